"""How fast a standing queue really moves. Round trips, other lanes and other replicas all slow it below the limit."""

import math
from collections import deque


class Drain:
    def __init__(self) -> None:
        self.window = math.inf  # Of the limit that holds the queue up. Turns come in bursts that far apart.
        self._since: float | None = None
        self._served = 0
        self._rates: deque[float] = deque(maxlen=2)

    def served(self, now: float) -> bool:
        """Count a turn. True if that gave a new reading of the speed."""
        self._served += 1
        if self._since is None:
            self._since, self._served = now, 0
        if now - self._since < self.window:
            return False
        self._rates.append(self._served / (now - self._since))
        self._since, self._served = now, 0
        return True

    def seconds_for(self, waiters: int) -> float:
        """Zero while it is unknown, and for a queue so short that to turn a call away might leave a slot unused."""
        if len(self._rates) < 2:
            return 0.0
        seconds = waiters / max(self._rates)  # The better of two, so that one pause does not count.
        return seconds if seconds > self.window else 0.0
