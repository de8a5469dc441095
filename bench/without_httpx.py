"""The gateway with plain tuples in place of httpx's requests and replies, to measure what those cost."""

from typing import Any, NamedTuple, cast

import httpx

from venuegate.cli.main import main


class Headers(dict[str, str]):
    def __init__(self, raw: list[tuple[bytes, bytes]]) -> None:
        super().__init__({name.decode().lower(): value.decode() for name, value in raw})
        self.raw = raw


class Lines(NamedTuple):
    raw: list[tuple[bytes, bytes]]


class Target(NamedTuple):
    scheme: str
    raw_host: bytes
    port: int | None
    raw_path: bytes


class Request(NamedTuple):
    method: str
    url: Target
    headers: Lines
    stream: httpx.ByteStream
    extensions: dict[str, Any]


class Response(NamedTuple):
    status_code: int
    headers: Headers
    stream: httpx.ByteStream


def target(url: httpx.URL) -> Target:
    """Kept on the URL, which the gateway parses once for all placements."""
    kept = vars(url)
    if "target" not in kept:
        kept["target"] = Target(url.scheme, url.raw_host, url.port, url.raw_path)
    return cast(Target, kept["target"])


def request(method: str, url: httpx.URL, headers: list[tuple[bytes, bytes]], stream: httpx.ByteStream) -> Request:
    return Request(method, target(url), Lines(headers), stream, {})


def response(status: int, headers: list[tuple[bytes, bytes]], stream: httpx.ByteStream) -> Response:
    return Response(status, Headers(headers), stream)


vars(httpx).update(Request=request, Response=response)
main()
