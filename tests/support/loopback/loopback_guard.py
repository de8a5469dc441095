"""Stops a Python process from reaching, or looking up, any host but this machine.

Each attempt raises OSError, and is added to the file that LOG names, so that a test fails even if the error is handled.
It cannot see what C libraries do by themselves (gRPC's core, libpq), or programs in other languages.
"""

import ipaddress
import os
import sys

LOG = "VENUEGATE_TEST_STRAYS"
# Treated as another machine's, so that the guard can be tested on a server of the test's own.
OFF_LIMITS = "127.0.0.254"

_LOOKUPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")
_SENDS = ("socket.connect", "socket.sendto", "socket.sendmsg")
_installed = set()


def install():
    if "hook" not in _installed:
        _installed.add("hook")
        sys.addaudithook(_audit)


def is_local(host):
    host = host.decode() if isinstance(host, bytes) else host or "localhost"
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    address = getattr(address, "ipv4_mapped", None) or address
    return (address.is_loopback or address.is_unspecified) and str(address) != OFF_LIMITS


def _check(host):
    if not is_local(host):
        if path := os.environ.get(LOG):
            with open(path, "a", encoding="utf-8") as log:
                print(host, file=log)
        raise OSError(f"tests may reach only loopback, not {host}")


def _check_address(address):
    if isinstance(address, tuple) and isinstance(address[0], str | bytes):  # Otherwise it is no IP address.
        _check(address[0])


def _audit(event, arguments):
    if event in _SENDS:
        _check_address(arguments[1])
    elif event in _LOOKUPS:
        _check(arguments[0])
    elif event == "socket.__new__" and "uvloop" not in _installed and hasattr(sys.modules.get("uvloop"), "Loop"):
        _installed.add("uvloop")  # Its loop makes a socket pair as it starts.
        _guard_uvloop(sys.modules["uvloop"].Loop)


def _guard_uvloop(loop):
    """libuv looks up and connects without Python's socket module, so it raises no audit event."""
    getaddrinfo, create_connection = loop.getaddrinfo, loop.create_connection

    async def guarded_getaddrinfo(self, host, *rest, **options):
        _check(host)
        return await getaddrinfo(self, host, *rest, **options)

    async def guarded_create_connection(self, factory, host=None, *rest, **options):
        _check(host)
        return await create_connection(self, factory, host, *rest, **options)

    loop.getaddrinfo, loop.create_connection = guarded_getaddrinfo, guarded_create_connection
