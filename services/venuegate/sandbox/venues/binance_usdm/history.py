"""USD-M's reads of orders, fills and income, and how long it keeps each."""

from itertools import islice

from venuegate.sandbox.engine.order_lists import OrderLists, Range
from venuegate.sandbox.engine.records import Entry, Order
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.amounts import amount
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, bad_combination, reject
from venuegate.sandbox.venues.binance_common.market_data import page_size
from venuegate.sandbox.venues.binance_common.orders import Orders, page, time_range
from venuegate.sandbox.venues.binance_usdm import shapes
from venuegate.sandbox.wire import Fields

_WEEK, _MONTH = 7 * DAY, 30 * DAY
_UNFILLED_KEPT, _KEPT = 3 * DAY, 3 * _MONTH
_INCOME_TYPES = {"pnl": "REALIZED_PNL", "fee": "COMMISSION", "funding": "FUNDING_FEE", "insurance": "INSURANCE_CLEAR"}
_FORCED = {"LIQUIDATION": "liquidation", "ADL": "adl"}


class History:
    def __init__(self, context: Context) -> None:
        self._exchange, self._options = context.exchange, context.options
        self._orders = Orders(context)

    def order(self, request: Request) -> Json:
        return shapes.listed_order(self.found(self._orders.find(request.account, self.symbol(request), request.params)))

    def open_order(self, request: Request) -> Json:
        order = self._orders.find(request.account, self.symbol(request), request.params)
        return shapes.listed_order(self.found(order if order and order.live else None))

    def open_orders(self, request: Request) -> list[Json]:
        orders = request.account.open_orders(self.optional_symbol(request))
        return [shapes.listed_order(order) for order in sorted(orders, key=lambda order: order.number)]

    def all_orders(self, request: Request) -> list[Json]:
        required = self._options["all_orders_symbol"] == "required"
        symbol = self.symbol(request) if required else self.optional_symbol(request)
        return list(map(shapes.listed_order, self.orders(request.account, symbol, request.params, "orderId")))

    def forced_orders(self, request: Request) -> list[Json]:
        params = request.params
        kinds = [params.lookup("autoCloseType", _FORCED)] if "autoCloseType" in params else list(_FORCED.values())
        orders = request.account.placed_orders(self.optional_symbol(request), **self._week(params))
        forced = orders.where(lambda order: order.request.forced in kinds and self._kept(order))
        return list(map(shapes.listed_order, forced.page(1, params.integer("limit", 50, low=1, high=100))[::-1]))

    def fills(self, request: Request) -> list[Json]:
        params, oldest = request.params, self._exchange.now() - int(self._options["fill_months"]) * _MONTH
        if "fromId" in params and ("startTime" in params or "endTime" in params):
            raise bad_combination()
        order_id = params.optional_integer("orderId")
        fills = request.account.fills(self.symbol(request), **self._week(params, "fromId"))
        fills = fills.where(lambda fill: fill.time >= oldest and order_id in (None, int(fill.order.id)))
        return [shapes.listed_fill(fill, self._options) for fill in page(params, fills, "fromId", lambda f: f.trade_id)]

    def income(self, request: Request) -> list[Json]:
        """Oldest first, in numbered pages. Without times it covers the last week."""
        params, now = request.params, self._exchange.now()
        start = params.integer("startTime", params.integer("endTime", now) - _WEEK)
        entries = request.account.ledger.select(start=max(start, now - _KEPT), end=params.optional_integer("endTime"))
        wanted = {name: params.text(name) for name in ("symbol", "incomeType") if name in params}
        rows = (row for row in map(_income, entries.oldest_first()) if wanted.items() <= row.items())
        number, limit = params.integer("page", 1, low=1, high=10**9), page_size(params, 100)
        return list(islice(rows, (number - 1) * limit, number * limit))

    def orders(self, lists: OrderLists, symbol: str | None, params: Fields, from_id: str) -> list[Order]:
        orders = self._orders.history(lists, symbol, self._week(params, from_id))
        return page(params, orders.where(self._kept), from_id, lambda order: order.id)

    def found(self, order: Order | None) -> Order:
        """An order that has been forgotten is answered just as one that never was."""
        if order is None or not self._kept(order):
            raise reject(-2013, "Order does not exist.")
        return order

    def symbol(self, request: Request) -> str:
        return self._exchange.market(request.params.text("symbol")).symbol

    def optional_symbol(self, request: Request) -> str | None:
        return self.symbol(request) if "symbol" in request.params else None

    def _kept(self, order: Order) -> bool:
        age = self._exchange.now() - order.created
        return order.live or age <= (_KEPT if order.filled or order.child else _UNFILLED_KEPT)

    def _week(self, params: Fields, from_id: str = "") -> Range:
        """A time that is left out lies a week from the other. Paging by id alone has no bounds."""
        given = time_range(params, _WEEK, "Maximum time interval is 7 days.")
        start, end = given["start"], given["end"]
        if start is not None:
            return {"start": start, "end": start + _WEEK if end is None else end}
        if end is None and from_id in params:
            return {}
        return {"start": (self._exchange.now() if end is None else end) - _WEEK, "end": end}


def _income(entry: Entry) -> Json:
    """The profit and the commission of one fill share a `tranId`."""
    kind, fill = _INCOME_TYPES.get(entry.kind, "TRANSFER"), entry.fill
    market = fill.order.market if fill else entry.funding.market if entry.funding else None
    return {
        "symbol": market.name if market else "",
        "incomeType": kind,
        "income": amount(entry.amount),
        "asset": entry.asset,
        "info": str(fill.trade_id) if fill else kind,
        "time": entry.time,
        "tranId": 9_000_000_000 + entry.sequence,
        "tradeId": str(fill.trade_id) if fill else "",
    }
