"""Judging pushed orders. ccxt fills the blanks of a push by guessing, and a wrong guess must not end an order."""

from collections import OrderedDict
from collections.abc import Iterable
from typing import NamedTuple

from venuegate.adapter.gaps import Gaps
from venuegate.adapter.orders import FINAL
from venuegate.adapter.protocol import AccountEvent, Signal
from venuegate.gen import pb
from venuegate.kit.decimals import add, number
from venuegate.venues.ccxt import parse
from venuegate.venues.ccxt.profiles import Row
from venuegate.venues.ccxt.reading import Reader

_MOST_KEPT = 20_000


class Sighting(NamedTuple):
    symbol: str
    quantity: str


class Sightings:
    """The orders that were last placed, listed or pushed. It is only a hint: what it lacks is read over REST."""

    def __init__(self) -> None:
        self._by_id: OrderedDict[str, Sighting] = OrderedDict()

    def note(self, orders: Iterable[pb.Order]) -> None:
        for order in orders:
            known = self.of(order)
            self._by_id[order.venue_order_id] = Sighting(
                order.symbol, order.quantity or (known.quantity if known else "")
            )
            self._by_id.move_to_end(order.venue_order_id)
        while len(self._by_id) > _MOST_KEPT:
            self._by_id.popitem(last=False)

    def of(self, order: pb.Order) -> Sighting | None:
        known = self._by_id.get(order.venue_order_id)
        return known if known and known.symbol == order.symbol else None

    def symbol_of(self, venue_order_id: object) -> str | None:
        known = self._by_id.get(str(venue_order_id))
        return known.symbol if known else None


class Pushes:
    """Signal.GAP has the account read over REST."""

    def __init__(self, reader: Reader, sightings: Sightings) -> None:
        self._reader = reader
        self._profile = reader.profile
        self._sightings = sightings

    def orders(self, rows: Iterable[Row]) -> list[AccountEvent]:
        gaps = Gaps()
        events: list[AccountEvent] = []
        for row in rows:
            named = {**row, "symbol": row.get("symbol") or self._sightings.symbol_of(row.get("id"))}
            events += self._reader.rows([named], self._judge, gaps, self._profile.mend_order)
        return [*events, *[Signal.GAP] * bool(gaps.found), Signal.HOLDINGS_CHANGED]

    def fills(self, rows: Iterable[Row]) -> list[AccountEvent]:
        gaps = Gaps()
        fills = self._reader.rows(rows, parse.fill, gaps, self._profile.mend_fill)
        return [*fills, *[Signal.GAP] * bool(gaps.found)]

    def _judge(self, row: Row, item: pb.Instrument) -> AccountEvent:
        seen = parse.order(row, item)
        known, final = self._sightings.of(seen), seen.status in FINAL
        if final and (not self._profile.pushes_are_sound or _contradicts(row, seen, known)):
            return Signal.GAP
        if not self._profile.pushes_are_sound and (known or seen.filled_quantity != "0"):
            seen.ClearField("quantity")  # ccxt may have put what has filled in its place.
            if known and _contradicts(row, seen, known):
                return Signal.GAP
        self._sightings.note([seen])
        return seen


def _contradicts(row: Row, seen: pb.Order, known: Sighting | None) -> bool:
    total, filled, left = (parse.amount(row.get(name)) for name in ("amount", "filled", "remaining"))
    done, quantity = row.get("status") == "closed", (known and known.quantity) or seen.quantity
    if done and total and filled and number(add(filled, left)) > number(total):
        return True
    if not quantity:
        return False
    short = done and seen.filled_quantity and number(seen.filled_quantity) < number(quantity)
    return bool(short) or seen.quantity not in ("", quantity) or number(seen.filled_quantity) > number(quantity)
