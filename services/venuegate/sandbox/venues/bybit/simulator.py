"""Bybit's routes, and the envelope around every reply."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.bybit.auth import Keys
from venuegate.sandbox.venues.bybit.connections import Connections
from venuegate.sandbox.venues.bybit.errors import TOO_MANY_VISITS, Failure, failure
from venuegate.sandbox.venues.bybit.history import History
from venuegate.sandbox.venues.bybit.limits import CONNECTIONS, FORBIDDEN, REQUESTS, Limits
from venuegate.sandbox.venues.bybit.market_data import MarketData
from venuegate.sandbox.venues.bybit.market_stream import MarketStream
from venuegate.sandbox.venues.bybit.positions import Positions
from venuegate.sandbox.venues.bybit.protection import Protection
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.venues.bybit.trade_socket import TradeSocket
from venuegate.sandbox.venues.bybit.trading import Trading
from venuegate.sandbox.venues.bybit.user_stream import UserStream
from venuegate.sandbox.venues.bybit.wallet import Wallet
from venuegate.sandbox.wire import Call, Rejection, Reply

_ORDER_ACTIONS = {
    "create": "place",
    "create-batch": "place_batch",
    "amend": "amend",
    "amend-batch": "amend_batch",
    "cancel": "cancel",
    "cancel-batch": "cancel_batch",
    "cancel-all": "cancel_all",
}
_Table = list[tuple[str, str, str, Callable[[Call], Json]]]


class Bybit:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._keys, self._limits, self._connections = Keys(context), Limits(context), Connections(context)
        self._trading = Trading(context, self._limits)
        data, history, wallet = MarketData(context), History(context), Wallet(context)
        positions, protection = Positions(context), Protection(context)
        self._market_stream = MarketStream(context)
        self._trade_socket = TradeSocket(context, self._keys, self._limits, self._trading)
        sockets = {
            "public/spot": self._market_stream.receive,
            "public/linear": self._market_stream.receive,
            "private": UserStream(context, self._keys, self._connections, positions, protection).receive,
            "trade": self._trade_socket.receive,
        }
        table: _Table = [
            ("GET", "market/time", "time", data.time),
            ("GET", "market/instruments-info", "instruments", data.instruments),
            ("GET", "market/tickers", "ticker", data.tickers),
            ("GET", "market/orderbook", "book", data.book),
            ("GET", "market/recent-trade", "trades", data.trades),
            ("GET", "market/kline", "candles", data.candles),
            ("GET", "market/funding/history", "funding_rates", data.funding_history),
            ("GET", "order/realtime", "open_orders", history.open_orders),
            ("GET", "order/history", "order_history", history.order_history),
            ("GET", "execution/list", "fills", history.executions),
            ("POST", "order/disconnected-cancel-all", "countdown", protection.set_window),
            ("GET", "position/list", "positions", positions.positions),
            ("POST", "position/set-leverage", "set_leverage", positions.set_leverage),
            ("POST", "position/switch-mode", "set_position_mode", positions.switch_mode),
            ("POST", "position/add-margin", "adjust_margin", positions.add_margin),
            ("POST", "position/trading-stop", "set_position_stops", positions.trading_stop),
            ("GET", "account/wallet-balance", "balances", wallet.balances),
            ("GET", "account/transaction-log", "ledger", history.transactions),
            ("GET", "account/info", "account", wallet.info),
            ("GET", "account/fee-rate", "fees", wallet.fee_rates),
            ("GET", "account/query-dcp-info", "countdown_status", protection.info),
            ("POST", "account/set-margin-mode", "set_margin_mode", wallet.set_margin_mode),
            ("GET", "asset/coin/query-info", "assets", wallet.coins),
            ("GET", "user/query-api", "api_key", self._keys.describe),
        ]
        self.routes = [
            *(
                Route("GET", f"/v5/{path}", "socket", partial(self._connections.accept, answer=answer), 0)
                for path, answer in sockets.items()
            ),
            *(
                Route("POST", f"/v5/order/{action}", operation, partial(self._trade, action), private=True)
                for action, operation in _ORDER_ACTIONS.items()
            ),
            *(
                Route(method, f"/v5/{path}", name, partial(self._serve, handler), private=not path.startswith("market"))
                for method, path, name, handler in table
            ),
        ]

    def admit(self, call: Call, route: Route) -> None:
        if route.operation == "socket":
            self._limits.charge_connection(call.ip)
            return
        self._limits.charge_ip(call.ip)
        if call.method == "GET" and call.body:
            raise Rejection(FORBIDDEN)
        if route.private:
            category = _category(call)
            with self._answering():
                call.signer = self._keys.sign_in(call, category)
                self._limits.charge_user(call.signer, route.path, category, call.reply_headers)
                self._keys.check_permission("write" if call.method == "POST" else "read", category)

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return self._failed(failure(refusal, _category(call)))

    def throttled(self, limit: Limit | None) -> Reply:
        if limit in (REQUESTS, CONNECTIONS):
            return FORBIDDEN
        if limit is None:
            return Reply(self._envelope({}, code=10429, message="System level frequency protection"), 429)
        return self._failed(Failure(*TOO_MANY_VISITS))

    def tick(self) -> None:
        self._market_stream.tick()
        self._connections.cut_idle()

    def notice(self, name: str) -> None:
        if name == "book_restart":
            self._market_stream.restart_books()
        elif name == "trade_restart":
            self._trade_socket.restarting = {connection.id for connection in self._connections.open()}
        else:
            raise Refusal("malformed", "name")

    def _serve(self, handler: Callable[[Call], Json], call: Call) -> Json:
        with self._answering():
            return self._envelope(handler(call))

    def _trade(self, action: str, call: Call) -> Json:
        with self._answering():
            return self._envelope(*self._trading.carry_out(action, call.account, call.json, call.reply_headers))

    @contextmanager
    def _answering(self) -> Iterator[None]:
        try:
            yield
        except Failure as refused:
            raise Rejection(self._failed(refused)) from None

    def _failed(self, refused: Failure) -> Reply:
        body = self._envelope(refused.result, code=refused.code, message=refused.message)
        return Reply(body, int(self._context.options["refusal_status"]))

    def _envelope(self, result: object, extra: Json | None = None, *, code: int = 0, message: str = "OK") -> Json:
        now = self._context.clock.now()
        return {"retCode": code, "retMsg": message, "result": result, "retExtInfo": extra or {}, "time": now}


def _category(call: Call) -> object:
    """As it was sent, for the checks that come before the parameters are judged."""
    with suppress(Refusal):
        return (call.json if call.method == "POST" else call.params).values.get("category")
    return None
