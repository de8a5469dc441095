"""The engine's own record of an account, whatever the faults hide, in the control API's terms."""

from decimal import Decimal

from venuegate.sandbox import messages as m
from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Order


def unit(market: Market) -> Decimal:
    """The neutral quantity in one of the venue's own."""
    return Decimal(1) if market.inverse else market.multiplier


def of_order(order: Order, timed: bool = False) -> m.OrderTruth:
    return m.OrderTruth(
        order_id=order.id,
        client_id=order.request.client_id,
        symbol=order.request.symbol,
        side=order.request.side,
        price=order.request.price,
        quantity=order.quantity * unit(order.market),
        filled=order.filled * unit(order.market),
        status=order.status,
        cancel_pending=order.cancel_pending,
        trigger_price=order.request.trigger.price if order.request.trigger else None,
        asked_quantity=order.asked_quantity * unit(order.market),
        amendments=order.amendments,
        end_reason=order.end_reason,
        separate=order.request.separate,
        stop_id=order.stop.id if order.stop else "",
        forced=order.request.forced,
        created=order.created,
        updated=order.updated,
        asked_at=order.asked_at if timed else None,
        made_at=order.made_at if timed else None,
        ended_at=order.ended_at if timed and not order.live else None,
    )


def orders(account: Account, timed: bool) -> list[m.OrderTruth]:
    placed = sorted([*account.orders.values(), *account.stops.orders.values()], key=lambda order: order.number)
    return [of_order(order, timed) for order in placed]


def fills(exchange: Exchange, account: Account, timed: bool) -> list[m.FillTruth]:
    return [
        m.FillTruth(
            fill_id=exchange.rules.fill_id(fill),
            order_id=fill.order.id,
            client_id=fill.order.request.client_id,
            symbol=fill.order.request.symbol,
            side=fill.order.request.side,
            price=fill.price,
            quantity=fill.quantity * unit(fill.order.market),
            fee=fill.fee,
            fee_asset=fill.fee_asset,
            maker=fill.maker,
            time=fill.time,
            realized=fill.realized,
            position_side=fill.order.request.position_side,
            made_at=fill.made_at if timed else None,
        )
        for fill in account.all_fills.select().oldest_first()
    ]


def ledger(account: Account) -> list[m.EntryTruth]:
    return [
        m.EntryTruth(entry.kind, entry.asset, entry.amount, entry.market.symbol if entry.market else "", entry.time)
        for entry in account.ledger.select().oldest_first()
    ]


def balances(exchange: Exchange, account: Account) -> dict[str, m.BalanceTruth]:
    return {
        asset: m.BalanceTruth(held.total, exchange.clearing.free(account, asset), held.locked, held.margin)
        for asset, held in account.balances.items()
    }


def positions(exchange: Exchange, account: Account) -> list[m.PositionTruth]:
    return [
        m.PositionTruth(
            symbol=position.market.symbol,
            side="long" if position.size > 0 else "short",
            quantity=position.quantity * unit(position.market),
            entry_price=position.entry_price,
            isolated=position.isolated,
            margin=position.margin,
            leverage=position.leverage,
            liquidation_price=exchange.clearing.liquidation_price(account, position),
        )
        for position in account.open_positions()
    ]
