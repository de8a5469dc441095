"""Reading an account's lists. They are paged by id, newest first, and mix every kind of market."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeVar

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.rows import peek, whole
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import bad_reply
from venuegate.kit.paging import MAX_PAGES
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.wire import decode, decode_or_none
from venuegate.venues.okx import wire

T = TypeVar("T")
R = TypeVar("R")

PAGE_SIZE = 100
# Each list of stops is of one kind, or of the first two together.
STOP_KINDS = ("conditional,oco", "trigger", "move_order_stop")

Key = Literal["ord_id", "algo_id", "bill_id"]


async def read_all(rest: Rest, endpoint: Endpoint, key: Key, query: Query, *, since_ms: int = 0) -> list[Raw]:
    """Every row, or those down to a page with one that was created before `since_ms`."""
    rows: list[Raw] = []
    after = None
    for _ in range(MAX_PAGES):
        page = await rest.call(endpoint, list[Raw], query={**query, "after": after, "limit": PAGE_SIZE})
        rows += page
        if len(page) < PAGE_SIZE:
            return rows
        readable = [keys for row in page if (keys := decode_or_none(row, wire.Keys))]
        if any(keys.c_time and keys.c_time < since_ms for keys in readable):
            return rows
        ids = [found for keys in readable if (found := whole(getattr(keys, key)))]
        if not ids or (after is not None and min(ids) >= after):
            raise bad_reply("a full page does not lead to the next")
        after = min(ids)
    raise bad_reply(f"its list has not ended after {MAX_PAGES} pages")


def single(rows: Sequence[T]) -> T:
    """Even one thing comes in a list."""
    if len(rows) != 1:
        raise bad_reply(f"it has {len(rows)} rows where one was asked for")
    return rows[0]


class Markets:
    """The markets that a venue serves. The same key may also trade on margin, in options or in other futures."""

    def __init__(self, catalog: Catalog, types: Sequence[str]) -> None:
        self.catalog = catalog
        self.types = types
        # A list takes one `instType`, or none for all.
        self.query: Query = {"instType": types[0]} if len(types) == 1 else {}

    def serves(self, row: wire.Row | wire.Keys) -> bool:
        return row.inst_type in self.types and not row.inst_id.endswith("-USD-SWAP")  # Those are inverse.

    def instrument(self, name: str) -> pb.Instrument:
        """One that is no longer listed has no rules. It keeps its symbol, which its name shows."""
        item = self.catalog.named(name)
        match [] if item.kind else name.split("-"):
            case [base, quote]:
                item.symbol = f"{base}/{quote}"
            case [base, "USDT" | "USDC" as quote, "SWAP"]:
                item.symbol = f"{base}/{quote}:{quote}"
        return item

    def name_of(self, symbol: str) -> str:
        """OKX's name for the symbol of an order on record, which may have been delisted since."""
        if self.catalog.lists(symbol):
            return self.catalog.of(symbol).venue_symbol
        pair, _, settle = symbol.partition(":")
        return pair.replace("/", "-") + ("-SWAP" if settle else "")

    async def parse(
        self, rows: Sequence[Raw], shape: type[T], parse: Callable[[T, pb.Instrument], R | None], gaps: Gaps
    ) -> list[R]:
        def if_served(row: Raw) -> tuple[Raw, str, T] | None:
            head = decode(row, wire.Row)
            return (row, head.inst_id, decode(row, shape)) if self.serves(head) else None

        served = gaps.each(rows, if_served, self._locate)
        await self.catalog.learn({name for _, name, _ in served})
        return gaps.each(
            served, lambda each: parse(each[2], self.instrument(each[1])), lambda each: self._locate(each[0])
        )

    def _locate(self, row: Raw) -> tuple[str, int]:
        """The symbol and time of a row that cannot be read, if it shows both."""
        name, *stamps = peek(row, "instId", "ts", "uTime")
        time_ms = max(whole(stamp) or 0 for stamp in stamps)
        symbol = self.instrument(name).symbol if name else ""
        return (symbol, time_ms) if "/" in symbol and 0 < time_ms <= times.LATEST else ("", 0)
