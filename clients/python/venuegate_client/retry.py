"""Whether and when to try again. It does no I/O, so the sync and async clients share it."""

import dataclasses
import math
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic

import grpc

from venuegate_client.errors import GatewayError, OutcomeUnknownError
from venuegate_client.gen.v1.api import ErrorReason
from venuegate_client.rpc import Reply, Rpc

# A gateway that is swamped or stopping turns calls away as CANCELLED.
_PASSING = {grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED}
_BUSY = {ErrorReason.RATE_LIMITED, ErrorReason.OVERLOADED, ErrorReason.ORDER_BUSY}
# After any other reason, the attempt is known to have changed nothing at the venue.
_IN_DOUBT = {
    ErrorReason.UNSPECIFIED,
    ErrorReason.VENUE_FAILED,
    ErrorReason.BAD_VENUE_REPLY,
    ErrorReason.JOURNAL_UNAVAILABLE,
    ErrorReason.SERVICE_UNAVAILABLE,
    ErrorReason.DEADLINE_EXCEEDED,
    ErrorReason.INTERNAL,
}
# How gRPC reports a stream that a proxy has reset.
_RESET = {grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN}
_LEAST_HEARTBEAT, _MOST_HEARTBEAT = 0.2, 5.0


@dataclasses.dataclass(frozen=True, kw_only=True)
class RetryPolicy:
    """Times are in seconds."""

    max_attempts: int = 10
    first_backoff: float = 0.1
    max_backoff: float = 2.0
    max_silence: float = 15.0
    """A watch that gets not even a heartbeat for this long counts as broken."""
    on_retry: Callable[[GatewayError, float], None] | None = None
    """Called with the error and the wait before each further attempt, a watch's included."""

    def __post_init__(self) -> None:
        for name in ("max_attempts", "first_backoff", "max_backoff", "max_silence"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be a positive number")


class _Backoff:
    def __init__(self, policy: RetryPolicy) -> None:
        self._policy = policy
        self.failures = 0

    def wait(self, error: GatewayError, *, endless: bool = False, within: float = math.inf) -> float | None:
        """None if there is no attempt or no time left."""
        policy = self._policy
        backoff = min(policy.max_backoff, policy.first_backoff * 2.0 ** min(self.failures, 30))
        wait = (error.retry_after or 0.0) + backoff * random.uniform(0.5, 1.0)
        self.failures += 1
        if wait >= within or (self.failures >= policy.max_attempts and not endless):
            return None
        if policy.on_retry:
            policy.on_retry(error, wait)
        return wait


class CallAttempts:
    def __init__(self, rpc: Rpc[Any], policy: RetryPolicy, timeout: float) -> None:
        if not 0 < timeout < math.inf:
            raise ValueError("timeout must be a positive number of seconds")
        self._rpc = rpc
        self._backoff = _Backoff(policy)
        self._deadline = time.monotonic() + timeout
        self._in_doubt = False

    @property
    def time_left(self) -> float:
        return self._deadline - time.monotonic()

    def failed(self, error: GatewayError, *, closed: bool) -> float:
        """The wait before the next attempt. Raises if there is to be none."""
        # A later refusal does not lift the doubt: the earlier attempt may still be on its way.
        self._in_doubt |= self._rpc.writes and error.reason in _IN_DOUBT
        if self._rpc.repeatable and _passing(error) and not closed:
            wait = self._backoff.wait(error, within=self.time_left)
            if wait is not None:
                return wait
        raise error from None

    @contextmanager
    def keeping_doubt(self) -> Iterator[None]:
        """Whatever ends a write that is in doubt says so, be it a token that cannot be read or a closed client."""
        try:
            yield
        except Exception as error:
            if not self._in_doubt:
                raise
            if isinstance(error, GatewayError):
                raise OutcomeUnknownError(**vars(error)) from None
            raise OutcomeUnknownError(grpc.StatusCode.UNKNOWN, ErrorReason.UNSPECIFIED, str(error)) from error


class StreamAttempts(Generic[Reply]):
    """A watch that has once been open is reopened without end. Before that, a wrong address has to show.

    Trades and candles are never reopened: nothing could bring back what was missed.
    """

    def __init__(self, rpc: Rpc[Reply], policy: RetryPolicy, request: Any) -> None:
        self._rpc = rpc
        self._policy = policy
        self._backoff = _Backoff(policy)
        self._request = request
        self._last: Any = None
        self._beats = rpc.has_cursor
        # An account's heartbeats come unasked, and are for the caller: they say how the link to the venue is.
        seconds = max(_LEAST_HEARTBEAT, min(_MOST_HEARTBEAT, policy.max_silence / 3))
        self.headers = () if rpc.has_cursor else (("venuegate-heartbeat-ms", str(round(seconds * 1000))),)

    @property
    def request(self) -> bytes:
        data: bytes = self._request.SerializeToString()
        return data

    @property
    def max_silence(self) -> float | None:
        """None until the gateway has shown that it sends heartbeats. An older one does not, for market data."""
        return self._policy.max_silence if self._beats else None

    def received(self, data: bytes) -> Reply | None:
        """None for a heartbeat, which is an empty message."""
        if not data:
            self._beats = True
            return None
        reply = self._last = self._rpc.read(data)
        self._backoff.failures = 0
        if self._rpc.has_cursor:
            self._request.cursor = self._last.cursor
        return reply

    def failed(self, error: GatewayError) -> float:
        """The wait before the stream is reopened. Raises if it is not to be."""
        self._beats = self._rpc.has_cursor
        reset = error.reason is ErrorReason.UNSPECIFIED and error.code in _RESET
        curable = _passing(error) or reset or error.reason is ErrorReason.STREAM_INTERRUPTED
        if curable and (self._rpc.has_cursor or self._rpc.whole_states):
            wait = self._backoff.wait(error, endless=self._last is not None)
            if wait is not None:
                return wait
        raise error from None

    def mark_stale(self) -> Reply | None:
        """The last state again, as stale, unless the caller has been told so already."""
        if not self._rpc.whole_states or self._last is None or self._last.stale:
            return None
        stale: Reply = dataclasses.replace(self._last, stale=True)
        self._last = stale
        return stale


def _passing(error: GatewayError) -> bool:
    return error.code in _PASSING or error.reason in _BUSY
