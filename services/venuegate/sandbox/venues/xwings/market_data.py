"""Xwings' public calls."""

from itertools import islice

from venuegate.sandbox.engine.book import Book, Offer
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Side
from venuegate.sandbox.venues.xwings import shapes
from venuegate.sandbox.venues.xwings.shapes import Json
from venuegate.sandbox.wire import Call, plain

BOOK_ORDERS = 1000
CANDLES = 300


def offer_id(offer: Offer) -> str:
    return offer.order.id if offer.order else f"house-{plain(offer.price)}"


class MarketData:
    def __init__(self, exchange: Exchange, later: bool) -> None:
        self._exchange = exchange
        self._later = later

    def time(self, call: Call) -> Json:
        return {"time": self._exchange.now()}

    def instruments(self, call: Call) -> list[Json]:
        rows: list[Json] = [
            {
                "instrumentId": market.name,
                "asset": market.base,
                "quoteAsset": market.quote,
                "instrumentType": "SPOT",
                "tickSize": plain(market.tick),
                "lotSize": plain(market.step),
                "minOrderPrice": plain(market.tick),
                "maxOrderPrice": plain(market.max_price),
                "minOrderSize": plain(market.step),
                "maxOrderSize": plain(market.max_quantity),
            }
            for market in self._exchange.rules.markets
        ]
        params = call.params
        for name in ("instrumentId", "instrumentType", "asset", "quoteAsset", "underlying"):
            if name in params:
                rows = [row for row in rows if row.get(name) == params.text(name)]
        return rows

    def ticker(self, call: Call) -> Json:
        return self._ticker(self._market(call))

    def tickers(self, call: Call) -> list[Json]:
        return [self._ticker(market) for market in self._exchange.rules.markets]

    def book(self, call: Call) -> Json:
        name = "level" if self._later else "bookLevel"
        book, level = (
            self._exchange.books[self._market(call).symbol],
            call.params.integer(name, low=1, high=3),
        )
        return {
            "instrumentId": book.market.name,
            "lastModifiedTime": self._exchange.now(),
            name: level,
            "sequence": str(book.version),
            "bids": _rows(book, "buy", level),
            "asks": _rows(book, "sell", level),
        }

    def trades(self, call: Call) -> list[Json]:
        market = self._market(call)
        latest = islice(reversed(self._exchange.tapes[market.symbol].trades), 100)
        return [shapes.trade(trade, market) | {"createdTime": trade.time} for trade in latest]

    def candles(self, call: Call) -> list[Json]:
        """Times are seconds in the page's edition. Of a longer range, the newest candles are kept."""
        params, now, unit = call.params, self._exchange.now(), 1 if self._later else 1000
        start = params.integer("startTime", None if self._later else 0) * unit
        end = min(params.integer("endTime", now) * unit, now)
        tape = self._exchange.tapes[self._market(call).symbol]
        return [
            {
                "startTime": candle.start // unit,
                "openPrice": plain(candle.open),
                "closePrice": plain(candle.close),
                "low": plain(candle.low),
                "high": plain(candle.high),
                "volume": plain(candle.volume),
            }
            for candle in reversed(tape.candles(params.lookup("granularity", shapes.GRANULARITIES), CANDLES, end))
            if candle.start >= start
        ]

    def _market(self, call: Call) -> Market:
        return self._exchange.market(call.params.text("instrumentId"))

    def _ticker(self, market: Market) -> Json:
        return shapes.ticker(self._exchange, market) | {"lastModifiedTime": self._exchange.now()}


def _rows(book: Book, side: Side, level: int) -> list[Json]:
    if level == 3:
        return [
            {"price": plain(offer.price), "size": plain(offer.quantity), "orderId": offer_id(offer)}
            for offer in islice(book.offers(side), BOOK_ORDERS)
        ]
    return [
        {"price": plain(row.price), "size": plain(row.quantity), "numOfOrders": row.orders}
        for row in book.depth(side, 1 if level == 1 else 100)
    ]
