import re
from collections.abc import AsyncGenerator, Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import PRICED, alphanumeric_id, not_among
from venuegate.adapter.protocol import AccountEvent, FillBatch, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.context import Lane
from venuegate.kit.decimals import divide
from venuegate.kit.errors import GatewayError, bad_reply, invalid, unsupported
from venuegate.kit.permit import Permit
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import inverted, present
from venuegate.venues.ccxt import lists, parse, stream
from venuegate.venues.ccxt.capabilities import Declared
from venuegate.venues.ccxt.placement import Placement
from venuegate.venues.ccxt.profiles import Row
from venuegate.venues.ccxt.reading import Reader, parsing
from venuegate.venues.ccxt.session import Session

_SIDES, _TIMES_IN_FORCE = inverted(parse.SIDES), inverted(parse.TIMES_IN_FORCE)
_TRIGGERS = {
    pb.ORDER_TYPE_STOP_MARKET: "stopLossPrice",
    pb.ORDER_TYPE_STOP_LIMIT: "stopLossPrice",
    pb.ORDER_TYPE_TAKE_PROFIT_MARKET: "takeProfitPrice",
    pb.ORDER_TYPE_TAKE_PROFIT_LIMIT: "takeProfitPrice",
}
_SEARCH_MS = times.MINUTE  # How long a lost order is looked for where its request has no known expiry.
_SMALL_PAGE = 50  # Assumed where the size of a page is not declared.
_FEW_ORDERS = 10  # Up to this many are asked after one by one.
_GONE = (pb.ERROR_REASON_ORDER_NOT_FOUND, pb.ERROR_REASON_ORDER_NOT_OPEN)
_SAFE_ID = re.compile(r"[A-Za-z0-9_:-]*")


def venue_quantity(order: pb.Order, instrument: pb.Instrument) -> str:
    return order.quantity and divide(order.quantity, instrument.contract_size or 1)


class CcxtAccount:
    def __init__(self, session: Session, declared: Declared, catalog: Catalog) -> None:
        self._session = session
        self._declared = declared
        self._catalog = catalog
        self._profile = profile = session.site.profile
        self._reader = Reader(catalog, profile, lambda: session.markets.exchange.markets or {})
        self._symbols: set[str] = set()  # Those met so far, for an exchange that lists open orders only by symbol.
        window = session.exchange.options.get("recvWindow") or 0
        self.validity_ms = max(profile.validity_ms or _SEARCH_MS, int(window))

    def client_id(self, digest: bytes) -> str:
        length = self._declared.client_id_length
        return alphanumeric_id(digest, length) if length else ""

    async def prepare(self, order: pb.Order) -> None:
        self._symbols.add(order.symbol)

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        instrument, side = self._catalog.of(order.symbol), _SIDES[order.side]
        quantity = venue_quantity(order, instrument)
        params = present(
            {
                self._profile.client_id_parameter: order.venue_client_order_id,
                # Good until cancelled is every exchange's default, and not all can be told so.
                "timeInForce": _TIMES_IN_FORCE.get(order.time_in_force, "").removeprefix("GTC"),
                "postOnly": order.post_only or None,
                "reduceOnly": order.reduce_only or None,
                _TRIGGERS.get(order.type, ""): order.trigger_price,
            }
        )
        if order.quote_quantity:
            call: tuple[object, ...] = (order.symbol, order.quote_quantity, params)
            method = f"create_market_{side}_order_with_cost"
        else:
            kind = "limit" if order.type in PRICED else "market"
            method, call = "create_order", (order.symbol, kind, side, quantity, order.price or None, params)
        amounts = {"quantity": quantity, "price": order.price}
        amounts |= {"quote_quantity": order.quote_quantity, "trigger_price": order.trigger_price}
        placement = Placement(
            {name: text for name, text in amounts.items() if text}, order.venue_client_order_id, permit
        )
        row = await self._session.call(method, *call, lane=Lane.PLACE, placement=placement)
        with parsing():
            placed = parse.order(row, instrument)
        placed.status = placed.status or pb.ORDER_STATUS_PENDING
        return placed

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        row = await self._session.call("cancel_order", _checked_id(order), order.symbol, lane=Lane.CANCEL)
        if not self._profile.cancel_shows_state:
            return None
        with parsing():
            seen = parse.order(row, self._catalog.of(order.symbol))
        seen.ClearField("venue_client_order_id")  # It is the cancel's own.
        return seen

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """By symbol, since an exchange's own cancel-all may reach markets that are another venue's."""
        cancel = partial(self._unless_gone, lane=Lane.CANCEL)
        if not self._profile.cancels_by_symbol:
            orders = await self._open(None if instrument is None else [instrument.symbol], Gaps())
            await all_of(*(cancel("cancel_order", order.venue_order_id, order.symbol) for order in orders))
            return
        covered = [instrument] if instrument else await self.open_orders(Gaps())
        symbols = sorted({each.symbol for each in covered if self._catalog.lists(each.symbol)})
        await all_of(*(cancel("cancel_all_orders", symbol) for symbol in symbols))

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        return await self._open(None, gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        """By when they were placed. One that was placed earlier is found by `look_up`."""
        whole = [name for name in ("fetchOrders", "fetchCanceledAndClosedOrders") if self._declared.native(name)]
        parts = [name for name in ("fetchClosedOrders", "fetchCanceledOrders") if self._declared.native(name)]
        rows = [row for method in whole[:1] or parts for row in await self._past(method, window)]
        return self._reader.rows(rows, parse.order, window.gaps)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen: list[pb.Order] = []
        if len(orders) > _FEW_ORDERS or not all(map(self._can_ask, orders)):
            # Open orders first: one that finishes between the two reads is then in the second.
            seen = await self._open({order.symbol for order in orders}, window.gaps)
            if not_among(orders, seen):
                seen += await self.history(window)
        for order in filter(self._can_ask, not_among(orders, seen)):
            by = {} if order.venue_order_id else {"clientOrderId": order.venue_client_order_id}
            with window.gaps.symbol(order.symbol):
                row = await self._unless_gone("fetch_order", _checked_id(order), order.symbol, by)
                seen += window.gaps.each([row] if row else [], partial(self._asked_for, order))
        return seen

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        if not self._declared.has("fetchMyTrades"):
            raise unsupported("a list of fills through ccxt")
        return FillBatch(self._reader.rows(await self._past("fetchMyTrades", window), parse.fill, window.gaps))

    async def balances(self) -> list[pb.Balance]:
        sheet = await self._call("fetch_balance", is_list=True)
        with parsing():
            return parse.balances(sheet)

    async def positions(self) -> list[pb.Position]:
        rows = await self._call("fetch_positions")
        with parsing():
            return self._reader.rows((row for row in rows if Decimal(row["contracts"] or 0)), parse.position)

    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str:
        if "." in leverage:
            raise invalid("leverage", "must be a whole number on this venue")
        try:
            await self._call("set_leverage", int(leverage), instrument.symbol)
        except GatewayError as error:
            if error.metadata.get("venue_code") != self._profile.leverage_unchanged_code:
                raise
        return leverage

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._session, self._declared, self._reader)

    async def _call(self, method: str, *args: object, is_list: bool = False) -> Any:
        await self._catalog.ready()  # Or ccxt would load markets of its own.
        return await self._session.call(method, *args, is_list=is_list)

    def _can_ask(self, order: pb.Order) -> bool:
        by_client_id = order.venue_client_order_id and self._profile.finds_by_client_id
        return self._declared.has("fetchOrder") and bool(order.venue_order_id or by_client_id)

    async def _unless_gone(self, method: str, *args: object, lane: Lane = Lane.READ) -> Row | None:
        try:
            row: Row = await self._session.call(method, *args, lane=lane)
        except GatewayError as error:
            if error.reason not in _GONE:
                raise
            return None
        return row

    def _asked_for(self, order: pb.Order, row: Row) -> pb.Order:
        with parsing():
            seen = parse.order(row, self._catalog.of(order.symbol))
        if not_among([order], [seen]):
            raise bad_reply("it shows another order than the one asked for")
        return seen

    async def _open(self, symbols: Iterable[str] | None, gaps: Gaps) -> list[pb.Order]:
        about, rows = self._declared.about("fetchOpenOrders"), []
        size = None if self._profile.open_orders_come_whole else self._profile.page_size or about.get("limit")
        if symbols is None and about.get("symbolRequired"):
            symbols = self._symbols
        for symbol in [None] if symbols is None else sorted(symbols):
            rows += await self._list("fetchOpenOrders", symbol, [(None, None)], size, gaps)
        return self._reader.rows(rows, parse.order, gaps)

    async def _past(self, method: str, window: Window) -> list[Row]:
        self._symbols.update(filter(self._catalog.lists, window.symbols))
        profile, rows = self._profile, []
        about = self._declared.about(method) or self._declared.about("fetchClosedOrders")
        size = profile.page_size or about.get("limit") or _SMALL_PAGE
        days = profile.longest_range_days or about.get("untilDays")
        within = lists.ranges(window.since_ms, self._session.now_ms(), days and int(days * times.DAY))
        by_symbol = profile.history_by_symbol or about.get("symbolRequired", True)
        for symbol in window.symbols if by_symbol else [None]:
            rows += await self._list(method, symbol, within, size, window.gaps)
        return rows

    async def _list(
        self, method: str, symbol: str | None, within: list[lists.Range], size: int | None, gaps: Gaps
    ) -> list[Row]:
        async def fetch(since: int | None, params: dict[str, object]) -> list[Row]:
            return list(await self._call(method, symbol, since, size, dict(params), is_list=True))

        cut_short = partial(gaps.note, "its list is longer than a page, and ccxt cannot reach the rest", symbol or "")
        with gaps.symbol(symbol or ""):
            if size is None:
                return await fetch(None, {})
            return await lists.read_all(fetch, within, size, self._profile.next_page, cut_short)
        return []


def _checked_id(order: pb.Order) -> str:
    """The id may be a caller's text, and ccxt puts ids into paths and queries unescaped."""
    if not _SAFE_ID.fullmatch(order.venue_order_id):
        raise invalid("venue_order_id", "may hold only letters, digits and - _ : on this venue")
    return order.venue_order_id
