"""What an exchange can do, from ccxt's `has` and `features`."""

from collections.abc import Sequence
from typing import Any

from venuegate.adapter.protocol import Channel
from venuegate.gen import pb
from venuegate.venues.ccxt import parse
from venuegate.venues.ccxt.profiles import Params
from venuegate.venues.ccxt.session import Session

_WATCHES = {
    Channel.TICKER: "watchTicker",
    Channel.BOOK: "watchOrderBook",
    Channel.TRADES: "watchTrades",
    Channel.CANDLES: "watchOHLCV",
}
# An order is offered only where it could be followed and cancelled afterwards, and its position read.
_TRADING = ("createOrder", "cancelOrder", "fetchOpenOrders")


class Declared:
    """For the configured kind of market."""

    def __init__(self, session: Session) -> None:
        self._exchange = session.exchange
        self._settings, self._profile = session.site.settings, session.site.profile
        self.linear = self._settings.market_type == "linear"
        features = self._exchange.features or {}
        self._features = ((features.get("swap") or {}).get("linear") if self.linear else features.get("spot")) or {}
        self.client_id_length = self._settings.client_id_length or self._profile.client_id_length
        declared: list[Params] = [
            {kind: True} for kind in ("trigger", "trailing") if self.about("fetchOpenOrders").get(kind)
        ]
        lists, params = self._profile.stop_lists, self._profile.stop_params
        self.stop_lists = declared if lists is None else lists
        self.stop_params = (declared[:1] if self._profile.stop_lists else declared) if params is None else params

    def ways_to_name(self, order: pb.Order) -> Sequence[Params]:
        """The parameters with which to ask after an order, or to cancel it, until the exchange knows it."""
        if order.stop_order_id:
            return (self.stop_params if order.stop_order_id == order.venue_order_id else ()) or [{}]
        # Only an order placed elsewhere can be such a stop.
        return [{}, *self.stop_params] if order.venue_order_id and not order.client_order_id else [{}]

    def has(self, name: str) -> bool:
        """Natively or by ccxt's emulation."""
        return bool(self._exchange.has.get(name))

    def native(self, name: str) -> bool:
        return self._exchange.has.get(name) is True

    def about(self, method: str) -> dict[str, Any]:
        return self._features.get(method) or {}

    def pushed(self) -> frozenset[Channel]:
        return frozenset(channel for channel, name in _WATCHES.items() if self.watches(name))

    def watches(self, name: str) -> bool:
        return self._settings.uses_sockets and self.has(name)

    def capabilities(self) -> pb.Capabilities:
        in_force = {"GTC": True} | (self.about("createOrder").get("timeInForce") or {})
        frames = (self._exchange.timeframes or ()) if self.has("fetchOHLCV") else ()
        return pb.Capabilities(
            order_types=self._order_types(),
            times_in_force=[value for name, value in parse.TIMES_IN_FORCE.items() if in_force.get(name)],
            candle_intervals=[interval for interval, name in parse.INTERVALS.items() if name in frames],
            features=[feature for feature, offered in self._optional().items() if offered],
            no_proof_of_absence=not self._profile.proves_absence,
        )

    def _order_types(self) -> list[pb.OrderType]:
        if not all(map(self.has, _TRADING)) or (self.linear and not self.has("fetchPositions")):
            return []
        create, limit, market = self.about("createOrder"), self.has("createLimitOrder"), self.has("createMarketOrder")
        stops = self._profile.places_stops
        stop, take_profit = stops and create.get("stopLossPrice"), stops and create.get("takeProfitPrice")
        offered = {
            pb.ORDER_TYPE_LIMIT: limit,
            pb.ORDER_TYPE_MARKET: market,
            pb.ORDER_TYPE_STOP_MARKET: stop and market,
            pb.ORDER_TYPE_STOP_LIMIT: stop and limit,
            pb.ORDER_TYPE_TAKE_PROFIT_MARKET: take_profit and market,
            pb.ORDER_TYPE_TAKE_PROFIT_LIMIT: take_profit and limit,
        }
        return [kind for kind, is_offered in offered.items() if is_offered]

    def _optional(self) -> dict[pb.Feature, object]:
        create, linear, profile = self.about("createOrder"), self.linear, self._profile
        # Where a market buy needs a price, ccxt turns the quantity into a cost, and another quantity is bought.
        by_quantity = linear or create.get("marketBuyRequiresPrice") is False
        by_quote = not linear and create.get("marketBuyByCost")
        return {
            pb.FEATURE_CLIENT_ORDER_ID: self.client_id_length,
            pb.FEATURE_POST_ONLY: (create.get("timeInForce") or {}).get("PO"),
            pb.FEATURE_REDUCE_ONLY: linear and self.has("createReduceOnlyOrder"),
            pb.FEATURE_MARKET_BUY_BY_QUANTITY: by_quantity and self.has("createMarketOrder"),
            pb.FEATURE_MARKET_BUY_BY_QUOTE: by_quote and self.has("createMarketBuyOrderWithCost"),
            pb.FEATURE_MARKET_SELL_BY_QUOTE: by_quote and self.has("createMarketSellOrderWithCost"),
            pb.FEATURE_POSITIONS: linear and self.has("fetchPositions"),
            pb.FEATURE_SET_LEVERAGE: linear and self.has("setLeverage"),
            pb.FEATURE_MARK_PRICE: linear and self.has("fetchMarkPrice"),
            pb.FEATURE_LEDGER: profile.ledger and self.has("fetchLedger"),
            pb.FEATURE_MARGIN_MODE: profile.margin_mode_by_order,
            pb.FEATURE_ACCOUNT_MODES: profile.margin_mode_by_order,  # So an order with no mode keeps ccxt's option.
            pb.FEATURE_AMEND: profile.amends and self.native("editOrder"),
            pb.FEATURE_VENUE_COUNTDOWN: profile.countdown_seconds and self.native("cancelAllOrdersAfter"),
            pb.FEATURE_CANDLE_RANGE: self.has("fetchOHLCV"),
        }
