"""Whether an account may place orders at all, and the fence that makes a halt hold on every replica.

A replica sends an order only within `FENCE_SECONDS` of a look at the journal that found trading allowed. So once a
halt is recorded, it need only wait that long, or until no order is waiting, and nothing more can leave.
"""

import asyncio
from contextlib import suppress

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, quoted
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import Holdings, Switch, Switches, Trading
from venuegate.orders.model.records import FollowUp
from venuegate.orders.sync.context import AccountContext

FENCE_SECONDS = 1.0
_LAST_REQUEST_SECONDS = 0.1  # For a request that was signed at the last moment to be written to its socket.
_POLL_SECONDS = 0.02


def check(tables: AccountTables, order: pb.Order, instrument: pb.Instrument) -> None:
    """For a placement or an amendment."""
    trading = tables.get(Trading)
    halted = trading.state == pb.TRADING_STATE_HALTED
    if trading.state != pb.TRADING_STATE_ACTIVE and (halted or not _reduces(tables, order, instrument)):
        raise refusal(tables.account, trading.state, trading.note)
    for switch in tables.get(Switches).all:
        if switch.tag in ("", order.tag) and switch.has_run_out(tables.now_ms):
            raise switch_refusal(tables.account, switch)


def switch_refusal(account: str, switch: Switch) -> GatewayError:
    scope = f"the tag {quoted(switch.tag)} on {account}" if switch.tag else f"all orders on {account}"
    message = f"the dead-man switch for {scope} has fired; call CancelAllAfter again to go on trading"
    return GatewayError(pb.ERROR_REASON_SWITCH_FIRED, message)


def refusal(account: str, state: int, note: str) -> GatewayError:
    rule = "is halted" if state == pb.TRADING_STATE_HALTED else "is limited to orders that reduce a position"
    message = f"trading on {account} {rule}{note and f' ({note})'}; cancels still work"
    return GatewayError(pb.ERROR_REASON_TRADING_HALTED, message)


async def change(context: AccountContext, state: pb.TradingState, note: str) -> None:
    """Returns once the state is durable, and no order that it forbids can still be sent."""
    asked = context.monotonic()

    def record(tables: AccountTables) -> bool:
        # A write can land long after its call has failed. It must not lift a halt that was ordered meanwhile.
        last = tables.get(Trading)
        if state < last.state and context.journal_ms(asked) < last.set_ms <= tables.now_ms:
            message = "another call restricted trading while this one waited for the journal; repeat it to lift that"
            raise GatewayError(pb.ERROR_REASON_TRADING_HALTED, message)
        tables.put(Trading(state, note, tables.now_ms))
        return _any_waiting(tables)

    if await context.write(record) and state != pb.TRADING_STATE_ACTIVE:
        await wait_out_senders(context)


async def wait_out_senders(context: AccountContext) -> None:
    """Call once a restriction is durable."""
    with suppress(TimeoutError):
        async with asyncio.timeout(FENCE_SECONDS + _LAST_REQUEST_SECONDS):
            while True:
                await asyncio.sleep(_POLL_SECONDS)
                with suppress(GatewayError):
                    if not await context.read_latest(_any_waiting):
                        return


def _any_waiting(tables: AccountTables) -> bool:
    records = tables.needing(FollowUp.UNCONFIRMED | FollowUp.UNSETTLED)
    return any(record.awaits_sending(tables.now_ms) for record in records)


def _reduces(tables: AccountTables, order: pb.Order, instrument: pb.Instrument) -> bool:
    if instrument.kind != pb.INSTRUMENT_KIND_SPOT:
        return order.reduce_only
    holdings = tables.get(Holdings)
    balances = pb.AccountSnapshot.FromString(holdings.snapshot).balances
    can_borrow = not holdings.read_ms or any(balance.borrowed for balance in balances)
    return order.side == pb.SIDE_SELL and not can_borrow
