"""What replicas need of the server on which they count together. Each call is atomic, and timed by its clock."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from venuegate.kit.budget.limits import Charge, Correction

# After a server has lost its memory, all but cancels wait this long, so that every replica can restore its spending.
RECOVERY_SECONDS = 1.5


class ForgottenError(Exception):
    """The server's memory is not the one that the caller knew, so the call did nothing."""


class Answer(NamedTuple):
    """Each list has an item for each charge."""

    granted: bool
    waits: list[float]  # In seconds. All are zero if it was granted.
    releases: list[float]  # If granted: when the server frees each weight, in its own terms, for `settle`.
    used: list[int]
    pauses: list[float]  # The seconds left of each pool's pause.


class Server(Protocol):
    """An epoch names one memory of the server's. Any exception means that it cannot be relied on just now."""

    async def greet(self, known: str, proposed: str) -> str:
        """The server's epoch. One that has none adopts `proposed`, and is recovering if the caller knew another."""

    async def take(self, epoch: str, replica: str, charges: Sequence[Charge], *, cancel: bool, insist: bool) -> Answer:
        """Take all of the charges or none. A cancel heeds neither a recovery nor another replica's insisting."""

    async def settle(self, epoch: str, charges: Sequence[Charge], releases: Sequence[float], *, sent: bool) -> None:
        """Free what `take` held. If the request was sent, hold it anew from now."""

    async def correct(self, epoch: str, correction: Correction, counted: int) -> None:
        """Add what the pool lacks. `counted` is what it held when the request left, if that was more than now."""

    async def restore(self, epoch: str, pool: str, pause: float, held: Sequence[tuple[float, int]]) -> None:
        """Pause the pool for at least `pause` seconds, and add weights to it, each after its seconds left."""

    async def close(self) -> None: ...
