"""Following the venue's private socket, and recording what it pushes."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import aclosing

from venuegate.adapter.protocol import AccountEvent, Signal
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.reconcile.schedule import BackgroundJob, describe
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

log = logging.getLogger(__name__)

_MOST_PUSHES = 10_000
_IN_ONE_WRITE = 200
_STEADY_SECONDS = 10.0


class PushListener:
    """`sweep` is called when something may have been missed, and is to be read over REST."""

    def __init__(self, context: AccountContext, reader: VenueReader, sweep: Callable[[], None]) -> None:
        self._context = context
        self._reader = reader
        self._sweep = sweep
        self._pushed: list[pb.Order | pb.Fill] = []
        self.recording = BackgroundJob("record pushes", self._record, context)
        self.problem = "the venue's socket is not connected yet" if context.venue.has_account_socket else ""
        self.holdings_changed = False

    @property
    def connected(self) -> bool:
        return self._context.venue.has_account_socket and not self.problem

    async def run(self) -> None:
        """Until cancelled."""
        context, backoff = self._context, self._context.backoff(0.25, 30)
        while True:
            began = context.monotonic()
            try:
                await context.venue.catalog.ready()
                async with aclosing(context.account.watch()) as events:
                    async for event in events:
                        self._take(event)
                raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, "the venue's socket closed")
            except Exception as error:
                if self.connected and context.monotonic() - began > _STEADY_SECONDS:
                    backoff.reset()
                self.problem, delay = describe(error), backoff.delay(error)
                message = "%s: %s; polling, and connecting again in %.1f s"
                log.warning(message, context.name, self.problem, delay, exc_info=not isinstance(error, GatewayError))
                context.wake_reconciler()
            await asyncio.sleep(delay)

    def _take(self, event: AccountEvent) -> None:
        if event is Signal.SUBSCRIBED:
            self.problem = ""
            self._sweep()
        elif event is Signal.HOLDINGS_CHANGED:
            self.holdings_changed = True
        elif isinstance(event, Signal) or len(self._pushed) >= _MOST_PUSHES:
            self._sweep()  # A push was lost, or the journal is not keeping up and this one is dropped.
        else:
            self._pushed.append(event)
            self.recording.want()

    async def _record(self) -> None:
        recorder, events = self._context.recorder, self._pushed[:_IN_ONE_WRITE]

        def record(tables: AccountTables) -> None:
            for event in events:
                if isinstance(event, pb.Order):
                    recorder.orders(tables, [event])
                else:
                    recorder.fills(tables, [event])

        del self._pushed[:_IN_ONE_WRITE]
        try:
            events = await self._without_new_symbols(events)
            await self._context.write(record)
        except BaseException:
            self._sweep()
            raise
        if self._pushed:
            self.recording.want()

    async def _without_new_symbols(self, events: list[pb.Order | pb.Fill]) -> list[pb.Order | pb.Fill]:
        """A push of an instrument that has just been listed was read without its rules, so it is read again."""
        catalog = self._context.venue.catalog
        if all(catalog.lists(event.symbol) for event in events):
            return events
        await catalog.learn()
        new = {e.symbol: catalog.of(e.symbol).symbol for e in events if catalog.of(e.symbol).symbol != e.symbol}
        if new:
            self._reader.new_symbols = self._reader.new_symbols.union(new.values())
            self._sweep()
        return [event for event in events if event.symbol not in new]
