"""What can be told from a decoded reply without knowing the exchange."""

from collections.abc import Iterator
from typing import Any

Path = tuple[Any, ...]

_CODE_KEYS = ("sCode", "code", "retCode", "error_code", "err_code", "err-code", "label", "error", "id")
_MORE_CODE_KEYS = ("new_order_failure_reason", "preview_failure_reason")
_MESSAGE_KEYS = ("sMsg", "msg", "retMsg", "message", "err_msg", "err-msg", "error_description", "error_details")
_MORE = ("hasmore", "hasnext", "hasnextpage", "more")
_TOTALS = ("total", "totalcount", "totalnum", "totalsize")


def complaint(reply: Any) -> tuple[str, str]:
    """The code and the words of an error. The innermost come first: an envelope may only say that something failed."""
    if not isinstance(reply, dict):
        return "", ""
    for key in ("data", "error_response", "errors", "error"):
        inner = reply.get(key)
        inner = inner[0] if inner and isinstance(inner, list) else inner
        if isinstance(inner, str) and isinstance(reply[key], list) and key != "data":
            return inner, ""
        if isinstance(inner, dict) and (key != "data" or "sCode" in inner) and (found := _own_complaint(inner))[0]:
            return found
    return _own_complaint({key: value for key, value in reply.items() if key != "id"})


def _own_complaint(fields: dict[str, Any]) -> tuple[str, str]:
    codes = [str(fields[key]) for key in (*_CODE_KEYS, *_MORE_CODE_KEYS) if type(fields.get(key)) in (str, int)]
    telling = [code for code in codes if code not in ("", "0") and not code.startswith("UNKNOWN_")]
    words = (fields[key] for key in _MESSAGE_KEYS if fields.get(key) and isinstance(fields[key], str))
    return next(iter(telling or codes), ""), next(words, "")


def tables(node: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Each list of rows near the top of a reply, with the way to it. Rows may also be filed under their ids."""
    if isinstance(node, list):
        yield path, node
    elif isinstance(node, dict) and len(path) < 3:
        if path and node and all(isinstance(row, dict) for row in node.values()):
            yield path, node
        for key, inner in node.items() if len(path) < 2 else ():
            yield from tables(inner, (*path, key))


def count_rows(reply: Any) -> int:
    """ccxt may return fewer, as it filters some lists."""
    return max((len(rows) for _, rows in tables(reply)), default=0)


def says_more(reply: Any) -> bool:
    """Whether the envelope says that there are rows beyond these."""
    envelopes = [reply, *reply.values()] if isinstance(reply, dict) else []
    for key, value in (item for each in envelopes if isinstance(each, dict) for item in each.items()):
        name = key.replace("_", "").lower()
        if (name in _MORE and value is True) or (name in _TOTALS and type(value) is int and value > count_rows(reply)):
            return True
    return False


def holds_empty_list(node: object) -> bool:
    if isinstance(node, dict):
        return any(map(holds_empty_list, node.values()))
    return isinstance(node, list) and (not node or any(holds_empty_list(each) for each in node if each != []))
