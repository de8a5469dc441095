"""Reading all of a span's fills, from a list that has no pages and no stated order."""

from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import suppress
from itertools import pairwise
from statistics import median_high

from msgspec import Raw

from venuegate.adapter.gaps import Gaps
from venuegate.adapter.rows import peek
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.rest import Rest
from venuegate.kit.times import HOUR, millis
from venuegate.venues.bitasset import endpoints, parse, wire

_MOST_ROWS = 1000
_LONGEST_SPAN = 48 * HOUR - 1  # A query is a millisecond wider than its span.
_MOST_ORDERS_ASKED = 3  # At an instant that cannot be listed. Each costs a call at every poll that covers it.


async def between(rest: Rest, instrument: pb.Instrument, start_ms: int, end_ms: int, gaps: Gaps) -> list[Raw]:
    """Those from `start_ms` up to `end_ms`, each once. An instant with more than one reply holds is a gap."""
    spans = [(start, min(start + _LONGEST_SPAN, end_ms)) for start in range(start_ms, end_ms, _LONGEST_SPAN)]
    found: dict[Hashable, Raw] = {}
    # The venue does not say whether a range includes its ends. So a query is wider, until a reply shows that it does.
    before = after = 1
    while spans:
        start, end = spans.pop()
        rows = await _listed(rest, instrument, start - before, end - 1 + after)
        found |= {parse.FILL_ROWS.key(row): row for row in rows or ()}
        if rows is not None and len(rows) < _MOST_ROWS:
            continue
        instants = [time for time in map(parse.FILL_ROWS.time_ms, rows or ()) if start - before <= time < end + after]
        # A full reply may have been cut anywhere. Split where its fills are, since they come in bursts.
        middle = median_high(instants) if instants else start
        if not start <= middle < end:
            before, after = (0, after) if middle < start else (before, 0)
            spans.append((start, end))
        elif end - start == 1 and (before or after) and set(instants) - {start}:
            before, after = before * (start - 1 not in instants), after * (end not in instants)
            spans.append((start, end))
        elif end - start == 1 or not instants:
            problem = f"it lists {_MOST_ROWS} fills at one instant, and there is no way to ask for the rest"
            gaps.note(problem, instrument.symbol, start)
            found |= {parse.FILL_ROWS.key(row): row for row in await _of_busiest_orders(rest, rows or ())}
        else:
            alone = [middle + 1] if middle == start or len(set(instants)) == 1 else []
            bounds = sorted({start, middle, *alone, end})
            spans += pairwise(bounds)
    return list(found.values())


async def of_order(rest: Rest, order_id: str) -> list[Raw]:
    return (await rest.call(endpoints.ORDER_FILLS, wire.Data[list[Raw]], query={"orderId": order_id})).data


def oldest_first(fills: Iterable[pb.Fill]) -> list[pb.Fill]:
    return sorted(fills, key=lambda fill: (millis(fill.time), len(fill.fill_id), fill.fill_id))


async def _listed(rest: Rest, instrument: pb.Instrument, start_ms: int, end_ms: int) -> list[Raw] | None:
    """None if the venue refuses a range of one instant."""
    query = {"contractId": parse.contract_id(instrument), "startTime": start_ms, "endTime": end_ms, "limit": _MOST_ROWS}
    try:
        return (await rest.call(endpoints.FILLS, wire.Data[list[Raw]], query=query)).data
    except GatewayError as error:
        if start_ms == end_ms and error.reason == pb.ERROR_REASON_INVALID_ARGUMENT:
            return None
        raise


async def _of_busiest_orders(rest: Rest, rows: Iterable[Raw]) -> list[Raw]:
    """One order's list has no limit, so it shows more. An order with no row in the reply stays unknown."""
    found: list[Raw] = []
    counts = Counter(order_id for row in rows for order_id in peek(row, "orderId") if order_id)
    for order_id, _ in counts.most_common(_MOST_ORDERS_ASKED):
        with suppress(GatewayError):  # The gap has been noted already.
            found += await of_order(rest, order_id)
    return found
