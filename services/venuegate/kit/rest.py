"""One venue request from end to end: wait for a turn, sign, send once, and judge the reply."""

import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import NamedTuple, TypeVar

import httpx
from opentelemetry.trace import SpanKind

from venuegate.gen import pb
from venuegate.kit import context, secrets, telemetry, times, wire
from venuegate.kit.budget.limits import Limit
from venuegate.kit.budget.queue import Charges
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.link import Link, Spender
from venuegate.kit.permit import Permit, WithdrawnError
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import Query, query_string
from venuegate.kit.transport import Response

log = logging.getLogger(__name__)
T = TypeVar("T")

_LONGEST_PAUSE = 3 * 24 * 3600  # The longest ban that any of the venues describes.
_NOTABLE_JUMP_MS = 1000


@dataclass(frozen=True, eq=False)
class Endpoint:
    """`Lane.PLACE` marks a journaled write: it is never repeated here, not even after a clock error."""

    method: str
    path: str  # May have {placeholders}.
    costs: Mapping[Limit, int]
    lane: Lane = Lane.READ


@dataclass(slots=True)
class Request:
    """What a signature recipe reads and adds to. These exact bytes are sent."""

    endpoint: Endpoint
    path: str
    query: str
    body: bytes
    headers: dict[str, str] = field(default_factory=dict)


class Reply(NamedTuple):
    payload: wire.Json
    response: Response
    sent_ms: int
    received_ms: int

    def reading(self, venue_ms: int) -> Reading:
        return Reading(venue_ms, self.sent_ms, self.received_ms)

    def date_reading(self) -> Reading:
        """The venue's clock to the second, for a venue with no time endpoint."""
        seconds = _http_date(self.response.headers.get("date", ""))
        if seconds is None:
            raise bad_reply("it has no Date header to read the venue's clock from")
        return Reading(int(seconds) * 1000, self.sent_ms, self.received_ms, resolution_ms=1000)


# Adds the key, the time (by the venue's clock, in ms) and the signature. Gives the signature as sent.
Sign = Callable[[Request, Credentials, int], str]
# Takes an HTTP status and a body. Gives the payload of a success, or raises the venue's error.
Unwrap = Callable[[int, bytes], wire.Json]


class Signer(NamedTuple):
    sign: Sign
    credentials: Credentials
    clock: VenueClock
    user: str = ""


class Rest:
    """A venue's REST API: public, or with a `signer` one account's."""

    def __init__(self, link: Link, base_url: str, unwrap: Unwrap, signer: Signer | None = None) -> None:
        self._link = link
        self._base_url = base_url.rstrip("/")
        self._unwrap = unwrap
        self._signer = signer

    def signed(self, signer: Signer) -> "Rest":
        return Rest(self._link, self._base_url, self._unwrap, signer)

    async def call(
        self,
        endpoint: Endpoint,
        shape: type[T],
        *,
        query: Query | None = None,
        body: object = None,
        path: Mapping[str, str] | None = None,
        permit: Permit | None = None,
    ) -> T:
        return wire.decode(
            (await self.exchange(endpoint, query=query, body=body, path=path, permit=permit)).payload, shape
        )

    async def exchange(
        self,
        endpoint: Endpoint,
        *,
        query: Query | None = None,
        body: object = None,
        path: Mapping[str, str] | None = None,
        permit: Permit | None = None,
    ) -> Reply:
        """`body` is sent as JSON. `path` fills the placeholders, and must not hold a caller's text.

        A journaled write must have its `permit`.
        """
        if endpoint.lane is Lane.PLACE and permit is None:
            raise TypeError(f"{endpoint.path} is a journaled write, and needs a permit")

        def request() -> Request:
            filled = endpoint.path.format_map(path) if path else endpoint.path
            encoded = b"" if body is None else wire.encode(body)
            return Request(endpoint, filled, query_string(query) if query else "", encoded)

        if self._signer is None:
            return await self._attempt(request(), permit)
        clock = self._signer.clock
        await clock.ready()
        syncs, offset = clock.syncs, clock.offset_ms
        try:
            return await self._attempt(request(), permit)
        except GatewayError as error:
            if not await clock_was_at_fault(error, clock, syncs, offset):
                raise
            if endpoint.lane is Lane.PLACE:
                # The journal must learn the new request's validity window before it is sent.
                error.reason = pb.ERROR_REASON_CLOCK_SKEW
                raise
        return await self._attempt(request(), permit)

    async def _attempt(self, request: Request, permit: Permit | None) -> Reply:
        endpoint, link, signer = request.endpoint, self._link, self._signer
        lane = context.read_lane.get() if endpoint.lane is Lane.READ else endpoint.lane
        spender = Spender(signer.credentials.api_key.reveal(), signer.user) if signer else Spender()
        charges = link.charges(endpoint.costs, lane, spender)
        turn = await link.turn(charges, lane, permit.send_by if permit else None)
        name = f"{endpoint.method} {endpoint.path}"
        signature, sent, outcome, started = "", False, "CANCELLED", time.monotonic()
        with telemetry.span(name, {"venuegate.venue": link.venue}, SpanKind.CLIENT) as span:
            try:
                if permit is not None:
                    await permit.confirm()
                if signer is not None:
                    venue_ms = signer.clock.now_ms()
                    signature = signer.sign(request, signer.credentials, venue_ms)
                    if permit is not None:
                        permit.check_signature(venue_ms)
                sent = True
                reply = await self._send(request, charges)
                outcome = "OK"
                return reply
            except GatewayError as error:
                sent &= error.reason != pb.ERROR_REASON_VENUE_UNREACHABLE
                outcome = error.reason_name
                telemetry.mark_failed(span, outcome)
                if isinstance(error, WithdrawnError):
                    raise
                # A venue may quote the request back.
                error.message = f"{link.venue}: {secrets.redact(error.message, [signature])}"
                error.metadata = {key: secrets.redact(v, [signature]) for key, v in error.metadata.items()}
                raise
            finally:
                turn.end(sent=sent)
                elapsed = time.monotonic() - started
                telemetry.venue_duration.record(elapsed, link.venue, name, outcome)
                log.debug("%s %s: %s in %.1f ms", link.venue, name, outcome, elapsed * 1000)

    async def _send(self, request: Request, charges: Charges) -> Reply:
        if request.body:
            request.headers["Content-Type"] = "application/json"
        url = f"{self._base_url}{request.path}?{request.query}" if request.query else self._base_url + request.path
        sent_ms = times.now_ms()
        response = await send_once(self._link, charges, request.endpoint.method, url, request.headers, request.body)
        status, _, body = response
        try:
            payload = self._unwrap(status, body)
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_RATE_LIMITED:
                error.retry_after = await self._link.back_off(charges, error.retry_after)
            elif error.reason == pb.ERROR_REASON_BAD_VENUE_REPLY and status >= 400:
                raise _unexplained(status, body) from None
            raise
        if status >= 400:
            raise _unexplained(status, body)
        return Reply(payload, response, sent_ms, times.now_ms())


async def send_once(
    link: Link, charges: Charges, method: str, url: str, headers: Mapping[str, str], body: bytes
) -> Response:
    """Send a request whose turn has come. Raises for all that means the same on every venue."""
    try:
        response = await link.transport.send(method, url, headers, body)
    except httpx.ConnectError as error:
        raise GatewayError(
            pb.ERROR_REASON_VENUE_UNREACHABLE,
            f"the venue is unreachable ({error}), so nothing was sent",
            retry_after=1.0,
        ) from None
    except httpx.DecodingError as error:
        raise bad_reply(str(error)) from None
    except httpx.TransportError as error:
        raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, f"the venue gave no reply: {error}") from None
    status = response.status
    if status >= 300:
        metadata = {"http_status": str(status)}
        delay = retry_after(response.headers.get("retry-after", ""))
        if status in (418, 429) or delay is not None:
            delay = await link.back_off(charges, delay, banned=status == 418)
        if status in (418, 429):
            message = f"the venue is throttling requests (HTTP {status}); try again in {delay:.1f} s"
            raise GatewayError(pb.ERROR_REASON_RATE_LIMITED, message, retry_after=delay, metadata=metadata)
        if status >= 500 or status == 408:
            message = f"the venue failed with HTTP {status}"
            raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, message, retry_after=delay, metadata=metadata)
        if status < 400:
            raise bad_reply(f"it is a redirect (HTTP {status}), which is never followed; check rest_url")
    return response


async def clock_was_at_fault(error: GatewayError, clock: VenueClock, syncs: int, offset_ms: int) -> bool:
    """Resynchronise after a refusal, unless another request has since `syncs` and `offset_ms` were read.

    Some venues answer a stale timestamp as they answer a bad key; then only a jump of the clock tells.
    """
    suspect = error.reason in (pb.ERROR_REASON_CLOCK_SKEW, pb.ERROR_REASON_CREDENTIALS_REFUSED)
    if not suspect or isinstance(error, WithdrawnError):
        return False
    if clock.syncs == syncs or clock.offset_ms == offset_ms:
        try:
            await clock.sync()
        except GatewayError:
            return False
    return error.reason == pb.ERROR_REASON_CLOCK_SKEW or abs(clock.offset_ms - offset_ms) > _NOTABLE_JUMP_MS


def retry_after(header: str) -> float | None:
    try:
        seconds = float(header)
    except ValueError:
        date = _http_date(header)
        seconds = math.nan if date is None else date - time.time()
    return None if math.isnan(seconds) else min(max(seconds, 0.0), _LONGEST_PAUSE)


def _http_date(text: str) -> float | None:
    try:
        return parsedate_to_datetime(text).timestamp()
    except (ValueError, OverflowError):
        return None


def _unexplained(status: int, body: bytes) -> GatewayError:
    """A 4xx with none of the venue's error codes. An HTML 403 is a proxy's, and proves nothing."""
    if status == 401 or (status == 403 and not body.lstrip().startswith(b"<")):
        error = GatewayError(
            pb.ERROR_REASON_CREDENTIALS_REFUSED,
            f"the venue refused the API key or its signature (HTTP {status}); run `venuegate check`",
        )
    else:
        hint = "; check rest_url and edition with `venuegate check`" if status in (404, 405) else ""
        error = bad_reply(f"HTTP {status} with no error code{hint}")
    error.metadata["http_status"] = str(status)
    return error
