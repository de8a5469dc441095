"""Between the generated dataclasses and their protobuf messages."""

import dataclasses
import enum
import keyword
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any, ClassVar, Protocol, Self, TypeAlias, TypeVar

Amount: TypeAlias = Decimal | str | int

_MOST_DIGITS = 40


class Model(Protocol):
    PROTO: ClassVar[Any]


M = TypeVar("M", bound=Model)


class OpenEnum(enum.Enum):
    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        """A value from a later gateway reads as UNSPECIFIED."""
        return cls(0) if isinstance(value, int) else None


@dataclasses.dataclass(frozen=True, slots=True)
class _Field:
    attribute: str
    label: str  # For messages.
    shape: object  # Sequence, Mapping, or neither.
    read: Callable[[Any], Any]
    write: Callable[[Any], Any]


def to_proto(model: Model) -> Any:
    """TypeError or ValueError names the field that cannot be sent as it is."""
    values: dict[str, Any] = {}
    for name, field in _fields(type(model)).items():
        if (value := getattr(model, field.attribute)) is None:
            continue
        try:
            if field.shape is Sequence:
                if isinstance(value, str) or not isinstance(value, Iterable):
                    raise TypeError(f"must be a sequence, not {type(value).__name__}")
                values[name] = [field.write(item) for item in value]
            elif field.shape is Mapping:
                values[name] = {key: field.write(item) for key, item in value.items()}
            else:
                values[name] = field.write(value)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{field.label}: {error}") from None
    return model.PROTO(**values)


def from_proto(kind: type[M], message: Any) -> M:
    fields, values = _fields(kind), dict[str, Any]()
    for descriptor, value in message.ListFields():
        field = fields[descriptor.name]
        if field.shape is Sequence:
            values[field.attribute] = tuple(map(field.read, value))
        elif field.shape is Mapping:
            values[field.attribute] = {key: field.read(item) for key, item in value.items()}
        else:
            values[field.attribute] = field.read(value)
    return kind(**values)


@cache
def _fields(kind: Any) -> dict[str, _Field]:
    hints, fields = typing.get_type_hints(kind), {}
    for name in kind.PROTO.DESCRIPTOR.fields_by_name:
        attribute = name + "_" * keyword.iskeyword(name)
        hint = hints[attribute]
        shape = typing.get_origin(hint)
        if shape in (Sequence, Mapping):
            hint = typing.get_args(hint)[-1]
        leaf = (typing.get_args(hint) or [hint])[0]  # The first of a union.
        fields[name] = _Field(attribute, f"{kind.__name__}.{attribute}", shape, *_converters(leaf))
    return fields


def _converters(kind: Any) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """How to read a value of this type, and how to write one."""
    if kind is Decimal:
        return lambda text: Decimal(text) if text else None, plain
    check = partial(_checked, kind)
    if kind is datetime:
        return lambda time: time.ToDatetime(UTC), lambda time: _aware(check(time))
    if kind is timedelta:
        return lambda span: span.ToTimedelta(), check
    if issubclass(kind, OpenEnum):
        return kind, lambda member: check(member).value
    if dataclasses.is_dataclass(kind):
        return partial(from_proto, typing.cast(Any, kind)), lambda model: to_proto(check(model))
    return kind, check


def _checked(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"must be {kind.__name__}, not {type(value).__name__}")
    return value


def plain(value: object) -> str:
    """An amount as the gateway takes it. Text is left as it is."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, Decimal | int):
        raise TypeError(f"must be Decimal, str or int, not {type(value).__name__}: an amount has to be exact")
    amount = Decimal(value)
    # The bound keeps 1e999999 from being written out in full.
    if not amount.is_finite() or abs(amount.adjusted()) > _MOST_DIGITS:
        raise ValueError(f"must be a finite number of at most {_MOST_DIGITS} digits")
    return format(amount, "f")


def _aware(time: datetime) -> datetime:
    if time.utcoffset() is None:
        raise ValueError("needs a time zone")
    return time
