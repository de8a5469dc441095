"""Page sizes and tokens. A token holds a place and a hash of its query, and nothing else."""

import base64
import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import msgspec

from venuegate.kit.errors import invalid

T = TypeVar("T")

MAX_PAGE = 1000
_DEFAULT_PAGE = 100
_LARGEST_NUMBER = 2**63 - 1


def bounded(field: str, given: int, default: int, most: int) -> int:
    if not 0 <= given <= most:
        raise invalid(field, f"must be between 1 and {most}, or left out for {default}")
    return given or default


class Page:
    def __init__(self, request: Any) -> None:
        self.size = bounded("page_size", request.page_size, _DEFAULT_PAGE, MAX_PAGE)
        self._token: str = request.page_token
        query = type(request)()
        query.CopyFrom(request)
        query.ClearField("page_token")
        named = query.DESCRIPTOR.full_name.encode() + query.SerializeToString(deterministic=True)
        self._query = hashlib.sha256(named).hexdigest()[:12]

    @property
    def first(self) -> bool:
        return not self._token

    def numbers(self, count: int | None = None) -> list[int]:
        """The place to go on from, of `count` numbers if that is given. Empty on the first page."""
        place = self._place(list[int])
        if place and (count not in (None, len(place)) or not all(0 <= n <= _LARGEST_NUMBER for n in place)):
            raise _bad_token()
        return place

    def token(self, *place: int | str) -> str:
        return base64.urlsafe_b64encode(msgspec.json.encode([self._query, place])).decode().rstrip("=")

    def of(self, rows: Sequence[T], key: Callable[[T], str]) -> tuple[list[T], str]:
        """This page of a whole list, by a key that is unique in it; and the next page's token."""
        after = self._place(list[str])
        rest = sorted((row for row in rows if [key(row)] > after), key=key)
        page = rest[: self.size]
        return page, self.token(key(page[-1])) if len(rest) > self.size else ""

    def _place(self, shape: type[list[T]]) -> list[T]:
        if self.first:
            return []
        try:
            query, raw = msgspec.json.decode(base64.urlsafe_b64decode(self._token + "=="), type=tuple[str, msgspec.Raw])
            place = msgspec.json.decode(raw, type=shape)
        except (ValueError, RecursionError):
            raise _bad_token() from None
        if query != self._query or not place:
            raise _bad_token()
        return place


def _bad_token() -> Exception:
    return invalid("page_token", "is not from this query; repeat the other fields unchanged, or leave it out")
