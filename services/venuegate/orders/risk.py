"""An account's risk limits and trading state.

What needs the market is judged first. What depends on other orders is judged in the transaction that
records the intent, so it holds under concurrent placements on any replica.
"""

import time
from decimal import Decimal
from functools import partial

from venuegate.adapter.protocol import Venue
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, divide, multiply, number, plain, subtract
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Shared, Tasks
from venuegate.orders.desk import Desk
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.records import Holdings, Record, Trading
from venuegate.orders.sync import Sync
from venuegate.orders.terms import notional

_PRICE_SECONDS = 2.0
_HOLDINGS_MS = 60 * times.SECOND
_REPLICA_CLOCK_ERROR_MS = times.MINUTE


class StaleHoldingsError(GatewayError):
    """A refusal that a fresh read of balances and positions might overturn."""


def _breach(limit: str, problem: str, kind: type[GatewayError] = GatewayError) -> GatewayError:
    return kind(pb.ERROR_REASON_RISK_LIMIT, f"risk limit {limit}: {problem}", metadata={"limit": limit})


class Prices:
    """A venue's recent prices, shared by its accounts."""

    def __init__(self, venue: Venue, tasks: Tasks) -> None:
        self._venue = venue
        self._tasks = tasks
        self._known: dict[str, tuple[float, str]] = {}
        self._reads: dict[str, Shared[str]] = {}

    async def of(self, instrument: pb.Instrument) -> str:
        """Empty if the venue shows none."""
        read_at, price = self._known.get(instrument.symbol, (0, ""))
        if price and time.monotonic() - read_at < _PRICE_SECONDS:
            return price
        if instrument.symbol not in self._reads:
            self._reads[instrument.symbol] = Shared(partial(self._read, instrument), self._tasks)
        return await self._reads[instrument.symbol]()

    async def _read(self, instrument: pb.Instrument) -> str:
        ticker = await self._venue.ticker(instrument)
        middle = ticker.bid_price and ticker.ask_price and divide(add(ticker.bid_price, ticker.ask_price), 2)
        price = middle or ticker.mark_price or ticker.last_price
        self._known[instrument.symbol] = time.monotonic(), price
        return price


class Risk:
    def __init__(self, desk: Desk, prices: Prices, sync: Sync) -> None:
        self._desk = desk
        self._limits = desk.settings.risk
        self._prices = prices
        self.refresh_holdings = Shared(sync.holdings, desk.writes)

    async def assess(self, order: pb.Order, instrument: pb.Instrument) -> tuple[Decimal | None, str]:
        """Check the order by itself. Gives its position limit, and its likely quantity if it has none."""
        limits, symbol = self._limits, order.symbol
        if limits.symbols is not None and symbol not in await self._resolved(limits.symbols):
            raise _breach("symbols", f"{symbol} is not among {', '.join(limits.symbols) or 'none'}")
        position_limit = None if order.reduce_only else await self._position_limit(symbol)
        banded = limits.price_band is not None and order.price
        # A buy cannot trade above its limit. A sell can, so its own price says nothing of its worth.
        capped = order.quote_quantity or (order.price and order.side == pb.SIDE_BUY)
        valued = limits.max_order_notional is not None and not capped
        estimated = position_limit is not None and order.quote_quantity
        market = await self._market(instrument) if banded or valued or estimated else ""
        if banded and limits.price_band is not None:
            # A stop is placed away from the market on purpose; its limit is judged against its trigger.
            centre = order.trigger_price or market
            if abs(number(subtract(order.price, centre))) > number(multiply(centre, limits.price_band)):
                problem = f"price {order.price} is more than {plain(limits.price_band * 100)}% from {centre}"
                raise _breach("price_band", problem)
        if limits.max_order_notional is not None:
            price = order.price if capped else max(order.price, order.trigger_price, market, key=number)
            if number(value := notional(order, instrument, price)) > limits.max_order_notional:
                problem = (
                    f"the order is worth {value} {instrument.quote_asset}, over {plain(limits.max_order_notional)}"
                )
                raise _breach("max_order_notional", problem)
        return position_limit, divide(order.quote_quantity, market) if estimated else ""

    def counts_other_orders(self, position_limit: Decimal | None) -> bool:
        """Whether `admit` needs the outcomes of earlier orders."""
        return position_limit is not None or self._limits.max_open_orders is not None

    def admit(self, books: Books, new: Record, instrument: pb.Instrument, position_limit: Decimal | None) -> None:
        """Check the order against the account's state and its other orders, UNCONFIRMED ones included."""
        trading = books.get(Trading)
        if trading.state != pb.TRADING_STATE_ACTIVE:
            halted = trading.state == pb.TRADING_STATE_HALTED
            if halted or not _reduces(books, new.order, instrument):
                rule = "is halted" if halted else "is limited to orders that reduce a position"
                note = f" ({trading.note})" if trading.note else ""
                message = f"trading on {books.account} {rule}{note}; cancels still work"
                raise GatewayError(pb.ERROR_REASON_TRADING_HALTED, message)
        most = self._limits.max_open_orders
        if most is not None and books.count_active() >= most:
            raise _breach("max_open_orders", f"{books.account} already has {most} open or unconfirmed")
        if position_limit is not None:
            self._check_position(books, new, instrument, position_limit)

    def _check_position(self, books: Books, new: Record, instrument: pb.Instrument, limit: Decimal) -> None:
        holdings = books.get(Holdings)
        if times.now_ms() - holdings.read_ms > _HOLDINGS_MS:
            raise _breach("max_position", "the account's holdings are not known", StaleHoldingsError)
        worst = _worst_position(books, new, instrument, holdings)
        if number(worst) > limit:
            problem = f"with its open orders {new.order.symbol} could reach {worst}, over {plain(limit)}"
            fresh = times.now_ms() - holdings.read_ms < times.SECOND and not _traded_since(books, new, holdings)
            raise _breach("max_position", problem, GatewayError if fresh else StaleHoldingsError)

    async def _position_limit(self, symbol: str) -> Decimal | None:
        limits = self._limits.max_position
        if not limits:
            return None
        named = zip(await self._resolved(list(limits)), limits.values(), strict=True)
        return min((limit for each, limit in named if each == symbol), default=None)

    async def _resolved(self, spellings: list[str]) -> list[str]:
        """A misspelt symbol stops trading: otherwise its limit would silently not apply."""
        try:
            return [await self._desk.canonical(spelling) for spelling in spellings]
        except GatewayError as error:
            if not error.field:
                raise
            raise _breach("configuration", f"{error.message}. Correct the account's risk settings") from None

    async def _market(self, instrument: pb.Instrument) -> str:
        try:
            price = await self._prices.of(instrument)
        except GatewayError as error:
            error.message = f"there is no price to judge the risk limits by, so nothing was sent: {error.message}"
            raise
        if not price:
            raise _breach("price", f"the venue shows no price for {instrument.symbol} to judge the order by")
        return price


def _reduces(books: Books, order: pb.Order, instrument: pb.Instrument) -> bool:
    if instrument.kind != pb.INSTRUMENT_KIND_SPOT:
        return order.reduce_only
    holdings = books.get(Holdings)
    balances = pb.AccountSnapshot.FromString(holdings.snapshot).balances
    can_borrow = not holdings.read_ms or any(balance.borrowed for balance in balances)
    return order.side == pb.SIDE_SELL and not can_borrow


def _others(books: Books, new: Record, holdings: Holdings) -> list[Record]:
    """The orders that have added to the position since it was read, or still can."""
    symbol = new.order.symbol
    finished = books.finished_since(holdings.read_ms - _REPLICA_CLOCK_ERROR_MS, symbol)
    return [r for r in books.active() if r.order.symbol == symbol] + [r for r in finished if r.facts.seq > holdings.seq]


def _traded_since(books: Books, new: Record, holdings: Holdings) -> bool:
    others = _others(books, new, holdings)
    return any(r.facts.seq > holdings.seq and number(r.order.filled_quantity) for r in others)


def _worst_position(books: Books, new: Record, instrument: pb.Instrument, holdings: Holdings) -> str:
    """The position if every order on this side fills, and none on the other. It errs high, never low."""
    order, snapshot = new.order, pb.AccountSnapshot.FromString(holdings.snapshot)
    buying = order.side == pb.SIDE_BUY
    if instrument.kind == pb.INSTRUMENT_KIND_SPOT:
        held = [(b.total, b.borrowed) for b in snapshot.balances if b.asset == instrument.base_asset]
        long, short = held[0] if held else ("0", "0")
    else:
        long, short = (
            add(*(p.quantity for p in snapshot.positions if (p.symbol, p.side) == (order.symbol, side)))
            for side in (pb.POSITION_SIDE_LONG, pb.POSITION_SIDE_SHORT)
        )
    this_way, other_way = (long, short) if buying else (short, long)
    worst = this_way if order.position_side else subtract(this_way, other_way)  # Hedged sides do not net.
    for record in (*_others(books, new, holdings), new):
        other = record.order
        if other.side == order.side and not (other.reduce_only and order.position_side):
            size = other.filled_quantity if record.final else other.quantity or record.facts.estimate
            in_holdings = other.filled_quantity if 0 < record.facts.seq <= holdings.seq else 0
            worst = add(worst, subtract(max(size, other.filled_quantity, key=number), in_holdings))
    return worst
