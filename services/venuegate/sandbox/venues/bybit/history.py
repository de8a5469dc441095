"""The lists of orders and executions, and the transaction log."""

import heapq
import zlib
from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Entry, Fill, Order
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.auth import user_id
from venuegate.sandbox.venues.bybit.paging import Key, page, time_range
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.venues.bybit.trading import find_order
from venuegate.sandbox.wire import Call, Fields, plain

_RECENT_ORDERS = 500
_LOG_TYPES = {"BustTrade": "LIQUIDATION", "AdlTrade": "ADL", "Funding": "SETTLEMENT"}

_Execution = Fill | Entry
"""An entry is a payment of funding."""


class History:
    def __init__(self, context: Context) -> None:
        self._exchange, self._options = context.exchange, context.options

    def open_orders(self, call: Call) -> Json:
        """Asked by id or with `openOnly=1`, it also has the category's latest ended orders."""
        account, fields = call.account, call.params
        category = shapes.read_category(fields)
        if _names_order(fields):
            named = self._named(account, category, fields)
            return self._orders(
                fields, [each for each in named if each.live or each in self._recent(account, category)]
            )
        symbols = shapes.markets_in_scope(self._exchange, category, fields, required=True)
        if fields.integer("openOnly", 0, high=2):
            orders = self._recent(account, category)
        else:
            orders = [*account.open_orders(), *account.stops.open_orders()]
        return self._orders(fields, [each for each in orders if each.market.symbol in symbols])

    def order_history(self, call: Call) -> Json:
        """Ended orders only. One that never filled is forgotten after a day."""
        account, fields, now = call.account, call.params, self._exchange.now()
        category, (start, end) = shapes.read_category(fields), time_range(fields, now)
        orders: Iterable[Order]
        if _names_order(fields):
            orders = self._named(account, category, fields)
        else:
            symbols = shapes.markets_in_scope(self._exchange, category, fields)
            orders = (each for each in _finished(account, start) if each.market.symbol in symbols)
        wanted, by_creation = fields.text("orderStatus", ""), self._options["history_time"] == "created"
        kept = [
            order
            for order in orders
            if not order.live
            and start <= (order.created if by_creation else order.updated) <= end
            and (order.filled or order.updated >= now - DAY)
            and wanted in ("", shapes.status(order))
        ]
        return self._orders(fields, kept)

    def executions(self, call: Call) -> Json:
        account, fields = call.account, call.params
        category = shapes.read_category(fields)
        rows: Iterable[_Execution]
        if _names_order(fields):
            rows = (fill for order in self._named(account, category, fields) for fill in account.fills_of(order))
        else:
            start, end = time_range(fields, self._exchange.now())
            symbols = shapes.markets_in_scope(self._exchange, category, fields)
            funding = account.ledger.select(start=start, end=end).where(lambda entry: entry.kind == "funding")
            rows = heapq.merge(account.fills(start=start, end=end), funding, key=_sequence, reverse=True)
            rows = (row for row in rows if _market(row).symbol in symbols)
        keyed: Iterable[tuple[Key, _Execution]] = _shuffled_within_milliseconds(rows)
        if "execType" in fields:
            wanted = {fields.text("execType")}
            if wanted == {"Trade"} and self._options["trade_filter"] == "with_forced":
                wanted |= {"BustTrade", "AdlTrade"}
            keyed = (each for each in keyed if _execution_type(each[1]) in wanted)
        return page(self._options, fields, keyed, _execution_row, 50, 100) | {"category": category}

    def transactions(self, call: Call) -> Json:
        """A row is what one event did to one coin, so a spot fill makes two."""
        account, fields = call.account, call.params
        fields.choice("accountType", ("UNIFIED",), "UNIFIED")
        start, end = time_range(fields, self._exchange.now(), DAY)
        entries = account.ledger.select(fields.text("currency", "") or None, start=start, end=end)
        rows: Iterable[tuple[Key, Json]]
        rows = ((key, _transaction(account, parts)) for key, parts in _by_event_and_coin(entries))
        for name in ("category", "type"):
            if name in fields:
                rows = _having(rows, name, {fields.text(name)})
        if "baseCoin" in fields:
            markets = (book.market for book in self._exchange.books.values())
            rows = _having(rows, "symbol", {each.name for each in markets if each.base == fields.text("baseCoin")})
        return page(self._options, fields, rows, dict, 20, 50)

    def _named(self, account: Account, category: str, fields: Fields) -> list[Order]:
        order = find_order(account, category, fields)
        if order is None and self._options["unknown_id"] == "error":
            raise Refusal("unknown_order")
        return [order] if order else []

    def _recent(self, account: Account, category: str) -> list[Order]:
        ended = (each for each in _finished(account) if shapes.category_of(each.market) == category)
        return list(islice(ended, _RECENT_ORDERS if self._options["recent_orders"] == "kept" else 0))

    def _orders(self, fields: Fields, orders: list[Order]) -> Json:
        """Newest first."""
        kind = "" if _names_order(fields) else fields.text("orderFilter", "")
        hide_forced = self._options["forced_orders"] == "unlisted"
        keyed = [
            ((order.number, int(order.request.separate)), order)
            for order in orders
            if kind in ("", shapes.order_filter(order)) and not (hide_forced and order.request.forced)
        ]
        keyed.sort(key=lambda row: row[0], reverse=True)
        return page(self._options, fields, keyed, shapes.order_row, 20, 50) | {"category": fields.text("category")}


def _names_order(fields: Fields) -> bool:
    return "orderId" in fields or "orderLinkId" in fields


def _finished(account: Account, start: int | None = None) -> Iterator[Order]:
    lists = (each.finished_orders(start=start) for each in (account, account.stops))
    return iter(heapq.merge(*lists, key=_sequence, reverse=True))


def _sequence(row: Order | _Execution) -> int:
    return row.sequence


def _market(row: _Execution) -> Market:
    if isinstance(row, Fill):
        return row.order.market
    assert row.funding is not None
    return row.funding.market


def _execution_type(row: _Execution) -> str:
    return shapes.execution_type(row) if isinstance(row, Fill) else "Funding"


def _execution_row(row: _Execution) -> Json:
    return shapes.fill_row(row) if isinstance(row, Fill) else shapes.funding_row(row)


def _shuffled_within_milliseconds(rows: Iterable[_Execution]) -> Iterator[tuple[Key, _Execution]]:
    """The same way at each request, so that a cursor neither skips nor repeats."""
    for _, group in groupby(rows, lambda row: row.time):
        together = list(group)
        keyed = [((together[-1].sequence, zlib.crc32(row.sequence.to_bytes(8))), row) for row in together]
        yield from sorted(keyed, key=lambda each: each[0], reverse=True)


def _by_event_and_coin(entries: Iterable[Entry]) -> Iterator[tuple[Key, list[Entry]]]:
    """Each list runs newest first."""
    for sequence, group in groupby(entries, lambda entry: entry.sequence):
        coins: dict[str, list[Entry]] = {}
        for entry in group:
            coins.setdefault(entry.asset, []).append(entry)
        for parts in coins.values():
            yield (sequence, parts[0].number), parts


def _having(rows: Iterable[tuple[Key, Json]], name: str, values: set[str]) -> Iterator[tuple[Key, Json]]:
    return (each for each in rows if each[1][name] in values)


def _transaction(account: Account, entries: list[Entry]) -> Json:
    last = entries[0]
    change, fee, funding = (
        sum((entry.amount for entry in entries if kind in ("", entry.kind)), ZERO) for kind in ("", "fee", "funding")
    )
    row: Json = {
        "id": f"{user_id(account)}_{last.asset}_{last.number}",
        "transactionTime": str(last.time),
        "type": "TRANSFER_IN" if change > 0 else "TRANSFER_OUT",
        "currency": last.asset,
        "side": "None",
        "qty": "0",
        "size": "0",
        "tradePrice": "0",
        "funding": plain(funding) if last.funding else "",
        "fee": plain(-fee),
        "cashFlow": plain(change - fee - funding),
        "change": plain(change),
        "cashBalance": plain(last.balance),
        **dict.fromkeys(("symbol", "category", "feeRate", "tradeId", "orderId", "orderLinkId"), ""),
        **dict.fromkeys(("bonusChange", "transSubType", "extraFees"), ""),
    }
    source = last.fill or (last if last.funding else None)
    if source is None:
        return row
    execution, market = _execution_row(source), _market(source)
    position = last.fill.position if last.fill else last.funding.size if last.funding else ZERO
    row |= {name: execution[name] for name in ("symbol", "side", "feeRate", "orderId", "orderLinkId")}
    return row | {
        "category": shapes.category_of(market),
        "type": _LOG_TYPES.get(_execution_type(source), "TRADE"),
        "tradeId": execution["execId"],
        "tradePrice": execution["execPrice"],
        "qty": execution["execQty"] if market.settle else row["cashFlow"],
        "size": plain(position),
    }
