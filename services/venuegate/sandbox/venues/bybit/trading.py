"""Placing, amending and cancelling, for REST and the trade socket alike. A reply only acknowledges."""

import random
from collections import Counter
from collections.abc import Callable, MutableMapping
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import count

from msgspec.structs import replace

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Amendment, Order, OrderRequest
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes, terms
from venuegate.sandbox.venues.bybit.errors import TOO_MANY_VISITS, Failure, failure
from venuegate.sandbox.venues.bybit.limits import Limits
from venuegate.sandbox.venues.bybit.positions import check_position_side, leverage_of
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.wire import Fields

_MATCHING_DELAY = 0.4
_MOST_ACTIVE = 500
_MOST_CANCELLED = 500
_MOST_STOPS = {"linear": 10, "spot": 30}
_MOST_SPLITS = 5
_SPOT_BATCH = 10


def find_order(account: Account, category: str, fields: Fields) -> Order | None:
    """By `orderId`, or else by `orderLinkId`."""
    if "orderId" in fields:
        found = [each.find(fields.text("orderId")) for each in (account, account.stops)]
    else:
        found = [each.find_by_client_id(fields.text("orderLinkId")) for each in (account, account.stops)]
    matching = [each for each in found if each and shapes.category_of(each.market) == category]
    return max(matching, key=lambda each: each.live, default=None)


class Trading:
    def __init__(self, context: Context, limits: Limits) -> None:
        self._context, self._exchange, self._limits = context, context.exchange, limits
        self._options = context.options
        self._actions = {"create": self._create, "amend": self._amend, "cancel": self._cancel}
        self._numbers = count(2**19)
        self._chance = random.Random(0)
        self._queued: dict[str, OrderRequest] = {}
        """Acknowledged, and on their way to the matching engine."""

    def carry_out(
        self, action: str, account: Account, fields: Fields, headers: MutableMapping[str, str]
    ) -> tuple[Json, Json]:
        """`action` is the last segment of the path. Gives `result` and `retExtInfo`.

        The caller has charged the rate limit for one order.
        """
        category = shapes.read_category(fields)
        if action == "cancel-all":
            return self._cancel_all(account, category, fields), {}
        if action in self._actions:
            return self._actions[action](account, category, fields), {}
        items = fields.values.get("request")
        most = _SPOT_BATCH if category == "spot" else int(self._options["linear_batch"])
        if not isinstance(items, list) or not 1 <= len(items) <= most:
            raise Failure(10001, f"params error: request must hold 1 to {most} orders")
        rows, outcomes = [], []
        for number, item in enumerate([Fields(each) for each in items]):
            row: Json = {"category": category, "symbol": item.values.get("symbol", "")}
            row |= shapes.ids("", item.values.get("orderLinkId", ""))
            try:
                if number and not self._limits.try_user(account, f"/v5/order/{action}", category, headers):
                    raise Failure(*TOO_MANY_VISITS)
                row |= self._actions[action.removesuffix("-batch")](account, category, item)
                outcomes.append({"code": 0, "msg": "OK"})
            except (Refusal, Failure) as problem:
                refused = failure(problem, category)
                outcomes.append({"code": refused.code, "msg": refused.message})
            if action == "create-batch":
                row["createAt"] = str(self._exchange.now()) if row["orderId"] else ""
            rows.append(row)
        return {"list": rows}, {"list": outcomes}

    def _create(self, account: Account, category: str, fields: Fields) -> Json:
        market = shapes.read_market(self._exchange, category, fields)
        request = terms.read_order(self._context, account, market, fields)
        self._check_client_id(account, category, request.client_id)
        _check_room(account, market, request)
        if market.settle:
            if request.reduce_only and (request.take_profit or request.stop_loss):
                raise Failure(10001, "params error: a reduce-only order takes no takeProfit or stopLoss")
            request = replace(request, leverage=leverage_of(self._exchange, account, market, request.position_side))
        request, *rest = _split(market, request)
        doomed = self._is_doomed(account, market, request)
        if self._options["matching"] == "late" and not request.separate:
            request = replace(request, order_id=shapes.order_id(next(self._numbers), request, self._exchange.now()))
            self._queued[request.order_id] = request
            self._context.later(_MATCHING_DELAY, partial(self._match, request, rest, doomed))
            return shapes.ids(request.order_id, request.client_id)
        return shapes.ids(self._match(request, rest, doomed).id, request.client_id)

    def _is_doomed(self, account: Account, market: Market, request: OrderRequest) -> bool:
        """Whether the order is to be acknowledged and then rejected. Raises if it is refused outright."""
        try:
            if market.settle:
                check_position_side(self._exchange, account, market, request.position_side)
            self._exchange.check(request)
        except Failure:
            if self._options["wrong_position_index"] == "refused":
                raise
            return True
        except Refusal as refusal:
            if refusal.reason != "insufficient_funds" or self._options["want_of_funds"] == "refused":
                raise
            return True
        return False

    def _match(self, request: OrderRequest, rest: list[OrderRequest], doomed: bool) -> Order:
        self._queued.pop(request.order_id, None)
        order = None
        # The funds or the position may have gone since the acknowledgement.
        with suppress(Refusal):
            if not doomed:
                order = self._exchange.place(request)
                for part in rest:
                    self._exchange.place(part)
        return order or self._exchange.reject(request)

    def _check_client_id(self, account: Account, category: str, client_id: str) -> None:
        if not client_id:
            return
        earlier = (each.find_by_client_id(client_id, hidden_too=True) for each in (account, account.stops))
        remembered = any(each and (each.live or self._options["client_id_memory"] == "forever") for each in earlier)
        if remembered or any(
            (each.account, each.client_id) == (account.name, client_id) for each in self._queued.values()
        ):
            spot = category == "spot"
            raise Failure(*(170141, "Duplicate clientOrderId.") if spot else (110072, "OrderLinkedID is duplicate"))

    def _target(self, account: Account, category: str, fields: Fields) -> Order:
        market = shapes.read_market(self._exchange, category, fields)
        order = find_order(account, category, fields)
        if order is None or order.market.symbol != market.symbol:
            raise Refusal("unknown_order")
        if not order.live:
            if self._options["late_cancel"] == "unknown":
                raise Refusal("unknown_order")
            if category == "spot" and order.status == "filled":
                raise Failure(170139, "Order has been filled.")
            raise Refusal("order_finished")
        if order.cancel_pending:
            raise Refusal("cancel_pending")
        return order

    def _cancel(self, account: Account, category: str, fields: Fields) -> Json:
        order = self._target(account, category, fields)
        if category == "spot" and fields.text("orderFilter", "Order") != shapes.order_filter(order):
            raise Refusal("unknown_order")
        self._in_turn(partial(self._exchange.cancel, order))
        return shapes.ids(order.id, order.request.client_id)

    def _amend(self, account: Account, category: str, fields: Fields) -> Json:
        order = self._target(account, category, fields)
        price, quantity, trigger_price = (
            fields.optional_amount(name, quoted=True) for name in ("price", "qty", "triggerPrice")
        )
        request, trigger = order.request, order.request.trigger if order.waiting else None
        if (price is not None and request.price is None) or (trigger_price is not None and trigger is None):
            raise Failure(170312 if category == "spot" else 10001, "The current order does not support modification")
        if quantity is not None and order.filled and quantity <= order.filled:
            message = "The modified contract quantity cannot be less than or equal to the filled quantity."
            raise Failure(170313 if category == "spot" else 110064, message)
        changes = ((price, request.price), (quantity, order.quantity), (trigger_price, trigger and trigger.price))
        if all(new in (None, old) for new, old in changes):
            raise Failure(10001, "order not modified")
        if trigger and trigger_price is not None:
            terms.check_direction(self._exchange.books[request.symbol], replace(trigger, price=trigger_price))
        amendment = Amendment(price=price, quantity=quantity, trigger_price=trigger_price)
        self._in_turn(partial(self._exchange.amend, order, amendment))
        return shapes.ids(order.id, request.client_id)

    def _cancel_all(self, account: Account, category: str, fields: Fields) -> Json:
        symbols = shapes.markets_in_scope(self._exchange, category, fields, required=True)
        kind = shapes.read_order_filter(category, fields, "Order" if category == "spot" else "")
        stop_type = fields.text("stopOrderType", "") if kind == "StopOrder" else ""
        orders = [
            order
            for order in account.live_orders_and_stops()
            if order.market.symbol in symbols
            and kind in ("", shapes.order_filter(order))
            and stop_type in ("", shapes.stop_type(order))
        ]
        if category == "linear" and len(orders) > _MOST_CANCELLED:
            orders = self._chance.sample(orders, _MOST_CANCELLED)
        self._in_turn(partial(self._exchange.cancel_all, orders))
        return {"list": [shapes.ids(order.id, order.request.client_id) for order in orders], "success": "1"}

    def _in_turn(self, command: Callable[[], object]) -> None:
        """With late matching the caller has its acknowledgement already, and hears of no refusal."""

        def late() -> None:
            with suppress(Refusal):
                command()

        if self._options["matching"] == "late":
            self._context.later(_MATCHING_DELAY, late)
        else:
            command()


def _check_room(account: Account, market: Market, request: OrderRequest) -> None:
    """Linear counts active orders by symbol, and spot counts all of its orders together."""
    category = shapes.category_of(market)
    kinds = Counter(map(shapes.order_filter, account.live_orders_and_stops(market.symbol)))
    kind = "tpslOrder" if request.extra.get("stopOrderType") == "tpslOrder" else "StopOrder"
    too_many_stops = request.trigger is not None and kinds[kind] >= _MOST_STOPS[category]
    if category == "spot":
        if too_many_stops or sum(not each.market.settle for each in account.live_orders_and_stops()) >= _MOST_ACTIVE:
            raise Failure(170810, "Cannot exceed maximum of 500 conditional, TP/SL and active orders.")
    elif too_many_stops:
        raise Failure(110009, "The number of stop orders exceeds the maximum allowable limit")
    elif request.trigger is None and kinds["Order"] >= _MOST_ACTIVE:
        raise Failure(110020, "Not allowed to have more than 500 active orders.")


def _split(market: Market, request: OrderRequest) -> list[OrderRequest]:
    """A reduce-only order above the maximum size becomes several, and only the first has the client id."""
    largest = terms.largest_market_order(market) if request.price is None else market.max_quantity
    quantity = request.quantity or Decimal(0)
    if quantity <= largest:
        return [request]
    if not request.reduce_only or quantity > largest * _MOST_SPLITS:
        raise Refusal("too_large", "quantity")
    whole, rest = divmod(quantity, largest)
    others = [largest] * (int(whole) - 1) + ([rest] if rest else [])
    return [replace(request, quantity=largest), *(replace(request, quantity=each, client_id="") for each in others)]
