"""One ccxt instance on the gateway's budget, clock and transport."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import httpx

from venuegate.gen import pb
from venuegate.kit import context, statuses, times
from venuegate.kit.budget.limits import Limit
from venuegate.kit.clock import Reading, VenueClock, signed_in_time
from venuegate.kit.connector import Connector
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError, bad_reply, unsupported
from venuegate.kit.permit import WithdrawnError
from venuegate.kit.rest import Response, again_if_connection_was_dead, measured
from venuegate.kit.secrets import Credentials
from venuegate.kit.tasks import Tasks
from venuegate.venues.ccxt import limits
from venuegate.venues.ccxt.errors import throttling, translate
from venuegate.venues.ccxt.exchange import Exchange, Signed, construct, decode_json
from venuegate.venues.ccxt.placement import Placement
from venuegate.venues.ccxt.profiles import Params, Profile, Row
from venuegate.venues.ccxt.reading import UNREADABLE, check_emptiness
from venuegate.venues.ccxt.settings import CcxtSettings

_Outgoing = tuple[str, str, dict[str, str], bytes]  # Method, URL, headers and body.


class Site(NamedTuple):
    """What all sessions with one venue share."""

    connector: Connector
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
    symbol: str = ""  # Of the order that it places or cancels.
    is_list: bool = False
    fields: Params = field(default_factory=dict)  # These replace what ccxt puts in a request.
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
        self.tasks = tasks or site.connector.tasks
        self.connection: Callable[[str], Any] = _no_socket
        self.markets = markets or self
        self.exchange: Exchange = construct(site.settings, site.profile, self)

    @property
    def placing(self) -> bool:
        call = _call.get()
        return bool(call and call.placement and not call.placement.sent)

    @property
    def fields(self) -> Params:
        call = _call.get()
        return call.fields if call else {}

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
        self, method: str, *args: Any, lane: Lane = Lane.READ, placement: Placement | None = None, symbol: str = ""
    ) -> Any:
        """Run a method of ccxt's. Unless it places an order, it is run again once if the clock was wrong."""
        return await self._run_in_time(
            _Call(lane, placement, symbol, fields=placement.fields if placement else {}), method, args
        )

    async def listing(self, method: str, *args: Any) -> tuple[Any, object]:
        """As `call`, for a list. Gives the exchange's reply too."""
        call = _Call(is_list=True, fields=dict.fromkeys(self.site.profile.unwanted_filters.get(method, ())))
        return await self._run_in_time(call, method, args), call.reply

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
        is_read = method.upper() == "GET" and call.placement is None
        write = limits.ORDERS if call.placement else limits.CANCELS if call.symbol and not is_read else None
        attempt = partial(self._attempt, call, f"{method} {path}", cost, write, sign)
        return await (again_if_connection_was_dead(attempt) if is_read else attempt())

    async def _attempt(
        self, call: _Call, name: str, cost: object, write: Limit | None, sign: Callable[[], Signed]
    ) -> Any:
        connector, settings, profile, _ = self.site
        if call.placement is not None:
            call.placement.begin()
        costs = limits.costs(profile, cost, write, call.symbol, settings.market_type)
        spender = connector.spender(*self.login or ())
        permit = call.placement.permit if call.placement and not call.placement.sent else None
        turn = await connector.turn(costs, context.lane_for(call.lane), spender, permit.send_by if permit else None)
        with measured(connector, turn, name):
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
                turn.correct(limits.usage(response, write, self.now_ms()))
                reply, error = self._read(call, signed, response)
                pause = limits.pause_for(response, reply, error, write, profile)
                call.reply = statuses.judge(turn, response, call.received_ms, pause, partial(_unless, error, reply))
                if call.placement is not None:
                    call.placement.answered = call.placement.sent
                return call.reply
            except Exception as failure:
                raise translate(failure, self.site.profile) from None

    async def _run_in_time(self, call: _Call, method: str, args: tuple[Any, ...]) -> Any:
        run = partial(self._run, call, method, args)
        return await (signed_in_time(self.site.clock, call.lane, run) if self.login else run())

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
            error = translate(failure, self.site.profile, placing=bool(call.placement and call.placement.sent))
            if call.placement is not None:
                error = call.placement.judge(error)
            if not isinstance(error, WithdrawnError) and not error.message.startswith(
                prefix := f"{self.site.connector.venue}: "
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

    def _read(self, call: _Call, signed: Signed, response: Response) -> tuple[Any, GatewayError | None]:
        """The decoded reply, if it is JSON, and what is wrong with it."""
        url, method, profile = signed["url"], signed["method"], self.site.profile
        status, headers, body = response
        text = body.decode(errors="replace").strip()
        reply = _decode(text, may_be_blank=status < 300 and call.lane is Lane.CANCEL)
        if limits.is_ban(response, reply, profile):
            problem = "the exchange has barred this address (HTTP 403), so requests to it are paused"
            return reply, GatewayError(pb.ERROR_REASON_RATE_LIMITED, problem, metadata={"http_status": "403"})
        if status in statuses.THROTTLING:
            return reply, throttling(reply, profile)
        if reply is None and status == 401:
            return None, GatewayError(pb.ERROR_REASON_CREDENTIALS_REFUSED, "the venue refused the API key (HTTP 401)")
        if reply is None:
            return None, bad_reply(f"HTTP {status} with no JSON content")
        try:
            request = (signed["headers"], signed["body"])
            self.exchange.handle_errors(status, "", url, method, dict(headers), text, reply, *request)
            self.exchange.handle_http_status_code(status, "", url, method, text)
        except Exception as failure:
            return reply, translate(failure, profile, reply, placing=bool(call.placement and call.placement.sent))
        return reply, bad_reply(f"HTTP {status} with no error that ccxt knows") if status >= 400 else None


def _unless(error: GatewayError | None, reply: Any) -> Any:
    if error is not None:
        raise error
    return reply


def _decode(text: str, *, may_be_blank: bool) -> Any:
    """None for a page, a null or an empty object, which ccxt would read as a reply with nothing in it."""
    if may_be_blank and text in ("", "{}"):
        return {}
    try:
        reply = decode_json(text)
    except (ValueError, RecursionError):
        return None
    return reply if isinstance(reply, list) or (reply and isinstance(reply, dict)) else None
