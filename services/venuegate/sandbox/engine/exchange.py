"""One venue's engine, as simulators and the control API use it."""

import functools
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from typing import Any, Concatenate, ParamSpec, TypeVar, get_type_hints

import msgspec

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.checks import check_grid, check_leverage, check_positive
from venuegate.sandbox.engine.command_log import CommandLog, StateError
from venuegate.sandbox.engine.events import Event
from venuegate.sandbox.engine.markets import ARITHMETIC, Fees, Market, divide
from venuegate.sandbox.engine.matcher import Matcher, Rules
from venuegate.sandbox.engine.records import Entry, EntryKind, Order, OrderRequest, Position, PositionSide
from venuegate.sandbox.engine.refusal import Refusal

P = ParamSpec("P")
R = TypeVar("R")
_COMMANDS: dict[str, tuple[Callable[..., object], Any]] = {}


def _command(method: Callable[Concatenate["Exchange", P], R]) -> Callable[Concatenate["Exchange", P], R]:
    """Marks a change of state: it runs at one instant, is recorded, and only then reaches listeners.

    Its arguments are positional, and must be all that is needed to run it again.
    """
    types = tuple(hint for name, hint in get_type_hints(method).items() if name != "return")
    _COMMANDS[method.__name__] = (method, tuple.__class_getitem__(types))

    @functools.wraps(method)
    def run(self: "Exchange", /, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._log:
            self._log.check_writable()
        self._matcher.now = self.now()
        with localcontext(ARITHMETIC):
            result = method(self, *args, **kwargs)
        if self._log:
            self._log.append(self._matcher.now, method.__name__, args)
        for event in self._matcher.take_events():
            for listener in self.listeners:
                listener(event)
        return result

    return run


class Exchange:
    """Markets go by their neutral symbol and accounts by name. A command that raises has changed nothing."""

    def __init__(self, rules: Rules, now: Callable[[], int], log: CommandLog | None = None) -> None:
        self.rules = rules
        self.now = now
        self.listeners: list[Callable[[Event], None]] = []
        self.holds_cancels = False
        self._log = log
        self._matcher = Matcher(rules, log.opened if log else now())
        self._held: list[Order] = []
        self._by_name = {market.name: market for market in rules.markets}
        self.accounts = self._matcher.accounts
        self.books = self._matcher.books
        self.tapes = self._matcher.tapes
        self.clearing = self._matcher.clearing
        if log:
            self._replay(log)

    def market(self, name: str) -> Market:
        """By the venue's own spelling."""
        if name not in self._by_name:
            raise Refusal("unknown_symbol")
        return self._by_name[name]

    def assets(self) -> list[str]:
        pairs = ((each.settle,) if each.settle else (each.quote, each.base) for each in self.rules.markets)
        return list(dict.fromkeys(asset for pair in pairs for asset in pair))

    def hedged(self, account: Account) -> bool:
        """A venue that can switch modes remembers `position_mode` as "hedged" or "net"."""
        return account.settings.get("position_mode", "hedged" if self.rules.hedged else "net") == "hedged"

    def open_interest(self, symbol: str) -> Decimal:
        held = (position for account in self.accounts.values() for position in account.open_positions())
        return sum((each.quantity for each in held if each.market.symbol == symbol), Decimal(0))

    def hide_new_orders(self, seconds: float) -> None:
        self._matcher.hide_for = seconds

    def check(self, request: OrderRequest) -> None:
        """Raises what `place` would, without placing."""
        self._matcher.now = self.now()
        with localcontext(ARITHMETIC):
            self._matcher.draft(request)

    def would_take(self, request: OrderRequest) -> bool:
        return any(self._matcher.reachable(request))

    def cancel(self, order: Order) -> None:
        """While cancels are held, this only marks the order."""
        if not order.live:
            raise Refusal("order_finished")
        if order.cancel_pending:
            raise Refusal("cancel_pending")
        self._cancel(order.request.account, order.id, self.holds_cancels)

    def cancel_all(self, orders: Sequence[Order]) -> list[Order]:
        """Returns those that were neither finished nor already being cancelled."""
        reached = [order for order in orders if order.live and not order.cancel_pending]
        for order in reached:
            self.cancel(order)
        return reached

    def release_cancels(self) -> None:
        self.holds_cancels = False
        held, self._held = self._held, []
        for order in held:
            if order.live:
                self._cancel(order.request.account, order.id, False)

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
        return order

    @_command
    def fill(self, account: str, order_id: str, quantities: list[Decimal], /) -> Order:
        """The house takes from a resting order, at its price: one fill for each quantity."""
        order = self.accounts[account].orders.get(order_id)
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

    @_command
    def set_fees(self, fees: Fees, /) -> None:
        self.clearing.fees = fees

    @_command
    def set_leverage(self, account: str, symbol: str, isolated: bool, leverage: Decimal, /) -> None:
        """Applies to orders placed from now on."""
        check_leverage(self.books[symbol].market, leverage)
        self.accounts[account].leverages[symbol, isolated] = leverage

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
        order = self.accounts[account].orders[order_id]
        if hold:
            order.cancel_pending = True
            self._held.append(order)
            self._matcher.announce(order)
        else:
            self._matcher.finish(order, "user")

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
        with localcontext(ARITHMETIC):
            for line, (self._matcher.now, name, arguments) in enumerate(log.read(), 2):
                try:
                    method, types = _COMMANDS[name]
                    method(self, *msgspec.convert(arguments, types))
                except (KeyError, Refusal, msgspec.ValidationError) as error:
                    raise StateError(f"{log.path}, line {line}, cannot be replayed: {error}") from error
                self._matcher.take_events()
        # Faults end with the process, and these cancels were acknowledged.
        self.release_cancels()
