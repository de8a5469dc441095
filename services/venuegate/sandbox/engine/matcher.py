"""The life of an order: accept, trigger, match, rest and finish."""

import copy
import time
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import count, takewhile

from msgspec.structs import replace

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book, Offer
from venuegate.sandbox.engine.checks import check_order, closing_quantity
from venuegate.sandbox.engine.clearing import Clearing
from venuegate.sandbox.engine.events import BookChanged, Event, OrderChanged
from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.order_lists import symbol_key
from venuegate.sandbox.engine.records import EndReason, Fill, Order, OrderRequest, Position, Side
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.engine.tape import FIRST_TRADE_ID, Tape, Trade

OPPOSITE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class Matcher:
    def __init__(self, rules: Rules, opened: int) -> None:
        self.rules = rules
        self.now = opened
        self.accounts: dict[str, Account] = {}
        self.books = {market.symbol: Book(market) for market in rules.markets}
        self.tapes = {market.symbol: Tape(market, opened) for market in rules.markets}
        self.clearing = Clearing(self.books, rules.fees, rules.contract_fees, rules.nets_margin)
        self.sequence = count(1)
        self.hide_for = 0.0
        self.asked_at = 0.0
        self.orders: list[Order] = []
        """Every account's, so that order number n is at index n - 1."""
        self._symbol_orders = Counter[str]()
        self._trades = Counter[str]()
        self._events: list[Event] = []
        self._changed_books: dict[str, Book] = {}

    def take_events(self) -> list[Event]:
        events = [*self._events, *self.clearing.changes.values(), *map(BookChanged, self._changed_books)]
        for book in self._changed_books.values():
            book.version += 1
        self._events, self.clearing.changes, self._changed_books = [], {}, {}
        return events

    def draft(self, request: OrderRequest) -> Order:
        """The order that a request would make, checked in full. Nothing changes."""
        account, book = self.accounts[request.account], self.books.get(request.symbol)
        if book is None or not book.listed:
            raise Refusal("unknown_symbol")
        check_order(book, request)
        order = self.new_order(request)
        if order.key in account.lists_of(request).orders:
            raise Refusal("duplicate_order_id")
        if position := self.closed_by(order):
            order.quantity = closing_quantity(position, request, self.rules.trims_closing)
        self.size(order)
        if not self.clearing.can_afford(account, order):
            raise Refusal("insufficient_funds")
        return order

    def register(self, order: Order) -> None:
        """Gives a new order its number for good."""
        self.orders.append(order)
        if not order.request.separate:
            self._symbol_orders[order.request.symbol] += 1
        if position := self.closed_by(order):
            position.closers[order.number] = order

    def accept(self, order: Order) -> None:
        self.register(order)
        self.announce(order)
        self.start(order)

    def start(self, order: Order) -> None:
        """Sets an order waiting for its trigger, or sends it to the book."""
        if order.waiting:
            self.books[order.request.symbol].arm(order)
        else:
            self._execute(order)

    def lift(self, order: Order) -> None:
        """Takes an order off the book, or from among the waiting triggers."""
        if order.waiting:
            self.books[order.request.symbol].disarm(order)
        elif order.rested:
            self.changed_book(order.request.symbol).reduce(order, order.remaining)

    def finish(self, order: Order, reason: EndReason) -> None:
        self.lift(order)
        order.status = "expired" if self.rules.expires and reason not in ("user", "countdown") else "canceled"
        order.end_reason = reason
        self.announce(order)

    def trade(self, maker: Order | None, taker: Order | None, price: Decimal, quantity: Decimal) -> None:
        """A side that is None is the house."""
        parties = [order for order in (maker, taker) if order]
        request = parties[0].request
        taker_side = OPPOSITE[request.side] if maker else request.side
        trade = self._print(request.symbol, price, quantity, taker_side)
        if maker:
            self.changed_book(request.symbol).reduce(maker, quantity)
        for order in parties:
            self._fill(order, trade, maker=order is maker)
        for order in parties:
            if order.market.settle:
                self._attach_exits(order, quantity)
                self._trim(self.accounts[order.request.account].position_for(order.market, order.request))

    def trade_off_book(self, order: Order, price: Decimal) -> None:
        """The house takes all of a new order at that price. The last price stays."""
        book = self.books[order.request.symbol]
        self.register(order)
        self.announce(order)
        last = book.last
        self.trade(None, order, price, order.quantity)
        book.last = last

    def move_price(self, symbol: str, price: Decimal) -> None:
        book = self.changed_book(symbol)
        side: Side = "buy" if price >= book.mark else "sell"
        book.quote_around(price)
        self._sweep(book, lambda _: price)
        self._print(symbol, price, book.market.step, side)

    def come_to_rest(self, symbol: str) -> None:
        """Fires triggers, and lets the house take whatever crosses its quotes, until nothing moves."""
        book = self.books[symbol]
        gap = book.market.house_gap
        while True:
            self._sweep(book, lambda side: book.mark + gap if side == "buy" else book.mark - gap)
            order = book.next_triggered()
            if order is None:
                return
            self._fire(order)

    def announce(self, order: Order, fill: Fill | None = None, *, amended: bool = False) -> None:
        """Every change to an order ends here."""
        account = self.accounts[order.request.account]
        order.sequence = fill.sequence if fill else next(self.sequence)
        order.updated = self.now
        if not order.live:
            order.cancel_pending, order.ended_at = False, time.monotonic()
            if position := self.closed_by(order):
                del position.closers[order.number]
        self.clearing.relock(account, order, self.now)
        account.lists_of(order.request).index(order)
        self._events.append(OrderChanged(account, copy.copy(order), fill, amended))

    def reachable(self, request: OrderRequest) -> Iterator[Offer]:
        offers = self.books[request.symbol].offers(OPPOSITE[request.side])
        limit = request.price
        if limit is None:
            return offers
        return takewhile(lambda offer: _reaches(request.side, limit, offer.price), offers)

    def new_order(self, request: OrderRequest) -> Order:
        number = len(self.orders) + 1
        account = self.accounts[request.account]
        if request.separate:
            order_id = key = self.rules.stop_id(number, request, self.now)
        elif self.rules.per_symbol_ids:
            order_id = self.rules.order_id(self._symbol_orders[request.symbol] + 1, request, self.now)
            key = symbol_key(request.symbol, order_id)
        else:
            order_id = key = request.order_id or self.rules.order_id(number, request, self.now)
        order = Order(
            number=number,
            id=order_id,
            key=key,
            request=request,
            market=self.books[request.symbol].market,
            quantity=request.quantity or ZERO,
            asked_quantity=request.quantity or ZERO,
            leverage=request.leverage or account.leverage(request.symbol, request.isolated),
            created=self.now,
            updated=self.now,
            waiting=request.trigger is not None,
            asked_at=self.asked_at or time.monotonic(),
            made_at=time.monotonic(),
            hidden_until=time.monotonic() + self.hide_for if self.hide_for else 0.0,
        )
        order.fee_asset = self.clearing.fee_asset(order)
        return order

    def size(self, order: Order) -> None:
        """Fixes the price to lock funds at, and the quantity of an order sized by value, by the book as it is now."""
        request = order.request
        if order.waiting and request.trigger:
            order.lock_price = request.price or request.trigger.price
            return
        if request.quote_quantity is not None:
            order.quantity = self._affordable(order, request.quote_quantity)
        if request.price is None:
            order.lock_price = max((offer.price for offer in self._plan(order)), default=ZERO)
        else:
            # A sell priced under the market trades at the market, and needs the margin for that.
            mark = self.books[request.symbol].mark
            order.lock_price = request.price if request.side == "buy" else max(request.price, mark)

    def _affordable(self, order: Order, budget: Decimal) -> Decimal:
        step, quantity, price = order.market.step, ZERO, ZERO
        for price, offered, maker in self.reachable(order.request):
            if offered * price >= budget:
                break
            if not _prevented(order, maker):
                quantity += offered
                budget -= offered * price
        return quantity + budget // (price * step) * step if price else ZERO

    def _plan(self, order: Order) -> list[Offer]:
        """The offers that the order would meet. One of its owner's that it must not trade with has size 0."""
        plan, wanted = [], order.remaining
        for price, offered, maker in self.reachable(order.request):
            taken = ZERO if _prevented(order, maker) else min(offered, wanted)
            plan.append(Offer(price, taken, maker))
            wanted -= taken
            if not wanted or (not taken and order.request.self_trade != "cancel_resting"):
                break
        return plan

    def _execute(self, order: Order) -> None:
        request = order.request
        if not order.quantity:
            return self.finish(order, "quote_too_small")
        plan = self._plan(order)
        if request.post_only and plan:
            return self.finish(order, "post_only")
        if request.time_in_force == "FOK" and sum(offer.quantity for offer in plan) < order.remaining:
            return self.finish(order, "fill_or_kill")
        for price, quantity, maker in plan:
            if not order.live or (maker and not maker.live):
                continue
            if quantity:
                self.trade(maker, order, price, quantity)
                continue
            if maker and request.self_trade != "cancel_incoming":
                self.finish(maker, "self_trade")
            if request.self_trade != "cancel_resting":
                self.finish(order, "self_trade")
        if not order.live:
            return None
        if request.price is None or request.time_in_force != "GTC":
            return self.finish(order, "no_liquidity")
        order.rested = True
        self.changed_book(request.symbol).add(order, request.price)
        if position := self.closed_by(order):
            self._trim(position)
        return None

    def _fire(self, order: Order) -> None:
        request = order.request
        self.lift(order)
        order.waiting, order.triggered_at = False, self.now
        for other in order.parent.exits if order.parent else ():
            if other.live and other is not order:
                self.finish(other, "position")
        if position := self.closed_by(order):
            if not position.shrinks_by(request.side):
                return self.finish(order, "position")
            order.quantity = position.quantity if request.close_position else min(order.quantity, position.quantity)
        fired = self._child_of(order) if request.separate else order
        self.size(fired)
        if not self.clearing.can_afford(self.accounts[request.account], fired):
            return self.finish(order, "funds")
        if fired is order:
            self.announce(order)
            return self._execute(order)
        order.status, order.child, fired.stop = "triggered", fired, order
        self.announce(order)
        return self.accept(fired)

    def _child_of(self, stop: Order) -> Order:
        client_id = self.rules.child_client_id(stop)
        child = self.new_order(replace(stop.request, trigger=None, separate=False, client_id=client_id))
        child.quantity = stop.quantity
        return child

    def _sweep(self, book: Book, bound: Callable[[Side], Decimal]) -> None:
        for side in OPPOSITE:
            while (best := next(book.resting(side), None)) and _reaches(side, best.price, bound(side)):
                self.trade(best.order, None, best.price, best.quantity)

    def _print(self, symbol: str, price: Decimal, quantity: Decimal, taker_side: Side) -> Trade:
        series = symbol if self.rules.per_symbol_ids or self.rules.per_symbol_trade_ids else ""
        self._trades[series] += 1
        trade = Trade(FIRST_TRADE_ID + self._trades[series] - 1, symbol, self.now, price, quantity, taker_side)
        self.books[symbol].last = price
        self.tapes[symbol].add(trade)
        self._events.append(trade)
        return trade

    def _fill(self, order: Order, trade: Trade, maker: bool) -> None:
        account = self.accounts[order.request.account]
        fill = Fill(
            sequence=next(self.sequence),
            trade_id=trade.id,
            order=order,
            time=self.now,
            price=trade.price,
            quantity=trade.quantity,
            maker=maker,
            made_at=time.monotonic(),
        )
        order.filled += fill.quantity
        order.value += order.market.value(fill.price, fill.quantity)
        order.status = "partially_filled" if order.remaining else "filled"
        # Released first, so that the ledger's available balances do not count this fill twice.
        self.clearing.relock(account, order, self.now)
        self.clearing.settle(account, fill)
        order.fee += fill.fee
        order.fee_asset = fill.fee_asset
        order.realized += fill.realized
        order.fills.append(fill)
        account.all_fills.append(fill, trade.symbol, fill.sequence, self.now)
        self.announce(order, fill)

    def _attach_exits(self, order: Order, quantity: Decimal) -> None:
        """Keeps an order's take-profit and stop-loss as large as what it has opened."""
        request = order.request
        if waiting := [each for each in order.exits if each.live and each.waiting]:
            for each in waiting:
                each.quantity += quantity
                self.announce(each)
            return
        for trigger in (request.take_profit, request.stop_loss):
            if trigger and not request.closes:
                closing = OrderRequest(
                    account=request.account,
                    symbol=request.symbol,
                    side=OPPOSITE[request.side],
                    quantity=quantity,
                    trigger=trigger,
                    position_side=request.position_side,
                    reduce_only=True,
                    isolated=request.isolated,
                )
                child = self.new_order(closing)
                child.parent = order
                order.exits.append(child)
                self.accept(child)

    def _trim(self, position: Position) -> None:
        """Ends, newest first, the closing orders that the position can no longer honour."""
        excess = -position.closable
        for order in list(reversed(position.closers.values())):
            if not position.shrinks_by(order.request.side) or (order.rested and excess > 0):
                excess -= order.remaining if order.rested else 0
                self.finish(order, "position")

    def closed_by(self, order: Order) -> Position | None:
        if order.market.settle and order.request.closes:
            return self.accounts[order.request.account].position_for(order.market, order.request)
        return None

    def changed_book(self, symbol: str) -> Book:
        return self._changed_books.setdefault(symbol, self.books[symbol])


def _reaches(side: Side, limit: Decimal, price: Decimal) -> bool:
    return price <= limit if side == "buy" else price >= limit


def _prevented(taker: Order, maker: Order | None) -> bool:
    request = taker.request
    return maker is not None and request.self_trade != "allow" and maker.request.account == request.account
