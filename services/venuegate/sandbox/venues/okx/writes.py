"""What OKX's writes share, over REST and on the socket: limits, the deadline, and a result for each item."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.okx import instruments
from venuegate.sandbox.venues.okx.errors import Failure, Json, as_failure
from venuegate.sandbox.wire import Call, Fields, decode_json

SWAP_ORDERS = Limit("a user's swap placements and amendments", 1000, 2)
_ALPHANUMERIC = re.compile(r"[A-Za-z0-9]*")


@dataclass(frozen=True, kw_only=True)
class Write:
    action: Callable[[Account, Fields], Json]
    echoes: Sequence[str]
    """The fields that an item's result repeats from the request, whether or not it failed."""
    limit: Limit
    """For each user and instrument, like `batch_limit`. A batch of one is charged here."""
    batch_limit: Limit | None = None
    most_items: int = 20
    sets_terms: bool = False
    """Whether it places or amends an order, and so heeds `expTime` and counts towards `SWAP_ORDERS`."""
    distinct: bool = False
    """Whether a batch may name an order only once."""


def identifier(fields: Fields, name: str, length: int = 32) -> str:
    """A client id or a tag; empty if there is none."""
    text = fields.text(name, "")
    if len(text) > length or not _ALPHANUMERIC.fullmatch(text):
        raise Failure(51000, name)
    return text


def items_of(values: object) -> list[Fields]:
    if not isinstance(values, list) or not values:
        raise Refusal("malformed", "body")
    return list(map(Fields, values))


class Writes:
    def __init__(self, context: Context) -> None:
        self._context = context

    def single(self, write: Write) -> Callable[[Call], Json]:
        return lambda call: self.carry_out(write, call.account, [call.json], _deadline(call), alone=True)

    def batch(self, write: Write) -> Callable[[Call], Json]:
        return lambda call: self.carry_out(write, call.account, items_of(decode_json(call.body)), _deadline(call))

    def carry_out(
        self, write: Write, account: Account, items: Sequence[Fields], deadline: int | None, *, alone: bool = False
    ) -> Json:
        """With `alone`, a parameter that cannot be read fails the request, and not just its item."""
        if len(items) > write.most_items:
            raise Failure(50025, "orders", write.most_items)
        self._charge(write, account, items)
        targets = {(each.text("ordId", ""), each.text("clOrdId", "")) for each in items} if write.distinct else items
        if len(targets) < len(items):
            raise Failure(51512)
        arrived = self._context.clock.now()
        expired = write.sets_terms and deadline is not None and deadline < arrived
        if expired and self._context.options["expired"] == "50036":
            raise Failure(50036)
        rows = [self._result(write, account, item, expired, alone) for item in items]
        failures = sum(row["sCode"] != "0" for row in rows)
        code = 0 if not failures else 1 if failures == len(rows) else 2
        message = ("", "All operations failed", "Bulk operation partially successful")[code]
        times = {"inTime": f"{arrived}000", "outTime": f"{self._context.clock.now()}999"}
        return {"code": str(code), "msg": message, "data": rows, **times}

    def _result(self, write: Write, account: Account, item: Fields, expired: bool, alone: bool) -> Json:
        row: Json = {name: str(item.values.get(name) or "") for name in write.echoes}
        try:
            if expired:
                raise Failure(50037)
            row |= {"sCode": "0", "sMsg": ""} | write.action(account, item)
        except (Refusal, Failure) as problem:
            if alone and isinstance(problem, Refusal) and problem.reason in ("missing", "malformed"):
                raise
            failure = as_failure(problem)
            row |= {"sCode": failure.code, "sMsg": failure.message}
        return row | {"subCode": "1000" if row["sCode"] == "51008" else "", "ts": str(self._context.clock.now())}

    def _charge(self, write: Write, account: Account, items: Sequence[Fields]) -> None:
        markets = [instruments.listed(self._context.exchange, item.values.get("instId")) for item in items]
        limit = write.batch_limit if write.batch_limit and len(items) > 1 else write.limit
        counts = Counter(market.name if market else "" for market in markets)
        swaps = sum(bool(market and market.settle) for market in markets) if write.sets_terms else 0
        self._context.limiter.charge(
            *((limit, f"{account.name} {name}", count) for name, count in counts.items()),
            (SWAP_ORDERS, account.name, swaps),
        )


def _deadline(call: Call) -> int | None:
    return Fields({"expTime": call.headers.get("expTime")}).optional_integer("expTime")
