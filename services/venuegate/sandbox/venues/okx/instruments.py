"""What OKX lists, and how it describes each instrument."""

from collections.abc import Callable
from decimal import Decimal

from msgspec.structs import replace

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market, standard_markets
from venuegate.sandbox.venues.okx.errors import Failure, Json
from venuegate.sandbox.wire import Fields, plain

TYPES = ("SPOT", "MARGIN", "SWAP", "FUTURES", "OPTION")
LARGEST_SPOT_MARKET_ORDER = Decimal(20_000_000)
LARGEST_ORDER_VALUE = Decimal(10_000_000_000)
"""Both are in USD."""

_CONTRACT_SIZES = {"BTC": Decimal("0.01"), "ETH": Decimal("0.1"), "LINK": Decimal(1), "kPEPE": Decimal(100)}
_FIRST_CODE = 10_001
_PRICE_BAND = Decimal("0.05")
_INVERSE = Market(
    name="BTC-USD-SWAP",
    base="BTC",
    quote="USD",
    settle="BTC",
    multiplier=Decimal(100),
    tick=Decimal("0.5"),
    step=Decimal(1),
    max_quantity=Decimal(600_000),
    reference=Decimal(60_000),
    house_gap=Decimal(1),
    house_size=Decimal(3_000),
)


def markets(contracts: str) -> list[Market]:
    """With `whole` contracts, one contract is the smallest order."""
    spot = standard_markets(lambda base: f"{base}-USDT")
    usdc = standard_markets(lambda base: f"{base}-USDC", quote="USDC")[:2]
    swaps = []
    for pair in (*spot, *usdc):
        size = pair.step if contracts == "whole" else _CONTRACT_SIZES[pair.base]
        swaps.append(replace(pair, name=f"{pair.name}-SWAP", settle=pair.quote).in_contracts(size))
    return [*spot, *usdc, *swaps, _INVERSE]


def type_of(market: Market) -> str:
    return "SWAP" if market.settle else "SPOT"


def family(market: Market) -> str:
    return f"{market.base}-{market.quote}" if market.settle else ""


def names(market: Market) -> Json:
    return {"instType": type_of(market), "instId": market.name}


def listed(exchange: Exchange, name: object) -> Market | None:
    return next((market for market in exchange.rules.markets if market.name == name), None)


def named(exchange: Exchange, fields: Fields) -> Market:
    return exchange.market(fields.text("instId"))


def swap_named(exchange: Exchange, fields: Fields) -> Market:
    market = named(exchange, fields)
    if not market.settle:
        raise Failure(51000, "instId")
    return market


def by_code(exchange: Exchange, fields: Fields) -> Market:
    index = fields.integer("instIdCode") - _FIRST_CODE
    if not 0 <= index < len(exchange.books):
        raise Failure(51001)
    return list(exchange.books.values())[index].market


def scope(exchange: Exchange, params: Fields, *, typed: bool = False) -> Callable[[Market], bool]:
    """The instruments that a list is asked for. With `typed`, the request must give `instType`."""
    kind = params.choice("instType", TYPES, None if typed else "")
    chosen = [exchange.market(name) for name in params.text("instId", "").split(",") if name]
    if kind and any(type_of(market) != kind for market in chosen):
        raise Failure(51015)
    wanted_family = params.text("instFamily", params.text("uly", ""))
    matching = {
        market.name
        for market in chosen or (book.market for book in exchange.books.values())
        if kind in ("", type_of(market)) and wanted_family in ("", family(market))
    }
    return lambda market: market.name in matching


def price_band(market: Market, mark: Decimal) -> tuple[Decimal, Decimal]:
    """The highest price for a buy, and the lowest for a sell."""
    width = max(mark * _PRICE_BAND // market.tick * market.tick, market.house_gap)
    return mark + width, mark - width


def listing(exchange: Exchange, market: Market, contracts: str) -> Json:
    largest = plain(market.max_quantity)
    row: Json = dict.fromkeys(("alias", "auctionEndTime", "contTdSwTime", "expTime", "optType", "stk"), "")
    row |= dict.fromkeys(("baseCcy", "quoteCcy", "ctMult", "ctType", "ctVal", "ctValCcy", "lever", "maxMktAmt"), "")
    row |= dict.fromkeys(("maxIcebergSz", "maxTriggerSz", "maxTwapSz"), plain(market.max_quantity, 16))
    row |= names(market) | {
        "instIdCode": _FIRST_CODE + list(exchange.books).index(market.symbol),
        "instFamily": family(market),
        "uly": family(market),
        "settleCcy": market.settle or "",
        "category": "1",
        "ruleType": "normal",
        "state": "live",
        "listTime": "1600000000000",
        "tickSz": plain(market.tick),
        "lotSz": plain(market.step),
        "minSz": plain(market.step),
        "maxLmtSz": largest,
        "maxLmtAmt": plain(LARGEST_ORDER_VALUE),
        "tradeQuoteCcyList": [] if market.settle else [market.quote],
        "upcChg": [],
    }
    if not market.settle:
        limits = dict.fromkeys(("maxMktSz", "maxMktAmt", "maxStopSz"), plain(LARGEST_SPOT_MARKET_ORDER))
        return row | limits | {"baseCcy": market.base, "quoteCcy": market.quote}
    multiple = 10 if contracts == "multiplied" else 1
    return row | {
        "ctType": "inverse" if market.inverse else "linear",
        "ctVal": plain(market.multiplier / multiple),
        "ctMult": str(multiple),
        "ctValCcy": market.quote if market.inverse else market.base,
        "lever": str(market.max_leverage),
        "maxMktSz": largest,
        "maxStopSz": largest,
    }
