"""The money side of trading: what an order locks, and what a fill pays."""

from collections.abc import Mapping
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.events import FundsChanged
from venuegate.sandbox.engine.markets import ZERO, Fees, Market, divide
from venuegate.sandbox.engine.records import Balance, Entry, EntryKind, Fill, Order, Position


class Clearing:
    def __init__(self, books: Mapping[str, Book], fees: Fees, contract_fees: Fees | None, nets_margin: bool) -> None:
        self.fees = fees
        self.contract_fees = contract_fees
        self.changes: dict[str, FundsChanged] = {}
        self._books = books
        self._nets_margin = nets_margin

    def fees_for(self, market: Market) -> Fees:
        return self.contract_fees if market.settle and self.contract_fees else self.fees

    def price_of(self, asset: str) -> Decimal:
        """In USDT."""
        return next((book.mark for book in self._books.values() if book.market.base == asset), Decimal(1))

    def unrealized(self, position: Position) -> Decimal:
        return position.unrealized(self._books[position.market.symbol].mark)

    def maintenance(self, position: Position) -> Decimal:
        """The margin below which the position is liquidated."""
        return position.cost * position.market.maintenance_rate

    def together(self, account: Account, position: Position) -> list[Position]:
        """The positions that are liquidated with this one: both cross sides of a hedged symbol."""
        if position.isolated:
            return [position]
        cross = _cross(account, position.market.settle)
        return [each for each in cross if each.market.symbol == position.market.symbol]

    def liquidation_price(self, account: Account, position: Position) -> Decimal:
        """The mark at which only the maintenance margin is left, if no other price moves. 0 means never."""
        backed = [position] if position.isolated else _cross(account, position.market.settle)
        return self._price_leaving(account, position, sum(map(self.maintenance, backed), ZERO))

    def bankruptcy_price(self, account: Account, position: Position) -> Decimal:
        return self._price_leaving(account, position, ZERO)

    def _price_leaving(self, account: Account, position: Position, left: Decimal) -> Decimal:
        market, legs = position.market, self.together(account, position)
        cushion = position.margin - left
        if not position.isolated:
            cushion = account.balance(market.settle or "").total - left
            for each in account.open_positions():
                if each.market.settle == market.settle and each not in legs:
                    cushion += -each.margin if each.isolated else self.unrealized(each)
        size = sum((leg.size for leg in legs), ZERO)
        cost = sum((leg.cost.copy_sign(leg.size) for leg in legs), ZERO)
        return max(market.average_price(cost + cushion if market.inverse else cost - cushion, size), ZERO)

    def free(self, account: Account, asset: str) -> Decimal:
        """What can back a new order: the available balance, less what cross positions are losing."""
        return account.balance(asset).available + min(ZERO, sum(map(self.unrealized, _cross(account, asset)), ZERO))

    def can_spend(self, account: Account, asset: str, amount: Decimal) -> bool:
        if amount <= 0 or amount <= self.free(account, asset):
            return True
        if not account.borrow_multiple:
            return False
        worth = debt = ZERO
        for name in {asset, *account.balances}:
            balance, price = account.balance(name), self.price_of(name)
            worth += balance.total * price
            debt += max(ZERO, (amount if name == asset else ZERO) - balance.available) * price
        return debt <= worth * account.borrow_multiple

    def can_afford(self, account: Account, order: Order) -> bool:
        return self.can_spend(account, _lock_asset(order), self._needed(account, order) - order.locked)

    def relock(self, account: Account, order: Order, now: int) -> None:
        """Makes the order's lock match what is left of it."""
        needed = self._needed(account, order) if order.live else ZERO
        if needed != order.locked:
            self._touch(account, _lock_asset(order), now).locked += needed - order.locked
            order.locked = needed

    def post(
        self,
        account: Account,
        kind: EntryKind,
        asset: str,
        amount: Decimal,
        sequence: int,
        now: int,
        fill: Fill | None = None,
    ) -> Entry:
        self._touch(account, asset, now)
        entry = account.post(kind, asset, amount, sequence, now, fill)
        self.changes[account.name].entries.append(entry)
        return entry

    def add_margin(self, account: Account, position: Position, amount: Decimal, now: int) -> None:
        position.margin += amount
        position.updated = now
        self._touch(account, position.market.settle or "", now).margin += amount
        if position not in self.changes[account.name].positions:
            self.changes[account.name].positions.append(position)

    def settle(self, account: Account, fill: Fill) -> None:
        """Moves the funds, and writes the fee and the realised profit on the fill."""
        order, market = fill.order, fill.order.market
        value = market.value(fill.price, fill.quantity)
        fees = self.fees_for(market)
        rate = ZERO if order.request.forced == "adl" else fees.maker if fill.maker else fees.taker
        rebate = rate < 0 and fees.rebate_in_spent
        fill.fee_asset = _lock_asset(order) if rebate else self.fee_asset(order)
        in_base = not market.settle and fill.fee_asset == market.base
        fill.fee = (fill.quantity if in_base else value) * rate
        if fees.token and not market.settle:
            fill.fee_asset, fill.fee = fees.token[0], divide(value * rate, fees.token[1], 8)
        legs: list[tuple[EntryKind, str, Decimal]]
        if market.settle:
            fill.realized = self._move_position(account, fill, value)
            legs = [("pnl", market.settle, fill.realized)]
        else:
            sign = 1 if order.request.side == "buy" else -1
            legs = [("trade", market.base, sign * fill.quantity), ("trade", market.quote, -sign * value)]
        legs.append(("fee", fill.fee_asset, -fill.fee))
        for kind, asset, amount in legs:
            if amount:
                self.post(account, kind, asset, amount, fill.sequence, fill.time, fill)

    def fee_asset(self, order: Order) -> str:
        market, asset = order.market, self.fees.asset
        in_base = asset == "base" or (asset == "received" and order.request.side == "buy")
        return market.settle or (market.base if in_base else market.quote)

    def _move_position(self, account: Account, fill: Fill, value: Decimal) -> Decimal:
        order = fill.order
        position = account.position_for(order.market, order.request)
        sign = 1 if order.request.side == "buy" else -1
        realized = ZERO
        closed = min(fill.quantity, position.quantity) if position.size * sign < 0 else ZERO
        if closed:
            whole = closed == position.quantity
            cost = position.cost if whole else divide(position.cost * closed, position.quantity)
            margin = position.margin if whole else divide(position.margin * closed, position.quantity)
            proceeds = order.market.value(fill.price, closed)
            realized = position.gain(cost, proceeds)
            position.cost -= cost
            position.realized += realized
            value -= proceeds
            self.add_margin(account, position, -margin, fill.time)
        if fill.quantity > closed:
            position.cost += value
            position.leverage = order.leverage
            self.add_margin(account, position, divide(value, order.leverage), fill.time)
        position.size += sign * fill.quantity
        fill.closed, fill.position = closed, position.size
        return realized

    def _needed(self, account: Account, order: Order) -> Decimal:
        market, request = order.market, order.request
        if order.waiting and (request.separate or request.unfunded):
            return ZERO
        fees = self.fees_for(market)
        rate = max(fees.taker, fees.maker, ZERO)
        if market.settle:
            opening = ZERO if request.closes else order.remaining
            if self._nets_margin and (position := account.position_for(market, request)).shrinks_by(request.side):
                opening = max(opening - position.quantity, ZERO)
            value = market.value(order.lock_price, opening)
            return divide(value, order.leverage) + value * rate
        if request.side == "sell":
            spent = order.remaining
        elif request.quote_quantity is not None:
            spent = max(request.quote_quantity - order.value, ZERO)
        else:
            spent = order.remaining * order.lock_price
        return spent * (1 + rate) if self.fee_asset(order) == _lock_asset(order) else spent

    def _touch(self, account: Account, asset: str, now: int) -> Balance:
        if account.name not in self.changes:
            self.changes[account.name] = FundsChanged(account)
        if asset not in self.changes[account.name].assets:
            self.changes[account.name].assets.append(asset)
        balance = account.balances.setdefault(asset, Balance())
        balance.updated = now
        return balance


def _cross(account: Account, asset: str | None) -> list[Position]:
    return [each for each in account.open_positions() if each.market.settle == asset and not each.isolated]


def _lock_asset(order: Order) -> str:
    market = order.market
    return market.settle or (market.quote if order.request.side == "buy" else market.base)
