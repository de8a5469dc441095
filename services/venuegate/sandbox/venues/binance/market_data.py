"""Binance's public calls."""

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.venues.binance import shapes
from venuegate.sandbox.venues.binance.shapes import Json, amount
from venuegate.sandbox.wire import Call


class MarketData:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def time(self, call: Call) -> Json:
        return {"serverTime": self._exchange.now()}

    def instruments(self, call: Call) -> Json:
        return self.time(call) | {"timezone": "UTC", "symbols": list(map(_listing, self._exchange.rules.markets))}

    def book(self, call: Call) -> Json:
        book, limit = self._exchange.books[self._market(call).symbol], call.params.integer("limit", 100, high=5000)
        bids, asks = shapes.levels(book.depth("buy", limit)), shapes.levels(book.depth("sell", limit))
        return {"lastUpdateId": book.version, "bids": bids, "asks": asks}

    def ticker(self, call: Call) -> Json:
        return day_ticker(self._exchange, self._market(call))

    def trades(self, call: Call) -> list[Json]:
        trades = list(self._exchange.tapes[self._market(call).symbol].trades)
        return [
            {
                **dict.fromkeys("afl", trade.id),
                "p": amount(trade.price),
                "q": amount(trade.quantity),
                "T": trade.time,
                "m": trade.taker_side == "sell",
                "M": True,
            }
            for trade in trades[-call.params.integer("limit", 500, low=1, high=1000) :]
        ]

    def candles(self, call: Call) -> list[list[object]]:
        params, now = call.params, self._exchange.now()
        candles = self._exchange.tapes[self._market(call).symbol].candles(
            params.choice("interval", shapes.INTERVALS),
            params.integer("limit", 500, low=1, high=1000),
            min(params.integer("endTime", now), now),
            params.optional_integer("startTime"),
        )
        return [
            [
                each.start,
                *map(amount, (each.open, each.high, each.low, each.close, each.volume)),
                *(each.end - 1, amount(each.value), each.trades, amount(each.buy_volume), amount(each.buy_value), "0"),
            ]
            for each in candles
        ]

    def _market(self, call: Call) -> Market:
        return self._exchange.market(call.params.text("symbol"))


def day_ticker(exchange: Exchange, market: Market) -> Json:
    now, book = exchange.now(), exchange.books[market.symbol]
    day, bid, ask = exchange.tapes[market.symbol].day(now), book.best("buy"), book.best("sell")
    figures = {
        "openPrice": day.open,
        "highPrice": day.high,
        "lowPrice": day.low,
        "lastPrice": day.close,
        "bidPrice": bid.price,
        "bidQty": bid.quantity,
        "askPrice": ask.price,
        "askQty": ask.quantity,
        "volume": day.volume,
        "quoteVolume": day.value,
    }
    amounts = {name: amount(value) for name, value in figures.items()}
    return {"symbol": market.name, **amounts, "openTime": day.start, "closeTime": now}


def _listing(market: Market) -> Json:
    tick, step = amount(market.tick), amount(market.step)
    return {
        "symbol": market.name,
        "status": "TRADING",
        "baseAsset": market.base,
        "baseAssetPrecision": 8,
        "quoteAsset": market.quote,
        "quotePrecision": 8,
        "orderTypes": shapes.TYPES,
        "isSpotTradingAllowed": True,
        "isMarginTradingAllowed": False,
        "filters": [
            {"filterType": "PRICE_FILTER", "minPrice": tick, "maxPrice": amount(market.max_price), "tickSize": tick},
            {"filterType": "LOT_SIZE", "minQty": step, "maxQty": amount(market.max_quantity), "stepSize": step},
            {"filterType": "NOTIONAL", "minNotional": amount(market.min_notional)},
        ],
    }
