"""The step that decides whether an order may be placed, and records the intent to. It is one transaction."""

from dataclasses import dataclass

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.commands.permits import SIGNING_SECONDS, JournalPermit
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import lookalikes, state
from venuegate.orders.model.account_state import Cancels
from venuegate.orders.model.exposure import position_name
from venuegate.orders.model.records import FollowUp, Record, Tracking
from venuegate.orders.risk import trading_state
from venuegate.orders.risk.limits import Assessment, RiskEngine
from venuegate.orders.sync.context import AccountContext


class LookalikeError(GatewayError):
    """An order that could not be told from this one is still in doubt."""


@dataclass(frozen=True, slots=True)
class Intent:
    """A caller's order, checked as far as that needs no journal."""

    order: pb.Order
    instrument: pb.Instrument
    fingerprint: str
    spelling: str
    assessment: Assessment
    arrived: float  # By the monotonic clock.


def cancelled_unsent() -> GatewayError:
    return state.never_placed("it was cancelled before it was sent")


def same_order(record: Record, fingerprint: str, symbol: str) -> pb.Order:
    """The order under a key that has been given again."""
    if (record.tracking.fingerprint, record.order.symbol) != (fingerprint, symbol):
        problem = "was already used for a different order; read it with GetOrder, or use a new key"
        raise invalid("client_order_id", problem, pb.ERROR_REASON_KEY_REUSED)
    return record.order


def rehearse(risk: RiskEngine, intent: Intent, tables: AccountTables) -> None:
    if used := tables.by_key(intent.order.client_order_id):
        same_order(used, intent.fingerprint, intent.order.symbol)
        return
    trading_state.check(tables, intent.order, intent.instrument)
    risk.admit(tables, intent.order, intent.assessment)


def record_intent(
    context: AccountContext,
    risk: RiskEngine,
    intent: Intent,
    permit: JournalPermit,
    attempt: int,
    tables: AccountTables,
) -> Record:
    """The record under the key. It is this call's to send if it is in flight and has this `attempt`."""
    if used := tables.by_key(intent.order.client_order_id) or _reclaim(intent, tables):
        return used
    record = _new_record(context, intent, permit, attempt, tables.now_ms)
    order = record.order
    trading_state.check(tables, order, intent.instrument)
    cancels, arrived_ms = tables.get(Cancels), context.journal_ms(intent.arrived)
    if cancels.overtook(order, arrived_ms, tables.now_ms):
        order.cancel_requested, record.tracking.send_by_ms = True, 0
        state.reject(order, cancelled_unsent(), tables.now_ms)
        tables.save(record, publish=True)
        return record
    if arrived_ms <= cancels.forgotten_ms <= tables.now_ms:
        message = "too many unknown orders were cancelled meanwhile to tell if this was one, so nothing was sent"
        raise GatewayError(pb.ERROR_REASON_OVERLOADED, message, retry_after=0.1)
    exposure = risk.admit(tables, order, intent.assessment)
    if context.recorder.lacks_client_ids:
        _keep_lookalikes_apart(tables, order, context.list_lag_ms)
    if exposure is not None:
        tables.put(exposure, position_name(order))
    tables.save(record)
    return record


def check_still_wanted(intent: Intent, attempt: int, tables: AccountTables) -> None:
    """Halts and cancels reach an order that is waiting for its turn through this one check."""
    trading_state.check(tables, intent.order, intent.instrument)
    record = tables.by_key(intent.order.client_order_id)
    if record is None or record.tracking.attempt != attempt:
        message = "the journal has lost the order's intent, so nothing was sent"
        raise GatewayError(pb.ERROR_REASON_JOURNAL_UNAVAILABLE, message, retry_after=0.1)
    if record.order.cancel_requested or record.final:
        raise cancelled_unsent()


def _new_record(context: AccountContext, intent: Intent, permit: JournalPermit, attempt: int, now_ms: int) -> Record:
    order = pb.Order()
    order.CopyFrom(intent.order)
    order.status = pb.ORDER_STATUS_UNCONFIRMED
    times.set_millis(order.create_time, now_ms)
    times.set_millis(order.update_time, now_ms)
    send_by_ms, validity = context.journal_ms(permit.send_by + SIGNING_SECONDS), context.account.validity_ms
    reply_by_ms = send_by_ms + round(context.venue_settings.timeout * 1000)
    tracking = Tracking(
        fingerprint=intent.fingerprint,
        spelling=intent.spelling,
        attempt=attempt,
        in_flight=True,
        created_ms=now_ms,
        send_by_ms=send_by_ms,
        since_ms=permit.earliest_ms,
        valid_until_ms=send_by_ms + validity,
        venue_valid_until_ms=permit.latest_ms + validity,
        awaited_until_ms=reply_by_ms if context.recorder.lacks_client_ids else 0,
        estimate=intent.assessment.estimate,
        changed_ms=now_ms,
    )
    return Record(order, tracking)


def _reclaim(intent: Intent, tables: AccountTables) -> Record | None:
    """After the journal has lost an intent, its order is adopted as if from elsewhere. Its client id gives it away."""
    order = intent.order
    for record in tables.by_venue_client_id(order.venue_client_order_id) if order.venue_client_order_id else ():
        if not record.order.client_order_id and lookalikes.alike(order, record.order):
            record.order.client_order_id = order.client_order_id
            record.order.tag, record.order.caller, record.order.replaces = order.tag, order.caller, order.replaces
            record.tracking.fingerprint, record.tracking.spelling = intent.fingerprint, intent.spelling
            tables.save(record, publish=True)
            return record
    return None


def _keep_lookalikes_apart(tables: AccountTables, order: pb.Order, list_lag_ms: int) -> None:
    for other in tables.needing(FollowUp.UNCONFIRMED):
        may_yet_land = tables.now_ms <= other.tracking.valid_until_ms + list_lag_ms
        if (may_yet_land or not other.tracking.ambiguous) and lookalikes.alike(order, other.order):
            raise LookalikeError(
                pb.ERROR_REASON_OVERLOADED,
                "an order with the same terms is still unconfirmed, and this venue could not tell the two "
                "apart, so nothing was sent; try again, or change the price or quantity",
                retry_after=1.0,
            )
