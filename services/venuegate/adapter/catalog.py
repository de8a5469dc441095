"""A venue's instruments, and the spellings that resolve to each."""

import asyncio
import difflib
import logging
from collections.abc import Awaitable, Callable, Hashable, Iterable
from typing import TypeVar

from venuegate.gen import pb
from venuegate.kit.decimals import number
from venuegate.kit.errors import GatewayError, bad_reply, invalid, quoted
from venuegate.kit.tasks import SingleFlight, Tasks
from venuegate.kit.times import SYSTEM_CLOCK, HostClock

log = logging.getLogger(__name__)
T = TypeVar("T")

_RELOAD_SECONDS = 600
_LONGEST_DOUBT_SECONDS = 60
_MOST_MISSED = 1000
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


class _Spacing:
    """Lets each cause bring about a reload at once, and then at growing intervals while it goes on."""

    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._next: dict[Hashable, tuple[float, float]] = {}  # When it may again, and the interval until then.

    def due(self, cause: Hashable, now: float) -> bool:
        return now >= self._next.get(cause, (now, 0))[0]

    def used(self, cause: Hashable, now: float) -> None:
        self._next = {key: kept for key, kept in self._next.items() if now < kept[0] + self._longest}
        interval = min(2 * self._next.get(cause, (0, 1))[1], self._longest)
        self._next[cause] = now + interval, interval


class Catalog:
    def __init__(
        self,
        venue: str,
        fetch: Callable[[], Awaitable[list[pb.Instrument]]],
        tasks: Tasks,
        clock: HostClock = SYSTEM_CLOCK,
    ) -> None:
        self._venue = venue
        self._fetch = fetch
        self._tasks = tasks
        self._now = clock.monotonic
        self._by_symbol: dict[str, pb.Instrument] = {}
        self._by_venue_name: dict[str, pb.Instrument] = {}
        self._by_name_and_kind: dict[tuple[str, int], pb.Instrument] = {}
        self._by_spelling: dict[str, dict[str, pb.Instrument]] = {}
        self._missed: dict[tuple[str, pb.InstrumentKind], float] = {}  # Names met in replies and not listed, and when.
        self._misses, self._doubts = _Spacing(_RELOAD_SECONDS), _Spacing(_LONGEST_DOUBT_SECONDS)
        self._tried = self._loaded = 0.0  # When the last reload began, and the last that succeeded.
        self._load = SingleFlight(self._reload, tasks)

    async def ready(self) -> None:
        """Load the instruments if there are none. Old ones are served while new ones are fetched."""
        if not self._by_symbol:
            await self._load()
        elif self._now() - self._tried > _RELOAD_SECONDS:
            self._tried = self._now()
            self._tasks.spawn(self._load(), detached=True)

    def doubt(self, cause: Hashable) -> asyncio.Task[None] | None:
        """Something suggests that the rules have changed. Gives the reload, unless `cause` has had one lately."""
        if not self._doubts.due(cause, self._now()):
            return None
        self._doubts.used(cause, self._now())
        return self._tasks.spawn(self._load_since(self._now()), detached=True)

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
        if folded not in self._by_spelling and (reload := self.doubt("an unknown symbol")):
            await asyncio.wait([reload])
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

    async def read_named(self, read: Callable[[], Awaitable[T]]) -> T:
        """Make a read whose rows name instruments. If one has just been listed, read again with its rules."""
        await self.ready()
        listed, rows = len(self._by_symbol), await read()
        await self.learn()
        return rows if len(self._by_symbol) == listed else await read()

    async def learn(self, venue_names: Iterable[str] = (), kind: pb.InstrumentKind = _ANY_KIND) -> None:
        """Read the instruments again if these names, or any that `named` has missed, may have just been listed."""
        for name in venue_names:
            self.named(name, kind)
        now = self._now()
        self._missed = {key: at for key, at in self._missed.items() if self._misses.due(key, now)}
        if not (missed := dict(self._missed)):
            return
        await self._load_since(latest := max(missed.values()))
        if self._loaded < latest and now - latest < _LONGEST_DOUBT_SECONDS / 2:
            message = f"{self._venue} names an instrument that is not known, and its instruments cannot be read"
            raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, message, retry_after=1.0)
        for key in missed:
            if self._missed.pop(key, None) is not None:
                self._misses.used(key, now)

    def named(self, venue_name: str, kind: pb.InstrumentKind = _ANY_KIND) -> pb.Instrument:
        """The instrument behind a name or id in a venue's reply. `kind` tells two with the same name apart.

        One that is not listed (delisted, or listed a moment ago) goes by the venue's name, with no rules.
        """
        found = self._by_name_and_kind.get((venue_name, kind)) if kind else self._by_name(venue_name)
        if found is None and len(self._missed) < _MOST_MISSED:
            self._missed.setdefault((venue_name, kind), self._now())
        return found or pb.Instrument(symbol=venue_name, venue_symbol=venue_name)

    def same(self, one: str, other: str) -> bool:
        """Whether two symbols on orders with the same id are one instrument. An unlisted one has the venue's name."""
        if one == other or (self.lists(one) and self.lists(other)):
            return one == other
        if self.lists(one) or self.lists(other):
            return self.of(one).venue_symbol.casefold() == self.of(other).venue_symbol.casefold()
        # It was removed before this process started: the journal has its symbol, and the venue gives its own name.
        return ("/" in one) != ("/" in other)

    def lists(self, symbol: str) -> bool:
        return symbol in self._by_symbol

    def kind_of(self, symbol: str) -> pb.InstrumentKind:
        """Unspecified for one that is not listed."""
        return self._by_symbol[symbol].kind if symbol in self._by_symbol else pb.INSTRUMENT_KIND_UNSPECIFIED

    def of(self, symbol: str) -> pb.Instrument:
        """The instrument of an order that is already on record."""
        return self._by_symbol.get(symbol) or self._by_name(symbol) or pb.Instrument(symbol=symbol, venue_symbol=symbol)

    def _by_name(self, venue_name: str) -> pb.Instrument | None:
        return self._by_venue_name.get(venue_name) or self._by_venue_name.get(venue_name.casefold())

    async def _load_since(self, moment: float) -> None:
        await self._load()
        if self._tried < moment:
            await self._load()  # That reload was already under way, and may have been too early.

    async def _reload(self) -> None:
        self._tried = began = self._now()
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
        # A closed contract may be listed beside the one that has replaced it, with the same assets.
        self._by_symbol |= {item.symbol: item for item in sorted(listed, key=lambda item: item.active)}
        self._loaded = began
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
