"""Amounts are strings. Spot pads them to eight places, and USD-M to its market's own precision."""

from decimal import Decimal

from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.wire import plain


def amount(value: Decimal | None) -> str:
    return plain(value or ZERO, 8)


def places(value: Decimal) -> int:
    return len(plain(value).partition(".")[2])


def price(market: Market, value: Decimal | None) -> str:
    return plain(value or ZERO, places(market.tick) if market.settle else 8)


def size(market: Market, value: Decimal | None) -> str:
    return plain(value or ZERO, places(market.step) if market.settle else 8)
