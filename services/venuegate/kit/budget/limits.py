"""Rate limits as a venue states them, and what a store must do to keep them."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

from venuegate.kit.context import Lane

# A venue counts a request when it arrives, which is some time between its leaving and its reply. So its
# weight is held for a window from the reply. Until that comes, it is taken to arrive this long after leaving.
TRANSIT_SECONDS = 1.0
# Releases are rounded up to this fraction of the window, which bounds a pool's memory.
BUCKETS_PER_WINDOW = 256
# This share of a limit, rounded down, is kept for cancels.
CANCEL_RESERVE = 0.02


class Scope(enum.Enum):
    """Whom the venue meters together. A limit that one endpoint alone charges is that endpoint's."""

    IP = "ip"
    KEY = "key"
    USER = "user"


@dataclass(frozen=True)
class Limit:
    """At most `capacity` weight in any `seconds`. `name` is its key under `rate_limits`."""

    name: str
    capacity: float
    seconds: float
    scope: Scope
    # The most that reconciliation and polling may use, in windows no longer than this: not all in one go.
    background_share: float = 0.4
    background_seconds: float = 10
    per_instrument: bool = False
    instrument: str = ""  # Set by `on`.

    def on(self, instrument: str) -> "Limit":
        """This limit as it applies to one instrument. That is the limit itself, unless it is `per_instrument`."""
        return _on(self, instrument) if self.per_instrument else self

    def charges(self, pool: str, weight: int, lane: Lane) -> "list[Charge]":
        reserve = 0 if lane.cancels else int(self.capacity * CANCEL_RESERVE)
        charges = [self._charge(pool, weight, self.capacity - reserve, self.seconds)]
        if lane is Lane.BACKGROUND:
            window = min(self.seconds, self.background_seconds)
            share = self.capacity * self.background_share * window / self.seconds
            charges.append(self._charge(f"{pool}:background", weight, share, window))
        return charges

    def _charge(self, pool: str, weight: int, ceiling: float, window: float) -> "Charge":
        # A call heavier than the ceiling goes alone, and is held for longer to keep the mean rate.
        hold = window * max(1.0, weight / ceiling)
        return Charge(pool, weight, max(ceiling, weight), window, hold, self.name)


@lru_cache(maxsize=4096)
def _on(limit: Limit, instrument: str) -> Limit:
    return replace(limit, instrument=instrument)


class Usage(NamedTuple):
    """What a reply says that the venue has counted against a limit, that request included."""

    limit: Limit
    used: int
    resets_in: float | None = None  # In seconds. Without it, a whole window.
    capacity: float | None = None  # Where the venue also says what this spender's limit is.


class Pause(NamedTuple):
    """What a venue's refusal asks us to leave alone. With neither limits nor host, all that the request charged."""

    limits: Sequence[Limit] = ()
    seconds: float | None = None  # Without it, Retry-After; or else the shortest of the limits' windows.
    host: bool = False


class Charge(NamedTuple):
    """One request's claim on one pool. With no weight, it only heeds the pool's pauses."""

    pool: str
    weight: int
    ceiling: float
    window: float
    hold: float
    limit: str


class Correction(NamedTuple):
    """The pool should hold at least `used`. What it lacks was spent elsewhere, and is held for `seconds`."""

    charge: Charge
    used: int
    seconds: float


class Ticket(Protocol):
    def settle(self, *, sent: bool, corrections: Sequence[Correction] = ()) -> None:
        """Say that the request has ended. If it never left, its weight is free at once."""


class Store(Protocol):
    async def take(self, charges: Sequence[Charge], lane: Lane, *, insist: bool) -> Ticket | list[float]:
        """Take all of the charges, or none and give the least wait for each, in seconds.

        `insist` asks other replicas to leave room, for a heavy request that they keep crowding out.
        """

    def pause(self, pools: Sequence[str], seconds: float) -> None:
        """It holds here at once, and on other replicas as soon as they can be told."""

    def left(self, charge: Charge) -> float:
        """The share of the pool that was free when last seen."""

    async def close(self) -> None: ...
