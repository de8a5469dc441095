"""The dead-man switch: setting it, and carrying it out when its time has run out.

A switch that has run out refuses orders by itself (see `trading_state.check`). Its orders are cancelled by whichever
replica records that it has fired: the one that armed it watches it, and so does the one with the account's lease.
"""

import asyncio
import logging
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from venuegate.gen import pb
from venuegate.kit import telemetry, times
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.commands import cancel_tag
from venuegate.orders.commands.cancel_all import MassCanceller
from venuegate.orders.commands.cancel_tag import TagCanceller
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import terms
from venuegate.orders.model.account_state import CancelAll, Switch, Switches
from venuegate.orders.risk import trading_state
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)

MOST_SWITCHES = 256
_LOOK_SECONDS = 0.5
_JOURNAL_SECONDS = 1.0  # After this, a switch that was last known to have run out is carried out without the journal.

_Fired = list[tuple[Switch, list[pb.Order]]]


class SwitchSet(NamedTuple):
    fire_ms: int  # Zero if it is disarmed.
    had_fired: bool


class DeadManSwitches:
    def __init__(self, context: AccountContext, mass_canceller: MassCanceller, tag_canceller: TagCanceller) -> None:
        self._context = context
        self._mass_canceller = mass_canceller
        self._tag_canceller = tag_canceller
        self._labels = {"venue": context.venue_name, "account": context.name}
        self._watching: asyncio.Task[None] | None = None
        self._reported = False
        # As last read: the switches, and the symbols and venue ids of the orders under each tag that has one.
        self._known = Switches()
        self._orders: dict[str, list[tuple[str, str]]] = {}

    async def set(self, request: pb.CancelAllAfterRequest, deadline: float | None) -> SwitchSet:
        terms.check_tag(request.tag)
        nanos = request.delay.seconds * 10**9 + request.delay.nanos
        if not request.HasField("delay") or not (nanos == 0 or 10**9 <= nanos <= 3600 * 10**9):
            raise invalid("delay", "is required: from 1 second to 1 hour, or zero to disarm the switch")
        setting = self._set(request.tag, nanos // 10**6, self._context.monotonic(), deadline)
        return await asyncio.shield(self._context.writes.spawn(setting))

    def watch(self, switches: Switches) -> None:
        """Keep an eye on the account's switches for as long as any is armed."""
        if switches.armed and (self._watching is None or self._watching.done()):
            self._known = switches
            telemetry.switch_firings.add(0, self._labels)  # So that the first firing shows as a rise.
            self._watching = self._context.shared.background.spawn(self._watch(), detached=True)

    def report(self, switches: Switches) -> None:
        if switches.all or self._reported:
            self._reported = bool(switches.all)
            telemetry.switches_armed.set(len(switches.armed), self._labels)
            telemetry.switches_fired.set(len(switches.all) - len(switches.armed), self._labels)

    async def _set(self, tag: str, delay_ms: int, asked: float, deadline: float | None) -> SwitchSet:
        context = self._context

        def record(tables: AccountTables) -> tuple[_Fired, Switches, SwitchSet]:
            # From the call's arrival: a write that was held up must not put the switch off.
            asked_ms = min(context.journal_ms(asked), tables.now_ms)
            last = tables.get(Switches).of(tag)
            if last is None and delay_ms and len(tables.get(Switches).all) >= MOST_SWITCHES:
                raise invalid("tag", f"would be one more than the {MOST_SWITCHES} switches allowed; disarm another")
            if last is not None and asked_ms < last.set_ms <= tables.now_ms:
                return [], tables.get(Switches), SwitchSet(last.due_ms, last.fired)  # A later call has got here first.
            had_fired = last is not None and last.has_run_out(tables.now_ms)
            fired = _fire_due(tables) if had_fired else []
            switch = Switch(tag, delay_ms, asked_ms) if delay_ms else None
            tables.put(switches := tables.get(Switches).with_switch(tag, switch))
            return fired, switches, SwitchSet(switch.due_ms if switch else 0, had_fired)

        fired, self._known, outcome = await context.write(record)
        self.watch(self._known)
        context.wake_reconciler()
        # Before the reply, so that the venue's call for cancelling all cannot meet the caller's next orders.
        await self._carry_out(fired, deadline)
        return outcome

    async def _watch(self) -> None:
        context, unrecorded = self._context, list[Switch]()
        while armed := self._known.armed:
            left_ms = min(switch.due_ms for switch in armed) - context.journal.now_ms()
            await asyncio.sleep(min(_LOOK_SECONDS, max(left_ms, 10) / 1000))
            looking = context.writes.spawn(self._look())
            try:
                await asyncio.wait_for(asyncio.shield(looking), _JOURNAL_SECONDS)
            except (GatewayError, TimeoutError):
                # Nor can anyone have renewed it, unless the journal is lost to this replica alone.
                run_out = [switch for switch in self._known.armed if switch.has_run_out(context.journal.now_ms())]
                for switch in (switch for switch in run_out if switch not in unrecorded):
                    context.writes.spawn(self._cancel(switch, None, None))
                unrecorded = run_out
                await asyncio.sleep(_LOOK_SECONDS)

    async def _look(self) -> None:
        context = self._context

        def read(tables: AccountTables) -> tuple[Switches, dict[str, list[tuple[str, str]]]]:
            switches = tables.get(Switches)
            return switches, {s.tag: tables.open_venue_ids(s.tag) for s in switches.armed if s.tag}

        self._known, self._orders = await context.read(read)
        now_ms = context.journal.now_ms()
        if any(switch.has_run_out(now_ms) or switch.set_ms > now_ms + times.SECOND for switch in self._known.armed):
            fired, self._known = await context.write(lambda tables: (_fire_due(tables), tables.get(Switches)))
            context.writes.spawn(self._carry_out(fired, None))
            context.wake_reconciler()

    async def _carry_out(self, fired: _Fired, deadline: float | None) -> None:
        if fired:
            telemetry.switch_firings.add(len(fired), self._labels)
            await asyncio.gather(*(self._cancel(switch, orders, deadline) for switch, orders in fired))

    async def _cancel(self, switch: Switch, orders: list[pb.Order] | None, deadline: float | None) -> None:
        """`orders` is None if the journal has not answered."""
        context, tag = self._context, switch.tag
        log.warning("%s: the dead-man switch for %s has fired", context.name, f"the tag {tag!r}" if tag else "all")
        try:
            if not tag:
                await self._mass_canceller.cancel_all("", deadline, trading_state.switch_refusal(context.name, switch))
            elif orders is None:
                await self._tag_canceller.cancel(tag, "", deadline, self._orders.get(tag, ()))
            else:
                await self._tag_canceller.send(orders, deadline)
        except GatewayError as error:
            log.warning("%s: the switch's cancels will be repeated: %s", context.name, error)


def _fire_due(tables: AccountTables) -> _Fired:
    """The orders are marked in the same step, so they are cancelled even if this replica stops now."""
    fired, put = [], partial(_put, tables)
    for switch in tables.get(Switches).armed:
        if switch.has_run_out(tables.now_ms):
            put(replace(switch, fired=True))
            scope = CancelAll("", tables.now_ms, finished=bool(switch.tag), tag=switch.tag)
            fired.append((switch, [record.order for record in cancel_tag.mark(scope, tables)]))
        elif switch.set_ms > tables.now_ms + times.SECOND:
            put(replace(switch, set_ms=tables.now_ms))  # The journal's clock has been set back.
    return fired


def _put(tables: AccountTables, switch: Switch) -> None:
    tables.put(tables.get(Switches).with_switch(switch.tag, switch))
