"""AscendEX's routes, the text that each one signs, and its rate limits."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.ascendex.accounts import Accounts
from venuegate.sandbox.venues.ascendex.errors import explain
from venuegate.sandbox.venues.ascendex.market_data import MarketData
from venuegate.sandbox.venues.ascendex.streams import Streams
from venuegate.sandbox.venues.ascendex.trading import Trading
from venuegate.sandbox.venues.ascendex.users import CATEGORIES, Users
from venuegate.sandbox.wire import Call, Rejection, Reply

_ALL = Limit("rest", 100, 1)
_BY_SIGN_PATH = {
    **{path: Limit(path, 50, 1) for path in ("order", "order/batch", "order/open", "order/status")},
    "order/hist/current": Limit("order/hist/current", 60, 60),
    # One allowance for both calls and both wallets: the strictest reading of "8 / minute".
    **{
        f"data/v1/{category}/balance/{call}": Limit("balance history", 8, 60)
        for category in CATEGORIES
        for call in ("snapshot", "history")
    },
}
_LONGEST_URL = 2048


class _Access(NamedTuple):
    sign_path: str
    category: str


class Ascendex:
    def __init__(self, context: Context) -> None:
        self._limiter = context.limiter
        self._users = users = Users(context)
        self._streams = streams = Streams(context, users)
        self._access: dict[str, _Access] = {}
        data, accounts = MarketData(context.exchange), Accounts(context.exchange, users)
        trading, private = Trading(context.exchange, users, streams), self._private
        v1, grouped = "/api/pro/v1", "/{group}/api/pro/v1"
        self.routes = [
            Route("GET", f"{v1}/exchange-info", "time", data.time),
            Route("GET", "/api/pro/v2/assets", "assets", data.assets),
            Route("GET", "/api/pro/v2/futures/contract", "contracts", data.contracts),
            Route("GET", f"{v1}/products", "instruments", data.legacy_products),
            Route("GET", f"{v1}/ticker", "ticker", data.ticker),
            Route("GET", f"{v1}/spot/ticker", "ticker", data.ticker),
            Route("GET", f"{v1}/depth", "book", data.depth),
            Route("GET", f"{v1}/trades", "trades", data.trades),
            Route("GET", f"{v1}/barhist", "candles", data.bars),
            private("GET", f"{v1}/info", "account_info", accounts.info, "info"),
            private("GET", "/api/pro/data/v2/order/hist", "order_history", trading.past_orders, "data/v2/order/hist"),
            private("GET", f"{grouped}/margin/risk", "margin_risk", accounts.risk, "margin/risk", "margin"),
            private("POST", f"{grouped}/transfer", "transfer", accounts.transfer, "transfer"),
        ]
        for category in CATEGORIES:
            self.routes.append(Route("GET", f"{v1}/{category}/products", "instruments", data.products))
            for method, path, operation, handler in (
                ("GET", "balance", "balances", accounts.balances),
                ("POST", "order", "place", trading.place),
                ("POST", "order/batch", "batch_place", trading.place_batch),
                ("DELETE", "order", "cancel", trading.cancel),
                ("DELETE", "order/batch", "batch_cancel", trading.cancel_batch),
                ("DELETE", "order/all", "cancel_all", trading.cancel_all),
                ("GET", "order/status", "order", trading.status),
                ("GET", "order/open", "open_orders", trading.open_orders),
                ("GET", "order/hist/current", "order_history", trading.recent_orders),
            ):
                self.routes.append(private(method, f"{grouped}/{category}/{path}", operation, handler, path, category))
            for call, operation, handler in (
                ("snapshot", "snapshot", accounts.snapshot),
                ("history", "fills", accounts.history),
            ):
                path = f"data/v1/{category}/balance/{call}"
                self.routes.append(private("GET", f"/api/pro/{path}", operation, handler, path, category))
        for prefix in ("", "/{group}"):
            for version, signed in (("v1", "stream"), ("v2", "v2/stream")):
                connect = partial(streams.connect, signed)
                self.routes.append(Route("GET", f"{prefix}/api/pro/{version}/stream", "socket", connect, 0))

    def admit(self, call: Call, route: Route) -> None:
        if len(call.path) + len(call.query) >= _LONGEST_URL:
            raise Rejection(_page(414, "URI Too Long"))
        charges = [(_ALL, call.ip, route.weight)]
        if route.private:
            access = self._access[route.path]
            user = self._users.signer(call, access.sign_path)
            call.signer = user.wallets[access.category]
            if limit := _BY_SIGN_PATH.get(access.sign_path):
                charges.append((limit, user.uid, 1))
        self._limiter.charge(*charges)

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return Reply(explain(refusal))

    def throttled(self, limit: Limit | None) -> Reply:
        return _page(429, "Too Many Requests")

    def tick(self) -> None:
        self._streams.tick()

    def _private(
        self,
        method: str,
        path: str,
        operation: str,
        handler: Callable[[Call], object],
        sign_path: str,
        category: str = "cash",
    ) -> Route:
        self._access[path] = _Access(sign_path, category)
        return Route(method, path, operation, handler, private=True)


def _page(status: int, title: str) -> Reply:
    """These come from the proxy in front of the venue."""
    return Reply(f"<!DOCTYPE html><html><body><h1>{title}</h1></body></html>".encode(), status, "text/html")
