"""OKX's algo service, where stops wait apart from orders and hold no funds. One that fires makes an ordinary order."""

from decimal import Decimal

from msgspec.structs import replace

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import Event, OrderChanged
from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Amendment, Order, OrderRequest, PriceSource, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import ids, instruments, modes, shapes
from venuegate.sandbox.venues.okx.errors import Failure, Json, as_failure, success
from venuegate.sandbox.venues.okx.history import wire_id
from venuegate.sandbox.venues.okx.orders import sized_in_quote
from venuegate.sandbox.venues.okx.paging import THREE_MONTHS, Page
from venuegate.sandbox.venues.okx.stop_shapes import FIELDS, is_second_leg, leg_name, legs, listed_stop, state
from venuegate.sandbox.venues.okx.writes import Write, identifier
from venuegate.sandbox.wire import Call, Fields

_SOURCES: dict[str, PriceSource] = {"last": "last", "mark": "mark", "index": "mark"}
_LISTABLE = ("conditional", "oco", "conditional,oco", "oco,conditional", "trigger")
_ALWAYS_EMPTY = ("move_order_stop", "chase", "iceberg", "smart_iceberg", "twap")
_MOST_TRIGGERS, _MOST_EXITS_ON_AN_INSTRUMENT = 500, 100
# By leg and side: the codes for a trigger that the last, the mark and the index price have already passed.
_PASSED = {
    ("tp", "buy"): (51277, 51300, 51305),
    ("sl", "buy"): (51278, 51302, 51306),
    ("tp", "sell"): (51279, 51303, 51307),
    ("sl", "sell"): (51280, 51304, 51308),
}
_AMENDED = {
    "trigger": ("newTriggerPx", "newOrdPx", "newTriggerPxType"),
    "sl": ("newSlTriggerPx", "newSlOrdPx", "newSlTriggerPxType"),
    "tp": ("newTpTriggerPx", "newTpOrdPx", "newTpTriggerPxType"),
}


class Stops:
    def __init__(self, context: Context) -> None:
        self._context, self._exchange = context, context.exchange
        self._exchange.listeners.append(self._end_other_leg)
        echoes = ("algoId", "algoClOrdId")
        self.place = Write(action=self._place, echoes=(*echoes, "clOrdId", "tag"), limit=Limit("place stop", 20, 2))
        self.cancel = Write(action=self._cancel, echoes=echoes, limit=Limit("cancel stop", 20, 2), most_items=10)
        self.amend = Write(action=self._amend, echoes=(*echoes, "reqId"), limit=Limit("amend stop", 20, 2))

    def stop(self, call: Call) -> Json:
        stop = _find(call.account, call.params)
        if stop is None or not self._kept(stop):
            raise Failure(51603)
        return success([listed_stop(legs(call.account, stop))])

    def pending(self, call: Call) -> Json:
        return self._list(call, Selection.of(sorted(call.account.stops.open_orders(), key=wire_id)), "live")

    def history(self, call: Call) -> Json:
        params = call.params
        if "state" not in params and "algoId" not in params:
            raise Failure(50015, "state", "algoId")
        within = Page(params, self._context.options).range(ids.STOPS)
        stops = call.account.stops.placed_orders(after=within["after"], before=within["before"])
        ended = stops.where(lambda stop: not stop.live and self._kept(stop))
        return self._list(call, ended, params.choice("state", ("effective", "canceled", "order_failed"), ""))

    def _kept(self, stop: Order) -> bool:
        return stop.live or self._exchange.now() - stop.updated <= THREE_MONTHS

    def _list(self, call: Call, stops: Selection[Order], wanted_state: str) -> Json:
        params, account = call.params, call.account
        page, in_scope = Page(params, self._context.options), instruments.scope(self._exchange, params)
        types, stop_id = params.choice("ordType", (*_LISTABLE, *_ALWAYS_EMPTY)).split(","), params.text("algoId", "")

        def wanted(stop: Order) -> bool:
            return (
                in_scope(stop.market)
                and shapes.stop_type(stop) in types
                and stop_id in ("", stop.id)
                and not is_second_leg(stop)
                and wanted_state in ("", state(legs(account, stop)))
            )

        return page.reply(page.walk(stops.where(wanted)), wire_id, lambda stop: listed_stop(legs(account, stop)))

    def _place(self, account: Account, fields: Fields) -> Json:
        kind = fields.choice("ordType", ("trigger", "conditional", "oco"))
        if kind == "conditional":  # Given both, it ignores the take-profit.
            names = ["tp" if "tpTriggerPx" in fields and "slTriggerPx" not in fields else "sl"]
        else:
            names = ["sl", "tp"] if kind == "oco" else ["trigger"]
        first, *others = (self._request(account, fields, kind, name) for name in names)
        self._check_room(account, first)
        for request in others:
            self._exchange.check(request)
        stop = self._exchange.place(first)
        for request in others:
            self._exchange.place(replace(request, client_id="", extra=request.extra | {"firstLeg": stop.id}))
        return {"algoId": stop.id}

    def _request(self, account: Account, fields: Fields, kind: str, leg: str) -> OrderRequest:
        placement = modes.placement(self._context, account, fields)
        market, side = self._exchange.books[placement["symbol"]].market, placement["side"]
        trigger_name, price_name, source_name = FIELDS[leg]
        level, source = fields.amount(trigger_name), fields.choice(source_name, _SOURCES, "last")
        price = _price(fields.amount("orderPx" if leg == "trigger" else price_name))
        if fields.values.get("attachAlgoOrds"):
            raise Failure(51000, "attachAlgoOrds")
        if source != "last" and not market.settle:
            raise Failure(51415)
        if leg == "trigger" and "tgtCcy" in fields:
            raise Failure(51281)
        whole = "closeFraction" in fields
        size = None if whole else fields.amount("sz")
        by_quote = leg != "trigger" and side == "buy" and sized_in_quote(market, side, price, fields)
        client_id = identifier(fields, "algoClOrdId")
        extra = {"algoType": kind, "leg": leg, "source": source, "algoClOrdId": client_id}
        request = OrderRequest(
            **placement,
            quantity=None if by_quote else size,
            quote_quantity=size if by_quote else None,
            price=price,
            trigger=self._trigger(market, side, leg, level, source),
            separate=True,
            self_trade="cancel_resting",
            client_id=client_id,
            extra=extra | {"tdMode": fields.text("tdMode"), "tag": identifier(fields, "tag", 16)},
        )
        return _closing_whole(market, request, fields) if whole else request

    def _trigger(self, market: Market, side: str, leg: str, level: Decimal, source: str) -> Trigger:
        """A plain trigger order waits for the price to come to it from wherever it is now."""
        current = self._exchange.books[market.symbol].price(_SOURCES[source])
        rising = level > current if leg == "trigger" else (leg == "sl") == (side == "buy")
        trigger = Trigger(level, rising, _SOURCES[source])
        if leg != "trigger" and trigger.fires_at(current):
            raise Failure(_PASSED[leg, side][list(_SOURCES).index(source)], source)
        return trigger

    def _check_room(self, account: Account, request: OrderRequest) -> None:
        twin = account.stops.find_by_client_id(request.client_id, hidden_too=True)
        if twin and twin.live:
            raise Failure(51065)
        waiting = [stop for stop in account.stops.live_orders() if not is_second_leg(stop)]
        exits = [stop.request for stop in waiting if leg_name(stop) != "trigger"]
        if request.extra["leg"] == "trigger":
            if len(waiting) - len(exits) >= _MOST_TRIGGERS:
                raise Failure(51299, _MOST_TRIGGERS)
            return
        here = [each for each in exits if each.symbol == request.symbol]
        if len(here) >= _MOST_EXITS_ON_AN_INSTRUMENT:
            raise Failure(51261, _MOST_EXITS_ON_AN_INSTRUMENT)
        held = {(each.position_side, each.isolated) for each in here if each.close_position}
        if request.close_position and (request.position_side, request.isolated) in held:
            raise Failure(51088)

    def _cancel(self, account: Account, fields: Fields) -> Json:
        stop = self._live(account, fields, 51400)
        self._exchange.cancel(stop)
        return {"algoId": stop.id, "algoClOrdId": "", "clOrdId": "", "tag": ""}

    def _amend(self, account: Account, fields: Fields) -> Json:
        stop = self._live(account, fields, 51527)
        own = {leg_name(leg): leg for leg in legs(account, stop)}
        named = {leg for leg, names in _AMENDED.items() if any(name in fields for name in names)}
        if not named and "newSz" not in fields:
            raise Failure(51500)
        if named - own.keys():
            raise Failure(51526)
        try:
            for leg, amendment in [(leg, self._amendment(leg, fields)) for leg in own.values()]:
                self._exchange.amend(leg, amendment)
        except (Refusal, Failure) as problem:
            if fields.flag("cxlOnFail", False):
                self._exchange.cancel_all([stop])
            raise as_failure(problem) from None
        return {"algoId": stop.id, "algoClOrdId": stop.request.client_id}

    def _amendment(self, leg: Order, fields: Fields) -> Amendment:
        request, name = leg.request, leg_name(leg)
        trigger_name, price_name, source_name = _AMENDED[name]
        source, level = request.extra.get("source", "last"), fields.optional_amount(trigger_name)
        price = _price(fields.amount(price_name)) if price_name in fields else request.price
        if fields.text(source_name, source) != source:
            raise Failure(51528)
        if (price is None) != (request.price is None):
            raise Failure(51000, price_name)
        if request.close_position and "newSz" in fields:
            raise Failure(51524)
        if level is not None:
            self._trigger(leg.market, request.side, name, level, source)
        size, extra = fields.optional_amount("newSz"), {"reqId": identifier(fields, "reqId")}
        return Amendment(price=price, quantity=size, trigger_price=level, extra=extra)

    def _live(self, account: Account, fields: Fields, code: int) -> Order:
        market, stop = instruments.named(self._exchange, fields), _find(account, fields)
        if stop is None or not stop.live or stop.market.name != market.name:
            raise Failure(code)
        return stop

    def _end_other_leg(self, event: Event) -> None:
        if isinstance(event, OrderChanged) and event.order.request.separate and not event.order.live:
            self._exchange.cancel_all(legs(event.account, event.order))


def _find(account: Account, fields: Fields) -> Order | None:
    if "algoId" in fields:
        stop = account.stops.find(str(fields.integer("algoId")))
    elif "algoClOrdId" in fields:
        stop = account.stops.find_by_client_id(identifier(fields, "algoClOrdId"))
    else:
        raise Failure(50015, "algoId", "algoClOrdId")
    return stop if stop and not is_second_leg(stop) else None


def _price(amount: Decimal) -> Decimal | None:
    """-1 asks for a market order."""
    return None if amount == -1 else amount


def _closing_whole(market: Market, request: OrderRequest, fields: Fields) -> OrderRequest:
    if fields.amount("closeFraction") != 1 or "sz" in fields or request.extra["leg"] == "trigger":
        raise Failure(51000, "closeFraction")
    if not market.settle:
        raise Failure(51327)
    if not request.closes:
        raise Failure(51328)
    if request.price is not None:
        raise Failure(51330)
    return replace(request, close_position=True)
