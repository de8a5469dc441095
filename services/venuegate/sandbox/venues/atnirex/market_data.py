"""ATNirex's public REST endpoints."""

from decimal import Decimal

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.tape import HOUR, Candle, period
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.venues.atnirex import shapes
from venuegate.sandbox.venues.atnirex.shapes import Json
from venuegate.sandbox.wire import Call, plain

WEIGHT = Limit("weight", 3000, 60)
ORDERS = Limit("orders", 20, 1)
DAILY_ORDERS = Limit("orders_daily", 350_000, 86_400)

_INTERVALS = ("1m", "5m", "15m", "30m", "1h", "1d", "1w", "1M")
_FUNDING_PERIOD = 8 * HOUR


def delivery_price(exchange: Exchange, market: Market) -> Decimal:
    """The mean of the last ten minutes."""
    closes = [candle.close for candle in exchange.tapes[market.symbol].candles("1m", 10, exchange.now())]
    return sum(closes, Decimal(0)) / 10 if len(closes) == 10 else exchange.books[market.symbol].mark


class MarketData:
    def __init__(self, exchange: Exchange, only_the_page: bool) -> None:
        self._only_the_page = only_the_page
        self._exchange = exchange

    def time(self, call: Call) -> Json:
        return {"serverTime": self._exchange.now()}

    def broker_info(self, call: Call) -> Json:
        section = call.params.choice("type", ("token", "options", "contracts"), "")
        stated = (("REQUEST_WEIGHT", "MINUTE", WEIGHT), ("ORDERS", "SECOND", ORDERS), ("ORDERS", "DAY", DAILY_ORDERS))
        return {
            "timezone": "UTC",
            "serverTime": str(self._exchange.now()),
            "brokerFilters": [],
            "rateLimits": [
                {"rateLimitType": kind, "interval": interval, "limit": limit.weight} for kind, interval, limit in stated
            ],
            "contracts": list(map(self._contract, self._exchange.rules.markets))
            if section in ("", "contracts")
            else [],
            **({} if section == "contracts" else {"symbols": [], "options": []}),
        }

    def contracts(self, call: Call) -> list[Json]:
        return [self._summary(market) for market in self._exchange.rules.markets]

    def index(self, call: Call) -> Json:
        wanted = call.params.text("symbol", "")
        named = {shapes.index_name(market): market for market in self._exchange.rules.markets}
        chosen = {name: market for name, market in named.items() if wanted in ("", name)}
        return {
            "index": {name: plain(self._exchange.books[market.symbol].mark) for name, market in chosen.items()},
            "edp": {name: plain(delivery_price(self._exchange, market)) for name, market in chosen.items()},
        }

    def book(self, call: Call) -> Json:
        book = self._exchange.books[self._market(call).symbol]
        bids, asks = shapes.depth(book, call.params.integer("limit", 100, low=1, high=100))
        return {"time": self._exchange.now(), "bids": bids, "asks": asks}

    def trades(self, call: Call) -> list[Json]:
        trades = list(self._exchange.tapes[self._market(call).symbol].trades)
        return [
            {
                "price": plain(trade.price),
                "time": trade.time,
                "qty": plain(trade.quantity),
                "isBuyerMaker": trade.taker_side == "buy",  # As the page defines it, whatever the name says.
            }
            for trade in trades[-call.params.integer("limit", 500, low=1, high=1000) :]
        ]

    def candles(self, call: Call) -> list[list[object]]:
        params, market, now = call.params, self._market(call), self._exchange.now()
        interval, limit = params.choice("interval", _INTERVALS), params.integer("limit", 500, low=1, high=1000)
        candles = self._exchange.tapes[market.symbol].candles(interval, limit, min(params.integer("endTime", now), now))
        return [_kline(market, candle) for candle in candles]

    def ticker(self, call: Call) -> Json | list[Json]:
        if "symbol" not in call.params:
            return [self._day(market) for market in self._exchange.rules.markets]
        market = self._market(call)
        bid, ask = self._quotes(market)
        return self._day(market) | {"bestBidPrice": bid, "bestAskPrice": ask}

    def _market(self, call: Call) -> Market:
        return self._exchange.market(call.params.text("symbol"))

    def _quotes(self, market: Market) -> tuple[str, str]:
        book = self._exchange.books[market.symbol]
        return plain(book.best("buy").price), plain(book.best("sell").price)

    def _day(self, market: Market) -> Json:
        now = self._exchange.now()
        day = self._exchange.tapes[market.symbol].day(now)
        return {
            "time": now,
            "symbol": market.name,
            "lastPrice": plain(self._exchange.books[market.symbol].last),
            "openPrice": plain(day.open),
            "highPrice": plain(day.high),
            "lowPrice": plain(day.low),
            "volume": plain(day.volume),
            "quoteVolume": plain(shapes.quote_volume(market, day)),
            "openInterest": plain(self._exchange.open_interest(market.symbol)),
        }

    def _summary(self, market: Market) -> Json:
        day, (bid, ask) = self._day(market), self._quotes(market)
        funded, funds_next = period(f"{_FUNDING_PERIOD // HOUR}h", self._exchange.now())
        return {
            "symbol": market.name,
            "symbolName": market.name,
            "baseToken": market.name,
            "quoteToken": market.quote,
            "lastPrice": day["lastPrice"],
            "baseVolume": day["volume"],
            "quoteVolume": day["quoteVolume"],
            "bid": bid,
            "ask": ask,
            "high": day["highPrice"],
            "low": day["lowPrice"],
            "productType": "futures",
            "openInterest": day["openInterest"],
            "indexPrice": plain(self._exchange.books[market.symbol].mark),
            "index": shapes.index_name(market),
            "indexBaseToken": market.quote,
            "startTs": str(funded // 1000),
            "endTs": str(funds_next // 1000),
            "fundingRate": "0.00005",
            "nextFundingRate": "0.0001",
            "nextFundingRateTs": funds_next // 1000,
        }

    def _contract(self, market: Market) -> Json:
        unlisted = ("exchangeId", "symbolName", "marginToken", "marginPrecision") if self._only_the_page else ()
        return {key: value for key, value in _contract(market).items() if key not in unlisted}


def _contract(market: Market) -> Json:
    tick, step = plain(market.tick), plain(market.step)
    return {
        "exchangeId": "417",
        "symbol": market.name,
        "symbolName": market.name,
        "status": "TRADING",
        "baseAsset": market.name,
        "baseAssetPrecision": step,
        "quoteAsset": market.quote,
        "quoteAssetPrecision": tick,
        "icebergAllowed": False,
        "inverse": market.inverse,
        "index": shapes.index_name(market),
        "marginToken": market.settle,
        "marginPrecision": "0.00000001",
        "contractMultiplier": plain(market.multiplier),
        "filters": [
            {"filterType": "PRICE_FILTER", "minPrice": tick, "maxPrice": plain(market.max_price), "tickSize": tick},
            {"filterType": "LOT_SIZE", "minQty": step, "maxQty": plain(market.max_quantity), "stepSize": step},
            {"filterType": "MIN_NOTIONAL", "minNotional": plain(market.min_notional)},
        ],
        "riskLimits": [
            {
                "riskLimitId": name,
                "quantity": plain(tier.quantity),
                "initialMargin": plain(tier.initial_margin),
                "maintMargin": plain(tier.maintenance_margin),
            }
            for name, tier in shapes.tiers(market).items()
        ],
    }


def _kline(market: Market, candle: Candle) -> list[object]:
    bought = candle.buy_volume * market.multiplier if market.inverse else candle.buy_value
    return [
        candle.start,
        *map(plain, (candle.open, candle.high, candle.low, candle.close, candle.volume)),
        candle.end - 1,
        plain(shapes.quote_volume(market, candle)),
        candle.trades,
        plain(candle.buy_volume),
        plain(bought),
    ]
