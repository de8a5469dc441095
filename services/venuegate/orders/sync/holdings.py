"""Reading an account's balances and positions, and publishing what has changed."""

import itertools
from collections.abc import Iterable, Sequence
from typing import cast

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import Positions
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.tasks import all_of
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import Holdings
from venuegate.orders.sync.context import AccountContext

# Long enough for a new instrument to be listed, and for history to be read over again with it.
_CHANGES_KEPT_MS = 15 * times.MINUTE


async def balances(context: AccountContext) -> list[pb.Balance]:
    return sorted(await context.account.balances(), key=lambda balance: balance.asset)


async def positions(context: AccountContext) -> list[pb.Position]:
    if pb.FEATURE_POSITIONS not in context.features:
        return []
    shown = await context.venue.catalog.read_named(cast(Positions, context.account).positions)
    return sorted((position for position in shown if position.quantity != "0"), key=_position_key)


async def refresh(context: AccountContext) -> None:
    began, snapshot = context.monotonic(), pb.AccountSnapshot()

    async def read_balances() -> None:
        snapshot.balances.extend(await balances(context))

    async def read_positions() -> None:
        snapshot.positions.extend(await positions(context))

    await all_of(read_balances(), read_positions())
    context.shared.heard_at, ended_ms = context.monotonic(), context.venue.clock.now_ms()
    changed = await context.write(lambda tables: _record(tables, snapshot, context.journal_ms(began), ended_ms))
    assets = [name for name in changed if "/" not in name]
    if len(assets) > 1 and not _pairs(assets, context.venue.catalog):
        context.venue.catalog.doubt(" ".join(assets))  # They may have traded as a pair that is new.


def symbols_touched(holdings: Holdings, catalog: Catalog) -> list[str]:
    """The symbols that recent changes in the holdings point to. Some venues list history only by symbol."""
    names = [name for name, _ in holdings.changes]
    return [*filter(catalog.lists, names), *_pairs(names, catalog)]


def _pairs(assets: Sequence[str], catalog: Catalog) -> list[str]:
    return list(filter(catalog.lists, map("/".join, itertools.permutations(assets, 2))))


def _record(tables: AccountTables, snapshot: pb.AccountSnapshot, read_ms: int, venue_ms: int) -> list[str]:
    """Unless a later read has got here first. Gives the assets and symbols whose amounts have changed."""
    last = tables.get(Holdings)
    if read_ms < last.read_ms <= tables.now_ms:
        return []
    before = pb.AccountSnapshot.FromString(last.snapshot)
    changed = _publish_balances(tables, before.balances, snapshot.balances)
    changed = (changed if last.read_ms else []) + _publish_positions(tables, before.positions, snapshot.positions)
    changes = {name: at_ms for name, at_ms in last.changes if at_ms > read_ms - _CHANGES_KEPT_MS}
    changes |= dict.fromkeys(changed, read_ms)
    tables.put(Holdings(snapshot.SerializeToString(), read_ms, venue_ms, tuple(changes.items())))
    return changed


def _publish_balances(tables: AccountTables, before: Iterable[pb.Balance], now: Iterable[pb.Balance]) -> list[str]:
    old, changed = {balance.asset: balance for balance in before}, []
    for balance in now:
        if (was := old.pop(balance.asset, None)) != balance:
            tables.publish(pb.WatchAccountResponse(balance=balance))
            if was is None or was.total != balance.total:
                changed.append(balance.asset)
    for asset in old:
        tables.publish(pb.WatchAccountResponse(balance=pb.Balance(asset=asset, total="0", available="0")))
    return [*changed, *old]


def _publish_positions(tables: AccountTables, before: Iterable[pb.Position], now: Iterable[pb.Position]) -> list[str]:
    old, changed = {_position_key(position): position for position in before}, []
    for position in now:
        if (was := old.pop(_position_key(position), None)) != position:
            tables.publish(pb.WatchAccountResponse(position=position))
            if was is None or was.quantity != position.quantity:
                changed.append(position.symbol)
    for symbol, side, mode in old:
        closed = pb.Position(symbol=symbol, side=side, margin_mode=mode, quantity="0")
        tables.publish(pb.WatchAccountResponse(position=closed))
        changed.append(symbol)
    return changed


def _position_key(position: pb.Position) -> tuple[str, pb.PositionSide, pb.MarginMode]:
    return position.symbol, position.side, position.margin_mode
