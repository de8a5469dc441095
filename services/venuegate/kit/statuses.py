"""What an HTTP status means on every venue, and which requests it holds back."""

from collections.abc import Callable
from typing import TypeVar

from venuegate.gen import pb
from venuegate.kit import http
from venuegate.kit.budget.limits import Pause
from venuegate.kit.connector import Turn
from venuegate.kit.errors import GatewayError, bad_reply

T = TypeVar("T")

THROTTLING = (418, 429)


def judge(turn: Turn, response: http.Response, now_ms: int, pause: Pause | None, read: Callable[[], T]) -> T:
    """Gives what `read` makes of a reply that is the venue's own answer, and raises for any other.

    `pause` is what the adapter found the reply to ask for. `read` also sees a 418 or 429, and can raise VENUE_FAILED
    if its code leaves the outcome open.
    """
    status = response.status
    failed = status >= 500 or status == 408
    if pause is None and status in THROTTLING:
        pause = Pause(host=status == 418)
    delay = http.retry_after(response.headers, now_ms) if pause or status >= 300 else None
    if pause is not None:
        delay = turn.pause(pause, delay)
    elif delay is not None and (failed or status < 400):
        delay = turn.venue_is_down(delay)
    if failed:
        raise _error(pb.ERROR_REASON_VENUE_FAILED, f"the venue failed with HTTP {status}", status, delay)
    if 300 <= status < 400:
        raise bad_reply(f"it is a redirect (HTTP {status}), which is never followed; check rest_url")
    turn.venue_is_up()
    try:
        payload = read()
    except GatewayError as error:
        if status in THROTTLING and error.reason != pb.ERROR_REASON_VENUE_FAILED:
            raise _throttled(status, delay, error.metadata) from None
        if pause is not None:
            error.retry_after = delay
        elif error.reason == pb.ERROR_REASON_RATE_LIMITED:
            error.retry_after = turn.pause(Pause(seconds=error.retry_after), delay)
        elif delay is not None:
            turn.venue_is_down(delay)
        raise
    if status in THROTTLING:
        raise _throttled(status, delay, {})
    return payload


def _throttled(status: int, delay: float | None, metadata: dict[str, str]) -> GatewayError:
    message = f"the venue is throttling requests (HTTP {status}); try again in {delay:.1f} s"
    error = _error(pb.ERROR_REASON_RATE_LIMITED, message, status, delay)
    error.metadata |= metadata
    return error


def _error(reason: pb.ErrorReason, message: str, status: int, delay: float | None) -> GatewayError:
    return GatewayError(reason, message, retry_after=delay, metadata={"http_status": str(status)})
