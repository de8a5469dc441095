"""Orders and sockets through Debian's tinyproxy and microsocks, to a venue behind TLS."""

import logging
import shutil
import socket

import pytest

from tests.conformance.targets import every_socket
from tests.support.client import eventually, refusal
from tests.support.processes import Process, free_port
from tests.support.proxies import PASSWORD, USER, TlsFront, proxy_url, start_behind_tls
from venuegate.gen import pb

pytestmark = pytest.mark.interop

CALLS_FROM = "127.0.0.73"


def tinyproxy(folder, port):
    path = folder / "tinyproxy.conf"
    path.write_text(f"Port {port}\nListen 127.0.0.1\nBind {CALLS_FROM}\nTimeout 60\nBasicAuth {USER} {PASSWORD}\n")
    return "http", ("-d", "-c", path)


def microsocks(folder, port):
    return "socks5", ("-i", "127.0.0.1", "-p", port, "-b", CALLS_FROM, "-u", USER, "-P", PASSWORD)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@every_socket
@pytest.mark.parametrize("program", [tinyproxy, microsocks])
async def test_trading_through_a_real_proxy_and_nothing_without_it(world, stack, caplog, program, target):
    assert shutil.which(program.__name__), "install the Debian packages tinyproxy-bin and microsocks"
    caplog.set_level(logging.DEBUG, "venuegate")
    port, symbol = free_port(), target.symbol("BTC")
    scheme, arguments = program(world.folder, port)
    proxy = stack.enter_context(Process(world.folder, *arguments, program=[program.__name__]))
    await eventually(lambda: listening(port))
    async with TlsFront(world.folder) as front:
        await start_behind_tls(world, target, front, venue={"proxy": proxy_url(scheme, port)})
        client = world.client
        books = client.WatchOrderBook(venue=target.venue, symbol=symbol)
        await books.until(lambda update: update.order_book.bids)
        await client.limit(target.account, "through", symbol=symbol)
        await client.CancelOrder(account=target.account, client_order_id="through")
        await client.order_reaches(target.account, "through", pb.ORDER_STATUS_CANCELED)

        proxy.__exit__()
        await books.until(lambda update: update.stale)
        await refusal(client.ListBalances(account=target.account))
        error = await refusal(client.limit(target.account, "without", symbol=symbol))
        await world.gateway.stop()
    assert (error.reason, len(await world.control.orders(target.account))) == ("VENUE_UNREACHABLE", 1)
    assert list(front.heard) == [CALLS_FROM]
    assert front.heard[CALLS_FROM].lower().count(b"upgrade: websocket") >= 2
    assert PASSWORD not in caplog.text + error.message
