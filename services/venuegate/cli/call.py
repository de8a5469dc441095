"""`venuegate call`: any RPC, with JSON in and out."""

import difflib
import re
import sys
from contextlib import suppress

import click
from google.protobuf import descriptor_pool, json_format

from venuegate.cli.connection import Connection, connected, to_json
from venuegate.kit.text import decode_text
from venuegate.server.contract import METHODS, Method


@click.command()
@click.argument("name", metavar="METHOD", required=False)
@click.argument("body", metavar="[JSON]", default="{}")
@connected
def call(connection: Connection, name: str | None, body: str) -> None:
    """Call an RPC, such as GetTicker. JSON may be - for standard input. With no METHOD, list them."""
    if name is None:
        click.echo("\n".join(method.path[1:] for method in METHODS))
        return
    method = _method(name)
    try:
        text = decode_text(sys.stdin.buffer.read()) if body == "-" else body
        request = json_format.Parse(text, method.request())
    except (json_format.ParseError, ValueError) as error:
        raise click.ClickException(f"the JSON is not a {method.request.DESCRIPTOR.name}: {_advised(error)}") from None
    if method.streaming:
        with suppress(KeyboardInterrupt):  # The usual way for a stream to end.
            for message in connection.stream(method, request):
                click.echo(to_json(message, indent=None))
    else:
        click.echo(to_json(connection.unary(method, request)))


def _advised(error: Exception) -> str:
    problem = str(error).rstrip(".")
    if enum := re.search(r"for enum type ([\w.]*\w)", problem):
        values = descriptor_pool.Default().FindEnumTypeByName(enum[1]).values
        return f"{problem}. The choices are {', '.join(value.name for value in values if value.number)}"
    return f'{problem}. Amounts are strings, such as "0.01"' if "expected string" in problem else problem


def _method(name: str) -> Method:
    wanted = "." + name.strip("/").replace("/", ".").lower()
    matches = [m for m in METHODS if f".{m.service}.{m.name}".lower().endswith(wanted)]
    matches = [method for method in matches if not method.adapter] or matches
    if len(matches) == 1:
        return matches[0]
    bare = name.replace("/", ".").rpartition(".")[2]
    close = [m.path[1:] for m in matches] or difflib.get_close_matches(bare, {m.name for m in METHODS}, n=2)
    hint = f"did you mean {' or '.join(close)}?" if close else "`venuegate call` lists them."
    raise click.ClickException(f"{name!r} does not name one RPC; {hint}")
