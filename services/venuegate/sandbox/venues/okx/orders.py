"""Placing, cancelling and amending OKX's ordinary orders."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Amendment, Countdown, Order, OrderRequest, SelfTrade, TimeInForce
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import instruments, modes, shapes
from venuegate.sandbox.venues.okx.errors import Failure, Json, as_failure, success
from venuegate.sandbox.venues.okx.writes import Write, identifier
from venuegate.sandbox.wire import Call, Fields, plain

_TYPES: dict[str, TimeInForce] = {
    "market": "GTC",
    "limit": "GTC",
    "post_only": "GTC",
    "fok": "FOK",
    "ioc": "IOC",
    "optimal_limit_ioc": "IOC",
}
_SELF_TRADE: dict[str, SelfTrade] = {
    "cancel_maker": "cancel_resting",
    "cancel_taker": "cancel_incoming",
    "cancel_both": "cancel_both",
}
_MOST_ON_AN_INSTRUMENT, _MOST_ORDERS = 500, 4000
_MOST_AMENDMENTS, _MOST_TAGGED_TIMERS = 3, 20
_LATE = 0.2
"""Seconds from acknowledging a cancel or an amendment to carrying it out, with the option `changes: late`."""


class Orders:
    def __init__(self, context: Context, amendment_failed: Callable[[Order, Json], None]) -> None:
        self._context, self._exchange = context, context.exchange
        self._amendment_failed = amendment_failed
        self._late = context.options["changes"] == "late"
        self._amending = Counter[str]()
        self._timers: dict[tuple[str, str], int] = {}
        ids = ("ordId", "clOrdId")
        self.place = _write("place", self._place, (*ids, "tag"))
        self.cancel = _write("cancel", self._cancel, ids)
        self.amend = _write("amend", self._amend, (*ids, "reqId"))

    def close_position(self, call: Call) -> Json:
        fields, account = call.json, call.account
        market = instruments.swap_named(self._exchange, fields)
        side, isolated = (
            modes.position_side(self._context, account, fields),
            fields.lookup("mgnMode", modes.MARGIN_MODES),
        )
        position = account.positions.get((market.symbol, side, isolated))
        if position is None or not position.size:
            raise Failure(51023)
        ids = {"clOrdId": identifier(fields, "clOrdId"), "tag": identifier(fields, "tag", 16)}
        order = {"instId": market.name, "posSide": side, "side": "sell" if position.size > 0 else "buy", **ids}
        order |= {"tdMode": fields.text("mgnMode"), "ordType": "market", "sz": plain(position.quantity)}
        self._place(account, Fields(order | {"reduceOnly": "true"}))
        return success([{"instId": market.name, "posSide": side, **ids}])

    def cancel_all_after(self, call: Call) -> Json:
        name, now = call.account.name, self._exchange.now()
        seconds, tag = call.json.integer("timeOut", high=120), identifier(call.json, "tag", 16)
        if 0 < seconds < 10:
            raise Failure(51000, "timeOut")
        self._timers = {key: deadline for key, deadline in self._timers.items() if deadline > now}
        others = sum(1 for owner, each in self._timers if owner == name and each not in ("", tag))
        if seconds and tag and others >= _MOST_TAGGED_TIMERS:
            raise Failure(51071)
        stops = self._context.options["countdown"] == "cancels_stops"
        deadline = self._exchange.count_down(name, Countdown(seconds * 1000, tag=tag, stops=stops))
        self._timers[name, tag] = deadline = deadline if seconds else 0
        return success([{"triggerTime": str(deadline // 1000), "tag": tag, "ts": str(now // 1000)}])

    def _place(self, account: Account, fields: Fields) -> Json:
        request = self._request(account, fields)
        market = self._exchange.books[request.symbol].market
        twin = account.find_by_client_id(request.client_id, hidden_too=True)
        if twin and twin.live:  # The id of an order that has ended may be used again.
            raise Failure(51016)
        self._check_limits(account, market, request)
        _check_closing(account, request)
        try:
            order = self._exchange.place(request)
        except Refusal as refusal:
            shrinks = not market.settle and request.price is None and not fields.flag("banAmend", False)
            smaller = shrinks and refusal.reason == "insufficient_funds" and self._shrunk(account, market, request)
            if not smaller:
                raise
            order = self._exchange.place(smaller)
        return {"ordId": order.id, "sMsg": "Order placed"}

    def _request(self, account: Account, fields: Fields) -> OrderRequest:
        placement, kind = modes.placement(self._context, account, fields), fields.choice("ordType", _TYPES)
        market, prevention = self._exchange.books[placement["symbol"]].market, fields.text("stpMode", "cancel_maker")
        if kind == "optimal_limit_ioc" and not market.settle:
            raise Failure(51000, "ordType")
        if prevention not in _SELF_TRADE or (kind, prevention) == ("fok", "cancel_both"):
            raise Failure(51000, "stpMode")
        if fields.values.get("attachAlgoOrds"):
            raise Failure(51000, "attachAlgoOrds")
        price = None if kind in ("market", "optimal_limit_ioc") else fields.amount("px")
        size = fields.amount("sz")
        by_quote = sized_in_quote(market, placement["side"], price, fields)
        extra = {"ordType": kind, "tdMode": fields.text("tdMode"), "stpMode": prevention}
        return OrderRequest(
            **placement,
            quantity=None if by_quote else size,
            quote_quantity=size if by_quote else None,
            price=price,
            time_in_force=_TYPES[kind],
            post_only=kind == "post_only",
            self_trade=_SELF_TRADE[prevention],
            client_id=identifier(fields, "clOrdId"),
            extra=extra | {"tag": identifier(fields, "tag", 16)},
        )

    def _check_limits(self, account: Account, market: Market, request: OrderRequest) -> None:
        if len(account.live_orders(market.symbol)) >= _MOST_ON_AN_INSTRUMENT:
            raise Failure(51174, market.name, _MOST_ON_AN_INSTRUMENT)
        if len(account.live_orders()) >= _MOST_ORDERS:
            raise Failure(51025)
        mark = self._exchange.books[market.symbol].mark
        value = request.quote_quantity or shapes.in_usd(market, request.price or mark, request.quantity or ZERO)
        if request.price is not None:
            self._check_band(market, request.side, request.price)
            if value > instruments.LARGEST_ORDER_VALUE:
                raise Failure(51185, instruments.LARGEST_ORDER_VALUE)
        elif not market.settle and value > instruments.LARGEST_SPOT_MARKET_ORDER:
            raise Failure(51202)
        elif request.quote_quantity is not None and value < market.step * mark:
            raise Failure(51020)

    def _check_band(self, market: Market, side: str, price: Decimal) -> None:
        highest, lowest = instruments.price_band(market, self._exchange.books[market.symbol].mark)
        if self._context.options["price_band"] == "on" and (price > highest if side == "buy" else price < lowest):
            raise Failure(51006, plain(highest), plain(lowest))

    def _shrunk(self, account: Account, market: Market, request: OrderRequest) -> OrderRequest | None:
        """The largest spot market order that the account can pay for, if there is one."""
        free, book = self._exchange.clearing.free, self._exchange.books[market.symbol]
        if request.side == "sell":
            quantity = free(account, market.base) // market.step * market.step
        else:
            quantity, budget = ZERO, free(account, market.quote)
            if request.quote_quantity is not None:
                return replace(request, quote_quantity=budget) if budget >= market.step * book.mark else None
            for level in book.depth("sell", 400):  # Funds are held at the worst price that the order reaches.
                affordable = budget // (level.price * market.step) * market.step
                quantity = max(quantity, min(quantity + level.quantity, affordable))
        return replace(request, quantity=quantity, quote_quantity=None) if quantity > 0 else None

    def _cancel(self, account: Account, fields: Fields) -> Json:
        order = find_order(self._context, account, fields)
        if order is None:
            raise Failure(51400)
        self._exchange.cancel(order, after=_LATE if self._late else 0)
        return {"ordId": order.id, "clOrdId": order.request.client_id}

    def _amend(self, account: Account, fields: Fields) -> Json:
        order, request_id = find_order(self._context, account, fields), identifier(fields, "reqId")
        size, price = fields.optional_amount("newSz"), fields.optional_amount("newPx")
        cancel_on_failure = fields.flag("cxlOnFail", False)
        if size is None and price is None:
            raise Failure(51500)
        if size is not None and size <= 0:
            raise Failure(51000, "newSz")
        if order is None or not order.live:
            raise Failure(51503)
        change = partial(self._change, order, Amendment(price=price, quantity=size, extra={"reqId": request_id}))
        if self._late:
            if self._amending[order.id] >= _MOST_AMENDMENTS:
                raise Failure(51513)
            self._amending[order.id] += 1
            self._context.later(_LATE, partial(self._amend_late, order, change, request_id, cancel_on_failure))
        elif failure := change(cancel_on_failure):
            raise failure
        return {"ordId": order.id, "clOrdId": order.request.client_id}

    def _amend_late(
        self, order: Order, change: Callable[[bool], Failure | None], request_id: str, cancel: bool
    ) -> None:
        self._amending -= Counter([order.id])
        cancels = cancel and order.live
        if failure := change(cancel):
            result = {"amendResult": "1" if cancels else "-1", "code": failure.code, "msg": failure.message}
            self._amendment_failed(order, result | {"reqId": request_id})

    def _change(self, order: Order, amendment: Amendment, cancel_on_failure: bool) -> Failure | None:
        try:
            if amendment.price is not None:
                self._check_band(order.market, order.request.side, amendment.price)
                if order.request.post_only and self._exchange.would_take(replace(order.request, price=amendment.price)):
                    raise Failure(51511)
            if amendment.quantity is not None:  # At or below what has filled, the order ends as filled.
                amendment = replace(amendment, quantity=max(amendment.quantity, order.filled))
            self._exchange.amend(order, amendment)
        except (Refusal, Failure) as problem:
            if cancel_on_failure:
                self._exchange.cancel_all([order])
            return as_failure(problem, {"insufficient_funds": 51502, "order_finished": 51503, "cancel_pending": 51503})
        return None


def find_order(context: Context, account: Account, fields: Fields) -> Order | None:
    """By `ordId`, or else the latest with `clOrdId`."""
    market = instruments.named(context.exchange, fields)
    if "ordId" in fields:
        order = account.find(str(fields.integer("ordId")))
    elif "clOrdId" in fields:
        order = account.find_by_client_id(identifier(fields, "clOrdId"))
    else:
        raise Failure(51003)
    return order if order and order.market.name == market.name and not shapes.is_block_trade(order) else None


def sized_in_quote(market: Market, side: str, price: Decimal | None, fields: Fields) -> bool:
    """A spot market buy is sized in the quote asset, unless it says otherwise."""
    unit = fields.choice("tgtCcy", ("base_ccy", "quote_ccy"), "quote_ccy" if side == "buy" else "base_ccy")
    return unit == "quote_ccy" and price is None and not market.settle


def _check_closing(account: Account, request: OrderRequest) -> None:
    """In net mode an oversized reduce-only order is cut down. In long/short mode it is refused."""
    position = account.positions.get((request.symbol, request.position_side, request.isolated))
    if not request.closes or position is None or not position.size:
        return
    if (position.size > 0) == (request.side == "buy"):
        raise Failure(51170)
    may_rest = request.price is not None and request.time_in_force == "GTC"
    if not request.reduce_only and (request.quantity or 0) > (position.closable if may_rest else position.quantity):
        raise Failure(51112)


def _write(name: str, action: Callable[[Account, Fields], Json], echoes: tuple[str, ...]) -> Write:
    return Write(
        action=action,
        echoes=echoes,
        limit=Limit(name, 60, 2),
        batch_limit=Limit(f"{name} in batches", 300, 2),
        sets_terms=name != "cancel",
        distinct=name == "amend",
    )
