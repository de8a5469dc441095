"""Requests and replies as a simulator sees them, and strict reading of their parameters."""

import hmac
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeVar
from urllib.parse import parse_qsl

import msgspec

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.refusal import Refusal

T = TypeVar("T")
_AMOUNT = re.compile(r"-?[0-9]{1,24}(\.[0-9]{1,24})?")
_INTEGER = re.compile(r"-?[0-9]{1,19}")


class _Fraction(str):
    """A JSON number with a point or an exponent, as it was written."""


_DECODER = msgspec.json.Decoder(float_hook=_Fraction)


def plain(amount: Decimal, places: int = 0) -> str:
    """Without an exponent, and padded to at least `places` decimals. Never rounded."""
    whole, _, fraction = f"{amount or abs(amount):f}".partition(".")
    fraction = fraction.rstrip("0").ljust(places, "0")
    return f"{whole}.{fraction}" if fraction else whole


def number(amount: Decimal, places: int = 0) -> msgspec.Raw:
    """An exact JSON number."""
    return msgspec.Raw(plain(amount, places).encode())


class Fields:
    """Named parameters. Null and the empty string count as absent; a bad value raises `Refusal`."""

    def __init__(self, values: object) -> None:
        if not isinstance(values, Mapping):
            raise Refusal("malformed", "body")
        self.values: Mapping[str, Any] = values

    @classmethod
    def from_json(cls, text: bytes | str) -> "Fields":
        return cls(decode_json(text) if text else {})

    @classmethod
    def from_query(cls, text: str) -> "Fields":
        return cls(dict(parse_qsl(text)))

    def __contains__(self, name: str) -> bool:
        return self.values.get(name) not in (None, "")

    def text(self, name: str, default: str | None = None) -> str:
        """A string, or a number as it was written. Without a default the parameter is required."""
        if name not in self:
            if default is None:
                raise Refusal("missing", name)
            return default
        value = self.values[name]
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise Refusal("malformed", name)
        return str(value)

    def texts(self, name: str) -> list[str]:
        values = self.values.get(name) or []
        if not isinstance(values, list) or not all(type(value) is str for value in values):
            raise Refusal("malformed", name)
        return values

    def amount(self, name: str, *, quoted: bool = False) -> Decimal:
        """In plain notation only. With `quoted`, a JSON number is refused too."""
        text = self.text(name)
        if not _AMOUNT.fullmatch(text) or (quoted and type(self.values[name]) is not str):
            raise Refusal("malformed", name)
        return Decimal(text)

    def optional_amount(self, name: str, *, quoted: bool = False) -> Decimal | None:
        return self.amount(name, quoted=quoted) if name in self else None

    def integer(self, name: str, default: int | None = None, *, low: int = 0, high: int = 2**63) -> int:
        text = self.text(name, None if default is None else str(default))
        if not _INTEGER.fullmatch(text) or not low <= int(text) <= high:
            raise Refusal("malformed", name)
        return int(text)

    def optional_integer(self, name: str) -> int | None:
        return self.integer(name) if name in self else None

    def flag(self, name: str, default: bool | None = None) -> bool:
        value = self.values.get(name)
        if isinstance(value, bool):
            return value
        fallback = None if default is None else str(default).lower()
        return self.choice(name, ("true", "false"), fallback) == "true"

    def choice(self, name: str, allowed: Collection[str], default: str | None = None) -> str:
        text = self.text(name, default)
        if text != default and text not in allowed:
            raise Refusal("malformed", name)
        return text

    def lookup(self, name: str, table: Mapping[str, T], default: str | None = None) -> T:
        return table[self.choice(name, table, default)]


def decode_json(text: bytes | str) -> Any:
    """Numbers keep the form that they were written in, for `Fields` to judge."""
    try:
        return _DECODER.decode(text)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise Refusal("malformed", "body") from None


@dataclass
class Call:
    method: str
    path: str
    """As sent, like `query`."""
    query: str
    body: bytes
    headers: Mapping[str, str]
    """Names match in any letter case."""
    ip: str
    path_values: dict[str, str] = field(default_factory=dict)
    signer: Account | None = None
    """Set by the simulator once the signature has passed."""
    reply_headers: dict[str, str] = field(default_factory=dict)
    """Added to whatever the venue answers, errors included."""

    @property
    def account(self) -> Account:
        assert self.signer is not None, "the route is not private"
        return self.signer

    @property
    def params(self) -> Fields:
        return Fields.from_query(self.query)

    @property
    def json(self) -> Fields:
        return Fields.from_json(self.body)


def header_integer(call: Call, name: str) -> int | None:
    text = call.headers.get(name, "")
    return int(text) if _INTEGER.fullmatch(text) else None


def same_text(expected: str, received: str) -> bool:
    """For signatures and passcodes, whatever characters arrive."""
    return hmac.compare_digest(expected.encode(), received.encode(errors="replace"))


@dataclass(frozen=True)
class Reply:
    """`body` is sent as JSON, unless it is bytes."""

    body: object
    status: int = 200
    content_type: str = "application/json"
    headers: Mapping[str, str] = field(default_factory=dict)

    def encode(self) -> bytes:
        return self.body if isinstance(self.body, bytes) else msgspec.json.encode(self.body)


class Rejection(Exception):
    """Ends a call with an error in the venue's own words."""

    def __init__(self, reply: Reply) -> None:
        super().__init__(reply.status)
        self.reply = reply
