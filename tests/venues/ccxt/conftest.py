import ipaddress
import socket

import pytest

from tests.support.wire import CannedVenue


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """ccxt's hosts are real. Should the adapter ever turn to one, it is stopped here and the test fails."""
    strayed = []

    def check(host):
        try:
            local = ipaddress.ip_address(host).is_loopback
        except ValueError:
            local = host in (None, "localhost")
        if not local:
            strayed.append(host)
            raise OSError("only loopback may be reached")

    def getaddrinfo(host, *rest, original=socket.getaddrinfo, **options):
        check(host)
        return original(host, *rest, **options)

    def connect(self, address, original=socket.socket.connect):
        if isinstance(address, tuple):
            check(address[0])
        return original(self, address)

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
    monkeypatch.setattr(socket.socket, "connect", connect)
    yield
    assert not strayed


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        yield server
