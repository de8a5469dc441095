"""A gRPC client for tests: `await client.PlaceOrder(account=..., ...)`."""

import asyncio
import inspect
import time

import grpc

from venuegate.gen import pb
from venuegate.server import status
from venuegate.server.contract import CANONICAL, METHODS

BY_NAME = {method.name: method for method in METHODS} | CANONICAL


class CallError(Exception):
    def __init__(self, failure):
        super().__init__(f"{failure.code().name}: {failure.details()}")
        details = status.from_trailers(failure.trailing_metadata())
        self.code = failure.code()
        self.message = failure.details()
        self.reason = details and details.reason_name
        self.field = details and details.field
        self.retry_after = details and details.retry_after
        self.metadata = details.metadata if details else {}
        self.trailers = tuple(failure.trailing_metadata() or ())


class Stream:
    def __init__(self, call):
        self._call = call
        self.seen = []

    async def next(self, timeout=30):
        try:
            async with asyncio.timeout(timeout):  # Python 3.11's `wait_for` can swallow a cancellation.
                message = await self._call.read()
        except grpc.aio.AioRpcError as failure:
            raise CallError(failure) from None
        assert message is not grpc.aio.EOF, "the stream ended"
        self.seen.append(message)
        return message

    async def until(self, condition, timeout=30):
        """The first further message that meets the condition."""
        async with asyncio.timeout(timeout):
            while not condition(message := await self.next(timeout)):
                pass
        return message

    def close(self):
        self._call.cancel()


class Client:
    def __init__(self, address, token=None, credentials=None, options=()):
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.max_reconnect_backoff_ms", 200), *options]
        if credentials is None:
            self.channel = grpc.aio.insecure_channel(address, options)
        else:
            self.channel = grpc.aio.secure_channel(address, credentials, options)
        self.metadata = [("authorization", f"Bearer {token}")] if token else []

    def __getattr__(self, name):
        if name not in BY_NAME:
            raise AttributeError(name)
        return lambda timeout=30, **fields: self.call(BY_NAME[name], BY_NAME[name].request(**fields), timeout)

    def call(self, method, request, timeout=30):
        """An awaitable reply, or a `Stream`."""
        codecs = (method.request.SerializeToString, method.response.FromString)
        if method.streaming:
            return Stream(self.channel.unary_stream(method.path, *codecs)(request, metadata=self.metadata))
        return self._reply(self.channel.unary_unary(method.path, *codecs), request, timeout)

    async def _reply(self, call, request, timeout):
        try:
            return await call(request, timeout=timeout, metadata=self.metadata)
        except grpc.aio.AioRpcError as failure:
            raise CallError(failure) from None

    async def limit(self, account, key, **changes):
        """Rest a buy of 0.01 BTC, well under the market."""
        return (await self.PlaceOrder(**limit_order(key, account=account, **changes))).order

    async def market(self, account, key, **changes):
        """Sell 0.01 BTC at market. Every venue can size a sell by quantity."""
        terms = {"type": pb.ORDER_TYPE_MARKET, "side": pb.SIDE_SELL, "price": ""} | changes
        return await self.limit(account, key, **terms)

    async def order_reaches(self, account, key, *statuses, timeout=40):
        """Wait for the gateway to learn of it by itself: this does not make it ask the venue."""

        async def reached():
            order = (await self.GetOrder(account=account, client_order_id=key, journal_only=True)).order
            return order.status in statuses and order

        return await eventually(reached, timeout)

    async def everything(self, name, rows, **fields):
        """All pages of a list."""
        found, token = [], ""
        while True:
            page = await getattr(self, name)(**fields, page_token=token)
            found += getattr(page, rows)
            if not (token := page.next_page_token):
                return found

    async def close(self):
        await self.channel.close()


def limit_order(key, **changes):
    # Where a venue lists only contracts, BTC/USDT resolves to the perpetual.
    terms = {"symbol": "BTC/USDT", "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT}
    return {"client_order_id": key, "quantity": "0.01", "price": "50000"} | terms | changes


async def refusal(call):
    """The error that a call must end in."""
    try:
        reply = await call
    except CallError as error:
        return error
    raise AssertionError(f"expected an error, got: {reply}")


async def eventually(condition, timeout=30):
    """The first true value of `condition`, which may be async."""
    give_up = time.monotonic() + timeout
    while True:
        value = condition()
        if value := (await value if inspect.isawaitable(value) else value):
            return value
        assert time.monotonic() < give_up, f"not true within {timeout} s: {condition}"
        await asyncio.sleep(0.03)
