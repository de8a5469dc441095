"""Programs that quote: they amend and replace tagged orders, cancel by tag, and let their switch fire now and then."""

import asyncio
from datetime import timedelta
from decimal import Decimal

from venuegate.gen import pb

_TAGS = ("bids", "asks", "spared")  # Nothing cancels the last by its tag.


class Quoter:
    def __init__(self, world, callers):
        self._world, self._callers, self._random = world, callers, world.random("quoter")

    async def quote(self):
        callers, random, request = self._callers, self._random, self._callers.order()
        request.type, request.price, request.tag = pb.ORDER_TYPE_LIMIT, request.price or "100", random.choice(_TAGS)
        await callers.place(request)
        key, quantity, earlier = request.client_order_id, Decimal(request.quantity), []
        for number in range(1, random.choice((1, 2, 3, 4))):
            # Its price differs from any that the order has had, so that every amendment has something to change.
            change = {"request_id": f"{key}a{number}", "price": f"{request.price}.{number}"}
            if random.random() < 0.6:
                change["quantity"] = str(quantity * random.choice((1, 2, 5)))
            earlier.append(pb.AmendOrderRequest(client_order_id=key, **change))
            repeats = [random.choice(earlier)] if random.random() < 0.3 else []
            await asyncio.gather(*map(self._amend, (earlier[-1], *repeats)))
        if random.random() < 0.7:
            await self._replace(request, quantity * random.choice((1, 1, 2)))

    async def supervise(self, end):
        """One call at a time for each tag."""
        await asyncio.gather(*(self._supervise(tag, end) for tag in _TAGS[:2]))

    async def _supervise(self, tag, end):
        random, world = self._random, self._world
        while (left := end - world.now()) > 0.001:
            await asyncio.sleep(min(left, random.expovariate(1 / 15)))
            if random.random() < 0.5:
                request = pb.CancelAllOrdersRequest(tag=tag)
                call, reply = await self._callers.call("cancel_tag", "CancelAllOrders", request, tag=tag)
                if reply and reply.HasField("out_of_reach"):
                    call.outcome = pb.ErrorReason.Name(reply.out_of_reach.reason).removeprefix("ERROR_REASON_")
                world.note("operator", "cancels the tag", tag, f"from {call.began:.3f}", call.outcome)
                continue
            for pause in (1, 1, random.choice((1, 8, 30))):
                await self._arm(tag, 3)
                await asyncio.sleep(pause)
            while not (await self._arm(tag, 0)).ok:
                await asyncio.sleep(0.5)

    async def _arm(self, tag, delay):
        request = pb.CancelAllAfterRequest(tag=tag, delay=timedelta(seconds=delay))
        call, _ = await self._callers.call("arm", "CancelAllAfter", request, tag=tag, delay=delay)
        self._world.note("operator", "sets the switch of", tag, "to", delay, f"from {call.began:.3f}", call.outcome)
        return call

    async def _amend(self, request):
        target = request.client_order_id
        call, reply = await self._callers.call("amend", "AmendOrder", request, key=request.request_id, target=target)
        call.accepted = bool(reply) and reply.operation.status == pb.OPERATION_STATUS_ACCEPTED
        self._world.note("caller", "amends", repr(target), "by", call.key, call.outcome, "accepted" * call.accepted)

    async def _replace(self, old, total):
        key, new_key = old.client_order_id, self._callers.order().client_order_id
        request = pb.ReplaceOrderRequest(client_order_id=key, new_client_order_id=new_key, quantity=str(total))
        noted = {"key": new_key, "target": key, "total": total, "tag": old.tag}
        for _ in range(3):
            self._world.note("caller", "replaces", repr(key), "by", repr(new_key), "for", total)
            call, reply = await self._callers.call("place", "ReplaceOrder", request, **noted)
            if reply and not reply.HasField("order"):
                call.kind = "replace"
            else:
                self._callers.heard(call, reply and reply.order)
            if call.ok and self._random.random() < 0.8:
                return
            await asyncio.sleep(self._random.uniform(0, 1))
