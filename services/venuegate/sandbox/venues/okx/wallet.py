"""OKX's balances and positions on the wire."""

from collections.abc import Collection
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import ZERO, divide
from venuegate.sandbox.engine.net_profit import net_profit
from venuegate.sandbox.engine.records import Position
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import instruments, modes, shapes
from venuegate.sandbox.venues.okx.errors import Json
from venuegate.sandbox.wire import plain

_FIRST_POSITION_ID = 2_300_000_000_000_000_001
_UNUSED_IN_POSITIONS = ("interest", "liab", "liabCcy", "optVal", "posCcy", "usdPx", "deltaBS", "deltaPA")


def balance(context: Context, account: Account, assets: Collection[str] = ()) -> Json:
    """The totals in USD, and each asset that is named, or else each that is not zero."""
    every = [_asset(context, account, asset) for asset in account.balances]
    details = [row for row in every if (row["ccy"] in assets if assets else row["eq"] != "0")]
    price, level = context.exchange.clearing.price_of, modes.level(context, account)

    def total(name: str) -> str:
        return plain(sum((Decimal(row[name] or 0) * price(row["ccy"]) for row in every), ZERO))

    pooled = {"adjEq": total("eq"), "availEq": total("availEq"), "ordFroz": total("ordFrozen"), "upl": total("upl")}
    return {
        **dict.fromkeys(("borrowFroz", "imr", "mgnRatio", "mmr", "notionalUsd"), ""),
        **(pooled if level >= modes.MULTI_CURRENCY else dict.fromkeys(pooled, "")),
        "totalEq": total("eq"),
        "isoEq": "" if level == modes.SPOT else total("isoEq"),
        "uTime": str(context.clock.now()),
        "details": details,
    }


def position(context: Context, account: Account, held: Position) -> Json:
    """`pos` is signed in net mode only. A position that has closed shows a size of 0, and few of its figures."""
    market, clearing = held.market, context.exchange.clearing
    book, profit, maintenance = (
        context.exchange.books[market.symbol],
        clearing.unrealized(held),
        clearing.maintenance(held),
    )
    backing = held.margin if held.isolated else account.balance(market.settle or "").total
    figures = {
        "avgPx": plain(held.entry_price),
        "markPx": plain(book.mark),
        "idxPx": plain(book.mark),
        "last": plain(book.last),
        "liqPx": shapes.optional(clearing.liquidation_price(account, held)) if held.size else "",
        "upl": plain(profit),
        "uplRatio": plain(divide(profit, held.margin)) if held.margin else "",
        "margin": plain(held.margin) if held.isolated else "",
        "imr": "" if held.isolated else plain(held.margin),
        "mmr": plain(maintenance),
        "mgnRatio": plain(divide(backing + profit, maintenance)) if maintenance else "",
        "notionalUsd": plain(shapes.in_usd(market, book.mark, held.quantity)),
        "availPos": "" if held.side == "net" else plain(held.closable),
        "realizedPnl": plain(net_profit(account).current[market.symbol, held.side]),
        "pnl": plain(held.realized),
        "adl": "1",
    }
    place = list(account.positions).index((market.symbol, held.side, held.isolated))
    return instruments.names(market) | {
        **dict.fromkeys(_UNUSED_IN_POSITIONS, ""),
        **(figures if held.size else dict.fromkeys(figures, "")),
        "posId": str(_FIRST_POSITION_ID + account.number * 4096 + place),
        "posSide": held.side,
        "pos": plain(held.size if held.side == "net" else held.quantity),
        "mgnMode": modes.margin_mode(held.isolated),
        "lever": plain(held.leverage),
        "ccy": market.settle,
        "closeOrderAlgo": [],
        "cTime": str(held.updated),
        "uTime": str(held.updated),
    }


def _asset(context: Context, account: Account, asset: str) -> Json:
    """An isolated position's margin has left `cashBal`. It is in `isoEq`, and so in `eq` and `frozenBal`."""
    clearing, held = context.exchange.clearing, account.balance(asset)
    positions = [each for each in account.open_positions() if each.market.settle == asset]
    isolated = [each for each in positions if each.isolated]
    isolated_margin = sum((each.margin for each in isolated), ZERO)
    profit, isolated_profit = (sum(map(clearing.unrealized, each), ZERO) for each in (positions, isolated))
    equity, cross_profit = held.total + profit, profit - isolated_profit
    cash = held.total - isolated_margin + (cross_profit if context.options["cash_balance"] != "settled" else ZERO)
    level = modes.level(context, account)
    margined = {
        "availEq": plain(max(held.available + cross_profit, ZERO)),
        "upl": plain(profit),
        "isoEq": plain(isolated_margin + isolated_profit),
        "isoUpl": plain(isolated_profit),
        "imr": plain(held.margin - isolated_margin),
    }
    return {
        **dict.fromkeys(("crossLiab", "interest", "isoLiab", "maxLoan", "mgnRatio", "uplLiab"), ""),
        **(dict.fromkeys(margined, "") if level == modes.SPOT else margined),
        "ccy": asset,
        "cashBal": plain(cash),
        "eq": plain(equity),
        "eqUsd": plain(equity * clearing.price_of(asset)),
        "availBal": plain(max(clearing.free(account, asset), ZERO)),
        "ordFrozen": plain(held.locked),
        "frozenBal": plain(held.locked + held.margin + isolated_profit),
        "liab": plain(max(-equity, ZERO)) if level >= modes.MULTI_CURRENCY else "",
        "uTime": str(held.updated),
    }
