from collections.abc import AsyncGenerator, Awaitable, Callable, Hashable, Iterable, Sequence
from typing import Any

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import TRIGGERED, alphanumeric_id, not_among, numeric_id
from venuegate.adapter.protocol import AccountEvent, FillBatch, Window
from venuegate.adapter.rows import RowFormat, peek, whole
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import number
from venuegate.kit.errors import GatewayError, bad_reply, invalid, quoted, venue_error
from venuegate.kit.paging import MAX_PAGES, Pages
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import decode
from venuegate.venues.atnirex import endpoints, errors, parse, signing, stream, wire

_LISTS = ("LIMIT", "STOP")
_FIRST_PAGE, _PAGE = 100, 1000
# The venue may cap a page unasked, though hardly below its own default. So only a page shorter than that is the last.
_DEFAULT_PAGE = 20
# Only placements have their timestamp checked, so a jump of the venue's clock can go unseen for minutes.
_CLOCK_SLACK_MS = 5 * times.MINUTE
# Up to so many orders, asking for each costs no more than reading both open lists, or both histories.
_CHEAPER_THAN_OPEN, _CHEAPER_THAN_HISTORY = 2, 10
# Whether a buy of this type waits for the price to rise.
_BUYS_ON_RISE = {
    pb.ORDER_TYPE_STOP_MARKET: True,
    pb.ORDER_TYPE_STOP_LIMIT: True,
    pb.ORDER_TYPE_TAKE_PROFIT_MARKET: False,
    pb.ORDER_TYPE_TAKE_PROFIT_LIMIT: False,
}


class AtnirexAccount:
    validity_ms = signing.VALIDITY_MS

    def __init__(
        self,
        rest: Rest,
        catalog: Catalog,
        ticker: Callable[[pb.Instrument], Awaitable[pb.Ticker]],
        connect: stream.Connect,
        default_leverage: str,
    ) -> None:
        self._rest = rest
        self._catalog = catalog
        self._ticker = ticker
        self._connect = connect
        self._default_leverage = default_leverage

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        if not order.reduce_only:
            order.leverage = order.leverage or self._default_leverage
        if order.type not in _BUYS_ON_RISE:
            return
        # The venue takes no direction, so a stop on the wrong side of the market would act as a take-profit.
        rising = _BUYS_ON_RISE[order.type] == (order.side == pb.SIDE_BUY)
        last = (await self._ticker(self._catalog.of(order.symbol))).last_price
        if not last:
            raise bad_reply("it has no last price to compare the trigger with")
        if order.trigger_price == last or (number(order.trigger_price) > number(last)) != rising:
            problem = f"must be {'above' if rising else 'below'} the last price, {last}, for this side and type"
            raise invalid("trigger_price", problem, pb.ERROR_REASON_INVALID_PRICE)

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        query = parse.order_query(order, self._catalog.of(order.symbol))
        return parse.order(
            await self._rest.call(endpoints.PLACE, wire.Order, query=query, permit=permit), self._catalog
        )

    async def cancel(self, order: pb.Order) -> pb.Order:
        first, *other = _lists_for(order)
        try:
            return await self._cancel(first, numeric_id(order))
        except GatewayError as error:
            if not other or error.metadata.get("venue_code") not in errors.NOT_IN_THIS_LIST:
                raise
        return await self._cancel(other[0], numeric_id(order))

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """The venue's own skips stop orders. Neither half waits for the other, or is given up if that fails."""
        symbol = None if instrument is None else instrument.venue_symbol
        await all_of(self._cancel_limit_orders(symbol), self._cancel_stop_orders(symbol))

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        # Stop orders first: one that moves to the other list between the two reads is then in the second.
        seen = []
        for kind in reversed(_LISTS):
            rows, problem = await self._open(kind)
            if problem:
                raise bad_reply(problem)
            seen += parse.ORDER_ROWS.read(rows, self._catalog, gaps)
        return seen

    async def history(self, window: Window) -> list[pb.Order]:
        """The lists run by id, so an order placed well before the window is left to `look_up`."""
        since, seen = window.since_ms - _CLOCK_SLACK_MS, []
        for kind in _LISTS:
            pages = await self._read_back(endpoints.ORDER_HISTORY, parse.ORDER_ROWS, {"orderType": kind}, since)
            seen += parse.ORDER_ROWS.read_pages(_since(since, parse.ORDER_ROWS, pages), self._catalog, window.gaps)
        return seen

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        # The lists only spare calls. An order that they lack is asked for by itself, so their gaps do not count.
        seen = await self.open_orders(Gaps()) if len(orders) > _CHEAPER_THAN_OPEN else []
        if len(not_among(orders, seen)) > _CHEAPER_THAN_HISTORY:
            seen += await self.history(window._replace(gaps=Gaps()))
        for order in not_among(orders, seen):
            with window.gaps.symbol(order.symbol):
                seen += await self._find(order, window.gaps)
        return seen

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        if cursor:
            # `toId` is the lower bound, and alone it gives the oldest first.
            rows = await self._rest.call(endpoints.FILLS, list[Raw], query={"toId": cursor, "limit": _PAGE})
            serials, pages = _serials(rows, "tradeId"), Pages(rows)
            if serials and max(serials) <= int(cursor):
                raise bad_reply("it serves the same fills whatever is asked for")
            last, more = max(serials, default=int(cursor)), len(rows) >= _DEFAULT_PAGE and bool(serials)
            # The page may end between the two sides of a self-trade, so its last id is read again.
            cursor = str(last - 1 if more and min(serials) < last else last)
        else:
            since = window.since_ms - _CLOCK_SLACK_MS
            pages = await self._read_back(endpoints.FILLS, parse.FILL_ROWS, {}, since)
            cursor, more = str(max(_serials(pages.rows, "tradeId"), default="")), False
            pages = _since(since, parse.FILL_ROWS, pages)
        fills = parse.FILL_ROWS.read_pages(pages, self._catalog, window.gaps)
        return FillBatch(sorted(fills, key=lambda fill: whole(fill.fill_id) or 0), cursor, more)

    async def balances(self) -> list[pb.Balance]:
        wallets = await self._rest.call(endpoints.BALANCES, dict[str, wire.Wallet])
        return [parse.balance(token, row) for token, row in wallets.items()]

    async def positions(self) -> list[pb.Position]:
        return [parse.position(row, self._catalog) for row in await self.position_rows()]

    async def position_rows(self) -> list[wire.Position]:
        return await self._rest.call(endpoints.POSITIONS, list[wire.Position])

    async def adjust_margin(
        self, instrument: pb.Instrument, side: pb.PositionSide, amount: str, permit: Permit
    ) -> None:
        query = {"symbol": instrument.venue_symbol, "side": parse.POSITION_SIDE_NAMES[side], "amount": amount}
        await self._rest.call(endpoints.MARGIN, wire.Margin, query=query, permit=permit)

    async def risk_limits(self, instrument: pb.Instrument) -> list[wire.RiskLimit]:
        # One at a time: a list would need an escaped comma, and how the venue signs those is not documented.
        query = {"symbol_ids": instrument.venue_symbol}
        limits = []
        for raw in await self._rest.call(endpoints.RISK_LIMITS, list[Raw], query=query):
            if (row := decode(raw, wire.PositionRiskLimits)).symbol_id == instrument.venue_symbol:
                if row.risk_limits is not None:
                    return row.risk_limits
                limits.append(decode(raw, wire.RiskLimit))
        if not limits:
            raise bad_reply(f"it has no risk limits for {instrument.symbol}")
        return limits

    async def set_risk_limit(self, instrument: pb.Instrument, side: pb.PositionSide, risk_limit_id: str) -> None:
        is_long = "true" if side == pb.POSITION_SIDE_LONG else "false"
        query = {"symbol": instrument.venue_symbol, "riskLimitId": risk_limit_id, "isLong": is_long}
        if not (await self._rest.call(endpoints.SET_RISK_LIMIT, wire.Success, query=query)).success:
            raise venue_error(pb.ERROR_REASON_VENUE_REJECTED, "failure")

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._connect, self._rest, self._catalog)

    async def _cancel(self, kind: str, order_id: int) -> pb.Order:
        row = await self._rest.call(endpoints.CANCEL, wire.Order, query={"orderType": kind, "orderId": order_id})
        return parse.order(row, self._catalog)

    async def _cancel_limit_orders(self, symbol: str | None) -> None:
        reply = await self._rest.call(endpoints.CANCEL_ALL, wire.Acknowledgement, query={"symbol": symbol})
        if reply.message != "success":
            raise bad_reply(f"it answers a cancel with {quoted(reply.message)}")

    async def _cancel_stop_orders(self, symbol: str | None) -> None:
        """A cancel needs only the id, so even an order that cannot be read is cancelled."""

        async def cancel(order_id: int) -> None:
            try:
                await self._rest.exchange(endpoints.CANCEL, query={"orderType": "STOP", "orderId": order_id})
            except GatewayError as error:
                if error.reason not in (pb.ERROR_REASON_ORDER_NOT_OPEN, pb.ERROR_REASON_ORDER_NOT_FOUND):
                    raise

        rows, problem = await self._open("STOP", symbol)
        ids = _serials(rows, "orderId")
        await all_of(*map(cancel, ids))
        if problem or len(ids) < len(rows):
            raise bad_reply(problem or "a stop order's id is not a whole number")

    async def _find(self, order: pb.Order, gaps: Gaps) -> list[pb.Order]:
        by = {"orderId": numeric_id(order)} if order.venue_order_id else {"clientOrderId": order.venue_client_order_id}
        for kind in _lists_for(order):
            try:
                reply = await self._rest.exchange(endpoints.ORDER, query={"orderType": kind, **by})
            except GatewayError as error:
                if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
                    raise
                continue
            shown = parse.ORDER_ROWS.read([reply.payload], self._catalog, gaps)
            if shown and not order.venue_order_id and shown[0].venue_client_order_id != order.venue_client_order_id:
                raise bad_reply("it shows another order than the one asked for")  # Which must not pass for absence.
            return shown
        return []

    async def _open(self, kind: str, symbol: str | None = None) -> Pages[Raw]:
        return await self._read_back(endpoints.OPEN_ORDERS, parse.ORDER_ROWS, {"orderType": kind, "symbol": symbol})

    async def _read_back(
        self, endpoint: Endpoint, form: RowFormat[Any, Any], query: Query, since_ms: int | None = None
    ) -> Pages[Raw]:
        """From the newest row to the oldest, or to one made before `since_ms`. A page's own order is not relied on."""
        of_fills = endpoint is endpoints.FILLS
        rows: dict[Hashable, Raw] = {}
        below, size = None, _PAGE if since_ms is None else _FIRST_PAGE
        for _ in range(MAX_PAGES):
            asked = {**query, "fromId" if of_fills else "orderId": below, "limit": size}
            page = await self._rest.call(endpoint, list[Raw], query=asked)
            rows |= {form.key(row): row for row in page}
            serials = _serials(page, form.ids[0])
            if below is not None and max(serials, default=-1) >= below:
                return Pages(list(rows.values()), "it serves the same page whatever page is asked for")
            if len(page) < _DEFAULT_PAGE or (since_ms is not None and _oldest_is_before(since_ms, page, form.ids[0])):
                return Pages(list(rows.values()))
            if not serials:
                return Pages(list(rows.values()), "no id on one of its pages is a whole number")
            # A page may end between the two sides of a self-trade, so its last fill's id is read again.
            below, size = min(serials) + (of_fills and min(serials) < max(serials)), _PAGE
        return Pages(list(rows.values()), f"its list has not ended after {MAX_PAGES} pages")


def _lists_for(order: pb.Order) -> tuple[str, ...]:
    """Where the order may be, the likelier first. Only the type of an order placed here is certain.

    Which list a stop order is in once it has been triggered is not documented.
    """
    if order.type in TRIGGERED:
        return _LISTS[::-1]
    return _LISTS[:1] if order.client_order_id and order.type else _LISTS


def _serials(rows: Iterable[Raw], key: str) -> list[int]:
    """The ids that can be read."""
    return [serial for row in rows if (serial := whole(*peek(row, key))) is not None]


def _oldest_is_before(time_ms: int, page: Iterable[Raw], key: str) -> bool:
    pairs = (map(whole, peek(row, key, "time")) for row in page)
    made = {serial: made_ms for serial, made_ms in pairs if serial is not None and made_ms}
    return bool(made) and made[min(made)] < time_ms


def _since(time_ms: int, form: RowFormat[Any, Any], pages: Pages[Raw]) -> Pages[Raw]:
    return pages._replace(rows=[row for row in pages.rows if not form.is_before(time_ms, row)])
