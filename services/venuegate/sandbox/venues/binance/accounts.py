"""Spot's private reads. All but the balances and the open orders must be asked for by symbol."""

from venuegate.sandbox.engine.order_lists import Range
from venuegate.sandbox.engine.records import Order
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance import shapes
from venuegate.sandbox.venues.binance_common.amounts import amount
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, bad_combination, reject
from venuegate.sandbox.venues.binance_common.meter import Meter
from venuegate.sandbox.venues.binance_common.orders import Orders, page, time_range
from venuegate.sandbox.wire import Fields

_ARCHIVED_AFTER = 90 * DAY


class Accounts:
    def __init__(self, context: Context, meter: Meter) -> None:
        self._exchange, self._meter = context.exchange, meter
        self._orders = Orders(context)

    def order(self, request: Request) -> Json:
        order = self._orders.find(request.account, self._symbol(request), request.params)
        if order is None:
            raise reject(-2013, "Order does not exist.")
        if self._archived(order):
            words = "Order was canceled or expired with no executed qty over 90 days ago and has been archived."
            raise reject(-2026, words)
        return shapes.listed_order(order)

    def open_orders(self, request: Request) -> list[Json]:
        orders = request.account.open_orders(self._symbol(request) if "symbol" in request.params else None)
        return [shapes.listed_order(order) for order in sorted(orders, key=lambda order: order.number)]

    def all_orders(self, request: Request) -> list[Json]:
        params = request.params
        if _timed(params):  # Then the id is ignored.
            params = Fields({name: value for name, value in params.values.items() if name != "orderId"})
        orders = self._orders.history(request.account, self._symbol(request), _range(params))
        kept = orders.where(lambda order: not self._archived(order))
        return list(map(shapes.listed_order, page(params, kept, "orderId", lambda order: order.id)))

    def fills(self, request: Request) -> list[Json]:
        params = request.params
        if _timed(params) and ("fromId" in params or "orderId" in params):
            raise bad_combination()
        fills = request.account.fills(self._symbol(request), **_range(params))
        if "orderId" in params:
            order_id = str(params.integer("orderId"))
            fills = fills.where(lambda fill: fill.order.id == order_id)
        return list(map(shapes.listed_fill, page(params, fills, "fromId", lambda fill: fill.trade_id)))

    def balances(self, request: Request) -> Json:
        account, fees = request.account, self._exchange.clearing.fees
        with_zeros = not request.params.flag("omitZeroBalances", False)
        held = {asset: account.balance(asset) for asset in (*self._exchange.assets(), *account.balances, "USDC")}
        return {
            "makerCommission": int(fees.maker * 10_000),
            "takerCommission": int(fees.taker * 10_000),
            "buyerCommission": 0,
            "sellerCommission": 0,
            "commissionRates": {"maker": amount(fees.maker), "taker": amount(fees.taker)}
            | dict.fromkeys(("buyer", "seller"), amount(None)),
            # These three are the account's, whatever the API key may do.
            **dict.fromkeys(("canTrade", "canWithdraw", "canDeposit"), True),
            **dict.fromkeys(("brokered", "requireSelfTradePrevention", "preventSor"), False),
            "updateTime": max(balance.updated for balance in held.values()),
            "accountType": "SPOT",
            "balances": [
                {"asset": asset, "free": amount(balance.available), "locked": amount(balance.locked)}
                for asset, balance in held.items()
                if with_zeros or balance.total
            ],
            "permissions": ["SPOT"],
            "uid": 350_000_000 + account.number,
        }

    def order_counts(self, request: Request) -> list[Json]:
        return self._meter.usage(self._meter.orders, request.account.name)

    def _archived(self, order: Order) -> bool:
        return not order.live and not order.filled and self._exchange.now() - order.updated > _ARCHIVED_AFTER

    def _symbol(self, request: Request) -> str:
        return self._exchange.market(request.params.text("symbol")).symbol


def _timed(params: Fields) -> bool:
    return "startTime" in params or "endTime" in params


def _range(params: Fields) -> Range:
    return time_range(params, DAY, "More than 24 hours between startTime and endTime.")
