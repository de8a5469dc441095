"""Positions, with their mode, leverage, margin and stops."""

from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.checks import check_grid
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.net_profit import net_profit
from venuegate.sandbox.engine.records import Order, OrderRequest, Position, PositionSide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes, terms
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.paging import page
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.venues.bybit.wallet import margin_mode
from venuegate.sandbox.wire import Call, Fields, plain

LEVERAGE_STEP = Decimal("0.01")
_MARGIN_DECIMALS = 4
_STOPS = {"takeProfit": "TakeProfit", "stopLoss": "StopLoss"}


def check_position_side(exchange: Exchange, account: Account, market: Market, side: PositionSide) -> None:
    if exchange.hedged(account, market.symbol) == (side == "net"):
        raise Failure(10001, "position idx not match position mode")


def leverage_of(exchange: Exchange, account: Account, market: Market, side: PositionSide) -> Decimal:
    """The short side may have its own only while the account is hedged and isolated."""
    isolated = exchange.isolated(account)
    own = account.settings.get(f"sell leverage {market.symbol}") if side == "short" and isolated else None
    return Decimal(own) if own else account.leverage(market.symbol, isolated)


class Positions:
    def __init__(self, context: Context) -> None:
        self._context, self._exchange = context, context.exchange
        for login in context.logins:
            account = self._exchange.accounts[login.name]
            for market in self._exchange.rules.markets:
                # USDC perpetuals have no hedge mode.
                misfit = market.settle == "USDC" and self._exchange.hedged(account, market.symbol)
                if misfit and self._is_idle(account, market):
                    self._exchange.set_position_mode(account.name, False, [market.symbol])

    def of(self, account: Account, market: Market) -> list[Position]:
        """One for each side that the position mode has, flat or not."""
        isolated = self._exchange.isolated(account)
        sides: tuple[PositionSide, ...]
        sides = ("long", "short") if self._exchange.hedged(account, market.symbol) else ("net",)
        return [
            account.positions.get((market.symbol, side, isolated))
            or Position(market=market, side=side, isolated=isolated)
            for side in sides
        ]

    def positions(self, call: Call) -> Json:
        account, fields = call.account, call.params
        fields.choice("category", ("linear",))
        if "symbol" in fields:
            held = self.of(account, self._market(fields))
        elif "settleCoin" in fields:
            held = [each for each in account.open_positions() if each.market.settle == fields.text("settleCoin")]
        else:
            raise Refusal("missing", "symbol or settleCoin")
        symbols = list(self._exchange.books)
        keyed = [((-symbols.index(each.market.symbol), 2 - shapes.POSITION_INDEXES[each.side]), each) for each in held]
        keyed.sort(key=lambda row: row[0], reverse=True)
        listed = page(self._context.options, fields, keyed, lambda each: self.row(account, each), 20, 200)
        return listed | {"category": "linear"}

    def row(self, account: Account, position: Position) -> Json:
        market, clearing = position.market, self._exchange.clearing
        realised = net_profit(account)
        key, last_fill = (market.symbol, position.side), next(iter(account.fills(market.symbol)), None)
        leverage = leverage_of(self._exchange, account, market, position.side)
        liquidation = clearing.liquidation_price(account, position) if position.size else ZERO
        stops = {shapes.stop_type(each): each.request.trigger for each in _stops_of(position)}
        row: Json = {
            "symbol": market.name,
            "positionIdx": shapes.POSITION_INDEXES[position.side],
            "side": "Buy" if position.size > 0 else "Sell" if position.size else "",
            "size": plain(position.quantity),
            "avgPrice": plain(position.entry_price),
            "positionValue": plain(position.cost) if position.size else "",
            "markPrice": shapes.price(market, self._exchange.books[market.symbol].mark),
            "leverage": plain(leverage),
            "liqPrice": plain(liquidation) if market.tick < liquidation < market.max_price else "",
            "bustPrice": "",
            "positionIM": plain(position.margin if position.isolated else divide(position.cost, leverage)),
            "positionMM": plain(clearing.maintenance(position)),
            "positionBalance": plain(position.margin) if position.isolated else "0",
            "unrealisedPnl": plain(clearing.unrealized(position)) if position.size else "",
            "curRealisedPnl": plain(realised.current[key]),
            "cumRealisedPnl": plain(realised.ever[key]),
            **{name: plain(leg.price) if (leg := stops.get(kind)) else "" for name, kind in _STOPS.items()},
            "trailingStop": "0",
            "tpslMode": "Full",
            "tradeMode": 0,  # Obsolete: it says cross whatever the account's margin mode is.
            "autoAddMargin": 0,
            "riskId": 1,
            "riskLimitValue": plain(market.max_quantity * market.reference),
            "positionStatus": "Normal",
            "adlRankIndicator": 2 if position.size else 0,
            "isReduceOnly": False,
            "seq": shapes.cross_sequence(last_fill.time) if last_fill else -1,
            "createdTime": str(next(account.fills(market.symbol).oldest_first()).time) if last_fill else "",
            "updatedTime": str(position.updated or ""),
            **dict.fromkeys(("sessionAvgPrice", "mmrSysUpdatedTime", "leverageSysUpdatedTime"), ""),
        }
        if margin_mode(self._context, account) == "PORTFOLIO_MARGIN":
            row |= dict.fromkeys(("leverage", "liqPrice", "positionIM", "positionMM", "positionBalance"), "")
        return row

    def set_leverage(self, call: Call) -> Json:
        account, fields, exchange = call.account, call.json, self._exchange
        market = self._market(fields)
        buy, sell = (fields.amount(name, quoted=True) for name in ("buyLeverage", "sellLeverage"))
        for leverage in (buy, sell):
            check_grid("leverage", leverage, LEVERAGE_STEP, Decimal(market.max_leverage))
            if leverage < 1:
                raise Refusal("too_small", "leverage")
        if margin_mode(self._context, account) == "PORTFOLIO_MARGIN":
            raise Failure(110038, "You are not allowed to change leverage due to portfolio margin mode.")
        isolated = exchange.isolated(account)
        if buy != sell and not (isolated and exchange.hedged(account, market.symbol)):
            raise Failure(10001, "params error: buy leverage must equal sell leverage")
        if (buy, sell) == tuple(leverage_of(exchange, account, market, side) for side in ("long", "short")):
            raise Failure(110043, "leverage not modified")
        held = {each: sell if each.side == "short" else buy for each in self.of(account, market) if each.size}
        extra = {each: divide(each.cost, leverage) - each.margin for each, leverage in held.items()}
        if not exchange.clearing.can_spend(account, market.settle or "", sum(extra.values(), ZERO)):
            raise Failure(110012, "ab not enough for new leverage")
        for position in sorted(held, key=extra.__getitem__):
            exchange.remargin(account.name, market.symbol, position.side, held[position])
        # A symbol keeps its leverage through a change of margin mode.
        for mode in (isolated, not isolated):
            exchange.set_leverage(account.name, market.symbol, mode, buy)
        exchange.remember(account.name, f"sell leverage {market.symbol}", "" if sell == buy else plain(sell))
        return {}

    def switch_mode(self, call: Call) -> Json:
        """By coin, it passes over the symbols that have a position or an order, and does not say so."""
        account, fields, exchange = call.account, call.json, self._exchange
        fields.choice("category", ("linear",))
        hedged = fields.choice("mode", ("0", "3")) == "3"
        if "symbol" in fields:
            markets = [self._market(fields)]
        elif not (markets := [each for each in exchange.rules.markets if each.settle == fields.text("coin")]):
            raise Failure(110050, "Invalid coin")
        if hedged and markets[0].settle == "USDC":
            raise Failure(110029, "Hedge mode is not supported for this symbol.")
        differing = [each for each in markets if exchange.hedged(account, each.symbol) != hedged]
        if not differing:
            raise Failure(110025, "Position mode is not modified")
        if symbols := [each.symbol for each in differing if "symbol" in fields or self._is_idle(account, each)]:
            exchange.set_position_mode(account.name, hedged, symbols)
        return {}

    def add_margin(self, call: Call) -> Json:
        account, fields = call.account, call.json
        position, amount = self._position(account, fields), fields.amount("margin", quoted=True)
        if not amount or shapes.decimals(amount) > _MARGIN_DECIMALS:
            raise Refusal("malformed", "margin")
        if not position.isolated:
            raise Failure(110015, "The position is in cross margin mode.")
        if not position.size:
            raise Failure(110033, "You can't set margin without an open position")
        if amount > max(self._exchange.clearing.free(account, position.market.settle or ""), ZERO):
            raise Failure(110014, "Insufficient available balance to add additional margin.")
        self._exchange.adjust_margin(account.name, position.market.symbol, position.side, amount)
        return self.row(account, position) | {"category": "linear"}

    def trading_stop(self, call: Call) -> Json:
        """Sets the stops that close the whole position. A price of 0 removes one."""
        account, fields = call.account, call.json
        position = self._position(account, fields)
        if fields.text("tpslMode", "Full") != "Full" or "trailingStop" in fields:
            raise Failure(10001, "the sandbox takes only tpslMode Full, with no trailing stop")
        if not position.size:
            raise Failure(10001, "can not set tp/sl/ts for zero position")
        long, outdated, wanted = position.size > 0, [], []
        for name, kind in _STOPS.items():
            trigger = terms.read_exit(position.market, fields, name, rising=long == (name == "takeProfit"))
            present = [each for each in _stops_of(position) if shapes.stop_type(each) == kind]
            if name not in fields or [each.request.trigger for each in present] == ([trigger] if trigger else []):
                continue
            outdated += present
            if trigger:
                request = OrderRequest(
                    account=account.name,
                    symbol=position.market.symbol,
                    side="sell" if long else "buy",
                    trigger=trigger,
                    position_side=position.side,
                    close_position=True,
                    isolated=position.isolated,
                    extra={"stopOrderType": kind, "tpslMode": "Full", "closeOnTrigger": "true"},
                )
                self._exchange.check(request)
                wanted.append(request)
        if not outdated and not wanted:
            raise Failure(34040, "not modified")
        self._exchange.cancel_all(outdated)
        for request in wanted:
            self._exchange.place(request)
        return {}

    def _market(self, fields: Fields) -> Market:
        return shapes.read_market(self._exchange, fields.choice("category", ("linear",)), fields)

    def _position(self, account: Account, fields: Fields) -> Position:
        market, side = self._market(fields), fields.lookup("positionIdx", shapes.POSITION_SIDES, "0")
        check_position_side(self._exchange, account, market, side)
        return next(each for each in self.of(account, market) if each.side == side)

    def _is_idle(self, account: Account, market: Market) -> bool:
        held = any(each.size for each in self.of(account, market))
        return not held and not account.live_orders_and_stops(market.symbol)


def _stops_of(position: Position) -> list[Order]:
    return [each for each in position.closers.values() if each.waiting and shapes.stop_type(each) in _STOPS.values()]
