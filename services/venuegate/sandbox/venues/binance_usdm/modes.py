"""USD-M's position mode, margin type, leverage and isolated margin. "Already so" is an error."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, reject
from venuegate.sandbox.venues.binance_common.market_data import MarketData
from venuegate.sandbox.venues.binance_usdm.shapes import POSITION_SIDES
from venuegate.sandbox.venues.binance_usdm.terms import flag
from venuegate.sandbox.venues.binance_usdm.wallet import LARGEST_NOTIONAL, Wallet
from venuegate.sandbox.wire import number, plain

_SUCCESS: Json = {"code": 200, "msg": "success"}
_POSITION_MODE = {
    "orders_open": (-4067, "Position side cannot be changed if there exists open orders."),
    "position_open": (-4068, "Position side cannot be changed if there exists position."),
}
_MARGIN_TYPE = {
    "orders_open": (-4047, "Margin type cannot be changed if there exists open orders."),
    "position_open": (-4048, "Margin type cannot be changed if there exists position."),
}
_LEVERAGE = {"insufficient_funds": (-2028, "Leverage is smaller than permitted: insufficient margin balance.")}
_MARGIN = {
    "no_position": (-4054, "Cannot add position margin: position is 0."),
    "insufficient_funds": (-4050, "Cross balance insufficient."),
    "margin_too_low": (-4051, "Isolated balance insufficient."),
}


class Modes:
    def __init__(self, context: Context, wallet: Wallet, on_leverage: Callable[[Account, Market, int], None]) -> None:
        self._exchange, self._wallet, self._on_leverage = context.exchange, wallet, on_leverage
        self._data = MarketData(context.exchange)

    def account_config(self, request: Request) -> Json:
        return self._wallet.standing() | self.position_mode(request)

    def position_mode(self, request: Request) -> Json:
        return {"dualSidePosition": self._exchange.hedged(request.account)}

    def assets_mode(self, request: Request) -> Json:
        return {"multiAssetsMargin": self._wallet.standing()["multiAssetsMargin"]}

    def symbol_config(self, request: Request) -> list[Json]:
        account = request.account
        return [
            {
                "symbol": market.name,
                "marginType": "ISOLATED" if self._exchange.isolated(account, market.symbol) else "CROSSED",
                "isAutoAddMargin": False,
                "leverage": int(self._leverage(account, market)),
                "maxNotionalValue": str(LARGEST_NOTIONAL),
            }
            for market in self._data.chosen(request.params)
        ]

    def brackets(self, request: Request) -> list[Json]:
        """One bracket for every size."""
        bounds = {"bracket": 1, "notionalFloor": 0, "notionalCap": LARGEST_NOTIONAL, "cum": 0}
        return [
            {
                "symbol": each.name,
                "brackets": [
                    bounds | {"initialLeverage": each.max_leverage, "maintMarginRatio": number(each.maintenance_rate)}
                ],
            }
            for each in self._data.chosen(request.params)
        ]

    def commission_rates(self, request: Request) -> Json:
        market = self._market(request)
        fees = self._exchange.clearing.fees_for(market)
        rates = {"makerCommissionRate": plain(fees.maker, 6), "takerCommissionRate": plain(fees.taker, 6)}
        return {"symbol": market.name, **rates}

    def set_position_mode(self, request: Request) -> Json:
        request.params.text("dualSidePosition")
        hedged = flag(request.params, "dualSidePosition")
        if hedged == self._exchange.hedged(request.account):
            raise reject(-4059, "No need to change position side.")
        with _answering(_POSITION_MODE):
            self._exchange.set_position_mode(request.account.name, hedged, [])
        return _SUCCESS

    def set_margin_type(self, request: Request) -> Json:
        account, market = request.account, self._market(request)
        isolated = request.params.choice("marginType", ("ISOLATED", "CROSSED")) == "ISOLATED"
        if isolated == self._exchange.isolated(account, market.symbol):
            raise reject(-4046, "No need to change margin type.")
        if isolated and self._wallet.standing()["multiAssetsMargin"]:
            raise reject(-4168, "Unable to adjust to isolated-margin mode under the Multi-Assets mode.")
        leverage = self._leverage(account, market)  # A symbol has one leverage, whatever its margin type.
        with _answering(_MARGIN_TYPE):
            self._exchange.set_margin_mode(account.name, isolated, [market.symbol])
        self._exchange.set_leverage(account.name, market.symbol, isolated, leverage)
        return _SUCCESS

    def set_leverage(self, request: Request) -> Json:
        account, market = request.account, self._market(request)
        leverage = Decimal(request.params.integer("leverage"))
        held = [each for each in account.open_positions() if each.market.symbol == market.symbol]
        isolated = {position.side: position.margin for position in held if position.isolated}
        if isolated and leverage < self._leverage(account, market):
            raise reject(-4161, "Leverage reduction is not supported in Isolated Margin Mode with open positions.")
        with _answering(_LEVERAGE):
            self._exchange.remargin(account.name, market.symbol, None, leverage)
        for position in held:  # An isolated position keeps the margin that it has.
            if position.isolated and (released := isolated[position.side] - position.margin) > 0:
                self._exchange.adjust_margin(account.name, market.symbol, position.side, released)
        for mode in (False, True):
            self._exchange.set_leverage(account.name, market.symbol, mode, leverage)
        self._on_leverage(account, market, int(leverage))
        return {"symbol": market.name, "leverage": int(leverage), "maxNotionalValue": str(LARGEST_NOTIONAL)}

    def adjust_margin(self, request: Request) -> Json:
        params, account, market = request.params, request.account, self._market(request)
        side, change = params.lookup("positionSide", POSITION_SIDES, "BOTH"), params.amount("amount")
        kind = params.integer("type", low=1, high=2)
        if self._exchange.hedged(account) == (side == "net"):
            raise reject(-4061, "Order's position side does not match user's setting.")
        if not self._exchange.isolated(account, market.symbol):
            raise reject(-4049, "Add margin only support for isolated position.")
        if change <= 0:
            raise reject(-4055, "Amount must be positive.")
        with _answering(_MARGIN):
            self._exchange.adjust_margin(account.name, market.symbol, side, change if kind == 1 else -change)
        return {"amount": number(change, 1), "code": 200, "msg": "Successfully modify position margin.", "type": kind}

    def _leverage(self, account: Account, market: Market) -> Decimal:
        return account.leverage(market.symbol, self._exchange.isolated(account, market.symbol))

    def _market(self, request: Request) -> Market:
        return self._exchange.market(request.params.text("symbol"))


@contextmanager
def _answering(codes: Mapping[str, tuple[int, str]]) -> Iterator[None]:
    """One reason of the engine's has a different code in each of these calls."""
    try:
        yield
    except Refusal as refusal:
        if refusal.reason in codes:
            raise reject(*codes[refusal.reason]) from None
        raise
