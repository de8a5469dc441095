"""USD-M's listings, mark prices and funding rates."""

from decimal import Decimal

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.tape import period
from venuegate.sandbox.venues.binance_common.amounts import amount, places, size
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request
from venuegate.sandbox.venues.binance_common.market_data import MarketData, page_size
from venuegate.sandbox.venues.binance_common.meter import Meter, describe
from venuegate.sandbox.wire import plain

ORDER_TYPES = ("LIMIT", "MARKET")
STOP_TYPES = ("STOP", "STOP_MARKET", "TAKE_PROFIT", "TAKE_PROFIT_MARKET")
TIMES_IN_FORCE = ("GTC", "IOC", "FOK", "GTX", "GTD")
PRICE_BAND = (Decimal("0.85"), Decimal("1.15"))
MOST_ORDERS, MOST_STOPS = 200, 10
FUNDING_HOURS = 8
_NO_DELIVERY = 4_133_404_800_000


def largest_market_order(market: Market) -> Decimal:
    return market.max_quantity / 2


class Contracts:
    def __init__(self, exchange: Exchange, data: MarketData, meter: Meter) -> None:
        self._exchange, self._data, self._meter = exchange, data, meter

    def instruments(self, request: Request) -> Json:
        rows = list(map(self._listing, self._exchange.rules.markets))
        # Rows that a client must leave out: a dated future, and a perpetual that is being wound up.
        dated = {"symbol": "BTCUSDT_301227", "contractType": "CURRENT_QUARTER", "deliveryDate": 1_924_588_800_000}
        ending = {"symbol": "OLDUSDT", "pair": "OLDUSDT", "baseAsset": "OLD", "status": "SETTLING"}
        model = self._listing(next(iter(self._exchange.books.values())).market)
        return {
            "timezone": "UTC",
            "serverTime": self._exchange.now(),
            "futuresType": "U_MARGINED",
            "rateLimits": list(map(describe, self._meter.limits)),
            "exchangeFilters": [],
            "assets": [
                {"asset": asset, "marginAvailable": True, "autoAssetExchange": "-10000"}
                for asset in self._exchange.assets()
            ],
            "symbols": [*rows, model | dated, model | ending],
        }

    def mark_price(self, request: Request) -> Json | list[Json]:
        return self._data.one_or_all(request.params, self._premium)

    def mark_price_event(self, market: Market) -> Json:
        names = {"E": "time", "s": "symbol", "p": "markPrice", "i": "indexPrice", "P": "estimatedSettlePrice"}
        names |= {"r": "lastFundingRate", "T": "nextFundingTime"}
        row = self._premium(market)
        return {"e": "markPriceUpdate"} | {short: row[name] for short, name in names.items()}

    def funding_rates(self, request: Request) -> list[Json]:
        params = request.params
        start, end, limit = params.integer("startTime", 0), params.integer("endTime", 2**62), page_size(params, 100)
        rounds = sorted(
            (each.time, market.name, amount(each.rate), amount(each.mark))
            for market in self._data.chosen(params)
            for each in self._exchange.books[market.symbol].fundings
            if start <= each.time <= end
        )
        names = ("fundingTime", "symbol", "fundingRate", "markPrice")
        return [dict(zip(names, row, strict=True)) for row in (rounds[:limit] if start else rounds[-limit:])]

    def open_interest(self, request: Request) -> Json:
        market = self._exchange.market(request.params.text("symbol"))
        interest = size(market, self._exchange.open_interest(market.symbol))
        return {"symbol": market.name, "openInterest": interest, "time": self._exchange.now()}

    def _premium(self, market: Market) -> Json:
        book, now = self._exchange.books[market.symbol], self._exchange.now()
        return {
            "symbol": market.name,
            **dict.fromkeys(("markPrice", "indexPrice", "estimatedSettlePrice"), amount(book.mark)),
            "lastFundingRate": amount(book.funding_rate),
            "interestRate": "0.00010000",
            "nextFundingTime": period(f"{FUNDING_HOURS}h", now)[1],
            "time": now,
        }

    def _listing(self, market: Market) -> Json:
        tick, step, (down, up) = plain(market.tick), plain(market.step), PRICE_BAND
        filters: dict[str, Json] = {
            "PRICE_FILTER": {"minPrice": tick, "maxPrice": plain(market.max_price), "tickSize": tick},
            "LOT_SIZE": {"minQty": step, "maxQty": plain(market.max_quantity), "stepSize": step},
            "MARKET_LOT_SIZE": {"minQty": step, "maxQty": plain(largest_market_order(market)), "stepSize": step},
            "MAX_NUM_ORDERS": {"limit": MOST_ORDERS},
            "MAX_NUM_ALGO_ORDERS": {"limit": MOST_STOPS},
            "MIN_NOTIONAL": {"notional": plain(market.min_notional)},
            "PERCENT_PRICE": {"multiplierUp": plain(up, 4), "multiplierDown": plain(down, 4), "multiplierDecimal": "4"},
        }
        return {
            "symbol": market.name,
            "pair": market.name,
            "contractType": "PERPETUAL",
            "deliveryDate": _NO_DELIVERY,
            "onboardDate": 1_569_398_400_000,
            "status": "TRADING",
            "maintMarginPercent": "2.5000",  # The docs say to ignore these two.
            "requiredMarginPercent": "5.0000",
            "baseAsset": market.base,
            "quoteAsset": market.quote,
            "marginAsset": market.settle,
            "pricePrecision": places(market.tick),
            "quantityPrecision": places(market.step),
            "baseAssetPrecision": 8,
            "quotePrecision": 8,
            "underlyingType": "COIN",
            "underlyingSubType": [],
            "triggerProtect": "0.0500",
            "liquidationFee": plain(self._exchange.rules.liquidation_fee, 6),
            "marketTakeBound": "0.05",
            "filters": [{"filterType": name, **figures} for name, figures in filters.items()],
            "orderTypes": [*ORDER_TYPES, *STOP_TYPES],
            "timeInForce": TIMES_IN_FORCE,
        }
