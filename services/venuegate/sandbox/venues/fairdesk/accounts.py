"""Fairdesk's account queries and settings."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.markets import ZERO, divide
from venuegate.sandbox.engine.order_lists import Range
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.fairdesk import shapes
from venuegate.sandbox.venues.fairdesk.errors import ok, reject
from venuegate.sandbox.venues.fairdesk.shapes import Json
from venuegate.sandbox.wire import Call, Fields, plain

T = TypeVar("T")
_MODES = {"MODE_HEDGE": "hedged", "MODE_UNI": "net"}
_ENTRY_TYPES = ("Transfer", "RealizedPnl", "FundingFee", "Commission", "InsuranceClear")


class Accounts:
    def __init__(self, exchange: Exchange, inclusive: bool) -> None:
        self._exchange = exchange
        self._inclusive = inclusive

    def balance(self, call: Call) -> Json:
        account, clearing = call.account, self._exchange.clearing
        held = account.balance("USDT")
        unrealized = sum(map(clearing.unrealized, account.open_positions()), ZERO)
        row = {
            "currency": "USDT",
            "accountBalance": plain(held.total, 2),
            "availBalance": plain(clearing.free(account, "USDT"), 2),
            "unRealizedPnL": plain(unrealized, 2),
            "positionMargin": plain(held.margin, 2),
            "bonus": "0.00",
            "display": "Tether",
        }
        return ok(
            {
                "marginBalanceUsd": plain(held.total + unrealized, 2),
                "marginBalanceBtc": plain(divide(held.total + unrealized, clearing.price_of("BTC"), 8), 8),
                "totalAccountBalance": row["accountBalance"],
                "totalUnRealizedPnL": row["unRealizedPnL"],
                "accounts": [row],
            }
        )

    def positions(self, call: Call) -> Json:
        return ok([shapes.position(held) for held in call.account.open_positions()])

    def later_positions(self, call: Call) -> Json:
        return ok(
            [
                shapes.position(held)
                | {
                    "markPrice": plain(self._exchange.books[held.market.symbol].mark, 8),
                    "cumRealizedPnl": plain(held.realized, 8),
                    "margin": "",
                    "liqPrice": "",
                }
                for held in call.account.open_positions()
            ]
        )

    def open_orders(self, call: Call) -> Json:
        orders = call.account.open_orders(shapes.symbol_filter(self._exchange, call.params))
        return ok([shapes.open_order(order) for order in orders])

    def order(self, call: Call) -> Json:
        order = call.account.find(str(call.params.integer("orderId")))
        if order is None:
            raise Refusal("unknown_order")
        return ok(shapes.order_detail(order, list(call.account.fills_of(order))))

    def order_history(self, call: Call) -> Json:
        """Finished orders only."""
        params, account = call.params, call.account
        orders = account.finished_orders(shapes.symbol_filter(self._exchange, params), **self._range(params))
        if "orderId" in params:
            found = account.find(str(params.integer("orderId")))
            orders = Selection.of([found] if found and not found.live else [])
        if side := params.choice("side", ("BUY", "SELL"), ""):
            orders = orders.where(lambda order: order.request.side == side.lower())
        if status := params.choice("status", (*shapes.STATUSES.values(), "REPLACED"), ""):
            orders = orders.where(lambda order: shapes.STATUSES[order.status] == status)
        return _page(params, orders, shapes.past_order)

    def fills(self, call: Call) -> Json:
        params, account = call.params, call.account
        fills = account.fills(shapes.symbol_filter(self._exchange, params), **self._range(params))
        if "orderId" in params:
            order = account.find(str(params.integer("orderId")))
            fills = account.fills_of(order) if order else Selection.of([])
        user, fill_id = shapes.user_id(account), self._exchange.rules.fill_id
        return _page(params, fills, lambda fill: shapes.trade(fill) | {"tradeId": int(fill_id(fill)), "userId": user})

    def ledger(self, call: Call) -> Json:
        params, user = call.params, shapes.user_id(call.account)
        entries = call.account.ledger.select(**self._range(params))
        if symbol := shapes.symbol_filter(self._exchange, params):
            entries = entries.where(lambda entry: bool(entry.market and entry.market.symbol == symbol))
        if kind := params.choice("type", _ENTRY_TYPES, ""):
            entries = entries.where(lambda entry: shapes.ENTRY_TYPES[entry.kind] == kind)
        return _page(params, entries, lambda entry: shapes.transaction(entry) | {"userId": user})

    def symbol_config(self, call: Call) -> Json:
        fees = self._exchange.clearing.fees
        return ok(
            [
                {
                    "symbol": market.name,
                    "crossLeverage": int(call.account.leverage(market.symbol, isolated=False)),
                    "isolatedLeverage": int(call.account.leverage(market.symbol, isolated=True)),
                    "makerFeeRate": plain(fees.maker),
                    "takerFeeRate": plain(fees.taker),
                }
                for market in self._exchange.rules.markets
            ]
        )

    def set_leverage(self, call: Call) -> Json:
        body, account = call.json, call.account
        market, isolated = shapes.market_of(self._exchange, body), body.flag("isolated")
        leverage = body.integer("leverage")
        current = account.leverage(market.symbol, isolated)
        if leverage == current:
            raise reject(1006, "leverage is unchanged")
        held = any(each.isolated and each.market is market for each in account.open_positions())
        if isolated and held and 1 <= leverage < current:
            raise reject(1012, "leverage cannot be lowered with an isolated position")
        self._exchange.set_leverage(account.name, market.symbol, isolated, Decimal(leverage))
        return ok({"symbol": None, "isolated": isolated, "leverage": leverage, "maxNotionalValue": 0})

    def adjust_margin(self, call: Call) -> Json:
        body = call.json
        symbol = shapes.market_of(self._exchange, body).symbol
        side, amount = body.lookup("positionSide", shapes.POSITION_SIDES), body.amount("changeAmount")
        try:
            self._exchange.adjust_margin(call.account.name, symbol, side, amount)
        except Refusal as refusal:
            code = {"no_position": 5002, "insufficient_funds": 5003}.get(refusal.reason, 5004)
            raise reject(code, str(refusal)) from None
        return ok(None)

    def position_mode(self, call: Call) -> Json:
        currency = call.params.choice("currency", ("USDT",))
        mode = "MODE_HEDGE" if self._exchange.hedged(call.account) else "MODE_UNI"
        return ok({"currency": currency, "positionMode": mode})

    def set_position_mode(self, call: Call) -> Json:
        mode, account = call.json.lookup("positionMode", _MODES), call.account
        if account.live_orders() or account.open_positions():
            raise reject(1020, "the position mode cannot change with orders or positions open")
        self._exchange.remember(account.name, "position_mode", mode)
        return ok(None)

    def _range(self, params: Fields) -> Range:
        start, end = params.optional_integer("startTime"), params.optional_integer("endTime")
        if self._inclusive:
            return {"start": start, "end": end}
        return {"start": None if start is None else start + 1, "end": None if end is None else end - 1}


def _page(params: Fields, rows: Selection[T], shape: Callable[[T], Json]) -> Json:
    index = params.integer("pageIndex", 1, low=1, high=2**31)
    page = rows.page(index, params.integer("pageSize", 20, low=1, high=1000))
    return ok({"rows": [shape(row) for row in page], "total": rows.count()}, error=None)
