"""An account at a glance, from the journal alone."""

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import OpenOrders, Switches, Trading
from venuegate.orders.model.records import FollowUp
from venuegate.orders.sync import link
from venuegate.orders.sync.context import AccountContext


def account_status(context: AccountContext, tables: AccountTables) -> pb.AccountStatus:
    heartbeat, trading = link.current(context, tables), tables.get(Trading)
    records = tables.needing(FollowUp.UNCONFIRMED | FollowUp.UNSETTLED)
    status = pb.AccountStatus(
        account=context.name,
        venue=context.venue_name,
        link_state=heartbeat.link_state,
        link_detail=heartbeat.detail,
        trading_state=pb.TradingState.Name(trading.state),
        trading_note=trading.note,
        open_orders=tables.get(OpenOrders).count,
        # A placement that is still within its time is not in doubt.
        unconfirmed_orders=sum(
            r.unconfirmed and not (r.tracking.in_flight and r.may_be_unsent(tables.now_ms)) for r in records
        ),
        pending_amendments=sum(record.tracking.amending is not None for record in records),
    )
    for switch in tables.get(Switches).all:
        fired, fire_time = switch.has_run_out(tables.now_ms), times.timestamp(switch.due_ms)
        status.switches.add(tag=switch.tag, fire_time=fire_time, fired=fired).delay.FromMilliseconds(switch.delay_ms)
    if context.settings.venue_countdown:
        status.venue_countdown.FromSeconds(context.settings.venue_countdown)
    return status
