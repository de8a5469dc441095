"""The blocking client."""

import math
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any, Self

import grpc

from venuegate_client import codec, errors
from venuegate_client.connection import Connection, Tls, Token
from venuegate_client.gen.v1 import api
from venuegate_client.retry import CallAttempts, RetryPolicy, StreamAttempts
from venuegate_client.rpc import Reply, Rpc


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
            call = send(attempts.request, metadata=self._connection.metadata())
            with closing(_Reader(call, attempts.max_silence)) as reader:
                try:
                    for reply in map(rpc.read, reader):
                        attempts.received(reply)
                        yield reply
                    error = errors.interrupted("the stream ended")
                except grpc.RpcError as failure:
                    error = errors.interrupted("no heartbeat came") if reader.gave_up else errors.decode(failure)
            if not self._closed.is_set():
                self._closed.wait(attempts.failed(error))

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

    def __init__(self, call: Any, max_silence: float | None) -> None:
        self._call = call
        self._waiting_since = math.inf
        self._closed = threading.Event()
        self.gave_up = False
        if max_silence is not None:
            threading.Thread(target=self._guard, args=[max_silence], name="venuegate-watch", daemon=True).start()

    def __iter__(self) -> Iterator[bytes]:
        self._waiting_since = time.monotonic()
        for message in self._call:
            self._waiting_since = math.inf  # The time that the caller takes is not silence.
            yield message
            self._waiting_since = time.monotonic()

    def close(self) -> None:
        self._closed.set()
        self._call.cancel()

    def _guard(self, max_silence: float) -> None:
        while (left := self._waiting_since + max_silence - time.monotonic()) > 0:
            if self._closed.wait(min(left, max_silence)):
                return
        self.gave_up = True
        self._call.cancel()
