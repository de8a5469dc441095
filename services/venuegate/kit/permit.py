"""The conditions on which a journaled write, such as a placement, may leave."""

from typing import Protocol

from venuegate.kit.errors import Effect, GatewayError


class WithdrawnError(GatewayError):
    """A permit's refusal. Whatever its reason, the request did not leave. Pass it on unchanged."""

    @property
    def effect(self) -> Effect:
        return Effect.NONE


class Permit(Protocol):
    """Order handling makes one for each write. An adapter only hands it on to `Rest`."""

    @property
    def send_by(self) -> float | None:
        """The request must not leave after this moment of the monotonic clock. None leaves it to the default wait."""

    async def confirm(self) -> None:
        """Called after the wait for rate budget, just before signing. Raises if the request is no longer wanted."""

    def check_signature(self, venue_ms: int) -> None:
        """Called last, with the venue's time in the signature. Raises if the journal does not cover that time."""


class _Unconditional:
    send_by = None

    async def confirm(self) -> None:
        """Nothing can take it back."""

    def check_signature(self, venue_ms: int) -> None:
        """Any time will do."""


# For a write that no journal follows.
UNCONDITIONAL: Permit = _Unconditional()
