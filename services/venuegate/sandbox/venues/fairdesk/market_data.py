"""Fairdesk's public calls. Under /md, prices and sizes are JSON numbers."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import islice

from venuegate.sandbox.engine.account import DEFAULT_LEVERAGE
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.tape import Trade
from venuegate.sandbox.venues.fairdesk.errors import ok
from venuegate.sandbox.venues.fairdesk.shapes import FUNDING_RATE, INTERVALS, Json, market_of, next_funding
from venuegate.sandbox.wire import Call, number, plain


class MarketData:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def products(self, call: Call) -> Json:
        return ok([product | {"status": "TRADING"} for product in self._products()])

    def later_products(self, call: Call) -> Json:
        return ok(self._products())

    def book(self, call: Call) -> Json:
        market = market_of(self._exchange, call.params)
        book = self._exchange.books[market.symbol]
        bids, asks = (
            [[number(level.price, 1), number(level.quantity, 1)] for level in levels]
            for levels in (book.depth("buy", 100), book.depth("sell", 100))
        )
        return ok({"symbol": market.name, "timestamp": self._exchange.now(), "bids": bids, "asks": asks})

    def ticker(self, call: Call) -> Json:
        market, now = market_of(self._exchange, call.params), self._exchange.now()
        day, mark = self._exchange.tapes[market.symbol].day(now), self._exchange.books[market.symbol].mark
        figures = _numbers(
            open=day.open,
            high=day.high,
            low=day.low,
            close=day.close,
            indexPrice=mark,
            markPrice=mark,
            openInterest=self._exchange.open_interest(market.symbol),
            fundingRate=FUNDING_RATE,
            predicateFundingRate=FUNDING_RATE,
            baseVolume=day.volume,
            quoteVolume=day.value,
        )
        return ok({"symbol": market.name, "timestamp": now, **figures})

    def recent_trades(self, call: Call) -> Json:
        market = market_of(self._exchange, call.params)
        return self._trades(market, islice(reversed(self._exchange.tapes[market.symbol].trades), 100))

    def trade_history(self, call: Call) -> Json:
        params = call.params
        market, limit = market_of(self._exchange, params), params.integer("limit", 500, low=1, high=1000)
        trades = self._exchange.tapes[market.symbol].trades
        if (start := params.optional_integer("from")) is None:
            return self._trades(market, islice(reversed(trades), limit))
        return self._trades(market, list(islice((each for each in trades if each.time >= start), limit))[::-1])

    def candles(self, call: Call) -> Json:
        params, now = call.params, self._exchange.now()
        interval = params.choice("interval", INTERVALS, "5m")
        candles = self._exchange.tapes[market_of(self._exchange, params).symbol].candles(
            interval,
            params.integer("limit", 500, low=1, high=1000),
            end=min(params.integer("to", now), now),
            start=params.optional_integer("from"),
        )
        return ok(
            [
                {
                    "openTime": each.start,
                    "closeTime": each.end - 1,
                    "intervalId": interval,
                    **_numbers(open=each.open, high=each.high, low=each.low, close=each.close),
                    **_numbers(volume=each.volume, quoteVolume=each.value),
                    "closed": each.end <= now,
                    "numTrades": each.trades,
                }
                for each in candles
            ]
        )

    def contracts(self, call: Call) -> Json:
        return {
            "success": True,
            "result": [self._contract(market) for market in self._exchange.rules.markets],
        }

    def contract_specs(self, call: Call) -> Json:
        specs = [
            {
                "ticker_id": f"{book.market.base}-PERPUSDT",
                "contract_type": "Vanilla",
                "contract_price_currency": book.market.quote,
                "contract_price": number(book.last, 1),
            }
            for book in self._exchange.books.values()
        ]
        return {"success": True, "result": specs}

    def _contract(self, market: Market) -> Json:
        exchange, now = self._exchange, self._exchange.now()
        book, day = exchange.books[market.symbol], exchange.tapes[market.symbol].day(now)
        return {
            "ticker_id": f"{market.base}-PERPUSDT",
            "index_name": f"{market.base}/{market.quote}",
            "next_funding_rate_timestamp": next_funding(now),
        } | _numbers(
            last_price=book.last,
            bid=book.best("buy").price,
            ask=book.best("sell").price,
            high=day.high,
            low=day.low,
            base_volume=day.volume,
            quote_volume=day.value,
            open_interest=exchange.open_interest(market.symbol),
            index_price=book.mark,
            funding_rate=FUNDING_RATE,
            next_funding_rate=FUNDING_RATE,
            maker_fee=exchange.clearing.fees.maker,
            taker_fee=exchange.clearing.fees.taker,
        )

    def _trades(self, market: Market, trades: Iterable[Trade]) -> Json:
        rows = [
            _numbers(price=each.price, qty=each.quantity)
            | {"tradeId": each.id, "timestamp": each.time, "buyMaker": each.taker_side == "sell"}
            for each in trades
        ]
        return ok({"symbol": market.name, "timestamp": self._exchange.now(), "trades": rows})

    def _products(self) -> list[Json]:
        fees = self._exchange.clearing.fees
        return [
            {
                "symbolId": symbol_id,
                "symbol": market.name,
                "displayName": f"{market.base}/{market.quote}",
                "baseCurrency": market.base,
                "quoteCurrency": market.quote,
                "settleCurrency": market.settle,
                "type": "FUTURE_PERPETUAL",
                "productType": "Perpetual",
                "tickSize": plain(market.tick, 6),
                "stepSize": plain(market.step, 6),
                "maxPrice": plain(market.max_price, 6),
                "minPrice": plain(market.tick, 6),
                "maxOrderQty": plain(market.max_quantity, 6),
                "minOrderQty": "0.000000",  # The step is the real floor.
                "marketMaxQty": "0.000000",
                "priceScale": max(6, _places(market.tick)),
                "valueScale": 6,
                "ratioScale": 8,
                "defaultLeverage": int(DEFAULT_LEVERAGE),
                "priceDecimal": _places(market.tick),
                "amountDecimal": _places(market.step),
                "fundingInterval": "Every 8 hours",
                "makerFeeRate": plain(fees.maker),
                "takerFeeRate": plain(fees.taker),
                "marketPriceDiffRate": 0.9,
                "limitPriceDiffRate": 0.9,
                "strategyPriceDiffRate": 0.9,
                "liquidationFeeRate": 0.02,
            }
            for symbol_id, market in enumerate(self._exchange.rules.markets, 2001)
        ]


def _numbers(**amounts: Decimal) -> Json:
    return {name: number(amount, 1) for name, amount in amounts.items()}


def _places(step: Decimal) -> int:
    return len(plain(step).partition(".")[2])
