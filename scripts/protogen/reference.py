"""The API reference, as Markdown."""

from collections.abc import Iterable, Iterator

from protogen.schema import Field, Package, Rpc

_INTRODUCTION = """\
# API reference

Generated from [protos/](../protos) by `make protos`. A `decimal` is a `string` that holds an exact amount in plain
notation. Errors carry an [ErrorReason](#errorreason). A `read` or `idempotent` RPC is safe to repeat unchanged.
"""
_REPEATS = {"NO_SIDE_EFFECTS": "read", "IDEMPOTENT": "idempotent", "IDEMPOTENCY_UNKNOWN": "not safe"}


def render(packages: list[Package]) -> str:
    titles = {
        f"{package.name}.{name}": _title(package, name)
        for package in packages
        for name in [*(message.name for message in package.messages), *(enum.name for enum in package.enums)]
    }
    lines = [_INTRODUCTION]
    services = {package.name: [_title(package, each.name) for each in package.services] for package in packages}
    lines += _table("Package | Services", ([f"`{name}`", ", ".join(map(_link, own))] for name, own in services.items()))
    for package in packages:
        lines += [f"## Services of {package.name}", ""]
        for service in package.services:
            lines += [f"### {_title(package, service.name)}", "", service.comment, ""]
            lines += _table("RPC | Scope | Repeat | Description", (_rpc(rpc, titles) for rpc in service.rpcs))
        lines += [f"## Messages of {package.name}", ""]
        for message in package.messages:
            lines += [f"### {_title(package, message.name)}", "", message.comment, ""]
            if message.fields:
                rows = ([f"`{field.name}`", _type(field, titles), field.comment] for field in message.fields)
                lines += _table("Field | Type | Description", rows)
        if package.enums:
            lines += [f"## Enums of {package.name}", ""]
        for enum in package.enums:
            lines += [f"### {_title(package, enum.name)}", "", enum.comment, ""]
            lines += _table("Value | Description", ([f"`{name}`", comment] for name, _, comment in enum.values))
    return "\n".join(lines)


def _title(package: Package, name: str) -> str:
    """A venue's types carry its name, as two venues may use the same one."""
    return f"{package.name}.{name}".removeprefix("venuegate.").removeprefix("v1.").replace(".v1.", ".")


def _link(title: str, text: str = "") -> str:
    return f"[{text or title}](#{title.lower().replace('.', '')})"


def _rpc(rpc: Rpc, titles: dict[str, str]) -> list[str]:
    reply = _link(titles[rpc.response], "stream" if rpc.streaming else "reply")
    signature = f"`{rpc.name}` {_link(titles[rpc.request], 'request')} → {reply}"
    return [signature, rpc.scope.removeprefix("SCOPE_").lower(), _REPEATS[rpc.idempotency], rpc.comment]


def _type(field: Field, titles: dict[str, str]) -> str:
    name = "decimal" if field.decimal else field.type.removeprefix("google.protobuf.")
    if field.type in titles:
        name = _link(titles[field.type])
    if field.map_key:
        return f"map of {field.map_key} to {name}"
    if field.oneof:
        return f"{name}, one of `{field.oneof}`"
    return f"repeated {name}" if field.repeated else f"optional {name}" if field.optional else name


def _table(heading: str, rows: Iterable[list[str]]) -> Iterator[str]:
    yield f"| {heading} |"
    yield "|---" * (heading.count("|") + 1) + "|"
    for row in rows:
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
    yield ""
