"""Fairdesk's order entry."""

import re
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.records import OrderRequest, Side, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.fairdesk import shapes
from venuegate.sandbox.venues.fairdesk.errors import ok, reject
from venuegate.sandbox.venues.fairdesk.shapes import Json
from venuegate.sandbox.wire import Call, Fields, plain

_SIDES: dict[str, Side] = {"BUY": "buy", "SELL": "sell"}
_TIMES_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "POST_ONLY": "GTC", "IOC": "IOC", "FOK": "FOK"}
_TRIGGERED = tuple(
    f"{kind}_{style}" for kind in ("STOP_LOSS", "TAKE_PROFIT", "CONDITIONAL") for style in ("LIMIT", "MARKET")
)
_TYPES = ("LIMIT", "MARKET", "POST_ONLY", *_TRIGGERED)
_CLIENT_ID = re.compile(r"[A-Za-z0-9_.:/-]*")


class Trading:
    def __init__(self, exchange: Exchange, later: bool) -> None:
        self._exchange = exchange
        self._later = later

    def place(self, call: Call) -> Json:
        # pyfairdesk sends `timeInForce: false` when it has none.
        values = call.json.values
        body = Fields({**values, "timeInForce": values.get("timeInForce") or None})
        reply = body.choice("orderRespType", ("ACK", "RESULT", "NO_ACK"), "ACK")
        order = self._exchange.place(self._request(call.account, body))
        if reply == "NO_ACK":
            return ok(None)
        return ok(shapes.order_ack(order) if reply == "ACK" else shapes.order_result(order))

    def cancel(self, call: Call) -> Json:
        body = call.json
        market = shapes.market_of(self._exchange, body)
        order = call.account.find(str(body.integer("orderId")))
        if order is None or order.market is not market:
            raise reject(4020, "cancel of an unknown order")
        # The reply shows the order as it was, so a cancelled one still reads NEW.
        before = shapes.order_result(order) | {"priceRate": None, "strategyParentId": shapes.parent_id(order)}
        self._exchange.cancel(order)
        return ok(before)

    def cancel_all(self, call: Call) -> Json:
        body = call.json
        body.choice("settleCcy", ("USDT",), "USDT")
        orders = call.account.live_orders(shapes.symbol_filter(self._exchange, body))
        if not orders:
            raise reject(4070, "no open orders")
        self._exchange.cancel_all(orders)
        return ok({"symbol": None})

    def _request(self, account: Account, body: Fields) -> OrderRequest:
        market = shapes.market_of(self._exchange, body)
        book, side = self._exchange.books[market.symbol], body.lookup("side", _SIDES)
        kind = body.choice("type", _TYPES, "LIMIT")
        if body.flag("conditional", False) and kind in ("LIMIT", "MARKET"):
            kind = f"CONDITIONAL_{kind}"
        if kind not in _TRIGGERED and body.optional_amount("triggerPrice"):
            raise reject(217, "triggerPrice needs a conditional order")
        position_side = body.lookup("positionSide", shapes.POSITION_SIDES, "UNI" if self._later else None)
        hedged = self._exchange.hedged(account)
        if hedged == (position_side == "net"):
            raise reject(5001, "positionSide does not fit the account's position mode")
        reduce_only = body.flag("reduceOnly", False)
        if reduce_only and hedged:
            raise reject(217, "reduceOnly is for one-way mode")
        close = body.flag("closePosition", False)
        in_force = body.choice("timeInForce", _TIMES_IN_FORCE, "GTC")
        post_only = "POST_ONLY" in (kind, in_force)
        if post_only and (kind.endswith("MARKET") or in_force in ("IOC", "FOK")):
            raise reject(219, "a post-only order must be able to rest")
        return OrderRequest(
            account=account.name,
            symbol=market.symbol,
            side=side,
            quantity=(body.optional_amount("quantity") or None) if close else _positive(body, "quantity", 204),
            price=None if kind.endswith("MARKET") else _positive(body, "price", 200),
            time_in_force=_TIMES_IN_FORCE[in_force],
            post_only=post_only,
            trigger=_trigger(body, kind, side, book) if kind in _TRIGGERED else None,
            take_profit=_attached(body, "tp", rising=side == "buy"),
            stop_loss=_attached(body, "sl", rising=side == "sell"),
            position_side=position_side,
            reduce_only=reduce_only,
            close_position=close,
            isolated=body.flag("isolated"),
            client_id=_client_id(account, body),
            extra={"type": kind, "mark": plain(book.mark, 1), "last": plain(book.last, 1)},
        )


def _positive(body: Fields, name: str, code: int) -> Decimal:
    amount = body.amount(name)
    if amount < 0:
        raise reject(code, f"{name} is negative")
    return amount


def _client_id(account: Account, body: Fields) -> str:
    client_id = body.text("clientOrderId", "")
    if len(client_id) > 40:
        raise reject(212, "clientOrderId is longer than 40")
    if not _CLIENT_ID.fullmatch(client_id):
        raise reject(214, "clientOrderId has illegal characters")
    # Whether finished orders count is not documented. Here they do not, so nobody can lean on it.
    twin = account.find_by_client_id(client_id, hidden_too=True)
    if twin and twin.live:
        raise reject(4014, "duplicate clientOrderId")
    return client_id


def _trigger(body: Fields, kind: str, side: Side, book: Book) -> Trigger:
    price, source = (
        body.amount("triggerPrice"),
        body.lookup("triggerType", shapes.TRIGGER_TYPES, "LAST_PRICE"),
    )
    if kind.startswith("CONDITIONAL"):
        return Trigger(price, price > book.price(source), source)
    return Trigger(price, kind.startswith("STOP_LOSS") == (side == "buy"), source)


def _attached(body: Fields, prefix: str, rising: bool) -> Trigger | None:
    price = body.optional_amount(f"{prefix}TriggerPrice")
    if price:
        return Trigger(price, rising, body.lookup(f"{prefix}TriggerType", shapes.TRIGGER_TYPES, "LAST_PRICE"))
    if body.text(f"{prefix}TriggerType", "TRIGGER_NONE") != "TRIGGER_NONE":
        raise Refusal("missing", "triggerPrice")
    return None
