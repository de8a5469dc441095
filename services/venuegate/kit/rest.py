"""One venue request from end to end: wait for a turn, sign, send once, and judge the reply."""

import logging
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypedDict, TypeVar, Unpack

from opentelemetry.trace import SpanKind

from venuegate.gen import pb
from venuegate.kit import context, http, secrets, statuses, telemetry, wire
from venuegate.kit.budget.limits import Pause, Usage
from venuegate.kit.budget.pools import Costs
from venuegate.kit.clock import Reading, VenueClock, signed_in_time
from venuegate.kit.connector import Connector, Turn
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.permit import Permit, WithdrawnError
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import Query, query_string

log = logging.getLogger(__name__)
Response = http.Response
T = TypeVar("T")

_JSON = "application/json"
_FRESH_DATE_MS = 2000


@dataclass(frozen=True, eq=False)
class Endpoint:
    """`Lane.PLACE` marks a journaled write: it is never repeated here, not even after a clock error."""

    method: str
    path: str  # May have {placeholders}.
    costs: Costs
    lane: Lane = Lane.READ


@dataclass(slots=True)
class Request:
    """What a signature recipe reads and adds to. These exact bytes are sent."""

    endpoint: Endpoint
    path: str
    query: str
    body: bytes
    headers: dict[str, str] = field(default_factory=dict)
    costs: Costs = field(default_factory=dict)


class Reply(NamedTuple):
    payload: wire.Json
    response: Response
    sent_ms: int
    received_ms: int

    def reading(self, venue_ms: int) -> Reading:
        return Reading(venue_ms, self.sent_ms, self.received_ms)

    def date_reading(self) -> Reading:
        """The venue's clock to the second, for a venue with no time endpoint."""
        seconds = http.date(self.response.headers.get("date", ""))
        if seconds is None:
            raise bad_reply("it has no Date header to read the venue's clock from")
        date_ms, age = int(seconds) * 1000, header_number(self.response, "age") or 0
        # A cache keeps the origin's Date and adds the Age. Some write a new Date, which then agrees with our clock.
        if not age or abs(date_ms - self.received_ms) <= _FRESH_DATE_MS < age * 1000:
            return Reading(date_ms, self.sent_ms, self.received_ms, resolution_ms=1000)
        return Reading(date_ms + age * 1000, self.sent_ms, self.received_ms, resolution_ms=2000)


# Adds the key, the time (by the venue's clock, in ms) and the signature. Gives the signature as sent.
Sign = Callable[[Request, Credentials, int], str]
# Takes an HTTP status and a body. Gives the payload of a success, or raises the venue's error.
Unwrap = Callable[[int, bytes], wire.Json]
# These two see every reply, before it is unwrapped. One reads the venue's own count of what has been used.
ReadUsage = Callable[[Request, Response], Iterable[Usage]]
# The other says what a refusal pauses, be it the whole request's or one item's. It does not make the call fail.
ReadPause = Callable[[Request, Response], Pause | None]


class Parts(TypedDict, total=False):
    """What one request adds to its endpoint."""

    query: Query | None
    body: object  # Sent as JSON, or as it is if it is bytes.
    form: Query | None  # A URL-encoded body.
    headers: Mapping[str, str] | None
    path: Mapping[str, str] | None  # Fills the placeholders, and must not hold a caller's text.
    costs: Costs | None  # In place of the endpoint's.
    instrument: str | None  # Chooses the pool of each limit that is counted by instrument.
    permit: Permit | None  # A journaled write must have one.


class Signer(NamedTuple):
    sign: Sign
    credentials: Credentials
    clock: VenueClock
    user: str = ""


class Rest:
    """A venue's REST API: public, or with a `signer` one account's. `headers` go on every request."""

    def __init__(
        self,
        connector: Connector,
        base_url: str,
        unwrap: Unwrap,
        signer: Signer | None = None,
        *,
        usage: ReadUsage | None = None,
        pauses: ReadPause | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self._connector = connector
        self._base_url = base_url.rstrip("/")
        self._unwrap = unwrap
        self._signer = signer
        self._usage = usage
        self._pauses = pauses
        self._headers = headers or {}

    def signed(self, signer: Signer) -> "Rest":
        signed = copy(self)
        signed._signer = signer
        return signed

    async def call(self, endpoint: Endpoint, shape: type[T], **parts: Unpack[Parts]) -> T:
        return wire.decode((await self.exchange(endpoint, **parts)).payload, shape)

    async def exchange(self, endpoint: Endpoint, **parts: Unpack[Parts]) -> Reply:
        if endpoint.lane is Lane.PLACE and parts.get("permit") is None:
            raise TypeError(f"{endpoint.path} is a journaled write, and needs a permit")
        attempt: Callable[[], Awaitable[Reply]] = partial(self._attempt, endpoint, parts)
        if endpoint.method == "GET" and endpoint.lane is not Lane.PLACE:
            attempt = partial(again_if_connection_was_dead, attempt)
        return await (signed_in_time(self._signer.clock, endpoint.lane, attempt) if self._signer else attempt())

    def _request(self, endpoint: Endpoint, parts: Parts) -> Request:
        path, query, form, body = parts.get("path"), parts.get("query"), parts.get("form"), parts.get("body")
        headers = {**self._headers, **(parts.get("headers") or {})}
        if form is not None:
            content, kind = query_string(form).encode(), "application/x-www-form-urlencoded"
        else:
            content, kind = body if isinstance(body, bytes) else b"" if body is None else wire.encode(body), _JSON
        if content:
            headers.setdefault("Content-Type", kind)
        if (costs := parts.get("costs")) is None:
            costs = endpoint.costs
        if instrument := parts.get("instrument"):
            costs = {limit if limit.instrument else limit.on(instrument): weight for limit, weight in costs.items()}
        filled = endpoint.path.format_map(path) if path else endpoint.path
        return Request(endpoint, filled, query_string(query) if query else "", content, headers, costs)

    async def _attempt(self, endpoint: Endpoint, parts: Parts) -> Reply:
        connector, signer, permit = self._connector, self._signer, parts.get("permit")
        request, signature = self._request(endpoint, parts), ""
        spender = connector.spender(signer.credentials, signer.user) if signer else connector.spender()
        turn = await connector.turn(
            request.costs, context.lane_for(endpoint.lane), spender, permit.send_by if permit else None
        )
        with measured(connector, turn, f"{endpoint.method} {endpoint.path}"):
            try:
                if permit is not None:
                    await permit.confirm()
                if signer is not None:
                    venue_ms = signer.clock.now_ms()
                    signature = signer.sign(request, signer.credentials, venue_ms)
                    if permit is not None:
                        permit.check_signature(venue_ms)
                return await self._send(request, turn)
            except WithdrawnError:
                raise
            except GatewayError as error:
                # A venue may quote the request back.
                error.message = f"{connector.venue}: {secrets.redact(error.message, [signature])}"
                error.metadata = {key: secrets.redact(v, [signature]) for key, v in error.metadata.items()}
                raise

    async def _send(self, request: Request, turn: Turn) -> Reply:
        if request.body:
            request.headers.setdefault("Content-Type", _JSON)
        url = f"{self._base_url}{request.path}?{request.query}" if request.query else self._base_url + request.path
        credentials = self._signer.credentials if self._signer else None
        response = await turn.send(request.endpoint.method, url, request.headers, request.body, credentials)
        sent_ms, received_ms = turn.round_trip_ms()
        pause = None
        with suppress(GatewayError):  # A reply that a hook cannot read is for `unwrap` to judge.
            pause = self._pauses(request, response) if self._pauses else None
        if self._usage is not None:
            with suppress(GatewayError):
                turn.correct(self._usage(request, response))
        payload = statuses.judge(turn, response, received_ms, pause, partial(self._payload, response))
        return Reply(payload, response, sent_ms, received_ms)

    def _payload(self, response: Response) -> wire.Json:
        status, _, body = response
        if status in statuses.THROTTLING and self._pauses is None:
            return body  # This adapter does not tell one such refusal from another.
        try:
            payload = self._unwrap(status, body)
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_BAD_VENUE_REPLY and status >= 400:
                raise _unexplained(status, body) from None
            raise
        if status >= 400:
            raise _unexplained(status, body)
        return payload


@contextmanager
def measured(connector: Connector, turn: Turn, name: str) -> Iterator[None]:
    """Trace and time one request, and end its turn."""
    outcome, started = "CANCELLED", connector.clock.monotonic()
    with telemetry.span(name, {"venuegate.venue": connector.venue}, SpanKind.CLIENT) as span:
        try:
            yield
            outcome = "OK"
        except GatewayError as error:
            outcome = error.reason_name
            telemetry.mark_failed(span, outcome)
            raise
        finally:
            turn.end()
            elapsed = connector.clock.monotonic() - started
            telemetry.venue_duration.record(elapsed, connector.venue, name, outcome)
            log.debug("%s %s: %s in %.1f ms", connector.venue, name, outcome, elapsed * 1000)


async def again_if_connection_was_dead(read: Callable[[], Awaitable[T]]) -> T:
    """Only for a read. The second attempt has its own turn and signature."""
    with suppress(http.MetDeadConnectionError):
        return await read()
    return await read()


def header_number(response: Response, name: str) -> int | None:
    """None unless the header is there, and is a whole number."""
    text = response.headers.get(name, "").strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None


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
