"""Recording what came of one attempt to place an order. Each function is safe to run again after itself."""

import msgspec

from venuegate.gen import pb
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.permit import WithdrawnError
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import state
from venuegate.orders.model.records import Record
from venuegate.orders.sync.context import AccountContext

# Where one of these stopped the order, it is the better explanation.
_PLAIN_CAUSES = (pb.ERROR_REASON_TRADING_HALTED, pb.ERROR_REASON_SWITCH_FIRED, pb.ERROR_REASON_NEVER_PLACED)


def copy_of(record: Record) -> Record:
    """One that has no row."""
    order = pb.Order()
    order.CopyFrom(record.order)
    return Record(order, msgspec.structs.replace(record.tracking))


def publish_unconfirmed(key: str, tables: AccountTables) -> Record | None:
    """Tell the world that an order in flight is UNCONFIRMED. From then on it cannot be deleted."""
    record = tables.by_key(key)
    if record is not None and record.tracking.in_flight:
        tables.save(record, publish=True)
    return record


def record_unsent(key: str, attempt: int, tables: AccountTables) -> None:
    """For an intent whose write seemed to fail. If it is there all the same, it need not wait to be disproved."""
    record = tables.by_key(key)
    if record is not None and record.tracking.attempt == attempt:
        record_failure(record, state.never_placed("the journal failed before it was sent", WithdrawnError), 0, tables)


def record_acceptance(context: AccountContext, intent: Record, seen: pb.Order, tables: AccountTables) -> Record | None:
    # With no row under the key, the journal has lost the intent, and it is put back.
    record = tables.by_key(intent.order.client_order_id) or copy_of(intent)
    if record.tracking.attempt != intent.tracking.attempt:
        return None  # The key has been used again since the loss. Reconciliation will adopt this order.
    record.tracking.send_by_ms = 0
    if not record.id:
        record.order.venue_order_id = ""  # So that it is saved, and merged with what was adopted in its place.
    context.recorder.identify(tables, record, seen)
    return record


def record_failure(intent: Record, error: GatewayError, signed_ms: int, tables: AccountTables) -> Record | None:
    """None if the key is free again. `signed_ms` is the venue's time in the request's signature, if it has one."""
    record, effect = tables.by_key(intent.order.client_order_id), error.effect
    if record is None and effect is not Effect.NONE:
        record = copy_of(intent)
    if record is None or record.tracking.attempt != intent.tracking.attempt:
        return None if effect is Effect.NONE else intent
    tracking = record.tracking
    if not record.unconfirmed:
        return record  # The venue's socket has already shown it.
    if effect is Effect.NONE and tracking.in_flight:
        tables.delete(record)
        return None
    if effect is Effect.UNKNOWN:
        if signed_ms and tracking.send_by_ms:
            # Its validity was counted from the last moment at which it might have left.
            validity = tracking.valid_until_ms - tracking.send_by_ms
            sooner = max(0, tracking.venue_valid_until_ms - signed_ms - validity)
            tracking.valid_until_ms -= sooner
            tracking.venue_valid_until_ms -= sooner
        tracking.awaited_until_ms = 0
    else:
        # A caller that has been told UNCONFIRMED must see the order end, not vanish.
        explained = effect is Effect.REFUSED or error.reason in _PLAIN_CAUSES
        state.reject(record.order, error if explained else state.never_placed(error.message), tables.now_ms)
    tracking.send_by_ms = 0
    tables.save(record, publish=tracking.in_flight or record.final)
    return record
