"""An account's level and position mode, and what they demand of an order."""

from decimal import Decimal
from typing import TypedDict

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import PositionSide, Side
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import instruments
from venuegate.sandbox.venues.okx.errors import Failure
from venuegate.sandbox.wire import Fields

SPOT, FUTURES, MULTI_CURRENCY, PORTFOLIO = 1, 2, 3, 4
LEVELS = {"futures": FUTURES, "spot": SPOT, "multi_currency": MULTI_CURRENCY, "portfolio": PORTFOLIO}
PERMISSIONS = {"trade": "read_only,trade", "read_only": "read_only", "withdraw": "read_only,withdraw,trade"}
MARGIN_MODES = {"cross": False, "isolated": True}
POSITION_SIDES: dict[str, PositionSide] = {"net": "net", "long": "long", "short": "short"}
_SIDES: dict[str, Side] = {"buy": "buy", "sell": "sell"}


class Placement(TypedDict):
    """The fields of an `OrderRequest` that orders and stops read alike."""

    account: str
    symbol: str
    side: Side
    position_side: PositionSide
    isolated: bool
    reduce_only: bool
    leverage: Decimal | None


def level(context: Context, account: Account) -> int:
    return int(account.settings.get("level", LEVELS[context.options["account_level"]]))


def margin_mode(isolated: bool) -> str:
    return "isolated" if isolated else "cross"


def leverage(account: Account, market: Market, side: str, isolated: bool) -> Decimal:
    """In long/short mode, each isolated side has its own."""
    own = account.settings.get(leverage_setting(market, side)) if isolated else None
    return Decimal(own) if own else account.leverage(market.symbol, isolated)


def leverage_setting(market: Market, side: str) -> str:
    return f"leverage {market.symbol} {side}"


def position_side(context: Context, account: Account, fields: Fields) -> PositionSide:
    side = POSITION_SIDES.get(fields.text("posSide", "net"))
    if side is None or (side == "net") == context.exchange.hedged(account):
        raise Failure(51000, "posSide")
    return side


def placement(context: Context, account: Account, fields: Fields) -> Placement:
    market = instruments.named(context.exchange, fields)
    mode, reduce_only = fields.choice("tdMode", ("cash", *MARGIN_MODES)), fields.flag("reduceOnly", False)
    _check_trade_mode(level(context, account), market, mode)
    if not market.settle and "posSide" in fields:
        raise Failure(51000, "posSide")
    if not market.settle and reduce_only:
        raise Failure(51205)
    held = position_side(context, account, fields) if market.settle else "net"
    return Placement(
        account=account.name,
        symbol=market.symbol,
        side=fields.lookup("side", _SIDES),
        position_side=held,
        isolated=mode == "isolated",
        reduce_only=reduce_only and held == "net",
        leverage=leverage(account, market, held, mode == "isolated") if market.settle else None,
    )


def _check_trade_mode(account_level: int, market: Market, mode: str) -> None:
    if market.settle:
        if account_level == SPOT:
            raise Failure(51010)
        if mode == "cash":
            raise Failure(51000, "tdMode")
    # Any other mode on a spot pair asks for margin trading, which is not simulated.
    elif mode != ("cross" if account_level >= MULTI_CURRENCY else "cash"):
        raise Failure(51010)
