"""Reading an account's orders, stops, fills and positions, each list to its end."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import not_among
from venuegate.adapter.protocol import FillBatch, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import Effect, GatewayError, bad_reply, unsupported
from venuegate.venues.ccxt import lists, parse
from venuegate.venues.ccxt.capabilities import Declared
from venuegate.venues.ccxt.errors import checked_id, unless_gone
from venuegate.venues.ccxt.profiles import Params, Row
from venuegate.venues.ccxt.reading import Reader, parsing
from venuegate.venues.ccxt.session import Session

NO_STOPS = "its stop orders cannot be listed"
_SMALL_PAGE = 50  # Assumed where the size of a page is not declared.
_FEW_ORDERS = 10  # Up to this many are asked after one by one.
_POSITIONS_A_PAGE = 200
_CLOCKS_APART_MS = 10 * times.MINUTE
_WHOLE: list[lists.Range] = [(None, None)]


class History:
    def __init__(self, session: Session, declared: Declared, catalog: Catalog, reader: Reader) -> None:
        self._session = session
        self._declared = declared
        self._catalog = catalog
        self._profile = session.site.profile
        self._reader = reader
        self.symbols: set[str] = set()  # Those met so far, for an exchange that lists open orders only by symbol.

    async def open_orders(self, symbols: Iterable[str] | None, gaps: Gaps) -> list[pb.Order]:
        about, profile = self._declared.about("fetchOpenOrders"), self._profile
        size = None if profile.open_orders_come_whole else profile.page_size or about.get("limit")
        if symbols is None and about.get("symbolRequired"):
            symbols = self.symbols
        scopes: list[tuple[str | None, Params]] = [(symbol, {}) for symbol in sorted(symbols or ())]
        if symbols is None:
            scopes = [(None, params) for params in await self._by_settle_asset()]

        async def read(more: Params) -> list[Row]:
            rows: list[Row] = []
            for symbol, params in scopes:
                rows += await self._list("fetchOpenOrders", symbol, {**params, **more}, _WHOLE, size, gaps)
            return rows

        # Stops first: one that fires between the two reads has its order in the second.
        stops: list[pb.Order] = []
        for params in self._declared.stop_lists:
            try:
                stops += self._reader.stops(await read(params), gaps)
            except GatewayError as error:
                if profile.verification == pb.VERIFICATION_SIMULATOR or not _is_about_the_request(error):
                    raise
                gaps.note(f"{NO_STOPS}: {error.message}")
        orders = self._reader.orders(await read({}), gaps)
        return [*not_among(stops, orders), *orders]

    async def finished_orders(self, window: Window) -> list[pb.Order]:
        """By when they were placed. One that was placed earlier is found by `look_up`."""
        whole = [name for name in ("fetchOrders", "fetchCanceledAndClosedOrders") if self._declared.native(name)]
        parts = [name for name in ("fetchClosedOrders", "fetchCanceledOrders") if self._declared.native(name)]
        rows = [row for method in whole[:1] or parts for row in await self._past(method, window)]
        return self._reader.orders(rows, window.gaps)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen: list[pb.Order] = []
        by_lists = len(orders) > _FEW_ORDERS or not all(map(self._can_ask, orders))
        if by_lists:
            # Open orders first: one that finishes between the two reads is then in the second.
            seen = await self.open_orders({order.symbol for order in orders}, window.gaps)
            if not_among(orders, seen):
                seen += await self.finished_orders(window)
        for order in filter(self._can_ask, not_among(orders, seen)):
            with window.gaps.symbol(order.symbol):
                seen += await self.find(order, window.gaps)
        missing = not_among(orders, seen)
        if missing and not (by_lists or self._profile.proves_absence):
            seen += await self.finished_orders(window)  # A query by id may know only the latest orders.
        kept_ms = (self._profile.forgets_after_ms or times.LATEST) - _CLOCKS_APART_MS
        for order in missing:
            if 0 < times.millis(order.create_time) < self._session.now_ms() - kept_ms:
                window.gaps.cannot_prove(order)
        return seen

    async def find(self, order: pb.Order, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        """The order as it stands. For a stop that has fired, that is the stop and then the order that it made."""
        by = {} if order.venue_order_id else {"clientOrderId": order.venue_client_order_id}
        for params in self._declared.ways_to_name(order):
            row = await unless_gone(
                self._session.call("fetch_order", checked_id(order), order.symbol, {**by, **params})
            )
            if row is None:
                continue
            found = gaps.each([row], partial(self._asked_for, order, stop=bool(params and self._declared.stop_lists)))
            for stop in [each for each in found if params and each.stop_order_id not in ("", each.venue_order_id)]:
                for made in await self.find(stop, gaps):
                    made.stop_order_id = stop.stop_order_id
                    found.append(made)
            return found
        return []

    async def fills(self, window: Window) -> FillBatch:
        if not self._declared.has("fetchMyTrades"):
            raise unsupported("a list of fills through ccxt")
        rows = await self._past("fetchMyTrades", window)
        both = self._reader.rows(rows, parse.fill_and_forced_order, window.gaps, self._profile.mend_fill)
        return FillBatch([fill for fill, _ in both], orders=[order for _, order in both if order is not None])

    async def positions(self) -> list[pb.Position]:
        async def fetch(scope: Params, _: int | None, params: Params) -> lists.Page:
            own = self._profile.list_params.get("fetchPositions", {})
            rows = await self._session.call("fetch_positions", None, {**own, **scope, **params})
            return lists.Page(rows, full=self._profile.cursor_tells and len(rows) >= _POSITIONS_A_PAGE)

        await self._catalog.ready()
        rows: list[Row] = []
        for scope in await self._by_settle_asset():
            rows += await lists.read_all(
                partial(fetch, scope), _WHOLE, self._profile.next_page, _cut_short(NO_GAPS, "")
            )
        with parsing():
            held = [row for row in rows if Decimal(row["contracts"] or 0)]
        # A position in a market that is not listed is another venue's, unless the lists hold one kind alone.
        return self._reader.rows(filter(self._reader.may_be_listed, held), parse.position)

    def _can_ask(self, order: pb.Order) -> bool:
        by_client_id = order.venue_client_order_id and self._profile.finds_by_client_id
        return self._declared.has("fetchOrder") and bool(order.venue_order_id or by_client_id)

    def _asked_for(self, order: pb.Order, row: Row, *, stop: bool) -> pb.Order:
        seen = self._reader.order(row, self._catalog.of(order.symbol), stop=stop)
        if not_among([order], [seen]):
            raise bad_reply("it shows another order than the one asked for")
        return seen

    async def _by_settle_asset(self) -> list[Params]:
        if not (name := self._profile.settle_parameter):
            return [{}]
        return [{name: asset} for asset in sorted({item.settle_asset for item in await self._catalog.all()})]

    async def _past(self, method: str, window: Window) -> list[Row]:
        self.symbols.update(filter(self._catalog.lists, window.symbols))
        profile, rows = self._profile, []
        about = self._declared.about(method) or self._declared.about("fetchClosedOrders")
        size = profile.page_size or about.get("limit") or _SMALL_PAGE
        days = profile.longest_range_days or about.get("untilDays")
        within = lists.ranges(window.since_ms, self._session.now_ms(), days and int(days * times.DAY))
        by_symbol = profile.history_needs_symbol or about.get("symbolRequired", True)
        for symbol in window.symbols if by_symbol else [None]:
            rows += await self._list(method, symbol, {}, within, size, window.gaps)
        return rows

    async def _list(
        self, method: str, symbol: str | None, scope: Params, within: list[lists.Range], size: int | None, gaps: Gaps
    ) -> list[Row]:
        profile = self._profile

        async def fetch(since: int | None, params: Params) -> lists.Page:
            given = {**profile.list_params.get(method, {}), **scope, **params}
            rows, reply = await self._session.listing(method, symbol, since, size, given)
            # An exchange may hold its pages to fewer rows than ccxt declares.
            may_be_capped = since is not None and profile.verification == pb.VERIFICATION_STARTS
            return lists.page(rows, reply, size, may_be_capped=may_be_capped)

        await self._catalog.ready()  # Or ccxt would load markets of its own.
        with gaps.symbol(symbol or ""):
            cut_short = _cut_short(gaps, symbol or "")
            return await lists.read_all(fetch, within, profile.next_page, cut_short, cursor_tells=profile.cursor_tells)
        return []


def _cut_short(gaps: Gaps, symbol: str) -> lists.CutShort:
    return partial(gaps.note, lists.CUT_SHORT, symbol)


def _is_about_the_request(error: GatewayError) -> bool:
    """The exchange, or ccxt, has answered and will not do it. That is no outage."""
    unsupported_here = error.reason == pb.ERROR_REASON_UNSUPPORTED_OPERATION
    return error.effect is Effect.REFUSED or unsupported_here or error.metadata.get("ccxt_error") == "ExchangeError"
