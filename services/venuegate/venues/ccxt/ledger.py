"""Pages of the ledger, newest first. A cursor is a millisecond, and how many of its entries have been given."""

from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import LedgerPage, LedgerQuery
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import number
from venuegate.venues.ccxt import lists, parse
from venuegate.venues.ccxt.profiles import Params, Row
from venuegate.venues.ccxt.profiles.profile import LedgerRules
from venuegate.venues.ccxt.reading import parsing
from venuegate.venues.ccxt.session import Session

_REACH_MS = 89 * times.DAY
_LONGEST_SPAN_MS = 7 * times.DAY


class Ledger:
    def __init__(self, session: Session, catalog: Catalog, rules: LedgerRules) -> None:
        self._session = session
        self._catalog = catalog
        self._rules = rules

    async def page(self, query: LedgerQuery) -> LedgerPage:
        await self._catalog.ready()
        now = self._session.now_ms()
        until, skip = query.cursor or (min(query.end_ms or times.LATEST, now + times.MINUTE), 0)
        earliest, span = max(query.start_ms or 0, now - _REACH_MS), 10 * times.MINUTE
        found: list[pb.LedgerEntry] = []
        # Each span is read whole, so they start short: a busy account fills the page from the first.
        while until >= earliest and len(found) <= skip + query.size:
            since = max(earliest, until - span + 1)
            found += [e for e in await self._within(since, until, query) if query.asset in ("", e.asset)]
            until, span = since - 1, min(8 * span, _LONGEST_SPAN_MS)
        given, rest = found[: skip + query.size], found[skip + query.size :]
        if not rest:
            return LedgerPage(given[skip:])
        return LedgerPage(given[skip:], (times.millis(rest[0].time), sum(e.time == rest[0].time for e in given)))

    async def _within(self, since: int, until: int, query: LedgerQuery) -> list[pb.LedgerEntry]:
        rules, profile = self._rules, self._session.site.profile

        async def fetch(start: int | None, params: Params) -> lists.Page:
            cursor = dict(params)
            given = {**rules.within(start or since, int(str(cursor.pop("until")))), **cursor}
            rows, reply = await self._session.listing("fetchLedger", None, start, rules.page_size, given)
            return lists.page(rows, reply, rules.page_size)

        cut_short = partial(query.gaps.note, lists.CUT_SHORT, "")
        rows = await lists.read_all(fetch, [(since, until)], profile.next_page, cut_short)
        entries = [entry for parts in query.gaps.each(rows, self._entries) for entry in parts]
        inside = {entry.entry_id: entry for entry in entries if since <= times.millis(entry.time) <= until}
        return sorted(inside.values(), key=lambda entry: (times.millis(entry.time), entry.entry_id), reverse=True)

    def _entries(self, row: Row) -> list[pb.LedgerEntry]:
        with parsing():
            info, rules = row["info"], self._rules
            name = "" if info.get("category") == "spot" else info.get(rules.symbol_key) or ""
            return [
                pb.LedgerEntry(
                    entry_id=booking.entry_id,
                    type=booking.type,
                    venue_type=info[rules.type_key],
                    asset=row["currency"],
                    amount=parse.amount(booking.amount),
                    symbol=name and self._catalog.of(name).symbol,
                    reference_id=row.get("referenceId") or info.get("orderId"),
                    time=times.timestamp(row["timestamp"]),
                )
                for booking in rules.bookings(info)
                if number(parse.amount(booking.amount))
            ]
