"""A venue's recent prices, shared by its accounts, for the limits that depend on the market."""

from functools import partial

from venuegate.gen import pb
from venuegate.kit.decimals import add, divide
from venuegate.kit.tasks import SingleFlight
from venuegate.orders.sync.context import VenueContext

_FRESH_SECONDS = 2.0


class Prices:
    def __init__(self, shared: VenueContext) -> None:
        self._shared = shared
        self._known: dict[str, tuple[float, str]] = {}
        self._reads: dict[str, SingleFlight[str]] = {}

    async def of(self, instrument: pb.Instrument) -> str:
        """Empty if the venue shows none."""
        read_at, price = self._known.get(instrument.symbol, (0, ""))
        if price and self._shared.clock.monotonic() - read_at < _FRESH_SECONDS:
            return price
        if instrument.symbol not in self._reads:
            self._reads[instrument.symbol] = SingleFlight(partial(self._read, instrument), self._shared.writes)
        return await self._reads[instrument.symbol]()

    async def _read(self, instrument: pb.Instrument) -> str:
        ticker = await self._shared.venue.ticker(instrument)
        middle = ticker.bid_price and ticker.ask_price and divide(add(ticker.bid_price, ticker.ask_price), 2)
        price = middle or ticker.mark_price or ticker.last_price
        self._known[instrument.symbol] = self._shared.clock.monotonic(), price
        return price
