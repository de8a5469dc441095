from collections.abc import AsyncGenerator, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import alphanumeric_id, not_among
from venuegate.adapter.protocol import AccountEvent, FillBatch, LedgerPage, LedgerQuery, Window
from venuegate.adapter.rows import peek, whole
from venuegate.gen import pb
from venuegate.kit.connector import Connector
from venuegate.kit.errors import GatewayError, invalid
from venuegate.kit.paging import MAX_PAGES, Pages
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest, Signer
from venuegate.kit.signing import Query, query_string
from venuegate.kit.tasks import SingleFlight
from venuegate.kit.wire import decode, present
from venuegate.venues.ascendex import batch, endpoints, parse, signing, stream, wire
from venuegate.venues.ascendex.history import BalanceHistory
from venuegate.venues.ascendex.settings import Category

T = TypeVar("T")

_HISTORY_PAGE = 500
_LONGEST_ID = 64
_LONGEST_ID_QUERY = 1000


class AscendexAccount:
    validity_ms = signing.VALIDITY_MS
    batch_size = batch.SIZE

    def __init__(
        self, connector: Connector, public: Rest, signer: Signer, category: Category, catalog: Catalog, ws_url: str
    ) -> None:
        self._connector = connector
        self._rest = public.signed(signer)
        self._signer = signer
        self._clock = signer.clock
        self._catalog = catalog
        self._ws_url = ws_url
        self._user: wire.User | None = None
        self.read_user = SingleFlight(self._read_user, connector.tasks)
        self.category = category
        self.balance_history = BalanceHistory(self._rest, category, catalog, signer.clock)

    async def user(self) -> wire.User:
        """Its group leads most URLs, and its id is part of every order id."""
        return self._user or await self.read_user()

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        if self.category == "margin" and not self._catalog.of(order.symbol).margin_tradable:
            raise invalid("symbol", f"{order.symbol} cannot be traded on margin; use a cash account")
        user = await self.user()
        order.venue_order_id = parse.order_id(self._clock.now_ms(), user.uid, order.venue_client_order_id)

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        body = self._order_body(order) | {"respInst": parse.response_wanted(order)}
        return parse.placed(
            await self._data(endpoints.PLACE, wire.Answer, body=body, permit=permit), order, self._catalog
        )

    async def place_many(self, orders: Sequence[pb.Order], permit: Permit) -> list[pb.Order | GatewayError]:
        by_id = {order.venue_client_order_id: order for order in orders}

        async def send(ids: list[str]) -> dict[str, pb.Order]:
            acks = await self._batch(endpoints.PLACE_BATCH, [self._order_body(by_id[each]) for each in ids], permit)
            return {ack.id: parse.acknowledged(ack, by_id[ack.id]) for ack in acks if ack.id in by_id}

        return await batch.send_sparing_the_innocent([order.venue_client_order_id for order in orders], send)

    async def cancel(self, order: pb.Order) -> None:
        await self._clock.ready()
        parse.answered(await self._data(endpoints.CANCEL, wire.Answer, body=self._cancel_body(order)))

    async def cancel_many(self, orders: Sequence[pb.Order]) -> list[pb.Order | GatewayError | None]:
        by_id = {order.venue_order_id: order for order in orders}

        async def send(ids: list[str]) -> dict[str, pb.Order | None]:
            acks = await self._batch(endpoints.CANCEL_BATCH, [self._cancel_body(by_id[each]) for each in ids])
            return {ack.order_id: None for ack in acks}

        await self._clock.ready()
        return await batch.send_sparing_the_innocent([order.venue_order_id for order in orders], send)

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        body = present({"symbol": None if instrument is None else instrument.venue_symbol})
        parse.answered(await self._data(endpoints.CANCEL_ALL, wire.Answer, body=body))

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        return parse.ORDER_ROWS.read(await self._data(endpoints.OPEN_ORDERS, list[Raw]), self._catalog, gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        return parse.PAST_ORDER_ROWS.read_pages(await self._finished_since(window.since_ms), self._catalog, window.gaps)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        symbols, seen = {order.venue_order_id: order.symbol for order in orders}, []
        for ids in _chunks(symbols):
            seen += parse.ORDER_ROWS.read(await self._statuses(ids, symbols, window.gaps), self._catalog, window.gaps)
        # How long `order/status` remembers a finished order is not documented, so its silence is no proof.
        return seen + await self.history(window) if not_among(orders, seen) else seen

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        # Routine checks of an idle account would use up the calls that a real fill needs. The cursor stays,
        # so whatever the order lists have missed is read with the next fill, or when a caller asks.
        if window.routine and not await self._may_have_traded(window.since_ms):
            return FillBatch([], cursor)
        return await self.balance_history.fills(window, cursor)

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        return await self.balance_history.ledger(query)

    async def balances(self) -> list[pb.Balance]:
        return [parse.balance(row, self.category) for row in await self._data(endpoints.BALANCES, list[wire.Balance])]

    async def margin_risk(self) -> wire.Risk:
        return await self._data(endpoints.MARGIN_RISK, wire.Risk)

    async def transfer(self, asset: str, amount: str, destination: Category, permit: Permit) -> None:
        body = {"asset": asset, "amount": amount, "fromAccount": self.category, "toAccount": destination}
        await self._rest.call(endpoints.TRANSFER, wire.Success, body=body, path=await self._path(), permit=permit)

    async def watch(self) -> AsyncGenerator[AccountEvent]:
        group = (await self.user()).account_group
        async with stream.connect(self._connector, self._ws_url, group, self._signer.credentials) as connection:
            async for event in stream.follow_account(connection, self._signer, self.category, self._catalog):
                yield event

    async def _read_user(self) -> wire.User:
        self._user = (await self._rest.call(endpoints.INFO, wire.Data[wire.User])).data
        return self._user

    async def _path(self) -> dict[str, str]:
        return {"group": str((await self.user()).account_group), "category": self.category}

    async def _data(
        self,
        endpoint: Endpoint,
        shape: type[T],
        *,
        query: Query | None = None,
        body: object = None,
        permit: Permit | None = None,
    ) -> T:
        reply = await self._rest.exchange(endpoint, query=query, body=body, path=await self._path(), permit=permit)
        return decode(reply.payload, wire.data_of(shape)).data

    async def _batch(
        self, endpoint: Endpoint, bodies: list[dict[str, object]], permit: Permit | None = None
    ) -> list[wire.Ack]:
        answer = await self._data(endpoint, wire.Answer, body={"orders": bodies}, permit=permit)
        return decode(parse.answered(answer), list[wire.Ack])

    async def _finished(self, start: Query) -> list[Raw]:
        query = {"account": self.category, "limit": _HISTORY_PAGE, **start}
        return (await self._rest.call(endpoints.ORDER_HISTORY, wire.Data[list[Raw]], query=query)).data

    async def _finished_since(self, since_ms: int) -> Pages[Raw]:
        found: dict[Hashable, Raw] = {}
        start, first = {"startTime": max(since_ms, 0)}, 0
        for _ in range(MAX_PAGES):
            rows = await self._finished(start)
            # A short page proves nothing: the documents give two different maximums.
            numbers = [number for row in rows if (number := whole(*peek(row, "seqNum"))) is not None]
            found |= {parse.PAST_ORDER_ROWS.key(row): row for row in rows}
            if not rows:
                return Pages(list(found.values()))
            if max(numbers, default=-1) < first:
                break
            first = max(numbers) + 1
            start = {"seqNum": first}
        return Pages(list(found.values()), "its order history does not end")

    async def _may_have_traded(self, since_ms: int) -> bool:
        try:
            # Open orders first: one that finishes between the two reads is then in the second.
            working = await self._data(endpoints.OPEN_ORDERS, list[wire.Order])
            finished = [decode(row, wire.PastOrder) for row in await self._finished({"startTime": max(since_ms, 0)})]
        except GatewayError:
            return True
        recent = [*(row for row in working if (row.last_exec_time or since_ms) >= since_ms), *finished]
        return len(finished) >= _HISTORY_PAGE or any(row.cum_filled_qty != "0" for row in recent)

    async def _statuses(self, ids: Sequence[str], symbols: Mapping[str, str], gaps: Gaps) -> list[Raw]:
        """An order that is unknown, or whose pair is gone, may fail the call. The others are then sought by halves."""
        try:
            with (gaps if len(ids) == 1 else NO_GAPS).symbol(symbols[ids[0]]):
                shown = await self._data(endpoints.ORDER_STATUS, Raw, query=_id_query(ids))
                # The documents promise a list. The only reply on record is one object, which is silent on other ids.
                if not bytes(shown).startswith(b"{"):
                    return decode(shown, list[Raw])
                if len(ids) == 1:
                    return [shown]
        except GatewayError as error:
            if error.reason not in (pb.ERROR_REASON_ORDER_NOT_FOUND, pb.ERROR_REASON_SYMBOL_NOT_FOUND):
                raise
        halves = (ids[: len(ids) // 2], ids[len(ids) // 2 :]) if len(ids) > 1 else ()
        return [row for half in halves for row in await self._statuses(half, symbols, gaps)]

    def _order_body(self, order: pb.Order) -> dict[str, object]:
        return parse.order_body(order, self._catalog.of(order.symbol))

    def _cancel_body(self, order: pb.Order) -> dict[str, object]:
        symbol = self._catalog.of(order.symbol).venue_symbol
        return {"orderId": order.venue_order_id, "symbol": symbol, "time": self._clock.now_ms()}


def _id_query(ids: Sequence[str]) -> Query:
    return {"orderId": ",".join(ids) + ("," if len(ids) == 1 else "")}  # Without a comma the reply is not a list.


def _chunks(ids: Iterable[str]) -> Iterator[list[str]]:
    chunk: list[str] = []
    for order_id in dict.fromkeys(filter(None, ids)):
        if "," in order_id or len(order_id.encode()) > _LONGEST_ID:
            raise invalid("venue_order_id", f"must have at most {_LONGEST_ID} bytes and no comma on this venue")
        if len(query_string(_id_query([*chunk, order_id]))) > _LONGEST_ID_QUERY:
            yield chunk
            chunk = []
        chunk.append(order_id)
    if chunk:
        yield chunk
