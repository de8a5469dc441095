"""BitAsset's two families of public calls."""

from itertools import islice

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Side
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY, HOUR, MINUTE
from venuegate.sandbox.venues.bitasset import shapes
from venuegate.sandbox.venues.bitasset.errors import success
from venuegate.sandbox.venues.bitasset.shapes import Json, double, places
from venuegate.sandbox.wire import Call, Reply, number, plain

_BOOK_SIDES: dict[str, Side] = {"asks": "sell", "bids": "buy"}
_RANGES = {
    str(MINUTE): "1m",
    str(5 * MINUTE): "5m",
    str(15 * MINUTE): "15m",
    str(30 * MINUTE): "30m",
    str(HOUR): "1h",
    str(DAY): "1d",
    str(7 * DAY): "1w",
    str(30 * DAY): "1M",
}


class Cash:
    """`/v1/cash/public`: replies have the envelope, and markets go by number."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def time(self, call: Call) -> Reply:
        return success(self._exchange.now())

    def symbols(self, call: Call) -> Reply:
        fees = self._exchange.clearing.fees
        return success(
            [
                {
                    "amountDecimal": places(market.step),
                    "baseCurrency": market.quote,  # Here "base" is the pricing coin.
                    "id": shapes.contract_id(self._exchange, market),
                    "makerFeeRatio": number(fees.maker),
                    "name": market.name,
                    "priceDecimal": places(market.tick),
                    "quoteCurrency": market.base,
                    "takerFeeRatio": number(fees.taker),
                }
                for market in self._exchange.rules.markets
            ]
        )

    def currencies(self, call: Call) -> Reply:
        return success([{"id": index, "name": name} for index, name in enumerate(self._exchange.assets(), 1)])

    def depth(self, call: Call) -> Reply:
        market = shapes.contract(self._exchange, call.params)
        book = self._exchange.books[market.symbol]
        data: Json = {
            name: [{"price": plain(row.price), "quantity": plain(row.quantity)} for row in book.depth(side, 10)]
            for name, side in _BOOK_SIDES.items()
        }
        data["contractId"] = shapes.contract_id(self._exchange, market)
        return success(data | {"lastPrice": plain(book.last), "timestamp": self._exchange.now()})


class Quotes:
    """`/api/v1`: bare JSON labelled as plain text, and markets go by names such as `btc_usdt`."""

    def __init__(self, exchange: Exchange, ticker_scale: int) -> None:
        self._exchange = exchange
        self._ticker_scale = ticker_scale

    @property
    def _markets(self) -> dict[str, Market]:
        return {f"{each.base}_{each.quote}".lower(): each for each in self._exchange.rules.markets}

    def exchange_info(self, call: Call) -> Reply:
        return _text(
            [
                {
                    "symbol": name,
                    "quoteAssetPrecision": places(market.tick),
                    "baseAsset": market.base.lower(),
                    "baseAssetPrecision": places(market.step),
                    "quoteAsset": market.quote.lower(),
                    "status": "trading",
                }
                for name, market in self._markets.items()
            ]
        )

    def tickers(self, call: Call) -> Reply:
        rows = [{"symbol": name} | self._ticker(market) for name, market in self._markets.items()]
        return _text({"ticker": rows, "timestamp": self._exchange.now() * self._ticker_scale})

    def depth(self, call: Call) -> Reply:
        book, size = self._exchange.books[self._market(call).symbol], _size(call, 30)
        return _text(
            {
                name: [[double(row.price), double(row.quantity)] for row in book.depth(side, size)]
                for name, side in _BOOK_SIDES.items()
            }
        )

    def trades(self, call: Call) -> Reply:
        """Times are microseconds. The engine counts milliseconds, so the trade's id supplies the rest."""
        trades = islice(reversed(self._exchange.tapes[self._market(call).symbol].trades), _size(call, 1000))
        return _text(
            [
                [row.time * 1000 + row.id % 1000, double(row.price), double(row.quantity), shapes.SIDES[row.taker_side]]
                for row in trades
            ]
        )

    def candles(self, call: Call) -> Reply:
        tape = self._exchange.tapes[self._market(call).symbol]
        candles = tape.candles(call.params.lookup("range", _RANGES), _size(call, 1000), self._exchange.now())
        return _text([[c.start, *map(double, (c.open, c.high, c.low, c.close, c.volume))] for c in candles])

    def _market(self, call: Call) -> Market:
        market = self._markets.get(call.params.text("symbol").lower())
        if market is None:
            raise Refusal("unknown_symbol")
        return market

    def _ticker(self, market: Market) -> dict[str, str]:
        book, day = self._exchange.books[market.symbol], self._exchange.tapes[market.symbol].day(self._exchange.now())
        return {
            "high": plain(day.high),
            "vol": plain(day.volume),
            "last": plain(book.last),
            "low": plain(day.low),
            "buy": plain(book.best("buy").price),
            "sell": plain(book.best("sell").price),
        }


def _size(call: Call, most: int) -> int:
    return min(call.params.integer("size", 20, low=1), most)


def _text(body: object) -> Reply:
    return Reply(body, content_type="text/plain")
