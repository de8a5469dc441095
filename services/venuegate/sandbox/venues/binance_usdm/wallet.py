"""USD-M's balances and positions."""

from collections.abc import Callable, Iterable
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.records import Position, PositionSide
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.amounts import amount, size
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request
from venuegate.sandbox.venues.binance_usdm.shapes import position_side
from venuegate.sandbox.wire import plain

LARGEST_NOTIONAL = 1_000_000_000
_TOTALS = {
    "totalInitialMargin": "initialMargin",
    "totalMaintMargin": "maintMargin",
    "totalWalletBalance": "walletBalance",
    "totalUnrealizedProfit": "unrealizedProfit",
    "totalMarginBalance": "marginBalance",
    "totalPositionInitialMargin": "positionInitialMargin",
    "totalOpenOrderInitialMargin": "openOrderInitialMargin",
    "totalCrossWalletBalance": "crossWalletBalance",
    "totalCrossUnPnl": "crossUnPnl",
    "maxWithdrawAmount": "maxWithdrawAmount",
    "availableBalance": "maxWithdrawAmount",
}
# The fields of a position in each reply that lists it, beside its symbol, side, size and time.
_MARGINS = "initialMargin maintMargin"
_SPLIT_MARGINS = f"{_MARGINS} positionInitialMargin openOrderInitialMargin bidNotional askNotional"
_RISK = "entryPrice breakEvenPrice markPrice unRealizedProfit liquidationPrice isolatedMargin isolatedWallet notional"
_IN_ACCOUNT = {
    2: f"{_SPLIT_MARGINS} unrealizedProfit leverage isolated entryPrice maxNotional",
    3: f"{_MARGINS} unrealizedProfit isolatedMargin isolatedWallet notional",
}
_IN_RISK = {
    2: f"{_RISK} leverage marginType isAutoAddMargin maxNotionalValue",
    3: f"{_RISK} {_SPLIT_MARGINS} marginAsset adl",
}


class Wallet:
    """Version 2 of a call lists every symbol. Version 3 lists those with a position or an order, without leverage."""

    def __init__(self, context: Context) -> None:
        self._exchange, self._clearing, self._options = context.exchange, context.exchange.clearing, context.options

    def account(self, version: int, request: Request) -> Json:
        account, pooled = request.account, self._options["assets_mode"] == "multi"
        assets = {asset: self._figures(account, asset) for asset in self._exchange.assets()}
        # With a single asset as margin, the totals count USDT alone.
        counted = list(assets.values()) if pooled else [assets["USDT"]]
        return {
            **(self.standing() if version == 2 else {}),
            **{total: amount(sum((each[name] for each in counted), ZERO)) for total, name in _TOTALS.items()},
            "assets": [self._row(account, asset, figures) for asset, figures in assets.items()],
            "positions": self._positions(account, self._exchange.rules.markets, version, _IN_ACCOUNT[version]),
        }

    def balances(self, request: Request) -> list[Json]:
        account = request.account
        kept = ("asset", "crossWalletBalance", "crossUnPnl", "availableBalance", "maxWithdrawAmount", "updateTime")
        rows = (self._row(account, asset, self._figures(account, asset)) for asset in self._exchange.assets())
        alias = {"accountAlias": f"Sandbox{account.number}", "marginAvailable": True}
        return [alias | {"balance": row["walletBalance"]} | {name: row[name] for name in kept} for row in rows]

    def risk(self, version: int, request: Request) -> list[Json]:
        named = request.params.text("symbol", "")
        markets = [self._exchange.market(named)] if named else self._exchange.rules.markets
        return self._positions(request.account, markets, version, _IN_RISK[version])

    def standing(self) -> Json:
        """The three permissions are the account's, whatever the API key may do."""
        multi = self._options["assets_mode"] == "multi"
        allowed = dict.fromkeys(("canTrade", "canDeposit", "canWithdraw"), True)
        return {"feeTier": 0, **allowed, "multiAssetsMargin": multi, "tradeGroupId": -1, "updateTime": 0}

    def cross_wallet(self, account: Account, asset: str) -> Decimal:
        isolated = (each for each in account.open_positions() if each.isolated and each.market.settle == asset)
        return account.balance(asset).total - _sum(lambda position: position.margin, isolated)

    def position(self, account: Account, position: Position) -> Json:
        """Every field that any reply or push has for it."""
        market, profit = position.market, self._clearing.unrealized(position)
        mark, leverage = self._exchange.books[market.symbol].mark, account.leverage(market.symbol, position.isolated)
        orders = [each for each in account.live_orders(market.symbol) if each.request.position_side == position.side]
        initial, held = divide(position.quantity * mark, leverage, 8), sum((each.locked for each in orders), ZERO)
        resting = {
            f"{name}Notional": plain(sum((o.remaining * o.lock_price for o in orders if o.request.side == side), ZERO))
            for name, side in (("bid", "buy"), ("ask", "sell"))
        }
        liquidation = self._clearing.liquidation_price(account, position) if position.size else ZERO
        paid = self._clearing.fees_for(market).taker.copy_sign(position.size)
        return {
            "symbol": market.name,
            "positionSide": position_side(position.side),
            "positionAmt": size(market, position.size),
            "updateTime": position.updated,
            "entryPrice": plain(position.entry_price, 1),
            "breakEvenPrice": plain(divide(position.entry_price * (1 + paid), Decimal(1)), 1),
            "markPrice": amount(mark),
            **dict.fromkeys(("unRealizedProfit", "unrealizedProfit"), amount(profit)),
            "liquidationPrice": plain(divide(liquidation, Decimal(1), 8)),
            "notional": plain(position.size * mark),
            "isolatedWallet": plain(position.margin if position.isolated else ZERO),
            "isolatedMargin": amount(position.margin + profit if position.isolated else None),
            "initialMargin": plain(initial + held),
            "positionInitialMargin": plain(initial),
            "openOrderInitialMargin": plain(held),
            "maintMargin": plain(self._clearing.maintenance(position)),
            **resting,
            "marginAsset": market.settle,
            "adl": 1 if position.size else 0,
            "leverage": plain(leverage),
            "isolated": position.isolated,
            "marginType": "isolated" if position.isolated else "cross",
            "isAutoAddMargin": "false",
            **dict.fromkeys(("maxNotional", "maxNotionalValue"), str(LARGEST_NOTIONAL)),
        }

    def _positions(self, account: Account, markets: Iterable[Market], version: int, fields: str) -> list[Json]:
        sides: tuple[PositionSide, ...] = ("long", "short") if self._exchange.hedged(account) else ("net",)
        names, rows = ("symbol", "positionSide", "positionAmt", "updateTime", *fields.split()), []
        for market in markets:
            isolated = self._exchange.isolated(account, market.symbol)
            ordered = {order.request.position_side for order in account.live_orders(market.symbol)}
            for side in sides:
                position = account.positions.get((market.symbol, side, isolated))
                position = position or Position(market=market, side=side, isolated=isolated)
                if version == 2 or position.size or side in ordered:
                    row = self.position(account, position)
                    rows.append({name: row[name] for name in names})
        return rows

    def _figures(self, account: Account, asset: str) -> dict[str, Decimal]:
        balance = account.balance(asset)
        held = [each for each in account.open_positions() if each.market.settle == asset]
        profit, free = _sum(self._clearing.unrealized, held), self._clearing.free(account, asset)
        pool = sum((self._clearing.free(account, each) for each in self._exchange.assets()), ZERO)
        return {
            "walletBalance": balance.total,
            "unrealizedProfit": profit,
            "marginBalance": balance.total + (profit if self._options["margin_balance"] == "with_profit" else ZERO),
            "maintMargin": _sum(self._clearing.maintenance, held),
            "initialMargin": balance.margin + balance.locked,
            "positionInitialMargin": balance.margin,
            "openOrderInitialMargin": balance.locked,
            "crossWalletBalance": self.cross_wallet(account, asset),
            "crossUnPnl": _sum(self._clearing.unrealized, (each for each in held if not each.isolated)),
            "availableBalance": max(pool if self._options["assets_mode"] == "multi" else free, ZERO),
            "maxWithdrawAmount": max(free, ZERO),
        }

    def _row(self, account: Account, asset: str, figures: dict[str, Decimal]) -> Json:
        amounts = {name: amount(value) for name, value in figures.items()}
        return {"asset": asset, **amounts, "updateTime": account.balance(asset).updated}


def _sum(figure: Callable[[Position], Decimal], positions: Iterable[Position]) -> Decimal:
    return sum(map(figure, positions), ZERO)
