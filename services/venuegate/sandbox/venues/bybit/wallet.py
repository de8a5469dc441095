"""The unified wallet, its margin mode and its fee rates."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import ZERO, divide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.wire import Call, plain

USD_PER_USDT = Decimal("0.9998")
_MARGIN_STATUSES = {"unified": 5, "unified_1": 3, "classic": 1}
_MARGIN_MODES = ("REGULAR_MARGIN", "ISOLATED_MARGIN", "PORTFOLIO_MARGIN")


def margin_mode(context: Context, account: Account) -> str:
    """Portfolio margin only changes what is shown. The engine treats it as cross."""
    if context.exchange.isolated(account):
        return "ISOLATED_MARGIN"
    at_first = "PORTFOLIO_MARGIN" if context.options["margin_mode"] == "portfolio" else "REGULAR_MARGIN"
    return account.settings.get("cross margin mode", at_first)


class Wallet:
    def __init__(self, context: Context) -> None:
        self._context, self._exchange = context, context.exchange

    def balances(self, call: Call) -> Json:
        """A coin with nothing in it is left out, unless it is asked for."""
        account, fields = call.account, call.params
        if fields.text("accountType") != "UNIFIED":
            raise Failure(10001, "accountType only support UNIFIED.")
        if self._context.options["account_type"] == "classic":
            raise Failure(10028, "The API can only be accessed by unified account users.")
        if "coin" in fields:
            coins = [coin for coin in fields.text("coin").split(",") if coin in self._exchange.assets()]
        else:
            coins = [coin for coin, held in account.balances.items() if held.total]
        return {"list": [self.row(account, coins)]}

    def row(self, account: Account, coins: Collection[str]) -> Json:
        clearing, mode = self._exchange.clearing, margin_mode(self._context, account)
        order_margin, profit, maintenance = (defaultdict[str, Decimal](Decimal) for _ in range(3))
        for order in account.live_orders():
            if order.market.settle:
                order_margin[order.market.settle] += order.locked
        for position in account.open_positions():
            profit[position.market.settle or ""] += clearing.unrealized(position)
            maintenance[position.market.settle or ""] += clearing.maintenance(position)

        def in_usd(amounts: dict[str, Decimal]) -> Decimal:
            return sum((amount * clearing.price_of(coin) for coin, amount in amounts.items()), ZERO) * USD_PER_USDT

        def coin_row(coin: str) -> Json:
            held = account.balance(coin)
            margins = {
                "totalOrderIM": order_margin[coin],
                "totalPositionIM": held.margin,
                "totalPositionMM": maintenance[coin],
            }
            return {
                "coin": coin,
                "walletBalance": plain(held.total),
                "equity": plain(held.total + profit[coin]),
                "usdValue": _usd(in_usd({coin: held.total + profit[coin]})),
                "locked": plain(held.locked - order_margin[coin]),
                **{name: "" if mode == "PORTFOLIO_MARGIN" else plain(amount) for name, amount in margins.items()},
                "unrealisedPnl": plain(profit[coin]),
                "borrowAmount": plain(max(-held.total - profit[coin], ZERO)),
                "marginCollateral": True,
                "collateralSwitch": True,
                **dict.fromkeys(("bonus", "spotBorrow", "spotHedgingQty", "accruedInterest", "cumRealisedPnl"), "0"),
                **dict.fromkeys(("availableToWithdraw", "availableToBorrow"), ""),
            }

        wallet = in_usd({coin: held.total for coin, held in account.balances.items()})
        available = in_usd({coin: held.available for coin, held in account.balances.items()}) + in_usd(profit)
        initial = in_usd({coin: held.margin + order_margin[coin] for coin, held in account.balances.items()})
        equity = wallet + in_usd(profit)
        shared = {
            "totalMarginBalance": _usd(equity),
            "totalAvailableBalance": _usd(available),
            "totalInitialMargin": _usd(initial),
            "totalMaintenanceMargin": _usd(in_usd(maintenance)),
            "accountIMRate": plain(divide(initial, equity, 4)) if equity else "0",
            "accountMMRate": plain(divide(in_usd(maintenance), equity, 4)) if equity else "0",
            "accountLTV": "0",
        }
        return {
            "accountType": "UNIFIED",
            "totalEquity": _usd(equity),
            "totalWalletBalance": _usd(wallet),
            "totalPerpUPL": _usd(in_usd(profit)),
            **(dict.fromkeys(shared, "") if mode == "ISOLATED_MARGIN" else shared),
            "coin": [coin_row(coin) for coin in coins],
        }

    def info(self, call: Call) -> Json:
        return {
            "marginMode": margin_mode(self._context, call.account),
            "unifiedMarginStatus": _MARGIN_STATUSES[self._context.options["account_type"]],
            "updatedTime": str(self._exchange.now()),
            "dcpStatus": "OFF",  # Obsolete, like the next two.
            "timeWindow": 0,
            "smpGroup": 0,
            "isMasterTrader": False,
            "spotHedgingStatus": "OFF",
        }

    def set_margin_mode(self, call: Call) -> Json:
        account, mode = call.account, call.json.choice("setMarginMode", _MARGIN_MODES)
        if mode == margin_mode(self._context, account):
            raise Failure(110026, "Cross/isolated margin mode is not modified")
        isolated = mode == "ISOLATED_MARGIN"
        try:
            if isolated != self._exchange.isolated(account):
                self._exchange.set_margin_mode(account.name, isolated, [])
        except Refusal as refusal:
            reasons = [{"reasonCode": "3400000", "reasonMsg": str(refusal)}]
            raise Failure(110073, "Set margin mode failed", {"reasons": reasons}) from None
        if not isolated:
            self._exchange.remember(account.name, "cross margin mode", mode)
        return {"reasons": []}

    def fee_rates(self, call: Call) -> Json:
        symbols = shapes.markets_in_scope(self._exchange, shapes.read_category(call.params), call.params)
        rows = []
        for market in self._exchange.rules.markets:
            if market.symbol in symbols:
                fees = self._exchange.clearing.fees_for(market)
                rows.append(
                    {"symbol": market.name, "takerFeeRate": plain(fees.taker), "makerFeeRate": plain(fees.maker)}
                )
        return {"list": rows}

    def coins(self, call: Call) -> Json:
        """With no chains, since nothing can be deposited or withdrawn."""
        assets = [coin for coin in self._exchange.assets() if call.params.text("coin", coin) == coin]
        return {"rows": [{"name": coin, "coin": coin, "remainAmount": "0", "chains": []} for coin in assets]}


def _usd(amount: Decimal) -> str:
    return plain(divide(amount, Decimal(1), 8))
