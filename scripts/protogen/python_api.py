"""The Python client's types: a dataclass for each message, with Decimal amounts, and a class for each service."""

import keyword
import re
from collections.abc import Iterator

from protogen.schema import Enum, Field, Message, Package, Rpc, Service

_HEADER = '''\
"""Generated from the protos of {package}. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
'''
_SCALARS = {
    "string": ("str", '""'),
    "bytes": ("bytes", 'b""'),
    "bool": ("bool", "False"),
    "float": ("float", "0.0"),
    "double": ("float", "0.0"),
}
_WELL_KNOWN = {"google.protobuf.Timestamp": "datetime.datetime", "google.protobuf.Duration": "datetime.timedelta"}


class ApiModule:
    """The source of one proto package's `api.py`."""

    def __init__(self, package: Package, packages: list[Package]) -> None:
        self._package = package
        self._messages = {f"{each.name}.{m.name}": m for each in packages for m in each.messages}
        self._enums = {f"{each.name}.{e.name}": e for each in packages for e in each.enums}

    def render(self) -> str:
        package = self._package
        stubs = ", ".join(sorted({f"{message.module}_pb2" for message in package.messages}))
        head = _HEADER.format(package=package.name)
        head += f"from {package.name.replace('venuegate', 'venuegate_client.gen', 1)} import {stubs}\n"
        if package.name != "venuegate.v1":
            head += "from venuegate_client.gen.v1 import api as v1\n"
        blocks = [
            *map(_enum, package.enums),
            *map(self._message, package.messages),
            *map(self._rpcs, package.services),
            *(self._service(service, asynchronous) for service in package.services for asynchronous in (False, True)),
        ]
        texts = ["\n".join(block) for block in blocks]
        names = re.findall(r"^class (\w+)", "\n".join(texts), re.M)
        exports = "__all__ = [\n" + "".join(f'    "{name}",\n' for name in sorted(names)) + "]"
        return "\n\n\n".join([f"{head}\n{exports}", *texts]) + "\n"

    def _message(self, message: Message) -> Iterator[str]:
        yield "@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)"
        yield f"class {message.name.replace('.', '')}:"
        yield f"    {_docstring(message.comment)}\n"
        yield f"    PROTO: typing.ClassVar[typing.Any] = {message.module}_pb2.{message.name}\n"
        for field in message.fields:
            annotation, default = self._annotation(field, message)
            if default.endswith("()") and default != "()":
                default = f"dataclasses.field(default_factory=lambda: {default})"
            yield f"    {_attribute(field.name)}: {annotation} = {default}"
            yield f"    {_docstring(field.comment)}"

    def _rpcs(self, service: Service) -> Iterator[str]:
        for rpc in service.rpcs:
            path = f"/{self._package.name}.{service.name}/{rpc.name}"
            arguments = f'"{path}", {self._name(rpc.response)}, rpc.Idempotency.{rpc.idempotency}'
            yield f"{_constant(service, rpc)} = rpc.Rpc({arguments})"

    def _service(self, service: Service, asynchronous: bool) -> Iterator[str]:
        prefix = "Async" if asynchronous else ""
        yield f"class {prefix}{service.name}:"
        yield f"    {_docstring(service.comment)}\n"
        yield f"    def __init__(self, client: rpc.{prefix}Caller) -> None:"
        yield "        self._client = client"
        for rpc in service.rpcs:
            request, response = self._messages[rpc.request], self._name(rpc.response)
            names = [_attribute(field.name) for field in request.fields]
            parameters = [
                "{}: {} = {}".format(name, *self._annotation(field, request))
                for name, field in zip(names, request.fields, strict=True)
            ]
            if rpc.streaming:
                returns = f"AsyncGenerator[{response}, None]" if asynchronous else f"Generator[{response}, None, None]"
                call = f"self._client.stream({_constant(service, rpc)}, request)"
            else:
                parameters.append("timeout: float | None = None")
                returns = response
                call = f"{'await ' * asynchronous}self._client.call({_constant(service, rpc)}, request, timeout)"
            yield f"\n    {'async ' * (asynchronous and not rpc.streaming)}def {_snake(rpc.name)}("
            yield from (f"        {parameter}," for parameter in ["self", *(["*", *parameters] if parameters else [])])
            yield f"    ) -> {returns}:"
            yield f"        {_docstring(rpc.comment)}"
            yield f"        request = {self._name(rpc.request)}({', '.join(f'{name}={name}' for name in names)})"
            yield f"        return {call}"

    def _annotation(self, field: Field, owner: Message) -> tuple[str, str]:
        """The field's type and its default."""
        if field.decimal:
            name, default = "codec.Amount" if owner.name.endswith("Request") else "Decimal", None
        elif field.type in _WELL_KNOWN:
            name, default = _WELL_KNOWN[field.type], None
        elif field.type in self._enums:
            name = self._name(field.type)
            default = f"{name}.UNSPECIFIED"
        elif field.type in self._messages:
            # A reply always has its payload, which spares callers a check for None.
            name = self._name(field.type)
            default = f"{name}()" if owner.name.endswith("Response") else None
        elif "." in field.type:
            raise SystemExit(f"{owner.name}.{field.name}: the Python client has no type for {field.type}")
        else:
            name, default = _SCALARS.get(field.type, ("int", "0"))
        if field.map_key:
            return f"Mapping[{_SCALARS.get(field.map_key, ('int', '0'))[0]}, {name}]", "dict()"
        if field.repeated:
            return f"Sequence[{name}]", "()"
        return (f"{name} | None", "None") if default is None or field.oneof or field.optional else (name, default)

    def _name(self, full_name: str) -> str:
        if full_name.startswith(f"{self._package.name}."):
            return full_name.removeprefix(f"{self._package.name}.").replace(".", "")
        return "v1." + full_name.removeprefix("venuegate.v1.").replace(".", "")


def _enum(enum: Enum) -> Iterator[str]:
    yield f"class {enum.name.replace('.', '')}(codec.OpenEnum):"
    yield f"    {_docstring(enum.comment)}\n"
    prefix = _snake(enum.name.rpartition(".")[2]).upper() + "_"
    for name, number, comment in enum.values:
        short = name.removeprefix(prefix)
        yield f"    {short if short.isidentifier() else name} = {number}"
        yield f"    {_docstring(comment)}"


def _snake(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def _constant(service: Service, rpc: Rpc) -> str:
    return "_" + _snake(service.name.removesuffix("Service") + rpc.name).upper()


def _attribute(name: str) -> str:
    return name + "_" * keyword.iskeyword(name)


def _docstring(comment: str) -> str:
    text = comment.replace("\\", "\\\\")
    return f'"""{text}{" " * text.endswith(chr(34))}"""'
