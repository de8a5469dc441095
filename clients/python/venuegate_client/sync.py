"""The blocking client."""

import inspect
import math
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any, Self

import grpc

from venuegate_client import codec, errors
from venuegate_client.connection import Connection, Tls, Token
from venuegate_client.gen.v1 import api
from venuegate_client.retry import CallAttempts, RetryPolicy, StreamAttempts
from venuegate_client.rpc import Reply, Rpc
from venuegate_client.switch import Renewals, SwitchKeeper


class Client:
    """One channel to a gateway's replicas. Threads can share it.

    `timeout` is the seconds that a call may take with all its retries. A `token` that is a function is asked
    before each attempt. A venue's own service wraps the client: `FairdeskService(client)`.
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
        self._channel = self._connection.open(grpc)
        self._timeout = timeout
        self._retry = retry or RetryPolicy()
        self._closed = threading.Event()
        self.trading = api.TradingService(self)
        self.account = api.AccountService(self)
        self.market_data = api.MarketDataService(self)
        self.admin = api.AdminService(self)

    def keep_armed(
        self,
        *,
        account: str,
        delay: float,
        tag: str = "",
        on_fired: Callable[[], object] | None = None,
        on_failure: Callable[[Exception], object] | None = None,
    ) -> SwitchKeeper:
        """For `with`: arms a dead-man switch of `delay` seconds, and renews it until the block ends."""
        if any(map(inspect.iscoroutinefunction, (on_fired, on_failure))):
            raise TypeError("an async callback needs AsyncClient")
        renewals = Renewals(account, tag, delay, on_fired, on_failure)
        return SwitchKeeper(self.trading, renewals, self._closed.is_set)

    def call(self, rpc: Rpc[Reply], request: codec.Model, timeout: float | None) -> Reply:
        data = codec.to_proto(request).SerializeToString()
        attempts = CallAttempts(rpc, self._retry, self._timeout if timeout is None else timeout)
        send = self._channel.unary_unary(rpc.path)
        while True:
            with attempts.keeping_doubt():
                try:
                    return rpc.read(send(data, timeout=attempts.time_left, metadata=self._connection.metadata()))
                except grpc.RpcError as failure:
                    self._closed.wait(attempts.failed(errors.decode(failure), closed=self._closed.is_set()))

    def stream(self, rpc: Rpc[Reply], request: codec.Model) -> Generator[Reply, None, None]:
        attempts = StreamAttempts(rpc, self._retry, codec.to_proto(request))
        send = self._channel.unary_stream(rpc.path)
        while not self._closed.is_set():
            call = send(attempts.request, metadata=self._connection.metadata() + attempts.headers)
            with closing(_Reader(call, attempts)) as reader:
                try:
                    yield from filter(None, map(attempts.received, reader))
                    error = errors.interrupted("the stream ended")
                except grpc.RpcError as failure:
                    error = errors.interrupted("no heartbeat came") if reader.gave_up else errors.decode(failure)
            if not self._closed.is_set():
                wait = attempts.failed(error)
                if stale := attempts.mark_stale():
                    yield stale
                self._closed.wait(wait)

    def close(self) -> None:
        """Fails the calls in flight, and ends the streams without an error."""
        self._closed.set()
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Reader:
    """A call's messages. gRPC's blocking read has no timeout, so a thread cancels a call that stays silent."""

    def __init__(self, call: Any, attempts: StreamAttempts[Any]) -> None:
        self._call = call
        self._attempts = attempts
        self._waiting_since = math.inf
        self._closed = threading.Event()
        self._guarded = False
        self.gave_up = False

    def __iter__(self) -> Iterator[bytes]:
        self._start_waiting()
        for message in self._call:
            self._waiting_since = math.inf  # The time that the caller takes is not silence.
            yield message
            self._start_waiting()

    def close(self) -> None:
        self._closed.set()
        self._call.cancel()

    def _start_waiting(self) -> None:
        self._waiting_since = time.monotonic()
        if not self._guarded and (max_silence := self._attempts.max_silence) is not None:
            self._guarded = True
            threading.Thread(target=self._guard, args=[max_silence], name="venuegate-watch", daemon=True).start()

    def _guard(self, max_silence: float) -> None:
        while (left := self._waiting_since + max_silence - time.monotonic()) > 0:
            if self._closed.wait(min(left, max_silence)):
                return
        self.gave_up = True
        self._call.cancel()
