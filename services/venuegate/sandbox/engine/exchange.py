"""One venue's engine, as simulators and the control API use it."""

import functools
import heapq
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal, localcontext
from typing import Any, Concatenate, ParamSpec, TypeVar, get_type_hints

import msgspec
from msgspec.structs import replace

from venuegate.sandbox.engine import amending, perpetuals
from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.checks import check_grid, check_leverage, check_positive
from venuegate.sandbox.engine.command_log import Command, CommandLog, StateError
from venuegate.sandbox.engine.events import Event
from venuegate.sandbox.engine.markets import ARITHMETIC, Fees, Market, divide
from venuegate.sandbox.engine.matcher import Matcher
from venuegate.sandbox.engine.records import (
    Amendment,
    Countdown,
    EndReason,
    Entry,
    EntryKind,
    Forced,
    Order,
    OrderRequest,
    Position,
    PositionSide,
)
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.engine.tape import Tape

P = ParamSpec("P")
R = TypeVar("R")
_COMMANDS: dict[str, tuple[Callable[..., object], tuple[Any, ...]]] = {}


def _command(method: Callable[Concatenate["Exchange", P], R]) -> Callable[Concatenate["Exchange", P], R]:
    """Marks a change of state: it runs at one instant, is recorded, and only then reaches listeners.

    Its arguments are positional, and must be all that is needed to run it again.
    """
    types = tuple(hint for name, hint in get_type_hints(method).items() if name != "return")
    _COMMANDS[method.__name__] = (method, types)

    @functools.wraps(method)
    def run(self: "Exchange", /, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._log:
            self._log.check_writable()
        self._matcher.now = self.now()
        with localcontext(ARITHMETIC):
            result = method(self, *args, **kwargs)
        done_at = 0 if method.__name__ == "open_account" else time.monotonic()
        self.commands.append(Command(done_at, self._matcher.now, method.__name__, args))
        if self._log:
            self._log.append(self._matcher.now, method.__name__, args)
        for event in self._matcher.take_events():
            for listener in self.listeners:
                listener(event)
        return result

    return run


class Exchange:
    """Markets go by their neutral symbol and accounts by name. A command that raises has changed nothing."""

    def __init__(
        self,
        rules: Rules,
        now: Callable[[], int],
        log: CommandLog | None = None,
        later: Callable[[float, Callable[[], object]], object] = lambda _, work: work(),
    ) -> None:
        if log and log.format == 1 and rules.released:
            rules = replace(rules.released, hedged=rules.hedged)
        self.first_rules = rules
        self.now = now
        self.commands: list[Command] = []
        self.listeners: list[Callable[[Event], None]] = []
        self.holds_cancels = False
        self._log = log
        self._later = later
        self._matcher = Matcher(rules, log.opened if log else now())
        self._held: dict[int, EndReason] = {}
        self._expiries: list[tuple[int, int]] = []
        self._countdowns: dict[tuple[str, str, str], tuple[int, Countdown]] = {}
        self.accounts = self._matcher.accounts
        self.books = self._matcher.books
        self.tapes = self._matcher.tapes
        self.clearing = self._matcher.clearing
        if log:
            self._replay(log)

    @property
    def rules(self) -> Rules:
        """With the markets that are listed now."""
        return self._matcher.rules

    def market(self, name: str, contract: bool | None = None) -> Market:
        """By the venue's own spelling. `contract` chooses where a spot pair and a perpetual share one."""
        for market in self.rules.markets:
            if market.name == name and contract in (None, bool(market.settle)):
                return market
        raise Refusal("unknown_symbol")

    def assets(self) -> list[str]:
        markets = (book.market for book in self.books.values())
        pairs = ((each.settle,) if each.settle else (each.quote, each.base) for each in markets)
        return list(dict.fromkeys(asset for pair in pairs for asset in pair))

    def hedged(self, account: Account, symbol: str = "") -> bool:
        return account.mode("position_mode", symbol, "hedged" if self.rules.hedged else "net") == "hedged"

    def isolated(self, account: Account, symbol: str = "") -> bool:
        return account.mode("margin_mode", symbol, "isolated" if self.rules.isolated else "cross") == "isolated"

    def open_interest(self, symbol: str) -> Decimal:
        held = (position for account in self.accounts.values() for position in account.open_positions())
        return sum((each.quantity for each in held if each.market.symbol == symbol), Decimal(0))

    def hide_new_orders(self, seconds: float) -> None:
        self._matcher.hide_for = seconds

    @contextmanager
    def answering(self, arrived: float) -> Iterator[None]:
        """The orders made inside were asked for by a request that arrived then."""
        self._matcher.asked_at = arrived
        try:
            yield
        finally:
            self._matcher.asked_at = 0.0

    def check(self, request: OrderRequest) -> None:
        """Raises what `place` would, without placing."""
        self._matcher.now = self.now()
        with localcontext(ARITHMETIC):
            self._matcher.draft(request)

    def would_take(self, request: OrderRequest) -> bool:
        return any(self._matcher.reachable(request))

    def cancel(self, order: Order, reason: EndReason = "user", after: float = 0) -> None:
        """While cancels are held, and for `after` seconds, this only marks the order."""
        if not order.live:
            raise Refusal("order_finished")
        if order.cancel_pending:
            raise Refusal("cancel_pending")
        self._end(order.number, reason, self.holds_cancels or after > 0)
        if after > 0:
            self._later(after, lambda: self._release(order.number))

    def cancel_all(self, orders: Sequence[Order], reason: EndReason = "user") -> list[Order]:
        """Returns those that were neither finished nor already being cancelled."""
        reached = [order for order in orders if order.live and not order.cancel_pending]
        for order in reached:
            self.cancel(order, reason)
        return reached

    def release_cancels(self) -> None:
        self.holds_cancels = False
        for number in list(self._held):
            self._release(number)

    def amend(self, order: Order, amendment: Amendment) -> Order:
        """The order keeps its ids. It keeps its place in the queue only if it just gets smaller."""
        self._amend(order.number, amendment)
        return order

    def run_timers(self) -> None:
        """Ends the orders whose own time, or whose account's countdown, has run out."""
        now = self.now()
        while self._expiries and self._expiries[0][0] <= now:
            _, number = heapq.heappop(self._expiries)
            if self._matcher.orders[number - 1].live:
                self._end(number, "time", False)
        for (name, symbol, tag), (deadline, countdown) in list(self._countdowns.items()):
            if deadline <= now:
                account = self.accounts[name]
                reach = account.live_orders_and_stops if countdown.stops else account.live_orders
                for order in reach(symbol or None):
                    if not tag or order.request.extra.get("tag") == tag:
                        self._end(order.number, "countdown", False)
                self.count_down(name, replace(countdown, ms=0))

    def repeat(self, command: Command) -> None:
        """Carries out what another engine did, or this one before a restart. Listeners are not told."""
        self._matcher.now = command.time
        with localcontext(ARITHMETIC):
            _COMMANDS[command.name][0](self, *command.arguments)
        self._matcher.take_events()

    @_command
    def open_account(self, name: str, funds: dict[str, Decimal], borrow_multiple: Decimal, age: int, /) -> None:
        """The opening deposits are dated `age` milliseconds ago."""
        self.accounts[name] = Account(name, len(self.accounts) + 1, borrow_multiple)
        for asset, amount in funds.items():
            self._post(name, "deposit", asset, amount, age)

    @_command
    def place(self, request: OrderRequest, /) -> Order:
        order = self._matcher.draft(request)
        self._matcher.accept(order)
        self._matcher.come_to_rest(request.symbol)
        if request.expire_time is not None:
            heapq.heappush(self._expiries, (request.expire_time, order.number))
        return order

    @_command
    def trade_off_book(self, request: OrderRequest, /) -> Order:
        """A block trade: the house takes the whole order at its price."""
        if request.price is None:
            raise Refusal("missing", "price")
        order = self._matcher.draft(request)
        self._matcher.trade_off_book(order, request.price)
        return order

    @_command
    def reject(self, request: OrderRequest, /) -> Order:
        """Records an order that the venue acknowledged and then refused."""
        order = self._matcher.new_order(request)
        order.waiting = False
        self._matcher.register(order)
        self._matcher.finish(order, "rejected")
        return order

    @_command
    def count_down(self, account: str, countdown: Countdown, /) -> int:
        """Restarts the timer for that symbol and tag, and returns its deadline. 0 ms stops it."""
        key, deadline = (account, countdown.symbol, countdown.tag), self._matcher.now + countdown.ms
        self._countdowns.pop(key, None)
        if countdown.ms:
            self._countdowns[key] = (deadline, countdown)
        return deadline

    @_command
    def fill(self, account: str, key: str, quantities: list[Decimal], /) -> Order:
        """The house takes from a resting order, at its price: one fill for each quantity."""
        order = self.accounts[account].orders.get(key)
        if order is None or order.waiting or order.request.price is None:
            raise Refusal("unknown_order")
        if not order.live:
            raise Refusal("order_finished")
        for quantity in (*quantities, sum(quantities, Decimal(0))):
            check_grid("quantity", quantity, order.market.step, order.remaining)
        for quantity in quantities:
            self._matcher.trade(order, None, order.request.price, quantity)
        self._matcher.come_to_rest(order.request.symbol)
        return order

    @_command
    def move_price(self, symbol: str, price: Decimal, /) -> None:
        """Resting orders that the new price reaches fill at their own price."""
        market = self.books[symbol].market
        check_grid("price", price, market.tick, market.max_price)
        if price <= market.house_gap:
            raise Refusal("too_small", "price")
        self._matcher.move_price(symbol, price)
        self._matcher.come_to_rest(symbol)
        if self.rules.liquidates and market.settle:
            perpetuals.liquidate_breached(self._matcher, symbol)

    @_command
    def pay_funding(self, symbol: str, rate: Decimal, /) -> None:
        """At a positive rate, longs pay and shorts receive."""
        perpetuals.pay_funding(self._matcher, symbol, rate)

    @_command
    def force_close(
        self, account: str, symbol: str, side: PositionSide, isolated: bool, why: Forced, quantity: Decimal | None, /
    ) -> Order:
        """Liquidates or deleverages a position at the mark price. Without a quantity it closes all of it."""
        owner, book = self.accounts[account], self.books[symbol]
        position = owner.positions.get((symbol, side, isolated))
        if position is None or not position.size:
            raise Refusal("no_position")
        if quantity is not None:
            check_grid("quantity", quantity, book.market.step, position.quantity)
        return perpetuals.force_close(self._matcher, owner, position, why, book.mark, quantity or position.quantity)

    @_command
    def list_market(self, market: Market, /) -> None:
        """Lists a new market, lists one again, or changes one's rules. Resting orders keep their terms."""
        if market.symbol not in self.books:
            self.books[market.symbol], self.tapes[market.symbol] = Book(market), Tape(market, self._matcher.now)
        positions = (position for account in self.accounts.values() for position in account.positions.values())
        holders: list[Order | Position | Book] = [*self._matcher.orders, *positions, self.books[market.symbol]]
        for each in holders:
            if each.market.symbol == market.symbol:
                each.market = market
        self._set_listed(market.symbol, True)

    @_command
    def remove_market(self, symbol: str, /) -> None:
        """Its orders end. Its positions, and what it has left in the accounts' histories, stay."""
        for account in self.accounts.values():
            for order in account.live_orders_and_stops(symbol):
                self._matcher.finish(order, "delisted")
        self._set_listed(symbol, False)

    @_command
    def set_fees(self, fees: Fees, /) -> None:
        self.clearing.fees, self.clearing.contract_fees = fees, None

    @_command
    def set_position_mode(self, account: str, hedged: bool, symbols: list[str], /) -> None:
        """No symbols means the whole account, as in `set_margin_mode`."""
        self.accounts[account].set_mode("position_mode", "hedged" if hedged else "net", symbols)

    @_command
    def set_margin_mode(self, account: str, isolated: bool, symbols: list[str], /) -> None:
        self.accounts[account].set_mode("margin_mode", "isolated" if isolated else "cross", symbols)

    @_command
    def set_leverage(self, account: str, symbol: str, isolated: bool, leverage: Decimal, /) -> None:
        """Applies to orders placed from now on."""
        check_leverage(self.books[symbol].market, leverage)
        self.accounts[account].leverages[symbol, isolated] = leverage

    @_command
    def remargin(
        self, account: str, symbol: str, side: PositionSide | None, leverage: Decimal, isolated: bool | None = None, /
    ) -> None:
        """Gives a symbol's open positions the margin of a new leverage. A side or margin mode of None is any."""
        check_leverage(self.books[symbol].market, leverage)
        owner = self.accounts[account]
        held = [each for each in owner.open_positions() if each.market.symbol == symbol and side in (None, each.side)]
        held = [each for each in held if isolated in (None, each.isolated)]
        perpetuals.remargin(self._matcher, owner, held, leverage)

    @_command
    def adjust_margin(self, account: str, symbol: str, side: PositionSide, amount: Decimal, /) -> Position:
        """Adds to an isolated position's margin; a negative amount takes back down to the initial margin."""
        owner = self.accounts[account]
        position = owner.positions.get((symbol, side, True))
        if position is None or not position.size:
            raise Refusal("no_position")
        if not self.clearing.can_spend(owner, position.market.settle or "", amount):
            raise Refusal("insufficient_funds")
        if amount < 0 and position.margin + amount < divide(position.cost, position.leverage, 8):
            raise Refusal("margin_too_low")
        self.clearing.add_margin(owner, position, amount, self._matcher.now)
        return position

    @_command
    def deposit(self, account: str, asset: str, amount: Decimal, /) -> Entry:
        self._check_amount(asset, amount)
        return self._post(account, "deposit", asset, amount)

    @_command
    def withdraw(self, account: str, asset: str, amount: Decimal, /) -> Entry:
        return self._debit(account, "withdrawal", asset, amount)

    @_command
    def transfer(self, source: str, target: str, asset: str, amount: Decimal, /) -> None:
        self._debit(source, "transfer", asset, amount)
        self._post(target, "transfer", asset, amount)

    @_command
    def remember(self, account: str, key: str, value: str, /) -> None:
        """Keeps a venue's own setting, such as a socket token, in `Account.settings`."""
        self.accounts[account].settings[key] = value

    @_command
    def _cancel(self, account: str, order_id: str, hold: bool, /) -> None:
        """How state files of format 1 spell a cancel."""
        self._finish_or_hold(self.accounts[account].orders[order_id], "user", hold)

    @_command
    def _end(self, number: int, reason: EndReason, hold: bool, /) -> None:
        self._finish_or_hold(self._matcher.orders[number - 1], reason, hold)

    @_command
    def _amend(self, number: int, amendment: Amendment, /) -> None:
        amending.amend(self._matcher, self._matcher.orders[number - 1], amendment)

    def _finish_or_hold(self, order: Order, reason: EndReason, hold: bool) -> None:
        if hold:
            order.cancel_pending = True
            self._held[order.number] = reason
            self._matcher.announce(order)
        else:
            self._matcher.finish(order, reason)

    def _release(self, number: int) -> None:
        if (
            not self.holds_cancels
            and (reason := self._held.pop(number, None))
            and self._matcher.orders[number - 1].live
        ):
            self._end(number, reason, False)

    def _set_listed(self, symbol: str, listed: bool) -> None:
        self.books[symbol].listed = listed
        self._matcher.rules = replace(self.rules, markets=[book.market for book in self.books.values() if book.listed])

    def _check_amount(self, asset: str, amount: Decimal) -> None:
        if asset not in self.assets():
            raise Refusal("unknown_asset")
        check_positive("amount", amount)

    def _debit(self, account: str, kind: EntryKind, asset: str, amount: Decimal) -> Entry:
        self._check_amount(asset, amount)
        if amount > self.clearing.free(self.accounts[account], asset):
            raise Refusal("insufficient_funds")
        return self._post(account, kind, asset, -amount)

    def _post(self, account: str, kind: EntryKind, asset: str, amount: Decimal, age: int = 0) -> Entry:
        sequence, at = next(self._matcher.sequence), self._matcher.now - age
        return self.clearing.post(self.accounts[account], kind, asset, amount, sequence, at)

    def _replay(self, log: CommandLog) -> None:
        for line, (at, name, arguments) in enumerate(log.read(), 2):
            try:
                command = Command(0, at, name, tuple(map(msgspec.convert, arguments, _COMMANDS[name][1])))
                self.repeat(command)
            except (LookupError, TypeError, Refusal, msgspec.ValidationError) as error:
                raise StateError(f"{log.path}, line {line}, cannot be replayed: {error}") from error
            self.commands.append(command)
        # Faults end with the process, and these cancels were acknowledged.
        self.release_cancels()
