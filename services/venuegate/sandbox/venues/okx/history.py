"""Reading OKX's orders and fills, for as long as it keeps them."""

from collections.abc import Callable

from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.records import Fill, Order
from venuegate.sandbox.engine.tape import DAY, HOUR
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import ids, instruments, shapes
from venuegate.sandbox.venues.okx.errors import Failure, Json, success
from venuegate.sandbox.venues.okx.orders import find_order
from venuegate.sandbox.venues.okx.paging import THREE_MONTHS, Page
from venuegate.sandbox.wire import Call, Fields

_UNFILLED_ARE_KEPT = 2 * HOUR
_OPEN_STATES = ("live", "partially_filled")
_FINAL_STATES = ("filled", "canceled", "mmp_canceled")


class History:
    def __init__(self, context: Context) -> None:
        self._context, self._exchange = context, context.exchange
        archived = context.options["archive"] == "keeps_unfilled"
        self._unfilled_in_archive = THREE_MONTHS if archived else -1

    def order(self, call: Call) -> Json:
        order = find_order(self._context, call.account, call.params)
        kept = self._kept(THREE_MONTHS, max(_UNFILLED_ARE_KEPT, self._unfilled_in_archive))
        if order is None or not (order.live or kept(order)):
            raise Failure(51603)
        return success([shapes.listed_order(order)])

    def pending(self, call: Call) -> Json:
        orders = Selection.of(sorted(call.account.open_orders(), key=wire_id))
        return self._orders(call.params, orders, _OPEN_STATES)

    def recent_orders(self, call: Call) -> Json:
        return self._ended(call, self._kept(7 * DAY, _UNFILLED_ARE_KEPT))

    def archived_orders(self, call: Call) -> Json:
        return self._ended(call, self._kept(THREE_MONTHS, self._unfilled_in_archive))

    def recent_fills(self, call: Call) -> Json:
        return self._fills(call, 3 * DAY)

    def archived_fills(self, call: Call) -> Json:
        call.params.text("instType")
        return self._fills(call, THREE_MONTHS)

    def _kept(self, traded: int, unfilled: int) -> Callable[[Order], bool]:
        """Whether an order ended lately enough. The ages are for one that traded, and for one that did not."""
        now = self._exchange.now()
        return lambda order: not order.live and max(now - order.updated, 0) <= (traded if order.filled else unfilled)

    def _ended(self, call: Call, kept: Callable[[Order], bool]) -> Json:
        """`begin` and `end` go by an order's creation, however late it ended."""
        params = call.params
        params.text("instType")
        orders = call.account.placed_orders(**Page(params, self._context.options).range(ids.ORDERS))
        return self._orders(params, orders.where(kept), _FINAL_STATES)

    def _orders(self, params: Fields, orders: Selection[Order], states: tuple[str, ...]) -> Json:
        page, in_scope = Page(params, self._context.options), instruments.scope(self._exchange, params)
        state, category = params.choice("state", states, ""), params.text("category", "")
        types = params.text("ordType", "")

        def wanted(order: Order) -> bool:
            return (
                in_scope(order.market)
                and not shapes.is_block_trade(order)
                and state in ("", shapes.state(order))
                and category in ("", shapes.category(order))
                and (not types or shapes.order_type(order.request) in types.split(","))
            )

        return page.reply(page.walk(orders.where(wanted)), wire_id, shapes.listed_order)

    def _fills(self, call: Call, reach: int) -> Json:
        params = call.params
        page, in_scope = Page(params, self._context.options), instruments.scope(self._exchange, params)
        filters = {name: params.text(name) for name in ("ordId", "subType") if name in params}

        def wanted(fill: Fill) -> bool:
            return in_scope(fill.order.market) and (not filters or filters.items() <= shapes.trade(fill).items())

        fills = call.account.fills(**page.range(ids.BILLS, self._exchange.now() - reach)).where(wanted)
        return page.reply(page.walk(fills), lambda fill: ids.BILLS.of(fill.sequence), shapes.listed_fill)


def wire_id(order: Order) -> int:
    return int(order.id)
