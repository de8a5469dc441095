"""What a seed decides about a run, and the clock and trace that all its parts share."""

import asyncio
from dataclasses import dataclass
from decimal import Decimal
from random import Random

EPOCH_MS = 1_800_000_000_000
ACCOUNT = "desk"
ALLOWED_ADDRESS = "cold-wallet"
PRICE = Decimal(100)
FAR_OFF = PRICE + 9  # An order at this price is left alone until the gateway cancels it.


@dataclass(frozen=True)
class Profile:
    client_ids: bool
    sockets: bool
    spot: bool
    by_symbol: bool  # History must be asked for symbol by symbol, and each symbol numbers its orders apart.
    batches: bool
    rate: int  # Requests a second, as on Xwings, ATNirex, OKX, and a venue whose limit is never reached.
    max_position: Decimal
    amnesia: bool  # The journal may lose its last writes.

    @classmethod
    def draw(cls, random):
        client_ids = random.random() < 0.75
        return cls(
            client_ids=client_ids,
            sockets=random.random() < 0.6,
            spot=random.random() < 0.4,
            by_symbol=random.random() < 0.4,
            batches=client_ids and random.random() < 0.5,
            rate=random.choice((5, 20, 60, 60, 2000, 2000)),
            max_position=Decimal(random.choice((4, 15, 60))),
            amnesia=random.random() < 0.1,
        )


class World:
    def __init__(self, seed):
        self.seed = seed
        self.profile = Profile.draw(self.random("profile"))
        self.now = asyncio.get_running_loop().time
        self.trace = []
        self.calm = False  # The faults have stopped.
        self._tasks = {}

    def random(self, purpose):
        return Random(f"{self.seed} {purpose}")

    def now_ms(self):
        return EPOCH_MS + int(self.now() * 1000)

    def note(self, who, *words):
        self.trace.append((self.now(), who, words))

    def spawn(self, work):
        """A task of the world's own, which no replica's crash ends."""
        task = asyncio.get_running_loop().create_task(work)
        self._tasks[task] = None
        task.add_done_callback(self._ended)
        return task

    def _ended(self, task):
        del self._tasks[task]
        if not task.cancelled() and task.exception():
            task.get_loop().call_exception_handler({"message": "the model failed", "exception": task.exception()})

    def lines(self):
        return [f"{at:9.3f}  {who:<10} {' '.join(map(str, words))}" for at, who, words in self.trace]
