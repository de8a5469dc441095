"""An account's risk limits.

What needs the market is judged first. What depends on other orders is judged in the transaction that
records the intent, so it holds under concurrent placements on any replica.
"""

from decimal import Decimal
from functools import partial
from typing import NamedTuple

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, divide, multiply, number, plain, subtract
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import SingleFlight
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import Holdings, OpenOrders
from venuegate.orders.model.exposure import Exposure, position_name, unfilled
from venuegate.orders.model.terms import notional
from venuegate.orders.risk.prices import Prices
from venuegate.orders.sync import holdings
from venuegate.orders.sync.context import AccountContext

_OLDEST_HOLDINGS_MS = times.MINUTE


class StaleHoldingsError(GatewayError):
    """A refusal that a fresh read of balances and positions might overturn."""


class Assessment(NamedTuple):
    position_limit: Decimal | None
    estimate: str  # The order's likely quantity, if it has none and there is a limit.


def _breach(limit: str, problem: str, kind: type[GatewayError] = GatewayError) -> GatewayError:
    return kind(pb.ERROR_REASON_RISK_LIMIT, f"risk limit {limit}: {problem}", metadata={"limit": limit})


class RiskEngine:
    def __init__(self, context: AccountContext, prices: Prices) -> None:
        self._context = context
        self._limits = context.settings.risk
        self._prices = prices
        self.refresh_holdings = SingleFlight(partial(holdings.refresh, context), context.writes)

    async def assess(self, order: pb.Order, instrument: pb.Instrument) -> Assessment:
        """Check the order by itself."""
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
        return Assessment(position_limit, divide(order.quote_quantity, market) if estimated else "")

    def admit(self, tables: AccountTables, order: pb.Order, assessment: Assessment) -> Exposure | None:
        """Check a new order against the account's others, UNCONFIRMED ones included. Nothing is written.

        Under a position limit, gives the exposure brought up to date with the venue's report, to be stored first.
        """
        # A replacement is rehearsed while the order that it replaces is still open.
        old = tables.by_key(order.replaces) if order.replaces else None
        most = self._limits.max_open_orders
        if most is not None and tables.get(OpenOrders).count - (old is not None and not old.final) >= most:
            raise _breach("max_open_orders", f"{tables.account} already has {most} open or unconfirmed")
        if assessment.position_limit is None:
            return None
        more = order.quantity or assessment.estimate
        if old is not None:
            more = subtract(more, unfilled(old.order, old.tracking.estimate))
        return check_position(tables, order, more, assessment.position_limit)

    async def _position_limit(self, symbol: str) -> Decimal | None:
        limits = self._limits.max_position
        if not limits:
            return None
        named = list(zip(await self._resolved(list(limits)), limits.values(), strict=True))
        if own := [limit for each, limit in named if each == symbol]:
            return min(own)
        # The spot pairs of one base asset share a position, so one with no limit of its own is held to the others'.
        position = position_name(pb.Order(symbol=symbol))
        return min((limit for each, limit in named if position_name(pb.Order(symbol=each)) == position), default=None)

    async def _resolved(self, spellings: list[str]) -> list[str]:
        """A misspelt symbol stops trading: otherwise its limit would silently not apply."""
        try:
            return [await self._context.canonical(spelling) for spelling in spellings]
        except GatewayError as error:
            if not error.field:
                raise
            raise _breach("configuration", f"{error.message}. Correct the account's risk settings") from None

    async def _market(self, instrument: pb.Instrument) -> str:
        try:
            price = await self._prices.of(instrument)
        except GatewayError as error:
            message = f"there is no price to judge the risk limits by, so nothing was sent: {error.message}"
            raise GatewayError(error.reason, message, retry_after=error.retry_after, metadata=error.metadata) from None
        if not price:
            raise _breach("price", f"the venue shows no price for {instrument.symbol} to judge the order by")
        return price


def check_position(tables: AccountTables, order: pb.Order, more: str, limit: Decimal) -> Exposure:
    """Whether the position stays within the limit if `more` fills on the order's side, beside all that is open."""
    held = tables.get(Holdings)
    age_ms = tables.now_ms - held.read_ms
    if not -times.SECOND <= age_ms <= _OLDEST_HOLDINGS_MS:
        raise _breach("max_position", "the account's holdings are not known", StaleHoldingsError)
    reported, buying = _reported(order, held), order.side == pb.SIDE_BUY
    exposure = tables.get(Exposure, position_name(order)).with_report(reported, held.venue_ms, tables.now_ms)
    if number(worst := add(exposure.worst(buying, reported), more)) > limit:
        problem = f"with its open orders {order.symbol} could reach {worst}, over {plain(limit)}"
        # The report may be all that is in the way, if it is from before the last fills.
        doubtful = age_ms > times.SECOND or number(add(exposure.worst(buying, None), more)) <= limit
        raise _breach("max_position", problem, StaleHoldingsError if doubtful else GatewayError)
    return exposure


def _reported(order: pb.Order, held: Holdings) -> str:
    """The position that the order adds to, as the venue last reported it. Long is above zero."""
    snapshot, name = pb.AccountSnapshot.FromString(held.snapshot), position_name(order)
    if ":" not in order.symbol:
        return next((subtract(b.total, b.borrowed) for b in snapshot.balances if b.asset == name), "0")
    # Hedged sides do not net.
    own = [p for p in snapshot.positions if p.symbol == order.symbol and order.position_side in (0, p.side)]
    long, short = (
        add(*(p.quantity for p in own if p.side == side)) for side in (pb.POSITION_SIDE_LONG, pb.POSITION_SIDE_SHORT)
    )
    return subtract(long, short)
