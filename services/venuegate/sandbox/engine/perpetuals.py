"""What a venue does to positions unasked: funding, liquidation and auto-deleveraging (ADL)."""

from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import FundingRound
from venuegate.sandbox.engine.markets import ZERO, divide
from venuegate.sandbox.engine.matcher import Matcher
from venuegate.sandbox.engine.records import Forced, Funding, Order, OrderRequest, Position
from venuegate.sandbox.engine.refusal import Refusal


def pay_funding(matcher: Matcher, symbol: str, rate: Decimal) -> None:
    book = matcher.books[symbol]
    market, mark = book.market, book.mark
    book.funding_rate = rate
    book.fundings.append(FundingRound(matcher.now, rate, mark))
    for account, held in _positions(matcher, symbol):
        if amount := divide(-market.value(mark, held.size) * rate, Decimal(1), 8):
            sequence = next(matcher.sequence)
            entry = matcher.clearing.post(account, "funding", market.settle or "", amount, sequence, matcher.now)
            entry.funding = Funding(
                market=market, side=held.side, isolated=held.isolated, size=held.size, rate=rate, mark=mark
            )


def remargin(matcher: Matcher, account: Account, positions: list[Position], leverage: Decimal) -> None:
    extra = [divide(position.cost, leverage) - position.margin for position in positions]
    if positions and not matcher.clearing.can_spend(account, positions[0].market.settle or "", sum(extra, ZERO)):
        raise Refusal("insufficient_funds")
    for position, amount in zip(positions, extra, strict=True):
        position.leverage = leverage
        matcher.clearing.add_margin(account, position, amount, matcher.now)


def liquidate_breached(matcher: Matcher, symbol: str) -> None:
    """Positions close at their liquidation price, however far past it the mark has jumped."""
    book, clearing = matcher.books[symbol], matcher.clearing
    for account, position in _positions(matcher, symbol):
        price = clearing.liquidation_price(account, position)
        legs = clearing.together(account, position)
        long = sum(leg.size for leg in legs) > 0
        if position.size and price and (book.mark <= price if long else book.mark >= price):
            if matcher.rules.liquidates_at_bankruptcy:
                price = clearing.bankruptcy_price(account, position)
            on_grid = max(divide(price, book.market.tick, 0), Decimal(1)) * book.market.tick
            for leg in legs:
                force_close(matcher, account, leg, "liquidation", on_grid, leg.quantity)


def force_close(
    matcher: Matcher, account: Account, position: Position, why: Forced, price: Decimal, quantity: Decimal
) -> Order:
    market = position.market
    for open_order in account.live_orders_and_stops(market.symbol):
        matcher.finish(open_order, why)
    request = OrderRequest(
        account=account.name,
        symbol=market.symbol,
        side="sell" if position.size > 0 else "buy",
        quantity=quantity,
        price=price,
        time_in_force="IOC",
        position_side=position.side,
        reduce_only=position.side == "net",
        isolated=position.isolated,
        leverage=position.leverage,
        forced=why,
        client_id=matcher.rules.forced_client_id(why, len(matcher.orders) + 1),
    )
    order = matcher.new_order(request)
    matcher.trade_off_book(order, price)
    if why == "liquidation" and (fee := order.value * matcher.rules.liquidation_fee):
        fill = order.fills[0]
        matcher.clearing.post(account, "insurance", market.settle or "", -fee, next(matcher.sequence), fill.time, fill)
    return order


def _positions(matcher: Matcher, symbol: str) -> list[tuple[Account, Position]]:
    return [
        (account, position)
        for account in matcher.accounts.values()
        for position in account.open_positions()
        if position.market.symbol == symbol
    ]
