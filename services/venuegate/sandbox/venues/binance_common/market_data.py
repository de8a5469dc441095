"""The public calls that spot and USD-M answer alike, or nearly."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import TypeVar

from venuegate.sandbox.engine.book import Book, Level
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market, divide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import Trade
from venuegate.sandbox.venues.binance_common.amounts import amount, price, size
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, reject
from venuegate.sandbox.wire import Fields, decode_json, plain

T = TypeVar("T")
INTERVALS = ("1m", "3m", "5m", "15m", "30m", "1h", "2h", "4h", "6h", "8h", "12h", "1d", "3d", "1w", "1M")
CONTRACT_ID_STRIDE = 10
"""USD-M numbers the changes of all its books together, so one book's update ids have holes."""
_CONTRACT_DEPTHS = (5, 10, 20, 50, 100, 500, 1000)


class MarketData:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def ping(self, request: Request) -> Json:
        return {}

    def time(self, request: Request) -> Json:
        return {"serverTime": self._exchange.now()}

    def book(self, request: Request) -> Json:
        market, now = self._market(request.params), self._exchange.now()
        book = self._exchange.books[market.symbol]
        if not market.settle:
            return {"lastUpdateId": book.version, **sides(book, min(request.params.integer("limit", 100), 5000))}
        limit = request.params.integer("limit", 500)
        if limit not in _CONTRACT_DEPTHS:
            raise reject(-4021, f"{limit} is not valid depth limit")
        # An id that lies inside the next event, as the rule for joining a stream expects.
        return {"lastUpdateId": book.version * CONTRACT_ID_STRIDE + 5, "E": now, "T": now, **sides(book, limit)}

    def ticker(self, request: Request) -> Json | list[Json]:
        return self.one_or_all(request.params, self.day)

    def best_quotes(self, request: Request) -> Json | list[Json]:
        return self.one_or_all(request.params, lambda market: self._stamped(market) | self.quotes(market))

    def last_price(self, request: Request) -> Json | list[Json]:
        books = self._exchange.books
        return self.one_or_all(
            request.params, lambda market: self._stamped(market) | {"price": price(market, books[market.symbol].last)}
        )

    def trades(self, request: Request) -> list[Json]:
        market = self._market(request.params)
        return [
            {
                "id": trade.id,
                "price": price(market, trade.price),
                "qty": size(market, trade.quantity),
                "quoteQty": amount(trade.price * trade.quantity),
                "time": trade.time,
                "isBuyerMaker": trade.taker_side == "sell",
                **({"isRPITrade": False} if market.settle else {"isBestMatch": True}),
            }
            for trade in list(self._exchange.tapes[market.symbol].trades)[-page_size(request.params) :]
        ]

    def aggregate_trades(self, request: Request) -> list[Json]:
        params = request.params
        market, limit = self._market(params), page_size(params)
        first, start, end = (
            params.integer("fromId", 0),
            params.integer("startTime", 0),
            params.integer("endTime", 2**62),
        )
        trades = [t for t in self._exchange.tapes[market.symbol].trades if t.id >= first and start <= t.time <= end]
        return [aggregate(market, trade) for trade in (trades[:limit] if first or start else trades[-limit:])]

    def candles(self, request: Request) -> list[list[object]]:
        params, now = request.params, self._exchange.now()
        market = self._market(params)
        candles = self._exchange.tapes[market.symbol].candles(
            params.choice("interval", INTERVALS),
            params.integer("limit", 500, low=1, high=1500) if market.settle else page_size(params),
            min(params.integer("endTime", now), now),
            params.optional_integer("startTime"),
        )
        return [
            [
                each.start,
                *(price(market, figure) for figure in (each.open, each.high, each.low, each.close)),
                *(size(market, each.volume), each.end - 1, amount(each.value), each.trades),
                *(size(market, each.buy_volume), amount(each.buy_value), "0"),
            ]
            for each in candles
        ]

    def day(self, market: Market) -> Json:
        """USD-M's has no bid or ask."""
        now, tape = self._exchange.now(), self._exchange.tapes[market.symbol]
        day = tape.day(now)
        prices = {
            "priceChange": day.close - day.open,
            "weightedAvgPrice": divide(day.value, day.volume or Decimal(1), 8),
            "lastPrice": day.close,
            "openPrice": day.open,
            "highPrice": day.high,
            "lowPrice": day.low,
        }
        return {
            "symbol": market.name,
            **{name: price(market, value) for name, value in prices.items()},
            **({} if market.settle else {"prevClosePrice": amount(day.open), **self.quotes(market)}),
            "priceChangePercent": plain(divide((day.close - day.open) * 100, day.open, 3), 3),
            "lastQty": size(market, tape.trades[-1].quantity),
            "volume": size(market, day.volume),
            "quoteVolume": amount(day.value),
            "openTime": day.start,
            "closeTime": now,
            "firstId": day.first_id,
            "lastId": day.last_id,
            "count": day.trades,
        }

    def quotes(self, market: Market) -> Json:
        book = self._exchange.books[market.symbol]
        best = levels(market, [book.best("buy"), book.best("sell")])
        return {"bidPrice": best[0][0], "bidQty": best[0][1], "askPrice": best[1][0], "askQty": best[1][1]}

    def chosen(self, params: Fields) -> list[Market]:
        if "symbol" in params:
            return [self._market(params)]
        if "symbols" not in params:
            return list(self._exchange.rules.markets)
        return list(map(self._exchange.market, json_list(params, "symbols", str)))

    def one_or_all(self, params: Fields, row: Callable[[Market], Json]) -> Json | list[Json]:
        rows = list(map(row, self.chosen(params)))
        return rows[0] if "symbol" in params else rows

    def _stamped(self, market: Market) -> Json:
        return {"symbol": market.name, **({"time": self._exchange.now()} if market.settle else {})}

    def _market(self, params: Fields) -> Market:
        return self._exchange.market(params.text("symbol"))


def page_size(params: Fields, default: int = 500) -> int:
    return min(params.integer("limit", default, low=1), 1000)


def json_list(params: Fields, name: str, kind: type[T]) -> list[T]:
    text = params.text(name)
    try:
        rows = decode_json(text)
    except Refusal:
        rows = None
    if not isinstance(rows, list) or not all(isinstance(row, kind) for row in rows):
        raise Refusal("malformed", name)
    return rows


def levels(market: Market, side: Iterable[Level]) -> list[list[str]]:
    return [[price(market, level.price), size(market, level.quantity)] for level in side]


def sides(book: Book, limit: int) -> Json:
    return {
        "bids": levels(book.market, book.depth("buy", limit)),
        "asks": levels(book.market, book.depth("sell", limit)),
    }


def aggregate(market: Market, trade: Trade) -> Json:
    """Each trade is an aggregate of its own."""
    quantity = size(market, trade.quantity)
    body: Json = {**dict.fromkeys("afl", trade.id), "p": price(market, trade.price), "q": quantity, "T": trade.time}
    return body | {"m": trade.taker_side == "sell"} | ({"nq": quantity} if market.settle else {"M": True})
