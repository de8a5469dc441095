"""The algo service, in which stops wait. One that fires makes an ordinary order, with an id of its own."""

from msgspec.structs import replace

from venuegate.sandbox.engine.records import Order, PriceSource, Trigger
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, reject
from venuegate.sandbox.venues.binance_common.orders import Orders, client_id, is_taken
from venuegate.sandbox.venues.binance_usdm import shapes
from venuegate.sandbox.venues.binance_usdm.history import History
from venuegate.sandbox.venues.binance_usdm.market_data import MOST_STOPS, STOP_TYPES
from venuegate.sandbox.venues.binance_usdm.terms import check_band, flag, on_grid, read_terms
from venuegate.sandbox.venues.binance_usdm.trading import CANCELLED_ALL

_SOURCES: dict[str, PriceSource] = {"CONTRACT_PRICE": "last", "MARK_PRICE": "mark"}


class Stops:
    def __init__(self, context: Context, history: History) -> None:
        self._exchange, self._options, self._history = context.exchange, context.options, history
        self._orders = Orders(context)

    def place(self, request: Request) -> Json:
        params, stops = request.params, request.account.stops
        params.choice("algoType", ("CONDITIONAL",))
        kind, source = params.choice("type", STOP_TYPES), params.choice("workingType", _SOURCES, "CONTRACT_PRICE")
        new = read_terms(self._exchange, request, kind, "clientAlgoId")
        market = self._exchange.books[new.symbol].market
        rising = kind.startswith("STOP") == (new.side == "buy")
        trigger = Trigger(on_grid(params, "triggerPrice", market.tick), rising, _SOURCES[source])
        extra = new.extra | {"workingType": source} | ({"priceProtect": "true"} if flag(params, "priceProtect") else {})
        new = replace(new, trigger=trigger, separate=True, extra=extra)
        if is_taken(stops, None, new.client_id):
            raise reject(-4116, "ClientOrderId is duplicated.")
        self._exchange.check(new)
        check_band(market, new.side, new.price, trigger.price)
        if len(stops.live_orders(new.symbol)) >= self._orders.most_open(MOST_STOPS):
            raise reject(-4045, "Reach max stop order limit.")
        return shapes.placed_stop(self._exchange.place(new))

    def cancel(self, request: Request) -> Json:
        """It does not reach the order that a stop has made."""
        stop = self._orders.cancel(self._find(request))
        return {"algoId": int(stop.id), "clientAlgoId": client_id(stop), "code": "200", "msg": "success"}

    def cancel_all(self, request: Request) -> Json:
        self._orders.cancel_all(request.account.stops.live_orders(self._history.symbol(request)))
        return CANCELLED_ALL

    def stop(self, request: Request) -> Json:
        return shapes.listed_stop(self._history.found(self._find(request)))

    def open_stops(self, request: Request) -> list[Json]:
        account, symbol = request.account, self._history.optional_symbol(request)
        stops = list(account.stops.open_orders(symbol))
        if self._options["fired_stop_open"] == "yes":
            stops += [order.stop for order in account.open_orders(symbol) if order.stop]
        wanted = request.params.optional_integer("algoId")
        stops.sort(key=lambda stop: stop.number, reverse=True)
        return [shapes.listed_stop(stop) for stop in stops if wanted in (None, int(stop.id))]

    def all_stops(self, request: Request) -> list[Json]:
        stops = self._history.orders(request.account.stops, self._history.symbol(request), request.params, "algoId")
        return list(map(shapes.listed_stop, stops))

    def _find(self, request: Request) -> Order | None:
        return self._orders.find(request.account.stops, None, request.params, ("algoId", "clientAlgoId"))
