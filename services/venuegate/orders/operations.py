"""Withdrawals, transfers and margin changes, each at most once for its request id."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from google.protobuf.message import Message

from venuegate.gen import pb
from venuegate.kit import context, times
from venuegate.kit.clock import again_after_skew
from venuegate.kit.errors import Effect, GatewayError, invalid
from venuegate.kit.permit import Permit
from venuegate.orders import terms
from venuegate.orders.desk import Desk
from venuegate.orders.intent import Intent
from venuegate.orders.journal.books import Books

log = logging.getLogger(__name__)

Send = Callable[[Permit], Awaitable[str]]


class Operations:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._running: dict[str, asyncio.Task[pb.Operation]] = {}

    async def once(
        self, request_id: str, what: Message, send: Send, permit: Callable[[], None] | None = None
    ) -> pb.Operation:
        """`what` holds the request's terms in one spelling, and no routing fields.

        `permit` may refuse a new request. It has no say over the repeat of one already made.
        """
        terms.check_key("request_id", request_id)
        while (earlier := self._running.get(request_id)) and not earlier.done():
            await asyncio.wait([earlier])
        run = self._desk.writes.spawn(
            self._carry_out(request_id, terms.fingerprint(what), send, permit or (lambda: None))
        )
        self._running[request_id] = run
        run.add_done_callback(lambda _: self._running.get(request_id) is run and self._running.pop(request_id))
        operation = await asyncio.shield(run)
        if operation.status == pb.OPERATION_STATUS_REJECTED:
            raise GatewayError.from_failure(operation.failure)
        return operation

    async def _carry_out(
        self, request_id: str, fingerprint: str, send: Send, permit: Callable[[], None]
    ) -> pb.Operation:
        context.deadline.set(context.send_by())
        return await again_after_skew(lambda: self._attempt(request_id, fingerprint, send, permit))

    async def _attempt(self, request_id: str, fingerprint: str, send: Send, permit: Callable[[], None]) -> pb.Operation:
        desk = self._desk
        operation = pb.Operation(
            account=desk.name,
            request_id=request_id,
            status=pb.OPERATION_STATUS_UNCONFIRMED,
            create_time=times.timestamp(times.now_ms()),
        )

        def earlier(books: Books) -> pb.Operation | None:
            found = books.operation(request_id)
            if found is not None and found[1] != fingerprint:
                raise invalid("request_id", "was already used for a different request", pb.ERROR_REASON_KEY_REUSED)
            return None if found is None else found[0]

        def begin(books: Books) -> pb.Operation | None:
            if (found := earlier(books)) is None:
                permit()
                books.save_operation(operation, fingerprint)
            return found

        if (found := await desk.read(earlier)) is None:
            permit()
            await desk.venue.clock.ready()
            found = await desk.write(begin)
        if found is not None:
            return found
        try:
            operation.venue_id = await send(Intent(context.send_by(), 0, times.LATEST))
            operation.status = pb.OPERATION_STATUS_ACCEPTED
        except GatewayError as error:
            if error.effect is Effect.NONE:
                await desk.insist(lambda books: books.delete_operation(request_id), lambda: None)
                raise
            operation.failure.CopyFrom(error.to_failure())
            if error.effect is Effect.REFUSED:
                operation.status = pb.OPERATION_STATUS_REJECTED
            else:
                log.warning("%s: request %r is unconfirmed: %s", desk.name, request_id, error)
        await desk.insist(lambda books: books.save_operation(operation, fingerprint), lambda: None)
        return operation
