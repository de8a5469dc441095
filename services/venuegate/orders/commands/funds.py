"""Withdrawals, transfers and margin changes, each at most once for its request id."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import cast

from google.protobuf.message import Message

from venuegate.adapter.protocol import Withdraw
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import again_after_skew
from venuegate.kit.errors import Effect, GatewayError, quoted
from venuegate.kit.permit import Permit
from venuegate.orders.commands import permits
from venuegate.orders.journal.tables import AccountTables, StoredOperation
from venuegate.orders.model import terms
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)

Send = Callable[[Permit], Awaitable[str]]


@dataclass(frozen=True)
class _Request:
    id: str
    fingerprint: str
    send: Send
    allow: Callable[[], None]  # Raises if these terms may not be sent.
    send_by: float

    def earlier(self, tables: AccountTables) -> StoredOperation | None:
        """What has been recorded under the id. With nothing there, this request must be allowed."""
        found = tables.operation_like(self.id, self.fingerprint)
        if found is None:
            self.allow()
        return found


class Funds:
    def __init__(self, context: AccountContext) -> None:
        self._context = context
        self._running: dict[str, asyncio.Task[pb.Operation]] = {}

    async def withdraw(
        self, request_id: str, asset: str, amount: str, address: str, deadline: float | None
    ) -> pb.Operation:
        context, allowed = self._context, self._context.settings.withdrawals
        asset = next((name for name in allowed.addresses if name.casefold() == asset.casefold()), asset)

        def allow() -> None:
            if not allowed.enabled:
                problem = f"withdrawals are off for {context.name}; its configuration must enable them"
            elif address not in allowed.addresses.get(asset, ()):
                problem = f"{quoted(address)} is not among {context.name}'s withdrawal addresses for {quoted(asset)}"
            else:
                return
            raise GatewayError(pb.ERROR_REASON_WITHDRAWAL_NOT_ALLOWED, problem)

        what = pb.WithdrawRequest(asset=asset.upper(), amount=amount, address=address)
        send = partial(cast(Withdraw, context.account).withdraw, asset, amount, address)
        return await self.once(request_id, what, send, deadline=deadline, allow=allow)

    async def once(
        self,
        request_id: str,
        what: Message,
        send: Send,
        *,
        deadline: float | None,
        allow: Callable[[], None] = lambda: None,
    ) -> pb.Operation:
        """`what` holds the request's terms in one spelling, and no routing fields.

        `allow` may refuse a new request. It has no say over the repeat of one already made.
        """
        terms.check_key("request_id", request_id)
        while (earlier := self._running.get(request_id)) and not earlier.done():
            await asyncio.wait([earlier])
        send_by = permits.send_by(deadline, self._context.monotonic())
        request = _Request(request_id, terms.fingerprint(what), send, allow, send_by)
        run = self._running[request_id] = self._context.writes.spawn(again_after_skew(partial(self._attempt, request)))
        run.add_done_callback(lambda _: self._running.get(request_id) is run and self._running.pop(request_id))
        operation = await asyncio.shield(run)
        if operation.status == pb.OPERATION_STATUS_REJECTED:
            raise GatewayError.from_failure(operation.failure)
        return operation

    async def _attempt(self, request: _Request) -> pb.Operation:
        context = self._context
        if found := await context.read(request.earlier):
            return found.operation
        await context.venue.clock.ready()
        operation = pb.Operation(
            account=context.name,
            request_id=request.id,
            status=pb.OPERATION_STATUS_UNCONFIRMED,
            create_time=times.timestamp(context.journal.now_ms()),
        )
        ours = StoredOperation(operation, request.fingerprint, context.shared.random.getrandbits(52) + 1)

        def begin(tables: AccountTables) -> StoredOperation | None:
            if (found := request.earlier(tables)) is None:
                tables.save_operation(ours)
            return found

        def free_the_id(tables: AccountTables) -> None:
            # Not if it is a later attempt's by now: this write may be repeating one that was committed.
            if (found := tables.operation(request.id)) and found.attempt == ours.attempt:
                tables.delete_operation(request.id)

        try:
            if found := await context.write(begin):
                return found.operation
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                context.write_eventually(("unsent", ours.attempt), free_the_id)
            raise
        try:
            operation.venue_id = await request.send(permits.JournalPermit(context, request.send_by))
            operation.status = pb.OPERATION_STATUS_ACCEPTED
        except GatewayError as error:
            if error.effect is Effect.NONE:
                await context.write_with_retry(free_the_id)
                raise
            operation.failure.CopyFrom(error.to_failure())
            if error.effect is Effect.REFUSED:
                operation.status = pb.OPERATION_STATUS_REJECTED
            else:
                log.warning("%s: request %r is unconfirmed: %s", context.name, request.id, error)
        await context.write_with_retry(lambda tables: tables.save_operation(ours))
        return operation
