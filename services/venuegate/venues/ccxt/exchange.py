"""A ccxt exchange with no way of its own to the network, no clock of its own and no floats."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from decimal import Decimal
from functools import cache, partial
from typing import Any, Protocol

import ccxt.async_support
import ccxt.pro
from ccxt.base.decimal_to_precision import DECIMAL_PLACES, NO_PADDING, ROUND, TICK_SIZE, decimal_to_precision
from ccxt.base.errors import BadResponse, NotSupported

from venuegate.kit.decimals import plain
from venuegate.kit.tasks import Tasks
from venuegate.venues.ccxt import markets
from venuegate.venues.ccxt.profiles import Params, Profile
from venuegate.venues.ccxt.settings import CcxtSettings

Exchange = Any  # ccxt makes most of its methods at run time.
Signed = dict[str, Any]  # url, method, headers and body.

_MARKET_KINDS = {"spot": ("spot",), "linear": ("swap", "linear")}


class Host(Protocol):
    """What ccxt is given in place of its own means."""

    tasks: Tasks

    @property
    def placing(self) -> bool: ...

    @property
    def fields(self) -> Params:
        """What replaces fields of the request that is being made. None removes one."""

    def now_ms(self) -> int: ...

    async def request(self, method: str, path: str, cost: object, sign: Callable[[], Signed]) -> Any: ...

    def connection(self, url: str) -> Any: ...

    def leave_out(self, row: Any, error: Exception) -> None:
        """ccxt failed on one row of a list. Raises unless the rest is of use without it."""


def decode_json(text: str) -> Any:
    """Fractions stay as they were written."""
    return json.loads(text, parse_float=str, parse_constant=str)


class _Hosted(ccxt.async_support.Exchange):  # type: ignore[misc]
    _host: Host

    async def fetch2(self, path: str, api: Any, method: str, params: Any, *rest: Any) -> Any:
        *extras, config = rest  # Some releases pass headers and a body as well.
        cost = self.calculate_rate_limiter_cost(api, method, path, params, config)
        params = _corrected(params, self._host.fields)
        send = partial(self._host.request, method, path, cost, lambda: self.sign(path, api, method, params, *extras))
        replay = markets.replay.get()
        return await (replay.reply(f"{api} {path} {params}", send) if replay else send())

    async def fetch_markets(self, *args: Any) -> Any:
        return await markets.without_bad_rows(partial(super().fetch_markets, *args))

    async def fetch(self, *_: Any, **__: Any) -> Any:
        raise NotSupported("ccxt asked for a request outside the exchange's API")

    def client(self, url: str) -> Any:
        return self._host.connection(url)

    def open(self, *_: Any) -> None:
        """No session of ccxt's is ever made."""
        self.asyncio_loop = asyncio.get_running_loop()

    def spawn(self, method: Callable[..., Awaitable[Any]], *args: Any) -> Any:
        return self.delay(0, method, *args)

    def delay(self, timeout: float, method: Callable[..., Awaitable[Any]], *args: Any) -> Any:
        async def later() -> Any:
            await asyncio.sleep(timeout / 1000)
            return await method(*args)

        return self._host.tasks.spawn(later())

    def milliseconds(self) -> int:
        return self._host.now_ms()

    def seconds(self) -> int:
        return self.milliseconds() // 1000

    def microseconds(self) -> int:
        # Nonces are made from this, so calls within one millisecond must differ.
        return self.milliseconds() * 1000 + int(super().microseconds()) % 1000

    def safe_float(self, container: Any, key: Any, default: Any = None) -> Any:
        """Books and pushed candles are read with this, whatever `number` is."""
        text = self.safe_string(container, key)
        return default if text is None else Decimal(text)

    def _to_precision(
        self, n: Any, rounding: int = ROUND, precision: Any = None, mode: int = DECIMAL_PLACES, pad: int = NO_PADDING
    ) -> Any:
        if self._host.placing:
            return plain(Decimal(str(n)))  # Already checked against the instrument's rules.
        return decimal_to_precision(n, rounding, precision if mode == TICK_SIZE else int(precision), mode, pad)

    # ccxt trims these lists by time, and a trimmed page could not be told from the last one.

    def parse_orders(self, rows: Any, market: Any = None, since: Any = None, limit: Any = None, *rest: Any) -> Any:
        return self._row_by_row(super().parse_orders, rows, market, None, None, *rest)

    def parse_trades(self, rows: Any, market: Any = None, since: Any = None, limit: Any = None, *rest: Any) -> Any:
        return self._row_by_row(super().parse_trades, rows, market, None, None, *rest)

    def _row_by_row(self, parse: Callable[..., Any], rows: Any, *args: Any) -> list[Any]:
        if not isinstance(rows, list | dict):
            raise BadResponse("a list is missing")  # ccxt would read it as an empty one.
        parsed = []
        for key, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
            try:
                if not (row and isinstance(row, list | dict)):
                    raise BadResponse("a list holds something other than rows")
                parsed += parse({key: row} if isinstance(rows, dict) else [row], *args)
            except Exception as error:
                self._host.leave_out(row, error)
        return sorted(parsed, key=lambda row: row.get("timestamp") or 0)


def _corrected(params: Any, fields: Params) -> Any:
    if isinstance(params, list):
        return [_corrected(item, fields) for item in params]
    if not isinstance(params, dict):
        return params
    return {name: fields.get(name, value) for name, value in params.items() if fields.get(name, name) is not None}


@cache
def _class_of(name: str) -> type:
    original = getattr(ccxt.pro if name in ccxt.pro.exchanges else ccxt.async_support, name)
    return type(name, (_Hosted, original), {})


def construct(settings: CcxtSettings, profile: Profile, host: Host) -> Exchange:
    """ValueError starts with the setting at fault."""
    kind = _class_of(settings.exchange)
    exchange: Exchange = object.__new__(kind)
    exchange._host = host  # ccxt reads the clock as it is constructed.
    linear = settings.market_type == "linear"
    options = {"defaultType": "swap", "defaultSubType": "linear"} if linear else {"defaultType": "spot"}
    exchange.__init__(
        {
            "number": str,
            "enableRateLimit": False,
            "commonCurrencies": settings.asset_names,
            "options": kind.deep_extend(  # type: ignore[attr-defined]
                options, {"watchOrderBook": {"maxRetries": 1}}, dict(profile.options), settings.options
            ),
        }
    )
    exchange.decimal_to_precision = exchange._to_precision
    _load_only(exchange, _MARKET_KINDS[settings.market_type])
    if settings.testnet:
        if not exchange.urls.get("test"):
            raise ValueError(f"testnet: ccxt knows no testnet of {settings.exchange}")
        exchange.set_sandbox_mode(True)
    if settings.demo:
        if not (exchange.urls.get("demo") or exchange.urls.get("demotrading")):
            raise ValueError(f"demo: ccxt knows no demo trading on {settings.exchange}")
        exchange.enable_demo_trading(True)
    return exchange


def _load_only(exchange: Exchange, kinds: tuple[str, ...]) -> None:
    choice = exchange.options.get("fetchMarkets")
    if isinstance(choice, dict) and (wanted := [kind for kind in choice.get("types", ()) if kind in kinds]):
        choice["types"] = wanted
