"""Whether the gateway is keeping up with the venue, as watchers are told it."""

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import LinkStatus
from venuegate.orders.sync.context import AccountContext


def current(context: AccountContext, tables: AccountTables) -> pb.Heartbeat:
    """What a replica last said counts only while it still holds the account's lease."""
    link = tables.get(LinkStatus)
    if link.live and link.replica != context.journal.leader(tables):
        link = LinkStatus(detail="no replica has caught up with the venue since the last one stopped")
    return _heartbeat(link, tables.now_ms)


def record(tables: AccountTables, link: LinkStatus) -> None:
    if tables.get(LinkStatus).live != link.live:
        tables.publish(pb.WatchAccountResponse(heartbeat=_heartbeat(link, tables.now_ms)))
    tables.put(link)


def _heartbeat(link: LinkStatus, now_ms: int) -> pb.Heartbeat:
    link_state = pb.LINK_STATE_LIVE if link.live else pb.LINK_STATE_DEGRADED
    return pb.Heartbeat(time=times.timestamp(now_ms), link_state=link_state, detail=link.detail)
