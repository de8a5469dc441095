"""One log line for each write, naming who asked for what and how it ended."""

import logging
from typing import Any

from google.protobuf.message import Message

from venuegate.server.access import Caller
from venuegate.server.contract import Method

log = logging.getLogger("venuegate.audit")

_LONGEST_TEXT = 128
_MOST_ITEMS = 100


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
        if field.message_type is not None:
            value = [_summary(item) for item in value[:_MOST_ITEMS]] if field.is_repeated else _summary(value)
        elif field.is_repeated:
            value = list(value[:_MOST_ITEMS])
        elif isinstance(value, str):
            value = value[:_LONGEST_TEXT]
        elif field.enum_type is not None and value in field.enum_type.values_by_number:
            value = field.enum_type.values_by_number[value].name
        summary[field.name] = value
    return summary


def _result(reply: Any) -> object:
    """Only the ids and statuses: the terms are in the request."""
    results: list[object] = []
    for field, value in reply.ListFields():
        if field.name == "results":
            results += [_result(item) for item in value]
        elif field.name == "orders":
            return {"orders": len(value)}
        elif field.name == "failure":
            return field.message_type.fields_by_name["reason"].enum_type.values_by_number[value.reason].name
        elif field.name in ("order", "operation"):
            status = field.message_type.fields_by_name["status"].enum_type.values_by_number[value.status].name
            return {"status": status, "venue_id": value.venue_order_id if field.name == "order" else value.venue_id}
    return results or None
