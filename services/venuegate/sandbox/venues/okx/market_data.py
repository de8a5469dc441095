"""OKX's public calls, and the rows that they share with its public channels."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import islice

from venuegate.sandbox.engine.book import Level
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.tape import DAY, HOUR, Candle, Trade, period
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import instruments, shapes
from venuegate.sandbox.venues.okx.errors import Failure, Json, success
from venuegate.sandbox.wire import Call, plain

_HONG_KONG = 8 * HOUR
_LONG_BARS = {"6H": "6h", "12H": "12h", "1D": "1d", "2D": "2d", "3D": "3d", "1W": "1w", "1M": "1M"}
BARS = {
    **{name: (name.lower(), 0) for name in ("1m", "3m", "5m", "15m", "30m", "1H", "2H", "4H")},
    **{name: (interval, _HONG_KONG) for name, interval in _LONG_BARS.items()},
    **{f"{name}utc": (interval, 0) for name, interval in _LONG_BARS.items()},
}
"""Each bar's interval, and how far ahead of UTC the clock is that it follows."""
BOOK_DEPTH = 400
_FUNDING_PERIOD = 8 * HOUR


class MarketData:
    def __init__(self, context: Context) -> None:
        self._options, self._exchange = context.options, context.exchange

    def time(self, call: Call) -> Json:
        return success([self._stamp()])

    def one(self, row: Callable[[Market], Json], *, swap: bool = False) -> Callable[[Call], Json]:
        """The handler that gives this row for the instrument named."""
        find = instruments.swap_named if swap else instruments.named
        return lambda call: success([row(find(self._exchange, call.params))])

    def each(self, row: Callable[[Market], Json], *, typed: bool = True) -> Callable[[Call], Json]:
        """The handler that gives this row for each instrument of a type. Unless `typed`, `instId` will do."""

        def handler(call: Call) -> Json:
            in_scope = instruments.scope(self._exchange, call.params, typed=typed or "instId" not in call.params)
            return success(map(row, filter(in_scope, self._exchange.rules.markets)))

        return handler

    def book(self, call: Call) -> Json:
        market = instruments.named(self._exchange, call.params)
        return success([self.depth(market, call.params.integer("sz", 1, low=1, high=BOOK_DEPTH))])

    def trades(self, call: Call) -> Json:
        market, size = instruments.named(self._exchange, call.params), call.params.integer("limit", 100, low=1)
        latest = islice(reversed(self._exchange.tapes[market.symbol].trades), min(size, 500))
        return success(public_trade(market, trade) for trade in latest)

    def candles(self, call: Call) -> Json:
        params, now = call.params, self._exchange.now()
        market, bar = instruments.named(self._exchange, params), params.choice("bar", BARS, "1m")
        size, newer_than = min(params.integer("limit", 100, low=1), 300), params.integer("before", 0)
        at, rows = min(params.integer("after", now + 1) - 1, now), list[object]()
        while len(rows) < size and (candle := self.candle(market, bar, at)) and candle.start > newer_than:
            rows.append(self.candle_row(market, candle))
            at = candle.start - 1
        return success(rows)

    def index_tickers(self, call: Call) -> Json:
        name, quote = call.params.text("instId", ""), call.params.text("quoteCcy", "")
        if not name and not quote:
            raise Failure(50015, "instId", "quoteCcy")
        found = [each for index, each in self.indexes().items() if name in ("", index) and quote in ("", each.quote)]
        if name and not found:
            raise Failure(51014)
        return success(map(self.index_ticker, found))

    def funding_history(self, call: Call) -> Json:
        market, size = instruments.swap_named(self._exchange, call.params), call.params.integer("limit", 400, low=1)
        low, high = call.params.integer("before", 0), call.params.integer("after", 2**63)
        rows = (
            instruments.names(market)
            | {"fundingTime": str(time), "fundingRate": plain(rate), "realizedRate": plain(rate)}
            for time, rate, _ in reversed(self._exchange.books[market.symbol].fundings)
            if low < time < high
        )
        return success(islice(rows, min(size, 400)))

    def indexes(self) -> dict[str, Market]:
        """An index has the name of a swap's family, and that swap's mark price."""
        return {instruments.family(each): each for each in self._exchange.rules.markets if each.settle}

    def listing(self, market: Market) -> Json:
        return instruments.listing(self._exchange, market, self._options["contracts"])

    def depth(self, market: Market, size: int) -> Json:
        book = self._exchange.books[market.symbol]
        return {"asks": levels(book.depth("sell", size)), "bids": levels(book.depth("buy", size))} | self._stamp()

    def ticker(self, market: Market) -> Json:
        now, book, tape = self._exchange.now(), self._exchange.books[market.symbol], self._exchange.tapes[market.symbol]
        day, bid, ask = tape.day(now), book.best("buy"), book.best("sell")
        figures = {
            "last": book.last,
            "lastSz": tape.trades[-1].quantity,
            "askPx": ask.price,
            "askSz": ask.quantity,
            "bidPx": bid.price,
            "bidSz": bid.quantity,
            "open24h": day.open,
            "high24h": day.high,
            "low24h": day.low,
            "vol24h": day.volume,
            "volCcy24h": _volumes(market, day)[0],
            "sodUtc0": tape.candle("1h", now - now % DAY).open,
            "sodUtc8": tape.candle("1h", now - (now + _HONG_KONG) % DAY).open,
        }
        return self._row(market, **figures)

    def mark_price(self, market: Market) -> Json:
        return self._row(market, markPx=self._exchange.books[market.symbol].mark)

    def index_ticker(self, market: Market) -> Json:
        day = self.ticker(market)
        row = {name: day[name] for name in ("open24h", "high24h", "low24h", "sodUtc0", "sodUtc8", "ts")}
        return row | {"instId": instruments.family(market), "idxPx": plain(self._exchange.books[market.symbol].mark)}

    def funding_rate(self, market: Market) -> Json:
        """`fundingTime` is the coming settlement, and `nextFundingTime` the one after it."""
        due = (self._exchange.now() // _FUNDING_PERIOD + 1) * _FUNDING_PERIOD
        times = {"fundingTime": str(due), "nextFundingTime": str(due + _FUNDING_PERIOD)}
        row = self._row(market, fundingRate=self._exchange.books[market.symbol].funding_rate)
        return row | times | {"nextFundingRate": "", "method": "current_period", "settState": "settled"}

    def open_interest(self, market: Market) -> Json:
        size, mark = self._exchange.open_interest(market.symbol), self._exchange.books[market.symbol].mark
        in_base = market.value(mark, size) if market.inverse else size * market.multiplier
        return self._row(market, oi=size, oiCcy=in_base, oiUsd=shapes.in_usd(market, mark, size))

    def price_limit(self, market: Market) -> Json:
        highest, lowest = instruments.price_band(market, self._exchange.books[market.symbol].mark)
        row, enabled = self._row(market, buyLmt=highest, sellLmt=lowest), self._options["price_band"] == "on"
        return row | {"enabled": enabled} | ({} if enabled else {"buyLmt": "", "sellLmt": ""})

    def candle(self, market: Market, bar: str, at: int) -> Candle | None:
        """The one that holds the time `at`, unless that is before the first trade."""
        tape, (interval, ahead) = self._exchange.tapes[market.symbol], BARS[bar]
        if not ahead:
            return next(iter(tape.candles(interval, 1, at)), None)
        opens, closes = (edge - ahead for edge in period(interval, at + ahead))
        hours = tape.candles("1h", (closes - opens) // HOUR, min(closes - 1, self._exchange.now()), opens)
        if not hours:
            return None
        price = hours[0].open
        candle = Candle(opens, closes, price, price, price, price)
        for hour in hours:
            candle.absorb(hour)
        return candle

    def candle_row(self, market: Market, candle: Candle) -> list[str]:
        figures = (candle.open, candle.high, candle.low, candle.close, candle.volume, *_volumes(market, candle))
        return [str(candle.start), *map(plain, figures), "1" if candle.end <= self._exchange.now() else "0"]

    def _row(self, market: Market, **figures: Decimal) -> Json:
        return instruments.names(market) | {name: plain(value) for name, value in figures.items()} | self._stamp()

    def _stamp(self) -> Json:
        return {"ts": str(self._exchange.now())}


def levels(depth: Iterable[Level]) -> list[list[str]]:
    return [[plain(level.price), plain(level.quantity), "0", str(level.orders)] for level in depth]


def public_trade(market: Market, trade: Trade) -> Json:
    terms = {"px": plain(trade.price), "sz": plain(trade.quantity), "side": trade.taker_side}
    return {"instId": market.name, "tradeId": str(trade.id), **terms, "source": "0", "ts": str(trade.time)}


def _volumes(market: Market, candle: Candle) -> tuple[Decimal, Decimal]:
    """`volCcy`, which is in the base asset for a swap and in the quote asset for spot; then `volCcyQuote`."""
    if not market.settle:
        return candle.value, candle.value
    size = candle.volume * market.multiplier
    return (candle.value, size) if market.inverse else (size, candle.value)
