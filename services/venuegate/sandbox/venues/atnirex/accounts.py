"""ATNirex's balances, fills, positions, margin and risk limits."""

from itertools import islice

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.records import Fill, OrderRequest, Position, PositionSide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.atnirex import shapes
from venuegate.sandbox.venues.atnirex.errors import reject
from venuegate.sandbox.venues.atnirex.shapes import FIRST_FILL_ID, Json, parameters
from venuegate.sandbox.wire import Call, number, plain

_SIDES: dict[str, PositionSide] = {"LONG": "long", "SHORT": "short"}


def check_risk_limit(account: Account, market: Market, request: OrderRequest) -> None:
    if request.leverage is None:
        return
    if request.leverage < 1:
        raise Refusal("too_small", "leverage")
    tier = shapes.tiers(market)[_tier_in_force(account, market, request.position_side)]
    held = account.positions.get((market.symbol, request.position_side, True))
    if request.leverage * tier.initial_margin > 1:
        raise reject(-2010, "the leverage is over the risk limit")
    if held and held.quantity + (request.quantity or ZERO) > tier.quantity:
        raise reject(-2010, "the position would be over the risk limit")


class Accounts:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def balances(self, call: Call) -> Json:
        return {
            asset: {
                "total": plain(held.total),
                "availableMargin": plain(held.available),
                "positionMargin": plain(held.margin),
                "orderMargin": plain(held.locked),
                "tokenId": asset,
            }
            for asset, held in call.account.balances.items()
        }

    def fills(self, call: Call) -> list[Json]:
        """`fromId` bounds the ids from above and `toId` from below."""
        params = call.params
        below, above = params.optional_integer("fromId"), params.optional_integer("toId")
        chosen = call.account.fills(
            self._symbol(call),
            after=(above or 0) - FIRST_FILL_ID,
            before=None if below is None else below - FIRST_FILL_ID,
        )
        rows = chosen.oldest_first() if below is None and above is not None else iter(chosen)
        return [_fill(call.account, fill) for fill in islice(rows, params.integer("limit", 20, low=1, high=1000))]

    def positions(self, call: Call) -> list[Json]:
        symbol, side = self._symbol(call), call.params.choice("side", _SIDES, "").lower()
        held = call.account.open_positions()
        return [self._position(p) for p in held if symbol in (None, p.market.symbol) and side in ("", p.side)]

    def adjust_margin(self, call: Call) -> Json:
        params = parameters(call)
        market, side = self._exchange.market(params.text("symbol")), params.lookup("side", _SIDES)
        position = self._exchange.adjust_margin(call.account.name, market.symbol, side, params.amount("amount"))
        return {"symbol": market.name, "margin": number(position.margin), "timestamp": self._exchange.now()}

    def risk_limits(self, call: Call) -> list[Json]:
        markets = [self._exchange.market(name) for name in call.params.text("symbol_ids").split(",")]
        return [
            {"symbolId": market.name, "riskLimits": [_risk(call.account, market, side) for side in _SIDES.values()]}
            for market in markets
        ]

    def set_risk_limit(self, call: Call) -> Json:
        params = parameters(call)
        market = self._exchange.market(params.text("symbol"))
        name, side = params.choice("riskLimitId", shapes.tiers(market)), "long" if params.flag("isLong") else "short"
        self._exchange.remember(call.account.name, f"risk:{market.symbol}:{side}", name)
        return {"success": "true"}

    def _symbol(self, call: Call) -> str | None:
        return self._exchange.market(call.params.text("symbol")).symbol if "symbol" in call.params else None

    def _position(self, held: Position) -> Json:
        last = self._exchange.books[held.market.symbol].last
        value, gain = held.market.value(last, held.quantity), self._exchange.clearing.unrealized(held)
        return {
            "symbol": held.market.name,
            "side": held.side.upper(),
            "avgPrice": plain(held.entry_price),
            "position": plain(held.quantity),
            "available": plain(held.closable),
            "leverage": plain(held.leverage),
            "lastPrice": plain(last),
            "positionValue": plain(value),
            "flp": plain(held.liquidation_price),
            "margin": plain(held.margin),
            "marginRate": plain(divide(held.margin + gain, value, 4) if value else ZERO),
            "unrealizedPnL": plain(gain),
            "profitRate": plain(divide(gain, held.margin, 4) if held.margin else ZERO),
            "realizedPnL": plain(held.realized),
        }


def _tier_in_force(account: Account, market: Market, side: PositionSide) -> str:
    return account.settings.get(f"risk:{market.symbol}:{side}", "1")


def _risk(account: Account, market: Market, side: PositionSide) -> Json:
    name = _tier_in_force(account, market, side)
    tier = shapes.tiers(market)[name]
    return {
        "riskLimitId": name,
        "riskLimitAmount": plain(tier.quantity),
        "maintainMargin": plain(tier.maintenance_margin),
        "initialMargin": plain(tier.initial_margin),
        "isLong": side == "long",
    }


def _fill(account: Account, fill: Fill) -> Json:
    order = fill.order
    return {
        "time": str(fill.time),
        "tradeId": str(FIRST_FILL_ID + fill.sequence),
        "orderId": order.id,
        "matchOrderId": fill.trade_id,
        "accountId": str(account.number),
        "symbolId": order.market.name,
        "price": plain(fill.price),
        "quantity": plain(fill.quantity),
        "feeTokenId": fill.fee_asset,
        "fee": plain(fill.fee),
        "orderType": "LIMIT" if order.request.price else "MARKET",
        "side": shapes.side(order),
        "pnl": plain(fill.realized),
    }
