"""AscendEX's public calls."""

from decimal import Decimal
from itertools import islice

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.venues.ascendex import shapes
from venuegate.sandbox.venues.ascendex.shapes import Json, ok
from venuegate.sandbox.wire import Call, plain

_BARS = 500


class MarketData:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def time(self, call: Call) -> Json:
        sent, now = call.params.integer("requestTime"), self._exchange.now()
        return ok({"requestTimeEcho": sent, "requestReceiveAt": now, "latency": now - sent})

    def assets(self, call: Call) -> Json:
        scales = {"precisionScale": 9, "nativeScale": 8, "blockChain": []}
        return ok([{"assetCode": asset, "assetName": asset, **scales} for asset in self._exchange.assets()])

    def legacy_products(self, call: Call) -> Json:
        return ok(
            [
                self._product(market)
                | {"baseAsset": market.base, "quoteAsset": market.quote, "status": "Normal", "marginTradable": True}
                for market in self._exchange.rules.markets
            ]
        )

    def products(self, call: Call) -> Json:
        return ok(
            [
                self._product(market)
                | {
                    "domain": "USDS",
                    "tradingStartTime": 1_546_300_800_000,
                    "collapseDecimals": "1,0.1,0.01",
                    "minQty": "0.000000001",
                    "maxQty": plain(market.max_quantity),
                    "statusCode": "Normal",
                    "statusMessage": "",
                    "useTick": False,
                    "useLot": False,
                    "qtyScale": _places(market.step),
                    "priceScale": _places(market.tick),
                    "notionalScale": 4,
                }
                for market in self._exchange.rules.markets
            ]
        )

    def contracts(self, call: Call) -> Json:
        """Futures are not simulated, but clients ask for them when they load markets."""
        return ok([])

    def ticker(self, call: Call) -> Json:
        """One symbol gives an object; none, or any comma, gives a list."""
        wanted = call.params.text("symbol", "")
        markets = [self._exchange.market(name) for name in wanted.split(",") if name] or self._exchange.rules.markets
        rows = [self._ticker(market) | ({} if "/spot/" in call.path else {"type": "spot"}) for market in markets]
        return ok(rows[0] if wanted and "," not in wanted else rows)

    def depth(self, call: Call) -> Json:
        book = self._exchange.books[self._market(call).symbol]
        return ok(shapes.depth("depth-snapshot", book, shapes.levels(book), self._exchange.now()))

    def trades(self, call: Call) -> Json:
        market, count = self._market(call), call.params.integer("n", 10, low=1, high=100)
        latest = list(islice(reversed(self._exchange.tapes[market.symbol].trades), count))
        return ok(shapes.trades(market, latest[::-1]))

    def bars(self, call: Call) -> Json:
        """Counted back from `to`, newest first."""
        params, market, now = call.params, self._market(call), self._exchange.now()
        interval = params.choice("interval", shapes.INTERVALS)
        count = min(params.integer("n", _BARS if "from" in params else 10, low=1), _BARS)
        start, end = params.integer("from", 0), min(params.integer("to", now), now)
        candles = self._exchange.tapes[market.symbol].candles(shapes.INTERVALS[interval], count, end)
        return ok([shapes.bar(market, interval, each) for each in reversed(candles) if each.start >= start])

    def _market(self, call: Call) -> Market:
        return self._exchange.market(call.params.text("symbol"))

    def _product(self, market: Market) -> Json:
        fees = self._exchange.clearing.fees
        return {
            "symbol": market.name,
            "displayName": market.name,
            "minNotional": plain(market.min_notional),
            "maxNotional": plain(market.max_price * market.max_quantity),
            "commissionType": fees.asset.title(),
            "commissionReserveRate": plain(fees.taker),
            "tickSize": plain(market.tick),
            "lotSize": plain(market.step),
        }

    def _ticker(self, market: Market) -> Json:
        day = self._exchange.tapes[market.symbol].day(self._exchange.now())
        figures = {"open": day.open, "close": day.close, "high": day.high, "low": day.low, "volume": day.volume}
        quotes = shapes.best(self._exchange.books[market.symbol])
        return {"symbol": market.name, **{name: plain(value) for name, value in figures.items()}, **quotes}


def _places(step: Decimal) -> int:
    return len(plain(step).partition(".")[2])
