"""Replaying the balance history on a snapshot."""

from collections.abc import Iterable, Mapping

from venuegate.adapter.catalog import asset
from venuegate.gen.ascendex.v1 import ascendex_pb2 as own
from venuegate.kit.decimals import add, subtract
from venuegate.kit.times import timestamp
from venuegate.venues.ascendex import wire


class Replay:
    def __init__(self, opening: Mapping[str, str]) -> None:
        self._opening = opening
        self._replayed = dict(opening)
        self._running = dict(opening)  # As the venue last showed it.
        self._departures: dict[str, list[own.Departure]] = {}

    def apply(self, events: Iterable[wire.Event]) -> None:
        for event in events:
            shown: dict[str, str] = {}
            for leg in event.data:
                name = asset(leg.asset)
                for totals in (self._replayed, self._running):
                    totals[name] = add(totals.get(name, "0"), leg.delta_qty)
                shown[name] = leg.cur_balance  # After the whole event, on each of the asset's rows.
            for name, reported in shown.items():
                if (expected := self._running[name]) != reported:
                    time = timestamp(event.transact_time)
                    departure = own.Departure(sequence=event.sn, time=time, expected=expected, reported=reported)
                    self._departures.setdefault(name, []).append(departure)
            self._running |= shown

    def against(self, live: Mapping[str, str]) -> list[own.AssetReconciliation]:
        """The venue leaves out a balance of zero."""
        return [
            own.AssetReconciliation(
                asset=name,
                opening=self._opening.get(name, "0"),
                replayed=self._replayed.get(name, "0"),
                live=live.get(name, "0"),
                difference=subtract(live.get(name, "0"), self._replayed.get(name, "0")),
                departures=self._departures.get(name, ()),
            )
            for name in sorted({*self._replayed, *live})
        ]
