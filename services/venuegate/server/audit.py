"""One log line for each write, naming who asked for what and how it ended."""

import logging
from typing import Any

from google.protobuf.message import Message

from venuegate.gen import pb
from venuegate.server.access import Caller
from venuegate.server.contract import Method, enum_names

log = logging.getLogger("venuegate.audit")

_LONGEST_TEXT = 128
_MOST_ITEMS = 100
_ORDER_STATUSES = {number: name for name, number in pb.OrderStatus.items()}


def record(part: str, method: Method, caller: Caller | None, request: Message | None, reply: Any, outcome: str) -> None:
    if not log.isEnabledFor(logging.INFO):
        return
    name = caller and caller.name
    fields: dict[str, object] = {"part": part, "caller": name, "method": method.name, "outcome": outcome}
    if request is not None:
        fields["request"] = _summary(request)
    if reply is not None:
        fields["result"] = _result(reply)
    # Made by hand: `log.info` would first search the stack for its caller.
    log.handle(log.makeRecord(log.name, logging.INFO, "", 0, "audit", (), None, extra={"fields": fields}))


def _summary(message: Any) -> dict[str, object]:
    summary: dict[str, object] = {}
    for field, value in message.ListFields():
        if type(value) is str:
            value = value[:_LONGEST_TEXT]
        elif names := enum_names(field):
            value = names.get(value, value)
        elif field.message_type is not None:
            value = [_summary(item) for item in value[:_MOST_ITEMS]] if field.is_repeated else _summary(value)
        elif field.is_repeated:
            value = list(value[:_MOST_ITEMS])
        summary[field.name] = value
    return summary


def _result(reply: Any) -> object:
    """Only the ids and statuses: the terms are in the request."""
    results: list[object] = []
    for field, value in reply.ListFields():
        match field.name:
            case "order":
                return {"status": _ORDER_STATUSES[value.status], "venue_id": value.venue_order_id}
            case "operation":
                return {"status": pb.OperationStatus.Name(value.status), "venue_id": value.venue_id}
            case "orders":
                return {"orders": len(value)}
            case "failure":
                return pb.ErrorReason.Name(value.reason)
            case "results":
                results += [_result(item) for item in value]
    return results or None
