"""Watching the requests that ccxt makes to place or amend one order."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from urllib.parse import unquote, urlsplit

from venuegate.adapter.orders import unsupported_option
from venuegate.gen import pb
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.permit import Permit

_PLAIN_NUMBER = re.compile(r"(?<![\w.])[0-9]+(?:\.[0-9]+)?(?![\w.])")
# For some exchanges ccxt finds these only as it parses. Any other error by then is ccxt's own.
_LATE_REFUSALS = (pb.ERROR_REASON_INSUFFICIENT_FUNDS, pb.ERROR_REASON_VENUE_REJECTED)


@dataclass
class Placement:
    """ccxt may read before and after it writes. The write leaves once, and only with the order's exact terms."""

    amounts: Mapping[str, str]  # By field, in the exchange's units.
    client_id: str  # For an amendment, the order's id.
    permit: Permit
    fields: Mapping[str, object] = field(default_factory=dict)  # These replace what ccxt puts in the request.
    sent: bool = False
    answered: bool = False  # With a reply in which ccxt's error handler found nothing wrong.
    followed: bool = False  # ccxt went on to a further request, so an error is no longer about the write.

    def begin(self) -> None:
        """Call as each request starts, since it may fail before it is signed."""
        self.followed = self.sent

    def admit(self, method: str, url: str, body: str) -> None:
        """Call with each signed request, last thing before it leaves."""
        parts = urlsplit(url)
        text = unquote(f"{parts.path} {parts.query} {body}")
        numbers = set(map(Decimal, _PLAIN_NUMBER.findall(text)))
        lacking = [name for name, amount in self.amounts.items() if Decimal(amount) not in numbers]
        if self.client_id not in text:
            lacking.append("client_order_id")
        # A few exchanges take orders by GET.
        writes = method != "GET" or any(name not in lacking for name in self.amounts)
        if not writes:
            return
        if self.sent:
            raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, "ccxt asked for a second write, which was not sent")
        if lacking:
            raise unsupported_option(lacking[0], "would not reach this exchange exactly, so nothing was sent")
        self.sent = True

    def judge(self, error: GatewayError) -> GatewayError:
        """The error, with a reason that tells the truth about the order."""
        if self.followed or (self.answered and error.reason not in _LATE_REFUSALS):
            reason = pb.ERROR_REASON_VENUE_FAILED
        elif self.sent or error.effect is Effect.NONE:
            return error
        else:
            failed = error.reason == pb.ERROR_REASON_VENUE_FAILED
            reason = pb.ERROR_REASON_VENUE_UNREACHABLE if failed else pb.ERROR_REASON_UNSUPPORTED_OPTION
            error.message = f"ccxt could not make the order, so nothing was sent: {error.message}"
        error.reason = reason
        return error
