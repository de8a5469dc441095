"""The guard is tried on a server of the test's own, at a loopback address that it treats as another machine's."""

import socket
import sys

import pytest
from loopback_guard import OFF_LIMITS, is_local

from tests.support.processes import run

ATTEMPTS = {
    "connect": "socket.socket().connect((host, port))",
    "look-up": "socket.getaddrinfo(host, port)",
    "datagram": "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', (host, port))",
    "asyncio": "asyncio.run(asyncio.open_connection(host, port))",
    "uvloop": "import uvloop; uvloop.run(asyncio.open_connection(host, port))",
}


@pytest.fixture
def port():
    try:
        server = socket.create_server((OFF_LIMITS, 0))
    except OSError:
        pytest.skip("this system's loopback has only 127.0.0.1")
    with server:
        yield server.getsockname()[1]
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("attempt", ATTEMPTS.values(), ids=ATTEMPTS)
def test_process_that_a_test_starts_is_stopped_and_reported(port, strays, attempt):
    result = run(
        "-c", f"import asyncio, socket; host, port = {OFF_LIMITS!r}, {port}; {attempt}", program=[sys.executable]
    )
    assert "tests may reach only loopback" in result.stderr
    assert set(strays()) == {OFF_LIMITS}


def test_the_tests_own_process_is_stopped_and_reported(port, strays):
    with pytest.raises(OSError, match="only loopback"):
        socket.create_connection((OFF_LIMITS, port))
    assert strays() == [OFF_LIMITS]


def test_only_this_machine_is_local():
    assert all(
        map(is_local, [None, "", "localhost", b"localhost", "127.0.0.1", "127.3.2.1", "::1", "::ffff:127.0.0.1"])
    )
    assert not any(map(is_local, ["example.com", "localhost.example.com", "192.0.2.1", "2001:db8::1"]))
