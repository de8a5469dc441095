"""The protos as a plain tree, with their comments. The API reference and the Python types are written from it."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.descriptor_pb2 import FieldDescriptorProto

from protogen.compiler import compile_protos, sources

Comments = dict[tuple[int, ...], str]

# Field numbers in descriptor.proto, of which a comment's path is made.
_FILE_MESSAGES, _FILE_ENUMS, _FILE_SERVICES = 4, 5, 6
_MEMBERS, _NESTED_MESSAGES, _NESTED_ENUMS = 2, 3, 4


@dataclass
class Field:
    name: str
    type: str  # A scalar's name, or the full name of a message or enum. For a map, that of its values.
    comment: str
    repeated: bool = False
    map_key: str = ""
    oneof: str = ""
    optional: bool = False

    @property
    def decimal(self) -> bool:
        """The contract marks an amount by saying so in its comment."""
        return self.type == "string" and re.search(r"\bdecimals?\b", self.comment, re.I) is not None


@dataclass
class Message:
    name: str  # Within its package: dotted if nested.
    module: str
    comment: str
    fields: list[Field]


@dataclass
class Enum:
    name: str
    comment: str
    values: list[tuple[str, int, str]]  # Name, number and comment.


@dataclass
class Rpc:
    name: str
    comment: str
    request: str
    response: str
    streaming: bool
    scope: str
    idempotency: str


@dataclass
class Service:
    name: str
    comment: str
    rpcs: list[Rpc]


@dataclass
class Package:
    name: str
    services: list[Service] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    enums: list[Enum] = field(default_factory=list)


def load() -> list[Package]:
    """venuegate.v1 first, then each venue's package."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "descriptors"
        compile_protos(f"--descriptor_set_out={path}", "--include_imports", "--include_source_info", *sources())
        files = descriptor_pb2.FileDescriptorSet.FromString(path.read_bytes()).file
    pool = descriptor_pool.DescriptorPool()
    for file in files:
        pool.Add(file)
    packages: dict[str, Package] = {}
    for file in sorted(files, key=lambda file: (file.package.count("."), file.name)):
        if not file.package.startswith("venuegate."):
            continue
        package = packages.setdefault(file.package, Package(file.package))
        comments = {tuple(at.path): " ".join(at.leading_comments.split()) for at in file.source_code_info.location}
        package.enums += _enums(file.enum_type, "", (_FILE_ENUMS,), comments)
        for item in _types(file.message_type, Path(file.name).stem, "", (_FILE_MESSAGES,), comments):
            if isinstance(item, Message):
                package.messages.append(item)
            else:
                package.enums.append(item)
        for i, service in enumerate(file.service):
            rpcs = [_rpc(rpc, comments[_FILE_SERVICES, i, _MEMBERS, j], pool) for j, rpc in enumerate(service.method)]
            package.services.append(Service(service.name, comments[_FILE_SERVICES, i], rpcs))
    return list(packages.values())


def _rpc(rpc: descriptor_pb2.MethodDescriptorProto, comment: str, pool: descriptor_pool.DescriptorPool) -> Rpc:
    # Only the pool's own MethodOptions knows the `scope` extension.
    options: Any = message_factory.GetMessageClass(pool.FindMessageTypeByName("google.protobuf.MethodOptions"))
    scope: Any = pool.FindExtensionByName("venuegate.v1.scope")
    number = options.FromString(rpc.options.SerializeToString()).Extensions[scope]
    return Rpc(
        rpc.name,
        comment,
        rpc.input_type[1:],
        rpc.output_type[1:],
        rpc.server_streaming,
        scope.enum_type.values_by_number[number].name,
        descriptor_pb2.MethodOptions.IdempotencyLevel.Name(rpc.options.idempotency_level),
    )


def _enums(
    enums: Sequence[descriptor_pb2.EnumDescriptorProto], prefix: str, path: tuple[int, ...], comments: Comments
) -> Iterator[Enum]:
    for i, enum in enumerate(enums):
        values = [(value.name, value.number, comments[*path, i, _MEMBERS, j]) for j, value in enumerate(enum.value)]
        yield Enum(prefix + enum.name, comments[*path, i], values)


def _types(
    messages: Sequence[descriptor_pb2.DescriptorProto],
    module: str,
    prefix: str,
    path: tuple[int, ...],
    comments: Comments,
) -> Iterator[Message | Enum]:
    for i, message in enumerate(messages):
        if message.options.map_entry:
            continue
        name = prefix + message.name
        fields = [_field(each, message, comments[*path, i, _MEMBERS, j]) for j, each in enumerate(message.field)]
        yield from _enums(message.enum_type, f"{name}.", (*path, i, _NESTED_ENUMS), comments)
        yield from _types(message.nested_type, module, f"{name}.", (*path, i, _NESTED_MESSAGES), comments)
        yield Message(name, module, comments[*path, i], fields)


def _field(proto: FieldDescriptorProto, owner: descriptor_pb2.DescriptorProto, comment: str) -> Field:
    for nested in owner.nested_type:
        if nested.options.map_entry and proto.type_name.endswith(f".{owner.name}.{nested.name}"):
            key, value = map(_type, nested.field)
            return Field(proto.name, value, comment, map_key=key)
    in_oneof = proto.HasField("oneof_index") and not proto.proto3_optional
    return Field(
        proto.name,
        _type(proto),
        comment,
        repeated=proto.label == proto.LABEL_REPEATED,
        oneof=owner.oneof_decl[proto.oneof_index].name if in_oneof else "",
        optional=proto.proto3_optional,
    )


def _type(proto: FieldDescriptorProto) -> str:
    return proto.type_name[1:] or FieldDescriptorProto.Type.Name(proto.type).removeprefix("TYPE_").lower()
