"""Bybit's public routes."""

from decimal import Decimal

from msgspec.structs import replace

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market, divide
from venuegate.sandbox.engine.records import Side
from venuegate.sandbox.engine.tape import DAY, HOUR, Candle, period
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes, terms
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.paging import page
from venuegate.sandbox.venues.bybit.positions import LEVERAGE_STEP
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.venues.bybit.wallet import USD_PER_USDT
from venuegate.sandbox.wire import Call, Fields, plain

INTERVALS = {str(minutes): f"{minutes}m" for minutes in (1, 3, 5, 15, 30, 60, 120, 240, 360, 720)}
INTERVALS |= {"D": "1d", "W": "1w", "M": "1M"}
BOOK_SIDES: dict[str, Side] = {"b": "buy", "a": "sell"}
_FUNDING_CAP = "0.005"
_LAUNCHED = 1_585_526_400_000
_IDLE_LISTINGS = 1100


def depth(exchange: Exchange, market: Market, limit: int) -> dict[str, dict[str, str]]:
    """Sizes by price, best first, for `b` and `a`."""
    book = exchange.books[market.symbol]
    return {
        key: {shapes.price(market, each.price): shapes.size(market, each.quantity) for each in book.depth(side, limit)}
        for key, side in BOOK_SIDES.items()
    }


def ticker(exchange: Exchange, market: Market) -> Json:
    book, tape, now = exchange.books[market.symbol], exchange.tapes[market.symbol], exchange.now()
    day = tape.day(now)
    prices = {"lastPrice": book.last, "prevPrice24h": day.open, "highPrice24h": day.high, "lowPrice24h": day.low}
    row: Json = {
        "symbol": market.name,
        **{name: shapes.price(market, amount) for name, amount in prices.items()},
        "price24hPcnt": plain(divide(book.last - day.open, day.open, 6)),
        "volume24h": plain(day.volume),
        "turnover24h": plain(day.value),
    }
    for name, best in (("bid1", book.best("buy")), ("ask1", book.best("sell"))):
        row |= {f"{name}Price": shapes.price(market, best.price), f"{name}Size": shapes.size(market, best.quantity)}
    if not market.settle:
        return row | {"usdIndexPrice": plain(book.mark * USD_PER_USDT)}
    interest = exchange.open_interest(market.symbol)
    return row | {
        "markPrice": shapes.price(market, book.mark),
        "indexPrice": shapes.price(market, book.mark),
        "prevPrice1h": shapes.price(market, tape.candle("1m", now - HOUR).close),
        "openInterest": plain(interest),
        "openInterestValue": plain(interest * book.mark),
        "fundingRate": plain(book.funding_rate),
        "nextFundingTime": str(period("8h", now)[1]),
        "fundingIntervalHour": str(shapes.FUNDING_INTERVAL // HOUR),
        "fundingCap": _FUNDING_CAP,
        "deliveryTime": "0",
        **dict.fromkeys(("predictedDeliveryPrice", "basisRate", "deliveryFeeRate", "basis", "preOpenPrice"), ""),
    }


def candle_figures(market: Market, candle: Candle) -> dict[str, str]:
    prices = {"open": candle.open, "high": candle.high, "low": candle.low, "close": candle.close}
    figures = {name: shapes.price(market, amount) for name, amount in prices.items()}
    return figures | {"volume": plain(candle.volume), "turnover": plain(candle.value)}


class MarketData:
    def __init__(self, context: Context) -> None:
        self._exchange, self._options = context.exchange, context.options

    def time(self, call: Call) -> Json:
        now = self._exchange.now()
        return {"timeSecond": str(now // 1000), "timeNano": str(now * 1_000_000)}

    def instruments(self, call: Call) -> Json:
        fields = call.params
        category = fields.choice("category", ("spot", "linear", "inverse", "option"))
        markets = [each for each in self._exchange.rules.markets if shapes.category_of(each) == category]
        rows = [_spot_row(each) for each in markets] if category == "spot" else self._contracts(markets)
        wanted = {name: fields.text(name) for name in ("symbol", "baseCoin") if name in fields}
        wanted["status"] = fields.text("status", "Trading")
        rows = [row for row in rows if all(row[name] == value for name, value in wanted.items())]
        if category == "spot":
            return {"category": category, "list": rows}
        keyed = [((-number, 0), row) for number, row in enumerate(sorted(rows, key=lambda row: str(row["symbol"])))]
        return page({"last_cursor": "empty"}, fields, keyed, dict, 500, 1000) | {"category": category}

    def tickers(self, call: Call) -> Json:
        fields = call.params
        category = shapes.read_category(fields)
        listed = [each for each in self._exchange.rules.markets if shapes.category_of(each) == category]
        markets = [self._market(fields)] if "symbol" in fields else listed
        return {"category": category, "list": [ticker(self._exchange, market) for market in markets]}

    def book(self, call: Call) -> Json:
        market, now = self._market(call.params), self._exchange.now()
        levels = depth(self._exchange, market, _limit(call.params, 25 if market.settle else 1, 1000))
        stamps = {"u": self._exchange.books[market.symbol].version, "seq": shapes.cross_sequence(now)}
        return {
            "s": market.name,
            **{key: list(side.items()) for key, side in levels.items()},
            "ts": now,
            "cts": now,
        } | stamps

    def trades(self, call: Call) -> Json:
        market = self._market(call.params)
        limit = _limit(call.params, 500, 1000) if market.settle else _limit(call.params, 60, 60)
        rows = [
            {
                "execId": shapes.trade_id(market, trade.id),
                "symbol": market.name,
                "price": shapes.price(market, trade.price),
                "size": shapes.size(market, trade.quantity),
                "side": trade.taker_side.title(),
                "time": str(trade.time),
                "isBlockTrade": False,
                "isRPITrade": False,
                "seq": str(shapes.cross_sequence(trade.time)),
            }
            for trade in list(self._exchange.tapes[market.symbol].trades)[: -limit - 1 : -1]
        ]
        return {"category": shapes.category_of(market), "list": rows}

    def candles(self, call: Call) -> Json:
        """Newest first. With both ends given, a range that outgrows the limit loses its oldest candles."""
        fields, now = Fields({"category": "linear", **call.params.values}), self._exchange.now()
        market, interval = self._market(fields), fields.lookup("interval", INTERVALS)
        start, end, limit = fields.optional_integer("start"), fields.optional_integer("end"), _limit(fields, 200, 1000)
        tape = self._exchange.tapes[market.symbol]
        candles = (
            tape.candles(interval, limit, now, start) if end is None else tape.candles(interval, limit, min(end, now))
        )
        rows = [
            [str(each.start), *candle_figures(market, each).values()]
            for each in reversed(candles)
            if each.start >= (start or 0)
        ]
        return {"category": shapes.category_of(market), "symbol": market.name, "list": rows}

    def funding_history(self, call: Call) -> Json:
        fields = call.params
        fields.choice("category", ("linear",))
        market, start, end = self._market(fields), fields.integer("startTime", 0), fields.integer("endTime", 2**62)
        rows = [
            {"symbol": market.name, "fundingRate": plain(rate), "fundingRateTimestamp": str(time)}
            for time, rate, _ in reversed(self._exchange.books[market.symbol].fundings)
            if start <= time <= end
        ]
        return {"category": "linear", "list": rows[: _limit(fields, 200, 200)]}

    def _market(self, fields: Fields) -> Market:
        category, name = shapes.read_category(fields), fields.text("symbol")
        for market in self._exchange.rules.markets:
            if (shapes.category_of(market), market.name) == (category, name):
                return market
        raise Failure(10001, "Not supported symbols" if category == "spot" else "params error: symbol invalid")

    def _contracts(self, markets: list[Market]) -> list[Json]:
        """The perpetuals, among listings that a client must tell from them and that cannot be traded here."""
        rows = [_contract_row(each) for each in markets]
        for model in markets[:1]:
            delivery = period("1w", self._exchange.now())[1] + 12 * 7 * DAY + 4 * DAY + 8 * HOUR
            dated = {"contractType": "LinearFutures", "deliveryTime": str(delivery), "fundingInterval": 0}
            rows.append(_contract_row(replace(model, name=f"{model.name}-NEXT")) | dated)
            rows.append(_contract_row(replace(model, name="SOONUSDT", base="SOON")) | {"status": "PreLaunch"})
            idle = range(_IDLE_LISTINGS if self._options["listings"] == "many" else 0)
            rows += [_contract_row(replace(model, name=f"C{number}USDT", base=f"C{number}")) for number in idle]
        return rows


def _limit(fields: Fields, usual: int, most: int) -> int:
    return min(fields.integer("limit", usual, low=1), most)


def _listing(market: Market) -> Json:
    return {"symbol": market.name, "baseCoin": market.base, "quoteCoin": market.quote, "status": "Trading"}


def _spot_row(market: Market) -> Json:
    largest = market.max_quantity
    sizes = {
        "basePrecision": market.step,
        "quotePrecision": terms.quote_precision(market),
        "minOrderAmt": market.min_notional,
        "maxLimitOrderQty": largest,
        "maxMarketOrderQty": terms.largest_market_order(market),
        "postOnlyMaxLimitOrderSize": largest,
        # These three are obsolete, and nothing is held to them.
        "minOrderQty": market.step,
        "maxOrderQty": largest / 10,
        "maxOrderAmt": Decimal(2_000_000),
    }
    return _listing(market) | {
        "innovation": "0",
        "marginTrading": "none",
        "stTag": "0",
        "symbolType": "",
        "lotSizeFilter": {name: plain(amount) for name, amount in sizes.items()},
        "priceFilter": {"tickSize": plain(market.tick)},
    }


def _contract_row(market: Market) -> Json:
    prices = {"minPrice": market.tick, "maxPrice": market.max_price, "tickSize": market.tick}
    sizes = {
        "qtyStep": market.step,
        "minOrderQty": market.step,
        "maxOrderQty": market.max_quantity,
        "postOnlyMaxOrderQty": market.max_quantity,
        "maxMktOrderQty": terms.largest_market_order(market),
    }
    return _listing(market) | {
        "contractType": "LinearPerpetual",
        "settleCoin": market.settle,
        "launchTime": str(_LAUNCHED),
        "deliveryTime": "0",
        "deliveryFeeRate": "",
        "priceScale": str(shapes.decimals(market.tick)),
        "leverageFilter": {
            "minLeverage": "1",
            "maxLeverage": plain(Decimal(market.max_leverage), 2),
            "leverageStep": plain(LEVERAGE_STEP),
        },
        "priceFilter": {name: plain(amount, 2) for name, amount in prices.items()},
        "lotSizeFilter": {name: shapes.size(market, amount) for name, amount in sizes.items()}
        | {"minNotionalValue": plain(market.min_notional)},
        "unifiedMarginTrade": True,
        "fundingInterval": shapes.FUNDING_INTERVAL // 60_000,
        "upperFundingRate": _FUNDING_CAP,
        "lowerFundingRate": f"-{_FUNDING_CAP}",
        "copyTrading": "none",
        "isPreListing": False,
        "preListingInfo": None,
        "symbolType": "",
    }
