"""One ccxt instance on the gateway's budget, clock and transport."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import httpx

from venuegate.gen import pb
from venuegate.kit import context, statuses, times
from venuegate.kit.clock import Reading, VenueClock, signed_in_time
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError, bad_reply, unsupported
from venuegate.kit.link import Link
from venuegate.kit.permit import WithdrawnError
from venuegate.kit.rest import Response, again_if_connection_was_dead, measured
from venuegate.kit.secrets import Credentials
from venuegate.kit.tasks import Tasks
from venuegate.venues.ccxt import limits
from venuegate.venues.ccxt.errors import translate
from venuegate.venues.ccxt.exchange import Exchange, Signed, construct, decode_json
from venuegate.venues.ccxt.placement import Placement
from venuegate.venues.ccxt.profiles import Profile, Row
from venuegate.venues.ccxt.reading import UNREADABLE, check_emptiness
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
    unreadable: list[Row] = field(default_factory=list)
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

    @property
    def credentials(self) -> Credentials | None:
        return self.login.credentials if self.login else None

    def now_ms(self) -> int:
        return self.site.clock.now_ms()

    def leave_out(self, row: Any, error: Exception) -> None:
        call = _call.get()
        if call is None or not call.is_list:
            raise error
        problem = f"ccxt failed on a row ({type(error).__name__})"
        call.unreadable.append({UNREADABLE: problem, "info": row if isinstance(row, dict) else {}})

    async def call(
        self, method: str, *args: Any, lane: Lane = Lane.READ, placement: Placement | None = None, is_list: bool = False
    ) -> Any:
        """Run a method of ccxt's. Unless it places an order, it is run again once if the clock was wrong."""
        run = partial(self._run, _Call(lane, placement, is_list), method, args)
        return await (signed_in_time(self.site.clock, lane, run) if self.login else run())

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
        call = _call.get() or _Call()
        attempt = partial(self._attempt, call, f"{method} {path}", cost, sign)
        is_read = method.upper() == "GET" and call.placement is None
        return await (again_if_connection_was_dead(attempt) if is_read else attempt())

    async def _attempt(self, call: _Call, name: str, cost: object, sign: Callable[[], Signed]) -> Any:
        link = self.site.link
        if call.placement is not None:
            call.placement.begin()
        costs = {limits.REQUESTS: limits.weight(cost)} | ({limits.ORDERS: 1} if call.placement else {})
        spender = link.spender(*self.login or ())
        permit = call.placement.permit if call.placement and not call.placement.sent else None
        turn = await link.turn(costs, context.lane_for(call.lane), spender, permit.send_by if permit else None)
        with measured(link, turn, name):
            try:
                if permit is not None:
                    await permit.confirm()
                signed = sign()
                outgoing = self._outgoing(signed)
                if permit is not None:
                    permit.check_signature(self.now_ms())
                if call.placement is not None:
                    call.placement.admit(signed["method"], signed["url"], signed["body"] or "")
                response = await turn.send(*outgoing, self.credentials)
                call.sent_ms, call.received_ms = turn.round_trip_ms()
                pause = limits.pause_for(response, self.site.profile)
                read = partial(self._read, call, signed, response)
                call.reply = statuses.judge(turn, response, call.received_ms, pause, read)
                if call.placement is not None:
                    call.placement.answered = call.placement.sent
                return call.reply
            except Exception as failure:
                raise translate(failure, self.site.profile) from None

    async def _run(self, call: _Call, method: str, args: tuple[Any, ...]) -> Any:
        token = _call.set(call)
        try:
            self._refresh()
            call.unreadable.clear()
            result = await getattr(self.exchange, method)(*args)
            if call.unreadable:
                result = [*result, *call.unreadable]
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

    def _read(self, call: _Call, signed: Signed, response: Response) -> Any:
        url, method = signed["url"], signed["method"]
        status, headers, body = response
        if status in statuses.THROTTLING:
            return None
        text = body.decode(errors="replace").strip()
        reply = _decode(status, text, may_be_blank=call.lane is Lane.CANCEL)
        try:
            request = (signed["headers"], signed["body"])
            self.exchange.handle_errors(status, "", url, method, dict(headers), text, reply, *request)
            self.exchange.handle_http_status_code(status, "", url, method, text)
        except Exception as failure:
            raise translate(failure, self.site.profile, reply) from None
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
