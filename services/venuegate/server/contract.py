"""Every RPC in the protos, with what its options say. Serving, routing and access all work from this."""

import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import Any

from google.protobuf.descriptor import FieldDescriptor, FileDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from venuegate import gen
from venuegate.gen import pb


@dataclass(frozen=True, eq=False)
class Method:
    service: str  # Its full name.
    name: str
    request: type[Message]
    response: type[Message]
    streaming: bool
    scope: int
    venue_level: bool
    repeatable: bool
    kind: int  # A pb.CallKind.
    adapter: str  # Set for a venue's own service.

    @cached_property
    def path(self) -> str:
        return f"/{self.service}/{self.name}"

    @cached_property
    def writes(self) -> bool:
        return self.scope != pb.SCOPE_READ

    @cached_property
    def cancels(self) -> bool:
        """Whether it is how risk gets reduced, and so must get through when the gateway is full."""
        return self.kind == pb.CALL_KIND_CANCEL

    @cached_property
    def places(self) -> bool:
        return self.kind == pb.CALL_KIND_PLACEMENT


def _files() -> Iterator[FileDescriptor]:
    for module in pkgutil.walk_packages(gen.__path__, f"{gen.__name__}."):
        if module.name.endswith("_pb2"):
            yield import_module(module.name).DESCRIPTOR


def _methods() -> Iterator[Method]:
    for file in _files():
        for service in file.services_by_name.values():
            for method in service.methods:
                options: Any = method.GetOptions()
                yield Method(
                    service=service.full_name,
                    name=method.name,
                    request=GetMessageClass(method.input_type),
                    response=GetMessageClass(method.output_type),
                    streaming=method.server_streaming,
                    scope=options.Extensions[pb.scope],
                    venue_level=options.Extensions[pb.venue_level],
                    repeatable=bool(options.idempotency_level),
                    kind=options.Extensions[pb.call_kind],
                    adapter=file.package.removeprefix("venuegate").removesuffix("v1").strip("."),
                )


METHODS = tuple(_methods())
CANONICAL = {method.name: method for method in METHODS if not method.adapter}


def own_service(adapter: str) -> str:
    return next((method.service for method in METHODS if method.adapter == adapter), "")


@cache
def enum_names(field: FieldDescriptor) -> dict[int, str] | None:
    """By number, for a field that holds one enum value. Descriptors are slow to ask on every call."""
    if field.enum_type is None or field.is_repeated:
        return None
    return {value.number: value.name for value in field.enum_type.values}
