"""Reading and writing venue JSON. Numbers never pass through a float."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar, cast

import msgspec

from venuegate.kit import decimals
from venuegate.kit.errors import GatewayError, bad_reply, quoted

log = logging.getLogger(__name__)
T = TypeVar("T")
R = TypeVar("R")

Json = bytes | msgspec.Raw
_PLAIN = re.compile(r"(?:0|[1-9][0-9]{0,39})(?:\.[0-9]{0,39}[1-9])?")  # Already in our form, as most are.
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,200}\.?[0-9]{0,200}|\.[0-9]{1,200})(?:[eE][-+]?[0-9]{1,4})?")


class Amount(str):
    """A JSON number or numeric string, in the gateway's plain form."""


class OptionalAmount(str):
    """As `Amount`, but null and "" are allowed and read as unset."""


class Id(str):
    """An id sent as a string or as an integer of any size."""


UNSET = OptionalAmount()
NULL = msgspec.Raw(b"null")


class Wire(msgspec.Struct, rename="camel"):
    """The base of a reply's shape. Fields that it does not name are ignored."""


def _convert(kind: type, value: object) -> str:
    if type(value) is str and _PLAIN.fullmatch(value):
        return cast(str, kind(value))
    if kind is OptionalAmount and value in (None, ""):
        return UNSET
    if kind is Id:
        if type(value) is int or (isinstance(value, str) and value and value.isprintable()):
            return Id(value)
        raise ValueError("Expected an id")
    if type(value) in (int, str, Decimal) and _NUMBER.fullmatch(text := str(value)):
        return cast(str, kind(decimals.plain(Decimal(text))))
    raise ValueError("Expected a number")


@cache
def _decoder(shape: Any) -> msgspec.json.Decoder[Any]:
    # Not strict: venues quote integers and booleans in one reply and not in the next.
    return msgspec.json.Decoder(shape, strict=False, dec_hook=_convert, float_hook=Decimal)


def decode(data: Json, shape: type[T]) -> T:
    try:
        return cast(T, _decoder(cast(Any, shape)).decode(data))
    except msgspec.ValidationError as error:
        raise bad_reply(str(error)[:200]) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise bad_reply("it is not JSON") from None


def decode_or_none(data: Json, shape: type[T]) -> T | None:
    try:
        return decode(data, shape)
    except GatewayError:
        return None


encode: Callable[[object], bytes] = msgspec.json.Encoder(decimal_format="number").encode


def present(fields: Mapping[str, object]) -> dict[str, object]:
    """A request body without its unset fields. False and 0 are values, and stay."""
    return {name: value for name, value in fields.items() if value is not None and value != ""}


def known(table: Mapping[T, R], value: T, what: str) -> R:
    """Translate a venue's enum where a guess would be dangerous, as with a side."""
    if value not in table:
        raise bad_reply(f"unknown {what} {quoted(str(value))}")
    return table[value]


def inverted(table: Mapping[T, R]) -> dict[R, T]:
    return {value: key for key, value in table.items()}


def usable_rows(rows: Iterable[msgspec.Raw], shape: type[T], parse: Callable[[T], R | None]) -> list[R]:
    """Parse a list of instruments, where one bad row must not stop trading in all the others.

    `parse` gives None for a row that is sound but of no use, such as a kind that is not traded.
    """
    parsed: list[R] = []
    problem = None
    for index, row in enumerate(rows):
        try:
            if (item := parse(decode(row, shape))) is not None:
                parsed.append(item)
        except GatewayError as error:
            log.warning("skipping instrument row %d: %s", index, error)
            problem = error
    if problem and not parsed:
        raise problem
    return parsed
