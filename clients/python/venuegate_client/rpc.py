"""What the generated services need from a client."""

import enum
from collections.abc import AsyncGenerator, Generator
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from venuegate_client import codec

Reply = TypeVar("Reply", bound=codec.Model)


class Idempotency(enum.Enum):
    """An RPC's `idempotency_level`."""

    IDEMPOTENCY_UNKNOWN = enum.auto()
    NO_SIDE_EFFECTS = enum.auto()
    IDEMPOTENT = enum.auto()


@dataclass(frozen=True)
class Rpc(Generic[Reply]):
    path: str
    reply: type[Reply]
    idempotency: Idempotency

    @property
    def repeatable(self) -> bool:
        return self.idempotency is not Idempotency.IDEMPOTENCY_UNKNOWN

    @property
    def writes(self) -> bool:
        return self.idempotency is not Idempotency.NO_SIDE_EFFECTS

    @property
    def has_cursor(self) -> bool:
        return self.path == "/venuegate.v1.AccountService/WatchAccount"

    @property
    def whole_states(self) -> bool:
        """Whether each message of the stream replaces the one before, and can be marked as stale."""
        return "stale" in self.reply.PROTO.DESCRIPTOR.fields_by_name

    def read(self, data: bytes) -> Reply:
        return codec.from_proto(self.reply, self.reply.PROTO.FromString(data))


class Caller(Protocol):
    def call(self, rpc: Rpc[Reply], request: codec.Model, timeout: float | None) -> Reply: ...

    def stream(self, rpc: Rpc[Reply], request: codec.Model) -> Generator[Reply, None, None]: ...


class AsyncCaller(Protocol):
    async def call(self, rpc: Rpc[Reply], request: codec.Model, timeout: float | None) -> Reply: ...

    def stream(self, rpc: Rpc[Reply], request: codec.Model) -> AsyncGenerator[Reply, None]: ...
