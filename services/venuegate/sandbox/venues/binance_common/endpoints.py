"""A row of the table of endpoints, which serves both REST and the WebSocket API."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.wire import Fields, Rejection, Reply

Json = dict[str, object]
Weight = int | Callable[[Fields], int]


@dataclass(frozen=True)
class Request:
    params: Fields
    owner: Account | None

    @property
    def account(self) -> Account:
        assert self.owner is not None, "the endpoint is public"
        return self.owner


@dataclass(frozen=True)
class Endpoint:
    target: str
    """The method and the path."""
    operation: str
    handler: Callable[[Request], object]
    weight: Weight = 1
    _: KW_ONLY
    access: Literal["public", "key", "read", "trade"] = "public"
    """`key` wants the API key alone. `read` and `trade` want a signature too."""
    socket: str = ""
    """Its method on the WebSocket API."""
    reads: str | None = None
    """Its parameters, where any other is refused."""
    orders: tuple[int, ...] = ()
    """What it adds to each of the account's order counts."""
    free_on_success: bool = False


def by_symbol(one: int, every: int) -> Weight:
    return lambda params: one if "symbol" in params else every


def by_limit(default: int, *steps: tuple[int, int]) -> Weight:
    """Each step is the largest `limit` that it covers, and its weight."""

    def weight(params: Fields) -> int:
        limit = params.integer("limit", default)
        return next((cost for most, cost in steps if limit <= most), steps[-1][1])

    return weight


def failure(code: int, message: str, status: int = 400) -> Reply:
    return Reply({"code": code, "msg": message}, status)


def reject(code: int, message: str, status: int = 400) -> Rejection:
    return Rejection(failure(code, message, status))


def missing(name: str) -> Reply:
    return failure(-1102, f"Mandatory parameter '{name}' was not sent, was empty/null, or malformed.")


def not_required(name: str) -> Rejection:
    return reject(-1106, f"Parameter '{name}' sent when not required.")


def bad_combination() -> Rejection:
    return reject(-1128, "Combination of optional parameters invalid.")


BAD_VALUES = {
    "timeInForce": (-1115, "Invalid timeInForce."),
    "type": (-1116, "Invalid orderType."),
    "side": (-1117, "Invalid side."),
    "interval": (-1120, "Invalid interval."),
}
"""Parameters whose bad values have a code of their own."""
