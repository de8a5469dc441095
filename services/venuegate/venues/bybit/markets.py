"""Which of Bybit's markets a symbol or a row belongs to. Spot and a perpetual share names such as BTCUSDT."""

from collections.abc import Iterable
from typing import NamedTuple

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.settings import MarketType
from venuegate.gen import pb

SPOT: MarketType = "spot"
LINEAR: MarketType = "linear"
SETTLE_COINS = ("USDT", "USDC")
_KINDS: dict[str, pb.InstrumentKind] = {SPOT: pb.INSTRUMENT_KIND_SPOT, LINEAR: pb.INSTRUMENT_KIND_LINEAR_PERPETUAL}


class Segment(NamedTuple):
    """The most that one list of open orders, or one cancel-all, can cover."""

    category: str
    settle_coin: str | None = None

    @property
    def fields(self) -> dict[str, str | None]:
        return {"category": self.category, "settleCoin": self.settle_coin}


def category_of(instrument: pb.Instrument) -> str:
    return SPOT if instrument.kind == pb.INSTRUMENT_KIND_SPOT else LINEAR


def naming(instrument: pb.Instrument) -> dict[str, str]:
    """The fields by which a request names an instrument."""
    return {"category": category_of(instrument), "symbol": instrument.venue_symbol}


class Markets:
    """The categories that one configured venue serves."""

    def __init__(self, catalog: Catalog, categories: Iterable[str]) -> None:
        self.catalog = catalog
        self.categories = tuple(categories)
        every = (Segment(SPOT), *(Segment(LINEAR, coin) for coin in SETTLE_COINS))
        self.segments = tuple(segment for segment in every if segment.category in self.categories)

    def named(self, category: str, venue_symbol: str) -> pb.Instrument:
        return self.catalog.named(venue_symbol, _KINDS[category])

    async def learn(self, category: str, venue_symbols: Iterable[str]) -> None:
        """Read the instruments again if a reply names one that is not known, as it may have just been listed."""
        await self.catalog.learn(venue_symbols, _KINDS[category])

    def segments_of(self, symbol: str) -> tuple[Segment, ...]:
        """Where an order on record can be. Its instrument may no longer be listed, or may go by Bybit's name."""
        if "/" not in symbol:
            return self.segments
        settle_coin = symbol.partition(":")[2]
        return (Segment(LINEAR, settle_coin) if settle_coin else Segment(SPOT),)
