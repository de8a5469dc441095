"""AscendEX's order calls."""

import json
import re
import secrets
from collections.abc import Callable
from itertools import islice
from typing import TypeVar

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.records import Order, OrderRequest, Side, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.ascendex import shapes
from venuegate.sandbox.venues.ascendex.errors import Rejected, explain, failure
from venuegate.sandbox.venues.ascendex.shapes import Json, ok
from venuegate.sandbox.venues.ascendex.streams import Streams
from venuegate.sandbox.venues.ascendex.users import WINDOW, Users, heading
from venuegate.sandbox.wire import Call, Fields, Rejection, Reply

T = TypeVar("T")
_BATCH = 10
_CLIENT_ID = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,30}[A-Za-z0-9_]")
_SIDES: dict[str, Side] = {"buy": "buy", "sell": "sell"}
_TIMES_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "IOC": "IOC", "FOK": "FOK"}
_TYPES = ("market", "limit", "stop_market", "stop_limit")


class Trading:
    def __init__(self, exchange: Exchange, users: Users, streams: Streams) -> None:
        self._exchange = exchange
        self._users = users
        self._streams = streams

    def place(self, call: Call) -> Json:
        account, body = call.account, call.json
        wanted = body.choice("respInst", ("ACK", "ACCEPT", "DONE"), "ACK")
        request = _one(call, "place-order", self._checked_order)
        order = self._submit(account, request)
        taken = shapes.unfilled(request, self._exchange.books[request.symbol].market, self._exchange.now())
        if wanted != "ACK" and isinstance(order, str):
            return _answer(account, "place-order", taken | {"status": "Rejected", "errorCode": order}, "Err")
        if wanted == "ACCEPT":
            return _answer(account, "place-order", taken, wanted)
        if wanted == "DONE" and isinstance(order, Order) and (order.filled or not order.live):
            return _answer(account, "place-order", shapes.order(order) | {"id": request.client_id}, wanted)
        return _answer(account, "place-order", self._ack(body, request.order_id, shapes.order_type(request)))

    def place_batch(self, call: Call) -> Json:
        acks = []
        for item, request in _all_or_none(call, "batch-place-order", self._checked_order):
            self._submit(call.account, request)
            acks.append(self._ack(item, request.order_id, shapes.order_type(request)))
        return _answer(call.account, "batch-place-order", acks)

    def cancel(self, call: Call) -> Json:
        order = _one(call, "cancel-order", self._cancellable)
        self._exchange.cancel(order)
        return _answer(call.account, "cancel-order", self._ack(call.json, order.id, ""))

    def cancel_batch(self, call: Call) -> Json:
        def check(account: Account, item: Fields) -> Order:
            try:
                return self._cancellable(account, item)
            except Refusal as refusal:
                if refusal.reason not in ("unknown_order", "order_finished"):
                    raise
                raise Rejected(300006, "The order is already filled or canceled.") from None

        checked = _all_or_none(call, "batch-cancel-order", check)
        for _, order in checked:
            self._exchange.cancel_all([order])
        return _answer(call.account, "batch-cancel-order", [self._ack(item, order.id) for item, order in checked])

    def cancel_all(self, call: Call) -> Json:
        self._exchange.cancel_all(call.account.live_orders(self._symbol(call.json)))
        return _answer(call.account, "cancel-all", self._ack(call.json, ""))

    def status(self, call: Call) -> Json:
        """One id gives an object, and any comma a list. A single unknown id fails the whole call."""
        account, wanted = call.account, call.params.text("orderId")
        if len(wanted) > 1000:
            raise Rejected(100006, "orderId is longer than 1000 characters")
        rows = []
        for order_id in filter(None, wanted.split(",")):
            if order := account.find(order_id):
                rows.append(shapes.order(order))
            elif rejected := account.settings.get(f"rejected:{order_id}"):
                rows.append(json.loads(rejected))
            else:
                raise Rejected(300006, "No such order")
        return heading(account) | ok(rows if "," in wanted else rows[0])

    def open_orders(self, call: Call) -> Json:
        orders = call.account.open_orders(self._symbol(call.params))
        return heading(call.account) | ok([shapes.order(order) for order in orders.oldest_first()])

    def recent_orders(self, call: Call) -> Json:
        params = call.params
        orders = call.account.finished_orders(self._symbol(params))
        if params.flag("executedOnly", False):
            orders = orders.where(lambda order: order.filled > 0)
        latest = orders.page(1, params.integer("n", 50, low=1, high=1000))
        return heading(call.account) | ok([shapes.order(order) for order in latest])

    def past_orders(self, call: Call) -> Json:
        params = call.params
        account = self._users.owner(call.account).wallet(params.text("account"))
        orders = account.finished_orders(
            self._symbol(params),
            start=params.optional_integer("startTime"),
            end=params.optional_integer("endTime"),
            after=params.integer("seqNum", 0) - 1,
        )
        scan = orders.oldest_first() if "startTime" in params or "seqNum" in params else iter(orders)
        page = islice(scan, params.integer("limit", 500, low=1, high=1000))
        return ok([shapes.past_order(account, order) for order in page])

    def _checked_order(self, account: Account, body: Fields) -> OrderRequest:
        market, sent = self._exchange.market(body.text("symbol")), self._time(body)
        side, kind, client_id = body.lookup("side", _SIDES), body.choice("orderType", _TYPES), body.text("id", "")
        if client_id and not _CLIENT_ID.fullmatch(client_id):
            raise Rejected(300006, "Invalid Client Order id")
        tail = client_id[-9:] if len(client_id) >= 9 else secrets.token_hex(5)[:9]
        request = OrderRequest(
            account=account.name,
            symbol=market.symbol,
            side=side,
            quantity=body.amount("orderQty", quoted=True),
            price=body.amount("orderPrice", quoted=True) if kind.endswith("limit") else None,
            time_in_force=body.lookup("timeInForce", _TIMES_IN_FORCE, "GTC"),
            post_only=body.flag("postOnly", False),
            trigger=Trigger(body.amount("stopPrice", quoted=True), side == "buy") if kind.startswith("stop") else None,
            client_id=client_id,
            order_id=f"a{sent:011x}{self._users.owner(account).uid}{tail}",
        )
        if request.post_only and kind != "limit":
            raise Rejected(300008, "postOnly is for limit orders")
        try:
            self._exchange.check(request)
        except Refusal as refusal:
            if refusal.reason == "insufficient_funds" and account.borrow_multiple:
                raise Rejected(310001, "Not Enough Margin") from None
            if refusal.reason != "duplicate_order_id":  # Only the engine notices that.
                raise
        return request

    def _submit(self, account: Account, request: OrderRequest) -> Order | str:
        """The order, or the `errorCode` with which the engine rejected what had passed the basic checks."""
        try:
            return self._exchange.place(request)
        except Refusal as refusal:
            if refusal.reason == "duplicate_order_id":
                return "DupNewCoid"
            cause = str(explain(refusal)["reason"])
        row = shapes.unfilled(request, self._exchange.books[request.symbol].market, self._exchange.now())
        row |= {"status": "Rejected", "errorCode": cause}
        self._exchange.remember(account.name, f"rejected:{request.order_id}", json.dumps(row))
        self._streams.push_order(account, row)
        return cause

    def _cancellable(self, account: Account, body: Fields) -> Order:
        market = self._exchange.market(body.text("symbol"))
        self._time(body)
        order = account.find(body.text("orderId"))
        if order is None or order.market is not market:
            raise Refusal("unknown_order")
        if not order.live:
            # This push rejects the cancel, though it reads as if it rejected the order.
            zeros = dict.fromkeys(("price", "orderQty", "avgPx", "cumFilledQty", "cumFee"), "0")
            verdict = {"status": "Rejected", "errorCode": "NoOpenForCancel", "lastExecTime": self._exchange.now()}
            self._streams.push_order(account, shapes.order(order) | zeros | verdict)
            raise Refusal("order_finished")
        if order.cancel_pending:
            raise Refusal("cancel_pending")
        return order

    def _time(self, body: Fields) -> int:
        sent = body.integer("time", high=16**11 - 1)
        if self._exchange.now() - sent > WINDOW:
            raise Rejected(100011, "The request is more than 30 seconds old")
        return sent

    def _symbol(self, fields: Fields) -> str | None:
        return self._exchange.market(fields.text("symbol")).symbol if "symbol" in fields else None

    def _ack(self, body: Fields, order_id: str, order_type: str = "NULL_VAL") -> Json:
        return _echo(body) | {"orderType": order_type, "timestamp": self._exchange.now(), "orderId": order_id}


def _echo(body: Fields) -> Json:
    target = {"orderId": body.values["orderId"]} if "orderId" in body else {}
    return {"id": body.values.get("id", ""), "symbol": body.values.get("symbol", ""), **target}


def _answer(account: Account, action: str, info: object, status: str = "Ack") -> Json:
    return ok({**heading(account), "action": action, "status": status, "info": info})


def _refusal(account: Account, action: str, error: Json, info: object) -> Rejection:
    return Rejection(Reply({**error, **heading(account), "action": action, "status": "Err", "info": info}))


def _one(call: Call, action: str, check: Callable[[Account, Fields], T]) -> T:
    body = call.json
    try:
        return check(call.account, body)
    except (Refusal, Rejected) as error:
        raise _refusal(call.account, action, explain(error), _echo(body)) from None


def _all_or_none(call: Call, action: str, check: Callable[[Account, Fields], T]) -> list[tuple[Fields, T]]:
    """One bad item fails the batch. It gets its own code, and the others get the batch's."""
    items = call.json.values.get("orders")
    if not isinstance(items, list) or not 1 <= len(items) <= _BATCH:
        raise Rejected(300013, f"A batch has 1 to {_BATCH} orders")
    whole = failure(300013, "Batch Order failed, please check each order info for detail.")
    passed, verdicts = [], []
    for item in map(Fields, items):
        try:
            passed.append((item, check(call.account, item)))
            verdicts.append(whole | _echo(item))
        except (Refusal, Rejected) as error:
            verdicts.append(explain(error) | _echo(item))
    if len(passed) < len(items):
        raise _refusal(call.account, action, whole, verdicts)
    return passed
