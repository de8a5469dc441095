"""Spot's `exchangeInfo`, and the figures of its filters."""

from decimal import Decimal

from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.venues.binance_common.amounts import amount
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.venues.binance_common.orders import SELF_TRADE

TYPES = ("LIMIT", "LIMIT_MAKER", "MARKET", "STOP_LOSS", "STOP_LOSS_LIMIT", "TAKE_PROFIT", "TAKE_PROFIT_LIMIT")
PRICE_BAND = (Decimal("0.2"), Decimal(5))
MOST_ORDERS, MOST_STOPS, MOST_AMENDMENTS, MOST_ICEBERG_PARTS = 200, 5, 10, 100
DEFAULT_SELF_TRADE = "EXPIRE_MAKER"
_OFFERED = ("icebergAllowed", "quoteOrderQtyMarketAllowed", "cancelReplaceAllowed", "amendAllowed")
_NOT_OFFERED = ("ocoAllowed", "otoAllowed", "opoAllowed", "allowTrailingStop", "pegInstructionsAllowed")
_PRECISIONS = ("baseAsset", "quote", "quoteAsset", "baseCommission", "quoteCommission")


def largest_market_order(market: Market) -> Decimal:
    return market.max_quantity / 2


def listing(market: Market) -> Json:
    tick, step, (down, up) = amount(market.tick), amount(market.step), map(str, PRICE_BAND)
    filters: dict[str, Json] = {
        "PRICE_FILTER": {"minPrice": tick, "maxPrice": amount(market.max_price), "tickSize": tick},
        "LOT_SIZE": {"minQty": step, "maxQty": amount(market.max_quantity), "stepSize": step},
        "ICEBERG_PARTS": {"limit": MOST_ICEBERG_PARTS},
        # A zero switches that rule off.
        "MARKET_LOT_SIZE": {
            "minQty": amount(None),
            "maxQty": amount(largest_market_order(market)),
            "stepSize": amount(None),
        },
        "PERCENT_PRICE_BY_SIDE": {
            **{f"{side}MultiplierUp": up for side in ("bid", "ask")},
            **{f"{side}MultiplierDown": down for side in ("bid", "ask")},
            "avgPriceMins": 5,
        },
        "NOTIONAL": {
            "minNotional": amount(market.min_notional),
            "applyMinToMarket": True,
            "maxNotional": amount(market.max_price * market.max_quantity),
            "applyMaxToMarket": False,
            "avgPriceMins": 5,
        },
        "MAX_NUM_ORDERS": {"maxNumOrders": MOST_ORDERS},
        "MAX_NUM_ALGO_ORDERS": {"maxNumAlgoOrders": MOST_STOPS},
        "MAX_NUM_ORDER_AMENDS": {"maxNumOrderAmends": MOST_AMENDMENTS},
    }
    return {
        "symbol": market.name,
        "status": "TRADING",
        "baseAsset": market.base,
        "quoteAsset": market.quote,
        **{f"{name}Precision": 8 for name in _PRECISIONS},
        "orderTypes": TYPES,
        **dict.fromkeys(_OFFERED, True),
        **dict.fromkeys(_NOT_OFFERED, False),
        "isSpotTradingAllowed": True,
        "isMarginTradingAllowed": False,
        "filters": [{"filterType": name, **figures} for name, figures in filters.items()],
        "permissions": [],
        "permissionSets": [["SPOT"]],
        "defaultSelfTradePreventionMode": DEFAULT_SELF_TRADE,
        "allowedSelfTradePreventionModes": list(SELF_TRADE),
    }
