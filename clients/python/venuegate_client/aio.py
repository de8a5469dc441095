"""The asyncio client."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from typing import Self

import grpc

from venuegate_client import codec, errors
from venuegate_client.connection import Connection, Tls, Token
from venuegate_client.gen.v1 import api
from venuegate_client.retry import CallAttempts, RetryPolicy, StreamAttempts
from venuegate_client.rpc import Reply, Rpc
from venuegate_client.switch import AsyncSwitchKeeper, Renewals


class AsyncClient:
    """`Client` for asyncio. Make it inside the event loop that will use it.

    Cancelling a task does not recall its write. Prefer `timeout`, whose error says whether the outcome is known.
    """

    def __init__(
        self,
        address: str,
        *,
        token: Token | None = None,
        tls: Tls | None = None,
        allow_plaintext: bool = False,
        timeout: float = 30.0,
        retry: RetryPolicy | None = None,
    ) -> None:
        self._connection = Connection(address, token, tls, allow_plaintext)
        self._channel = self._connection.open(grpc.aio)
        self._timeout = timeout
        self._retry = retry or RetryPolicy()
        self._closed = False
        self.trading = api.AsyncTradingService(self)
        self.account = api.AsyncAccountService(self)
        self.market_data = api.AsyncMarketDataService(self)
        self.admin = api.AsyncAdminService(self)

    def keep_armed(
        self,
        *,
        account: str,
        delay: float,
        tag: str = "",
        on_fired: Callable[[], object] | None = None,
        on_failure: Callable[[Exception], object] | None = None,
    ) -> AsyncSwitchKeeper:
        """For `async with`: arms a dead-man switch of `delay` seconds, and renews it until the block ends."""
        renewals = Renewals(account, tag, delay, on_fired, on_failure)
        return AsyncSwitchKeeper(self.trading, renewals, lambda: self._closed)

    async def call(self, rpc: Rpc[Reply], request: codec.Model, timeout: float | None) -> Reply:
        data = codec.to_proto(request).SerializeToString()
        attempts = CallAttempts(rpc, self._retry, self._timeout if timeout is None else timeout)
        send = self._channel.unary_unary(rpc.path)
        while True:
            with attempts.keeping_doubt():
                try:
                    return rpc.read(await send(data, timeout=attempts.time_left, metadata=self._connection.metadata()))
                except (grpc.RpcError, asyncio.CancelledError) as failure:
                    await asyncio.sleep(attempts.failed(_decode(failure), closed=self._closed))

    async def stream(self, rpc: Rpc[Reply], request: codec.Model) -> AsyncGenerator[Reply, None]:
        attempts = StreamAttempts(rpc, self._retry, codec.to_proto(request))
        send = self._channel.unary_stream(rpc.path)
        while not self._closed:
            call = send(attempts.request, metadata=self._connection.metadata() + attempts.headers)
            try:
                while True:
                    async with asyncio.timeout(attempts.max_silence):
                        data = await call.read()
                    if data is grpc.aio.EOF:
                        break
                    if reply := attempts.received(data):
                        yield reply
                error = errors.interrupted("the stream ended")
            except TimeoutError:
                error = errors.interrupted("no heartbeat came")
            except (grpc.RpcError, asyncio.CancelledError) as failure:
                error = _decode(failure)
            finally:
                call.cancel()
            if not self._closed:
                wait = attempts.failed(error)
                if stale := attempts.mark_stale():
                    yield stale
                await asyncio.sleep(wait)

    async def close(self) -> None:
        """Fails the calls in flight, and ends the streams without an error."""
        self._closed = True
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


def _decode(failure: BaseException) -> errors.GatewayError:
    if isinstance(failure, grpc.RpcError):
        return errors.decode(failure)
    # grpc.aio raises CancelledError both for a cancelled task and for a cancelled call.
    if (task := asyncio.current_task()) is None or task.cancelling():
        raise failure
    return errors.GatewayError(grpc.StatusCode.CANCELLED, api.ErrorReason.UNSPECIFIED, "the call was cancelled")
