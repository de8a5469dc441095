"""OKX's account calls: its settings, balances, positions, leverage and margin."""

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.checks import check_leverage
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import ids, instruments, modes, wallet
from venuegate.sandbox.venues.okx.errors import Failure, Json, as_failure, success
from venuegate.sandbox.wire import Call, plain

_POSITION_MODES = {"net_mode": False, "long_short_mode": True}


class Accounts:
    def __init__(self, context: Context) -> None:
        self._context, self._exchange = context, context.exchange

    def config(self, call: Call) -> Json:
        account = call.account
        settings = {
            **dict.fromkeys(("uid", "mainUid"), ids.user_id(account)),
            **dict.fromkeys(("ctIsoMode", "mgnIsoMode"), "automatic"),
            **dict.fromkeys(("autoLoan", "enableSpotBorrow", "spotBorrowAutoRepay"), False),
            **dict.fromkeys(("feeType", "roleType", "type"), "0"),
            "acctLv": str(modes.level(self._context, account)),
            "posMode": "long_short_mode" if self._exchange.hedged(account) else "net_mode",
            "acctStpMode": "cancel_maker",
            "perm": modes.PERMISSIONS[self._context.options["permissions"]],
            "label": account.name,
            "level": "Lv1",
            "ip": "",
        }
        return success([settings])

    def set_position_mode(self, call: Call) -> Json:
        account, hedged = call.account, call.json.lookup("posMode", _POSITION_MODES)
        level = modes.level(self._context, account)
        if hedged and level in (modes.SPOT, modes.PORTFOLIO):
            raise Failure(51041 if level == modes.PORTFOLIO else 51010)
        if hedged != self._exchange.hedged(account):
            self._exchange.set_position_mode(account.name, hedged, [])
        return success([{"posMode": call.json.text("posMode")}])

    def set_level(self, call: Call) -> Json:
        account, level = call.account, call.json.integer("acctLv", low=modes.SPOT, high=modes.PORTFOLIO)
        if account.live_orders() or account.stops.live_orders() or account.open_positions():
            raise Failure(59000)
        if level == modes.PORTFOLIO and self._exchange.hedged(account):
            raise Failure(51041)
        self._exchange.remember(account.name, "level", str(level))
        return success([{"acctLv": str(level)}])

    def balance(self, call: Call) -> Json:
        assets = [asset for asset in call.params.text("ccy", "").split(",") if asset]
        return success([wallet.balance(self._context, call.account, assets)])

    def positions(self, call: Call) -> Json:
        """Asked for by instrument, a position is listed even after it has closed."""
        account, in_scope = call.account, instruments.scope(self._exchange, call.params)
        positions = account.positions.values() if "instId" in call.params else account.open_positions()
        wanted = (each for each in positions if each.updated and in_scope(each.market))
        return success(wallet.position(self._context, account, each) for each in wanted)

    def leverage(self, call: Call) -> Json:
        account, isolated = call.account, call.params.lookup("mgnMode", modes.MARGIN_MODES)
        markets = map(self._exchange.market, call.params.text("instId").split(","))
        sides = ("long", "short") if self._exchange.hedged(account) else ("net",)
        row = {"ccy": "", "mgnMode": modes.margin_mode(isolated)}
        return success(
            row
            | {"instId": market.name, "posSide": side, "lever": plain(modes.leverage(account, market, side, isolated))}
            for market in markets
            for side in sides
        )

    def set_leverage(self, call: Call) -> Json:
        account, fields = self._trading_swaps(call), call.json
        market, leverage = instruments.swap_named(self._exchange, fields), fields.amount("lever")
        isolated = fields.lookup("mgnMode", modes.MARGIN_MODES)
        if not isolated and modes.level(self._context, account) == modes.PORTFOLIO:
            raise Failure(51039)
        side = modes.position_side(self._context, account, fields) if isolated else "net"
        check_leverage(market, leverage)
        try:
            self._exchange.remargin(account.name, market.symbol, None if side == "net" else side, leverage, isolated)
        except Refusal as refusal:
            raise as_failure(refusal, {"insufficient_funds": 59108}) from None
        if side == "net":
            self._exchange.set_leverage(account.name, market.symbol, isolated, leverage)
        else:
            self._exchange.remember(account.name, modes.leverage_setting(market, side), plain(leverage))
        row = {"instId": market.name, "mgnMode": modes.margin_mode(isolated), "lever": plain(leverage)}
        return success([row | {"posSide": "" if side == "net" else side}])

    def adjust_margin(self, call: Call) -> Json:
        account, fields = self._trading_swaps(call), call.json
        market, amount = instruments.swap_named(self._exchange, fields), fields.amount("amt")
        side, sign = fields.lookup("posSide", modes.POSITION_SIDES), fields.lookup("type", {"add": 1, "reduce": -1})
        if amount <= 0:
            raise Failure(51000, "amt")
        try:
            position = self._exchange.adjust_margin(account.name, market.symbol, side, sign * amount)
        except Refusal as refusal:
            raise as_failure(refusal, {"no_position": 59300, "insufficient_funds": 59301}) from None
        row = {"instId": market.name, "posSide": side, "type": fields.text("type"), "amt": plain(amount)}
        return success([row | {"ccy": market.settle, "leverage": plain(position.leverage)}])

    def fee_rates(self, call: Call) -> Json:
        """A rate that is charged is negative."""
        markets = filter(instruments.scope(self._exchange, call.params, typed=True), self._exchange.rules.markets)
        market = next(markets, None)
        if market is None:
            return success([])
        fees = self._exchange.clearing.fees_for(market)
        row = {"instType": instruments.type_of(market), "level": "Lv1", "ts": str(self._exchange.now())}
        for suffix in ("", "U", "USDC"):
            row |= {f"maker{suffix}": plain(-fees.maker), f"taker{suffix}": plain(-fees.taker)}
        return success([row])

    def currencies(self, call: Call) -> Json:
        if self._context.options["environment"] == "demo":
            raise Failure(50038)
        row = {"canDep": True, "canWd": False, "canInternal": False, "fee": "0", "minWd": "0", "wdTickSz": "8"}
        return success(row | {"ccy": name, "name": name, "chain": f"{name}-{name}"} for name in self._exchange.assets())

    def funding_balances(self, call: Call) -> Json:
        """The funding account is empty, since each deposit is moved on to the trading account at once."""
        return success([])

    def _trading_swaps(self, call: Call) -> Account:
        if modes.level(self._context, call.account) == modes.SPOT:
            raise Failure(51010)
        return call.account
