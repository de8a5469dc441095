"""One ccxt instance on the gateway's budget, clock and transport."""

import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

import httpx
from opentelemetry.trace import SpanKind

from venuegate.gen import pb
from venuegate.kit import context, telemetry, times
from venuegate.kit.budget.queue import Charges
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError, bad_reply, unsupported
from venuegate.kit.link import Link, Spender
from venuegate.kit.permit import WithdrawnError
from venuegate.kit.rest import clock_was_at_fault, send_once
from venuegate.kit.secrets import Credentials
from venuegate.kit.tasks import Tasks
from venuegate.venues.ccxt import limits
from venuegate.venues.ccxt.errors import translate
from venuegate.venues.ccxt.exchange import Exchange, Signed, construct, decode_json
from venuegate.venues.ccxt.placement import Placement
from venuegate.venues.ccxt.profiles import Profile
from venuegate.venues.ccxt.reading import check_emptiness
from venuegate.venues.ccxt.settings import CcxtSettings

_Outgoing = tuple[str, str, dict[str, str], bytes]  # Method, URL, headers and body.


class Site(NamedTuple):
    """What all sessions with one venue share."""

    link: Link
    settings: CcxtSettings
    profile: Profile
    clock: VenueClock


class Login(NamedTuple):
    credentials: Credentials
    user: str


@dataclass
class _Call:
    """One of ccxt's unified methods under way. It may make any number of requests."""

    lane: Lane = Lane.READ
    placement: Placement | None = None
    is_list: bool = False
    reply: object = None  # The last.
    sent_ms: int = 0
    received_ms: int = 0


_call: ContextVar[_Call | None] = ContextVar("call", default=None)


def _no_socket(url: str) -> Any:
    raise unsupported("this call over REST")


class Session:
    """`markets` is the session that loads them, unless this is the one."""

    def __init__(
        self, site: Site, markets: "Session | None" = None, login: Login | None = None, tasks: Tasks | None = None
    ) -> None:
        self.site = site
        self.login = login
        self.tasks = tasks or site.link.tasks
        self.connection: Callable[[str], Any] = _no_socket
        self.markets = markets or self
        self.exchange: Exchange = construct(site.settings, site.profile, self)

    @property
    def placing(self) -> bool:
        call = _call.get()
        return bool(call and call.placement and not call.placement.sent)

    def now_ms(self) -> int:
        return self.site.clock.now_ms()

    async def call(
        self, method: str, *args: Any, lane: Lane = Lane.READ, placement: Placement | None = None, is_list: bool = False
    ) -> Any:
        """Run a method of ccxt's. Unless it places an order, it is run again once if the clock was wrong."""
        call = _Call(lane, placement, is_list)
        if self.login is None:
            return await self._run(call, method, args)
        clock = self.site.clock
        await clock.ready()
        syncs, offset = clock.syncs, clock.offset_ms
        try:
            return await self._run(call, method, args)
        except GatewayError as error:
            if not await clock_was_at_fault(error, clock, syncs, offset):
                raise
            if placement is not None:
                error.reason = pb.ERROR_REASON_CLOCK_SKEW  # The journal sends it again, with a new validity.
                raise
        return await self._run(call, method, args)

    async def read_clock(self) -> Reading:
        if not self.exchange.has.get("fetchTime"):
            return Reading(*[times.now_ms()] * 3)
        call = _Call()
        venue_ms = await self._run(call, "fetch_time", ())
        if not isinstance(venue_ms, int) or not 0 < venue_ms <= times.LATEST:
            raise bad_reply("it gives no time")
        return Reading(venue_ms, call.sent_ms, call.received_ms, 1 if venue_ms % 1000 else 1000)

    async def request(self, method: str, path: str, cost: object, sign: Callable[[], Signed]) -> Any:
        """ccxt's every request comes here: wait for a turn, sign, and send once."""
        link, call = self.site.link, _call.get() or _Call()
        if call.placement is not None:
            call.placement.begin()
        lane = context.read_lane.get() if call.lane is Lane.READ else call.lane
        costs = {limits.REQUESTS: limits.weight(cost)} | ({limits.ORDERS: 1} if call.placement else {})
        spender = Spender(self.login.credentials.api_key.reveal(), self.login.user) if self.login else Spender()
        permit = call.placement.permit if call.placement and not call.placement.sent else None
        charges = link.charges(costs, lane, spender)
        turn = await link.turn(charges, lane, permit.send_by if permit else None)
        name, sent, outcome, started = f"{method} {path}", False, "CANCELLED", time.monotonic()
        with telemetry.span(name, {"venuegate.venue": link.venue}, SpanKind.CLIENT) as span:
            try:
                if permit is not None:
                    await permit.confirm()
                signed = sign()
                outgoing = self._outgoing(signed)
                if permit is not None:
                    permit.check_signature(self.now_ms())
                if call.placement is not None:
                    call.placement.admit(signed["method"], signed["url"], signed["body"] or "")
                sent = True
                call.reply = await self._send(call, signed, outgoing, charges)
                if call.placement is not None:
                    call.placement.answered = call.placement.sent
                outcome = "OK"
                return call.reply
            except Exception as failure:
                error = translate(failure, self.site.profile)
                sent &= error.reason != pb.ERROR_REASON_VENUE_UNREACHABLE
                outcome = error.reason_name
                telemetry.mark_failed(span, error.reason_name)
                raise error from None
            finally:
                turn.end(sent=sent)
                telemetry.venue_duration.record(time.monotonic() - started, link.venue, name, outcome)

    async def _run(self, call: _Call, method: str, args: tuple[Any, ...]) -> Any:
        token = _call.set(call)
        try:
            self._refresh()
            result = await getattr(self.exchange, method)(*args)
            if call.is_list and self.site.profile.writes_empty_lists:
                check_emptiness(result, call.reply)
            return result
        except Exception as failure:
            error = translate(failure, self.site.profile)
            if call.placement is not None:
                error = call.placement.judge(error)
            if not isinstance(error, WithdrawnError) and not error.message.startswith(
                prefix := f"{self.site.link.venue}: "
            ):
                error.message = prefix + error.message
            raise error from None
        finally:
            _call.reset(token)

    def _refresh(self) -> None:
        """Markets are reloaded and keys rotated while the gateway runs."""
        exchange, source = self.exchange, self.markets.exchange
        if source.markets and exchange.markets is not source.markets:
            exchange.set_markets_from_exchange(source)
        if self.login is not None:
            keys = self.login.credentials
            exchange.apiKey = keys.api_key.reveal()
            exchange.secret = keys.api_secret.reveal().replace("\\n", "\n")  # A PEM key, written on one line.
            exchange.password = keys.passcode and keys.passcode.reveal()

    def _outgoing(self, signed: Signed) -> _Outgoing:
        headers = {name: str(value) for name, value in (self.exchange.headers | (signed["headers"] or {})).items()}
        url = httpx.URL(self.site.settings.destination(signed["url"]))  # A bad one must fail before it counts as sent.
        return signed["method"].upper(), str(url), headers, (signed["body"] or "").encode()

    async def _send(self, call: _Call, signed: Signed, outgoing: _Outgoing, charges: Charges) -> Any:
        link, url, method = self.site.link, signed["url"], signed["method"]
        call.sent_ms = times.now_ms()
        response = await send_once(link, charges, *outgoing)
        status, headers, body = response.status, response.headers, response.body
        call.received_ms = times.now_ms()
        text = body.decode(errors="replace").strip()
        reply = _decode(status, text, may_be_blank=call.lane is Lane.CANCEL)
        try:
            request = (signed["headers"], signed["body"])
            self.exchange.handle_errors(status, "", url, method, dict(headers), text, reply, *request)
            self.exchange.handle_http_status_code(status, "", url, method, text)
        except Exception as failure:
            error = translate(failure, self.site.profile, reply)
            if error.reason == pb.ERROR_REASON_RATE_LIMITED:
                error.retry_after = await link.back_off(charges, None)
            raise error from None
        if status >= 400:
            raise bad_reply(f"HTTP {status} with no error that ccxt knows")
        return reply


def _decode(status: int, text: str, *, may_be_blank: bool) -> Any:
    """ccxt would read a page, a null or an empty object as a reply with nothing in it."""
    if may_be_blank and status < 300 and text in ("", "{}"):
        return {}
    try:
        reply = decode_json(text)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, list) or (reply and isinstance(reply, dict)):
        return reply
    if status == 401:
        raise GatewayError(pb.ERROR_REASON_CREDENTIALS_REFUSED, "the venue refused the API key (HTTP 401)")
    raise bad_reply(f"HTTP {status} with no JSON content")
