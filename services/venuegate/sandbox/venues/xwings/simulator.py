"""Xwings' routes and rate limits."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.xwings.auth import Auth
from venuegate.sandbox.venues.xwings.errors import code_for, failure
from venuegate.sandbox.venues.xwings.market_data import MarketData
from venuegate.sandbox.venues.xwings.pnl import Pnl
from venuegate.sandbox.venues.xwings.streams import Streams
from venuegate.sandbox.venues.xwings.trading import Trading
from venuegate.sandbox.wire import Call, Reply

_PUBLIC = Limit("public", 5, 1)
_PRIVATE = Limit("private", 5, 1)


class Xwings:
    def __init__(self, context: Context) -> None:
        exchange, later = context.exchange, context.options["edition"] == "later"
        data, trading, pnl = (
            MarketData(exchange, later),
            Trading(exchange, later, int(context.options["largest_page"])),
            Pnl(exchange),
        )
        self._limiter = context.limiter
        self._auth = Auth(context, later)
        self._streams = Streams(exchange, context.hub, self._auth, pnl, later)
        api = "/api" if later else ""
        self.routes = [
            Route("GET", "/ws" if later else "/", "socket", self._streams.connect, 0),
            Route("GET", f"{api}/time", "time", data.time),
            Route("GET", f"{api}/instruments", "instruments", data.instruments),
            Route("GET", f"{api}/ticker", "ticker", data.ticker),
            Route("GET", f"{api}/orderbook", "book", data.book, 5),
            Route("GET", f"{api}/trades", "trades", data.trades),
            Route("GET", f"{api}/charts", "candles", data.candles),
            Route("GET", f"{api}/openOrders", "open_orders", trading.open_orders, private=True),
            Route("GET", f"{api}/allOrders", "order_history", trading.all_orders, 5, private=True),
            Route("GET", f"{api}/fills", "fills", trading.fills, 5, private=True),
            Route("POST", f"{api}/newOrder", "place", trading.place, private=True),
            Route("POST", f"{api}/cancelOrder", "cancel", trading.cancel, private=True),
            Route("POST", f"{api}/cancelAllOrders", "cancel_all", trading.cancel_all, private=True),
            Route("GET", f"{api}/accounts", "balances", trading.balances, private=True),
            Route("GET", f"{api}/accountHistory", "ledger", trading.ledger, 5, private=True),
            Route("POST", f"{api}/withdraw", "withdraw", trading.withdraw, private=True),
        ]
        if later:
            self.routes += [
                Route("GET", "/api/allTickers", "ticker", data.tickers),
                Route("GET", "/api/pnls", "pnl", lambda call: pnl.rows(call.account), private=True),
            ]

    def admit(self, call: Call, route: Route) -> None:
        if route.private:
            call.signer = self._auth.request(call)
            self._limiter.charge((_PRIVATE, call.signer.name, route.weight))
        else:
            self._limiter.charge((_PUBLIC, call.ip, route.weight))

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return failure(code_for(refusal))

    def throttled(self, limit: Limit | None) -> Reply:
        return failure("TOO_MANY_REQUESTS", 429)

    def tick(self) -> None:
        self._streams.tick()
