"""A venue's instruments, and the spellings that resolve to each."""

import difflib
import logging
import time
from collections.abc import Awaitable, Callable, Iterable

from venuegate.gen import pb
from venuegate.kit.decimals import number
from venuegate.kit.errors import GatewayError, bad_reply, invalid, quoted
from venuegate.kit.tasks import Shared, Tasks

log = logging.getLogger(__name__)

_RELOAD_SECONDS = 600
_RELOAD_ON_MISS_SECONDS = 60
_ANY_KIND = pb.INSTRUMENT_KIND_UNSPECIFIED


def instrument(kind: pb.InstrumentKind, venue_symbol: str, base: str, quote: str, settle: str = "") -> pb.Instrument:
    """An active instrument with its canonical symbol. The adapter adds the venue's rules."""
    if not (venue_symbol and base and quote):
        raise bad_reply("an instrument lacks its name, base or quote")
    base, quote, settle = asset(base), asset(quote), asset(settle)
    inverse = kind == pb.INSTRUMENT_KIND_INVERSE_PERPETUAL
    return pb.Instrument(
        symbol=f"{base}/{quote}:{settle}" if settle else f"{base}/{quote}",
        venue_symbol=venue_symbol,
        kind=kind,
        base_asset=base,
        quote_asset=quote,
        settle_asset=settle,
        active=True,
        quantity_unit=pb.QUANTITY_UNIT_CONTRACTS if inverse else pb.QUANTITY_UNIT_BASE,
    )


def asset(name: str) -> str:
    """Upper case, unless the venue's mixed case means something, as in kPEPE."""
    return name.upper() if name.islower() else name


class Catalog:
    def __init__(self, venue: str, fetch: Callable[[], Awaitable[list[pb.Instrument]]], tasks: Tasks) -> None:
        self._venue = venue
        self._fetch = fetch
        self._tasks = tasks
        self._by_symbol: dict[str, pb.Instrument] = {}
        self._by_venue_name: dict[str, pb.Instrument] = {}
        self._by_name_and_kind: dict[tuple[str, int], pb.Instrument] = {}
        self._sought: dict[tuple[str, int], float] = {}  # Names that a reload did not find, with when.
        self._by_spelling: dict[str, dict[str, pb.Instrument]] = {}
        self._tried = 0.0
        self._reloads = 0  # Those begun.
        self._load = Shared(self._reload, tasks)

    async def ready(self) -> None:
        """Load the instruments if there are none. Old ones are served while new ones are fetched."""
        if not self._by_symbol:
            await self._load()
        elif time.monotonic() - self._tried > _RELOAD_SECONDS:
            self._tried = time.monotonic()
            self._tasks.spawn(self._load(), detached=True)

    async def all(self) -> list[pb.Instrument]:
        await self.ready()
        return [self._by_symbol[symbol] for symbol in sorted(self._by_symbol)]

    async def resolve(self, spelling: str, field: str = "symbol") -> pb.Instrument:
        """The instrument that a caller means."""
        if not spelling:
            raise invalid(field, "is required; ListInstruments gives the choices")
        await self.ready()
        if spelling in self._by_symbol:
            return self._by_symbol[spelling]
        folded = spelling.casefold()
        if folded not in self._by_spelling and time.monotonic() - self._tried > _RELOAD_ON_MISS_SECONDS:
            await self._load()
        matches = list(self._by_spelling.get(folded, {}).values())
        if len(matches) > 1:
            matches = [match for match in matches if match.venue_symbol == spelling] or matches
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = " or ".join(match.symbol for match in matches)
            raise invalid(field, f"{quoted(spelling)} could be {choices}; give one of these exactly")
        close = difflib.get_close_matches(spelling[:40].upper(), self._by_symbol, n=3, cutoff=0.5)
        hint = f"did you mean {' or '.join(close)}?" if close else "ListInstruments gives the choices"
        problem = f"{quoted(spelling)} is not listed on {self._venue}; {hint}"
        raise invalid(field, problem, pb.ERROR_REASON_SYMBOL_NOT_FOUND)

    async def learn(self, venue_names: Iterable[str], kind: pb.InstrumentKind = _ANY_KIND) -> None:
        """Read the instruments again if a reply has a name that is not known, as it may have just been listed.

        One that stays unknown, such as a delisted pair's, causes a reload once a minute at most.
        """
        now = time.monotonic()
        self._sought = {key: at for key, at in self._sought.items() if now - at < _RELOAD_ON_MISS_SECONDS}
        new = [name for name in venue_names if (name, kind) not in self._sought and not self.named(name, kind).kind]
        if new:
            reloads = self._reloads
            await self._load()
            if self._reloads == reloads and not all(self.named(name, kind).kind for name in new):
                await self._load()  # That reload was already under way, and may have been too early.
            self._sought |= {(name, kind): now for name in new}

    def named(self, venue_name: str, kind: pb.InstrumentKind = _ANY_KIND) -> pb.Instrument:
        """The instrument behind a name or id in a venue's reply. `kind` tells two with the same name apart.

        One that is not listed (delisted, or listed a moment ago) goes by the venue's name, with no rules.
        """
        if kind:
            found = self._by_name_and_kind.get((venue_name, kind))
        else:
            found = self._by_venue_name.get(venue_name) or self._by_venue_name.get(venue_name.casefold())
        if found is None:
            self._tried = min(self._tried, time.monotonic() - _RELOAD_SECONDS + _RELOAD_ON_MISS_SECONDS)
        return found or pb.Instrument(symbol=venue_name, venue_symbol=venue_name)

    def lists(self, symbol: str) -> bool:
        return symbol in self._by_symbol

    def kind_of(self, symbol: str) -> pb.InstrumentKind:
        """Unspecified for one that is not listed."""
        return self._by_symbol[symbol].kind if symbol in self._by_symbol else pb.INSTRUMENT_KIND_UNSPECIFIED

    def of(self, symbol: str) -> pb.Instrument:
        """The instrument of an order that is already on record."""
        return self._by_symbol.get(symbol) or self.named(symbol)

    async def _reload(self) -> None:
        self._reloads += 1
        self._tried = time.monotonic()
        try:
            listed = [item for item in await self._fetch() if _has_sound_rules(item)]
            if not listed:
                raise bad_reply(f"{self._venue} lists no usable instrument")
        except GatewayError as error:
            if not self._by_symbol:
                raise
            log.warning("keeping %s's instruments as they were: %s", self._venue, error)
            return
        for gone in self._by_symbol.values():
            gone.active = False  # Orders and fills can outlive their instrument.
        self._by_symbol |= {item.symbol: item for item in listed}
        self._index()

    def _index(self) -> None:
        instruments = self._by_symbol.values()
        self._by_venue_name = {item.venue_symbol.casefold(): item for item in instruments}
        self._by_venue_name |= {i.venue_instrument_id: i for i in instruments if i.venue_instrument_id}
        self._by_venue_name |= {item.venue_symbol: item for item in instruments}
        self._by_name_and_kind = {(item.venue_symbol, item.kind): item for item in instruments}
        # "BTC/USDT" may stand for the perpetual only where it cannot be mistaken for spot.
        only_contracts = all(item.kind != pb.INSTRUMENT_KIND_SPOT for item in instruments)
        self._by_spelling = {}
        for item in instruments:
            spellings = {item.symbol, item.venue_symbol}
            if only_contracts:
                spellings.add(item.symbol.partition(":")[0])
            for spelling in spellings:
                self._by_spelling.setdefault(spelling.casefold(), {})[item.symbol] = item


def _has_sound_rules(item: pb.Instrument) -> bool:
    sound = all(number(size) > 0 for size in (item.tick_size, item.step_size) if size)
    if not sound:
        log.warning("skipping instrument %r: its tick or step is not above zero", item.venue_symbol)
    return sound
