"""Opening a TCP connection to a venue."""

import asyncio
import socket
import ssl
from contextlib import suppress
from functools import cache

from aiohappyeyeballs import AddrInfoType, start_connection

_NEXT_ADDRESS_SECONDS = 0.25
# A silent connection is probed after 15 s, and given up after three probes 5 s apart. macOS spells the first otherwise.
_KEEPALIVE = {"TCP_KEEPIDLE": 15, "TCP_KEEPALIVE": 15, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}


async def dial(host: str, port: int) -> socket.socket:
    """The host's addresses are raced (Happy Eyeballs), so that one which drops packets costs only a moment."""
    addresses = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return await start_connection(addresses, happy_eyeballs_delay=_NEXT_ADDRESS_SECONDS, socket_factory=new_socket)


def new_socket(address: AddrInfoType) -> socket.socket:
    return keep_alive(socket.socket(*address[:3]))


def keep_alive(connection: socket.socket) -> socket.socket:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        with suppress(AttributeError, OSError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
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
