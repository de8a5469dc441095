"""OKX's routes. Each has a rate limit of its own: by IP if it is public, and by user if it is private."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.okx import auth
from venuegate.sandbox.venues.okx.account_channels import AccountChannels
from venuegate.sandbox.venues.okx.accounts import Accounts
from venuegate.sandbox.venues.okx.bills import Bills
from venuegate.sandbox.venues.okx.connections import Connections
from venuegate.sandbox.venues.okx.errors import Failure, as_failure
from venuegate.sandbox.venues.okx.history import History
from venuegate.sandbox.venues.okx.market_channels import MarketChannels
from venuegate.sandbox.venues.okx.market_data import MarketData
from venuegate.sandbox.venues.okx.orders import Orders
from venuegate.sandbox.venues.okx.sessions import Sessions
from venuegate.sandbox.venues.okx.stops import Stops
from venuegate.sandbox.venues.okx.writes import SWAP_ORDERS, Writes
from venuegate.sandbox.wire import Call, Reply

_CONNECTIONS = Limit("new connections", 3, 1)


class _Endpoint(NamedTuple):
    request: str
    operation: str
    handler: Callable[[Call], object]
    calls: int = 0
    """How many it allows in `seconds`. With 0 it is a `Write`, which is charged for its items."""
    per: str = ""
    """A parameter, each value of which has an allowance of its own."""
    seconds: int = 2


class Okx:
    def __init__(self, context: Context) -> None:
        self._context = context
        data, writes, self._connections = MarketData(context), Writes(context), Connections(context.hub)
        self._markets = MarketChannels(context, self._connections, data)
        self._accounts = AccountChannels(context, self._connections)
        orders = Orders(context, self._accounts.amendment_failed)
        sessions = Sessions(context, self._connections, self._markets, self._accounts, orders, writes)
        self._notices = {"restart": sessions.announce_restart, "sequence_reset": self._markets.reset_sequences}

        paths = ("public", "private", "business")
        self.routes = [Route("GET", f"/ws/v5/{path}", "socket", sessions.connect) for path in paths]
        self._limits = {(route.method, route.path): (_CONNECTIONS, "") for route in self.routes}
        for endpoint in (*_public(data), *_trade(context, orders, writes), *_account(context, data)):
            method, path = endpoint.request.replace(" ", " /api/v5/").split()
            private = not path.startswith(("/api/v5/public/", "/api/v5/market/"))
            self.routes.append(Route(method, path, endpoint.operation, endpoint.handler, private=private))
            if endpoint.calls:
                self._limits[method, path] = Limit(endpoint.request, endpoint.calls, endpoint.seconds), endpoint.per

    def admit(self, call: Call, route: Route) -> None:
        if route.private:
            call.signer = auth.authenticate(self._context, call)
        if call.method == "POST":
            auth.check_may_trade(self._context)
            if not call.body:
                raise Failure(50000)
            if not call.headers.get("Content-Type", "").lower().startswith("application/json"):
                raise Failure(50006)
        if (call.method, route.path) in self._limits:
            limit, per = self._limits[call.method, route.path]
            value = (call.json if call.method == "POST" else call.params).text(per, "") if per else ""
            self._context.limiter.charge((limit, f"{call.account.name if route.private else call.ip} {value}", 1))

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return as_failure(refusal).reply

    def throttled(self, limit: Limit | None) -> Reply:
        reply = Failure(50061 if limit is SWAP_ORDERS else 50011).reply
        in_body_only = self._context.options["throttle"] == "http_200" and limit not in (None, _CONNECTIONS)
        return replace(reply, status=200) if in_body_only else reply

    def notice(self, name: str) -> None:
        if name not in self._notices:
            raise Refusal("malformed", f"notice (OKX has {' and '.join(self._notices)})")
        self._notices[name]()

    def tick(self) -> None:
        self._markets.tick()
        self._accounts.tick()
        self._connections.close_idle()


def _public(data: MarketData) -> list[_Endpoint]:
    return [
        _Endpoint("GET public/time", "time", data.time, 10),
        _Endpoint("GET public/instruments", "instruments", data.each(data.listing), 20, "instType"),
        _Endpoint("GET public/mark-price", "mark_price", data.each(data.mark_price, typed=False), 10, "instId"),
        _Endpoint("GET public/funding-rate", "funding_rate", data.one(data.funding_rate, swap=True), 10, "instId"),
        _Endpoint("GET public/funding-rate-history", "funding_history", data.funding_history, 10, "instId"),
        _Endpoint(
            "GET public/open-interest", "open_interest", data.each(data.open_interest, typed=False), 20, "instId"
        ),
        _Endpoint("GET public/price-limit", "price_limit", data.one(data.price_limit), 20),
        _Endpoint("GET market/ticker", "ticker", data.one(data.ticker), 20),
        _Endpoint("GET market/tickers", "ticker", data.each(data.ticker), 20),
        _Endpoint("GET market/index-tickers", "index_price", data.index_tickers, 20),
        _Endpoint("GET market/books", "book", data.book, 40),
        _Endpoint("GET market/trades", "trades", data.trades, 100),
        _Endpoint("GET market/candles", "candles", data.candles, 40),
        _Endpoint("GET market/history-candles", "candles", data.candles, 20),
    ]


def _trade(context: Context, orders: Orders, writes: Writes) -> list[_Endpoint]:
    history, stops = History(context), Stops(context)
    return [
        _Endpoint("POST trade/order", "place", writes.single(orders.place)),
        _Endpoint("POST trade/batch-orders", "place_batch", writes.batch(orders.place)),
        _Endpoint("POST trade/cancel-order", "cancel", writes.single(orders.cancel)),
        _Endpoint("POST trade/cancel-batch-orders", "cancel_batch", writes.batch(orders.cancel)),
        _Endpoint("POST trade/amend-order", "amend", writes.single(orders.amend)),
        _Endpoint("POST trade/amend-batch-orders", "amend_batch", writes.batch(orders.amend)),
        _Endpoint("POST trade/close-position", "close_position", orders.close_position, 20, "instId"),
        _Endpoint("POST trade/cancel-all-after", "countdown", orders.cancel_all_after, 1, "tag", seconds=1),
        _Endpoint("GET trade/order", "order", history.order, 60, "instId"),
        _Endpoint("GET trade/orders-pending", "open_orders", history.pending, 60),
        _Endpoint("GET trade/orders-history", "order_history", history.recent_orders, 40),
        _Endpoint("GET trade/orders-history-archive", "order_history", history.archived_orders, 20),
        _Endpoint("GET trade/fills", "fills", history.recent_fills, 60),
        _Endpoint("GET trade/fills-history", "fills", history.archived_fills, 10),
        _Endpoint("POST trade/order-algo", "place", writes.single(stops.place)),
        _Endpoint("POST trade/cancel-algos", "cancel", writes.batch(stops.cancel)),
        _Endpoint("POST trade/amend-algos", "amend", writes.single(stops.amend)),
        _Endpoint("GET trade/order-algo", "order", stops.stop, 20),
        _Endpoint("GET trade/orders-algo-pending", "open_orders", stops.pending, 20),
        _Endpoint("GET trade/orders-algo-history", "order_history", stops.history, 20),
    ]


def _account(context: Context, data: MarketData) -> list[_Endpoint]:
    accounts, bills = Accounts(context), Bills(context)
    return [
        _Endpoint("GET account/config", "account_config", accounts.config, 5),
        _Endpoint("GET account/instruments", "instruments", data.each(data.listing), 20, "instType"),
        _Endpoint("GET account/balance", "balances", accounts.balance, 10),
        _Endpoint("GET account/positions", "positions", accounts.positions, 10),
        _Endpoint("GET account/bills", "ledger", bills.recent, 5, seconds=1),
        _Endpoint("GET account/bills-archive", "ledger", bills.archived, 5),
        _Endpoint("GET account/trade-fee", "fee_rates", accounts.fee_rates, 5),
        _Endpoint("GET account/leverage-info", "leverage", accounts.leverage, 20),
        _Endpoint("POST account/set-leverage", "set_leverage", accounts.set_leverage, 20),
        _Endpoint("POST account/position/margin-balance", "adjust_margin", accounts.adjust_margin, 20),
        _Endpoint("POST account/set-position-mode", "set_position_mode", accounts.set_position_mode, 5),
        _Endpoint("POST account/set-account-level", "set_account_level", accounts.set_level, 5),
        _Endpoint("GET asset/currencies", "assets", accounts.currencies, 6, seconds=1),
        _Endpoint("GET asset/balances", "funding_balances", accounts.funding_balances, 6, seconds=1),
    ]
