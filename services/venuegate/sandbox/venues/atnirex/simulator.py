"""ATNirex's routes, signature and rate limits."""

import hmac
from collections.abc import Callable

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Login, Route
from venuegate.sandbox.venues.atnirex import errors
from venuegate.sandbox.venues.atnirex.accounts import Accounts
from venuegate.sandbox.venues.atnirex.market_data import DAILY_ORDERS, ORDERS, WEIGHT, MarketData
from venuegate.sandbox.venues.atnirex.market_stream import MarketStream
from venuegate.sandbox.venues.atnirex.shapes import parameters
from venuegate.sandbox.venues.atnirex.trading import Trading
from venuegate.sandbox.venues.atnirex.user_stream import UserStream
from venuegate.sandbox.wire import Call, Reply, same_text


def _public(path: str, operation: str, handler: Callable[[Call], object], weight: int = 1) -> Route:
    return Route("GET", f"/openapi/{path}", operation, handler, weight)


def _signed(method: str, path: str, operation: str, handler: Callable[[Call], object], weight: int = 1) -> Route:
    return Route(method, f"/openapi/{path}", operation, handler, weight, private=True)


class Atnirex:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._logins = {login.api_key: login for login in context.logins}
        exchange = context.exchange
        only_the_page = context.options["described_by"] == "page"
        data, accounts, trading = MarketData(exchange, only_the_page), Accounts(exchange), Trading(exchange)
        self._users = users = UserStream(exchange, context.hub)
        self._markets = MarketStream(exchange, context.hub)
        self.routes = [
            _public("ws/{key}", "socket", users.connect, 0),
            _public("quote/ws/v1", "socket", self._markets.connect, 0),
            _public("v1/ping", "time", lambda _: {}, 0),
            _public("v1/time", "time", data.time, 0),
            _public("v1/brokerInfo", "instruments", data.broker_info, 0),
            _public("v1/contracts", "contracts", data.contracts),
            _public("quote/v1/contract/index", "index", data.index, 0),
            _public("quote/v1/contract/depth", "book", data.book),
            _public("quote/v1/contract/depth/merged", "book", data.book),
            _public("quote/v1/contract/trades", "trades", data.trades),
            _public("quote/v1/contract/ticker/24hr", "ticker", data.ticker),
            _public("quote/v1/klines", "candles", data.candles),
            # The same, where related venues and ccxt have them.
            _public("quote/v1/contract/klines", "candles", data.candles),
            _public("quote/v1/depth", "book", data.book),
            _public("quote/v1/trades", "trades", data.trades),
            _signed("POST", "contract/v1/order", "place", trading.place),
            _signed("GET", "contract/v1/getOrder", "order", trading.order),
            _signed("DELETE", "contract/v1/order/cancel", "cancel", trading.cancel),
            _signed("DELETE", "contract/v1/order/batchCancel", "cancel_all", trading.cancel_all),
            _signed("GET", "contract/v1/openOrders", "open_orders", trading.open_orders),
            _signed("GET", "contract/v1/historyOrders", "order_history", trading.order_history, 5),
            _signed("GET", "contract/v1/myTrades", "fills", accounts.fills),
            _signed("GET", "contract/v1/positions", "positions", accounts.positions),
            _signed("GET", "contract/v1/positionRiskLimits", "risk_limits", accounts.risk_limits),
            _signed("POST", "contract/v1/setRiskLimit", "set_risk_limit", accounts.set_risk_limit),
            _signed("POST", "contract/v1/modifyMargin", "margin", accounts.adjust_margin),
            _signed("GET", "contract/v1/account", "balances", accounts.balances, 5),
            _signed("POST", "v1/userDataStream", "token", users.create),
            _signed("PUT", "v1/userDataStream", "token", users.renew),
            _signed("DELETE", "v1/userDataStream", "token", users.close),
        ]
        if only_the_page:
            self.routes = [route for route in self.routes if route.operation != "time"]

    def admit(self, call: Call, route: Route) -> None:
        charges = [(WEIGHT, call.ip, route.weight)]
        if route.private:
            login = self._authenticate(call, timed=route.operation == "place")
            call.signer = self._context.exchange.accounts[login.name]
            if route.operation == "place":
                charges += [(ORDERS, login.name, 1), (DAILY_ORDERS, login.name, 1)]
        self._context.limiter.charge(*charges)

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return errors.refused(refusal, call)

    def throttled(self, limit: Limit | None) -> Reply:
        if limit in (ORDERS, DAILY_ORDERS):
            return errors.failure(-1015, "too many new orders", 429)
        return errors.failure(-1003, "too many requests", 429)

    def tick(self) -> None:
        self._users.tick()
        self._markets.tick()

    def _authenticate(self, call: Call, *, timed: bool) -> Login:
        key = call.headers.get("X-ACE-KEY")
        if not key:
            raise errors.reject(-1002, "the API key is missing", 401)
        if key not in self._logins:
            raise errors.reject(-2015, "the API key is unknown", 401)
        login, params = self._logins[key], parameters(call)
        form = b"" if call.method == "GET" else call.body
        expected = signature(login.api_secret, call.query.encode(errors="surrogateescape"), form)
        if not same_text(expected, params.text("signature").lower()):
            raise errors.reject(-1022, "the signature does not match")
        age = self._context.clock.now() - params.integer("timestamp")
        if timed and not -1000 < age <= params.integer("recvWindow", 5000):
            raise errors.reject(-1021, "the timestamp is outside the window")
        return login


def signature(secret: str, query: bytes, form: bytes) -> str:
    """Over the query and then the form, with nothing between them and the signature's own pair left out."""
    parts = (b"&".join(p for p in pairs.split(b"&") if not p.startswith(b"signature=")) for pairs in (query, form))
    return hmac.digest(secret.encode(), b"".join(parts), "sha256").hex()
