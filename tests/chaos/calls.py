"""Making calls as callers do, on whichever replica, and writing each one into the account's history."""

import asyncio
import time

from tests.promises.history import UNHEARD, Call
from tests.support.client import CallError
from venuegate.gen import pb

WORTH_REPEATING = UNHEARD | {
    *("RATE_LIMITED", "OVERLOADED", "BUDGET_UNAVAILABLE", "TRADING_HALTED", "ORDER_BUSY"),
    *("VENUE_UNREACHABLE", "VENUE_FAILED", "BAD_VENUE_REPLY", "CLOCK_SKEW"),
}
PATIENT = (20,)
MIXED = (0.05, 1, 1, 8, 8, 8, 20, 20)
MOST_SECONDS = 600


class Caller:
    def __init__(self, cluster, account, random):
        self._clients = cluster.clients
        self._account = account
        self.random = random

    async def insist(self, method, fields, deadlines=MIXED, **noted):
        """Repeats the call until it gets an answer that repeating would not change."""
        give_up = time.monotonic() + MOST_SECONDS
        while True:
            call = await self.once(method, fields() if callable(fields) else fields, deadlines, **noted)
            if call.rejected or call.outcome not in WORTH_REPEATING:
                return call
            assert time.monotonic() < give_up, f"{self._account.name}: no answer in {MOST_SECONDS} s: {call}"
            await asyncio.sleep(self.random.uniform(0.1, 0.5))

    async def once(self, method, fields, deadlines=MIXED, **noted):
        replica, seconds = self.random.randrange(2), self.random.choice(deadlines)
        hangs_up = seconds <= 1 and self.random.random() < 0.5
        call = Call(replica=replica, began=time.monotonic(), **noted)
        call.prompt &= seconds > 1
        self._account.history.calls.append(call)
        rpc = getattr(self._clients[replica], method)
        try:
            async with asyncio.timeout(seconds / 4 if hangs_up else None):
                _note_reply(call, await rpc(account=self._account.name, timeout=seconds, **fields))
        except TimeoutError:
            call.outcome = "CANCELLED"
        except CallError as error:
            call.outcome = error.reason or (error.code.name if error.code.name in UNHEARD else "UNAVAILABLE")
            call.rejected = "order_status" in error.metadata
            call.prompt &= bool(error.reason)  # Otherwise it may never have reached the gateway.
        call.ended = time.monotonic()
        return call


def _note_reply(call, reply):
    call.outcome = "OK"
    if hasattr(reply, "results"):
        [reply] = reply.results
        if reply.HasField("failure"):
            call.outcome = pb.ErrorReason.Name(reply.failure.reason).removeprefix("ERROR_REASON_")
            call.rejected = "order_status" in reply.failure.metadata
    if isinstance(reply, pb.AmendOrderResponse):
        call.accepted = reply.operation.status == pb.OPERATION_STATUS_ACCEPTED
    elif isinstance(reply, pb.ReplaceOrderResponse) and not reply.HasField("order"):
        call.kind = "replace"
    elif call.kind == "cancel_tag" and reply.out_of_reach.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
        call.outcome = "JOURNAL_UNAVAILABLE"  # An order that is left to the operator stays out of reach for good.
    elif call.ok and hasattr(reply, "order"):
        call.order = reply.order
