"""Reading all of a span's fills, from a list that has no pages and no stated order."""

from collections.abc import Iterable
from statistics import median_high

from venuegate.kit.errors import bad_reply
from venuegate.kit.rest import Rest
from venuegate.kit.times import HOUR
from venuegate.venues.bitasset import endpoints, wire
from venuegate.venues.bitasset.parse import epoch_ms

_MOST_ROWS = 1000
_LONGEST_SPAN = 48 * HOUR - 1  # A query is a millisecond wider than its span.


async def between(rest: Rest, contract_id: int, start_ms: int, end_ms: int) -> list[wire.Fill]:
    """Those from `start_ms` up to `end_ms`, each once, oldest first."""
    spans = [(start, min(start + _LONGEST_SPAN, end_ms)) for start in range(start_ms, end_ms, _LONGEST_SPAN)]
    found: dict[tuple[str, str], wire.Fill] = {}
    while spans:
        start, end = spans.pop()
        # The venue does not say whether a range includes its ends, so nothing relies on them.
        query = {"contractId": contract_id, "startTime": start - 1, "endTime": end, "limit": _MOST_ROWS}
        rows = (await rest.call(endpoints.FILLS, wire.Data[list[wire.Fill]], query=query)).data
        if len(rows) < _MOST_ROWS:
            found |= {(row.id, row.order_id): row for row in rows}  # The two sides of a self-trade may share an id.
            continue
        instants = [epoch_ms(row.match_time) for row in rows]
        if end - start == 1 or len(set(instants)) == 1:
            raise bad_reply(f"it lists {_MOST_ROWS} fills at one instant, and there is no way to ask for the rest")
        # A full reply may have been cut anywhere. Split where its fills are, since they come in bursts.
        middle = median_high(instants)
        if not start < middle < end:
            middle = (start + end) // 2
        spans += [(start, middle), (middle, end)]
    return oldest_first(found.values())


def oldest_first(rows: Iterable[wire.Fill]) -> list[wire.Fill]:
    return sorted(rows, key=lambda row: (epoch_ms(row.match_time), len(row.id), row.id))
