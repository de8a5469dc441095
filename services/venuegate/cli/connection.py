"""How the commands that call a gateway reach it, and report its errors."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
import grpc
from google.protobuf import json_format
from google.protobuf.message import Message

from venuegate.config import DEFAULT_LISTEN
from venuegate.kit.text import read_text
from venuegate.server import status
from venuegate.server.contract import Method

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_OPTIONS = (
    click.option("--address", default=DEFAULT_LISTEN, show_default=True, envvar="VENUEGATE_ADDRESS", show_envvar=True),
    click.option("--token", envvar="VENUEGATE_TOKEN", show_envvar=True, help="The caller's bearer token."),
    click.option("--token-file", type=_FILE, help="A file that holds the token."),
    click.option("--tls", is_flag=True, help="Use TLS, trusting the system's authorities."),
    click.option("--ca-file", type=_FILE, help="Use TLS, trusting this authority."),
    click.option("--cert-file", type=_FILE, help="The caller's certificate."),
    click.option("--key-file", type=_FILE, help="The certificate's key."),
    click.option("--timeout", type=click.FloatRange(0, min_open=True), default=30, show_default=True, help="Seconds."),
)


class Connection:
    def __init__(self, channel: grpc.Channel, token: str | None = None, timeout: float = 30) -> None:
        self._channel = channel
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._timeout = timeout

    def unary(self, method: Method, request: Message) -> Any:
        call = self._channel.unary_unary(method.path, method.request.SerializeToString, method.response.FromString)
        return call(request, timeout=self._timeout, metadata=self._metadata)

    def stream(self, method: Method, request: Message) -> Iterator[Any]:
        call = self._channel.unary_stream(method.path, method.request.SerializeToString, method.response.FromString)
        return call(request, metadata=self._metadata)


def connected(command: Callable[..., None]) -> Callable[..., None]:
    """Add the connection's options to a command, and pass it a `Connection` first."""

    @functools.wraps(command)
    def run(address: str, token: str | None, tls: bool, timeout: float, **others: Any) -> None:
        if from_file := _read(others.pop("token_file")):
            token = from_file.decode()
        ca, key, certificate = (_read(others.pop(name)) for name in ("ca_file", "key_file", "cert_file"))
        if bool(key) != bool(certificate):
            raise click.UsageError("--cert-file and --key-file go together")
        if token is not None and not ((token := token.strip()).isascii() and token.isprintable()):
            raise click.UsageError("the token must be one line of ASCII")
        # As on the hop to a venue service: the shell's web proxy must not be handed a token.
        options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]
        if tls or ca or key:
            channel = grpc.secure_channel(address, grpc.ssl_channel_credentials(ca, key, certificate), options)
        else:
            channel = grpc.insecure_channel(address, options)
        with channel:
            try:
                command(Connection(channel, token, timeout), **others)
            except grpc.RpcError as error:
                raise click.ClickException(explain(error, address)) from None

    for option in reversed(_OPTIONS):
        run = option(run)
    return run


def to_json(message: Message, indent: int | None = 2) -> str:
    return json_format.MessageToJson(message, preserving_proto_field_name=True, indent=indent, ensure_ascii=False)


def explain(failure: Any, address: str) -> str:
    code, error = failure.code(), status.from_trailers(failure.trailing_metadata())
    if error is None:
        if code is grpc.StatusCode.UNAVAILABLE:
            return f"no gateway answers at {address}; start one with `venuegate dev`, or check --address and TLS"
        return f"{code.name}: {failure.details()}"
    details = dict(error.metadata)
    if error.retry_after is not None:
        details["retry in"] = f"{error.retry_after:.1f} s"
    return f"{code.name} ({error.reason_name}): {error.message}" + "".join(
        f"\n  {k}: {v}" for k, v in sorted(details.items())
    )


def _read(path: Path | None) -> bytes | None:
    try:
        return None if path is None else read_text(path).encode()
    except ValueError as error:
        raise click.ClickException(f"{path} {error}") from None
