"""Opening a TCP connection to a venue."""

import asyncio
import socket
import ssl
from contextlib import suppress
from functools import cache

from aiohappyeyeballs import start_connection

_NEXT_ADDRESS_SECONDS = 0.25
# A silent connection is probed after 15 s, and given up after three probes 5 s apart. macOS spells the first otherwise.
_TCP_OPTIONS = {"TCP_KEEPIDLE": 15, "TCP_KEEPALIVE": 15, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3, "TCP_NODELAY": 1}


async def dial(host: str, port: int) -> socket.socket:
    """The host's addresses are raced (Happy Eyeballs), so that one which drops packets costs only a moment."""
    addresses = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return keep_alive(await start_connection(addresses, happy_eyeballs_delay=_NEXT_ADDRESS_SECONDS))


def keep_alive(connection: socket.socket) -> socket.socket:
    """So that a firewall keeps the connection in its table, and a dead one is noticed while it is idle."""
    options = [(socket.SOL_SOCKET, "SO_KEEPALIVE", 1), *((socket.IPPROTO_TCP, *item) for item in _TCP_OPTIONS.items())]
    for level, name, value in options:
        with suppress(AttributeError, OSError):
            connection.setsockopt(level, getattr(socket, name), value)
    return connection


@cache
def system_tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def connect_problem(error: BaseException) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its TLS certificate is not trusted; set ca_file if it uses a private authority"
    if isinstance(error, ssl.SSLError):
        return "the TLS handshake failed"
    if isinstance(error, socket.gaierror):
        return "its host name does not resolve"
    if isinstance(error, TimeoutError):
        return "connecting timed out"
    return "the connection was refused or could not be made"
