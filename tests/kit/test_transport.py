"""Against a bare TCP server, which shows exactly what was sent and how often."""

import asyncio
import gzip
import socket
import ssl
import zlib
from contextlib import suppress

import httpx
import pytest

from tests.support.bare_http import as_it_is, failure, reply
from tests.support.certificates import Authority
from tests.support.client import eventually
from tests.support.processes import free_port
from venuegate.kit import network, secrets
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.errors import Effect, GatewayError, venue_error
from venuegate.kit.http import MAX_REPLY_BYTES
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.rest import Endpoint, Rest

LIMIT, OTHER_LIMIT = Limit("one", 1000, 1, Scope.IP), Limit("other", 1000, 1, Scope.IP)
READ = Endpoint("GET", "/read", {LIMIT: 1})
OTHER = Endpoint("GET", "/other", {OTHER_LIMIT: 1})


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
async def test_request_on_a_reused_connection_that_drops_is_not_sent_again(venue, method):
    venue.replies += [reply(), None, reply()]
    await venue.rest.exchange(READ)
    error = await failure(venue.rest.exchange(Endpoint(method, "/write", {LIMIT: 1})))
    assert (error.effect, len(venue.requests)) == (Effect.UNKNOWN, 2)


async def test_signed_bytes_are_the_bytes_sent(venue):
    signed = []

    def sign(request, credentials, now):
        signed.append((request.query, request.body))
        return "signature"

    venue.replies.append(reply())
    text = "a&side=SELL é/+%20,~'\"#"
    rest = venue.rest.signed(venue.signer(sign))
    await rest.exchange(
        Endpoint("POST", "/order", {LIMIT: 1}), query={"z": text, "a": 1, "no": None}, body={"id": text}
    )

    [(query, body)], [sent] = signed, venue.requests
    assert query == "z=a%26side%3DSELL%20%C3%A9%2F%2B%2520%2C~%27%22%23&a=1"
    assert sent.startswith(f"POST /order?{query} HTTP/1.1\r\n".encode())
    assert sent.endswith(b"\r\n\r\n" + body)


async def test_refused_connection_proves_that_nothing_was_sent(venue):
    rest = Rest(venue.connector, f"http://127.0.0.1:{free_port()}", lambda status, body: body)
    error = await failure(rest.exchange(READ))
    assert (error.reason_name, error.effect) == ("VENUE_UNREACHABLE", Effect.NONE)


@pytest.mark.parametrize(
    ("answer", "reason", "effect"),
    [
        (reply(502, b"<html>Bad gateway</html>"), "VENUE_FAILED", Effect.UNKNOWN),
        (reply(408), "VENUE_FAILED", Effect.UNKNOWN),
        (reply(403, b"<html>Blocked</html>"), "BAD_VENUE_REPLY", Effect.UNKNOWN),
        (reply(404), "BAD_VENUE_REPLY", Effect.UNKNOWN),
        (reply(307, headers="Location: /elsewhere\r\n"), "BAD_VENUE_REPLY", Effect.UNKNOWN),
        (b"not HTTP at all\r\n\r\n", "VENUE_FAILED", Effect.UNKNOWN),
        (reply(401), "CREDENTIALS_REFUSED", Effect.NONE),
        (reply(429, b"<html>Slow down</html>"), "RATE_LIMITED", Effect.NONE),
    ],
)
async def test_http_outcomes(venue, answer, reason, effect):
    venue.replies.append(answer)
    error = await failure(venue.rest.exchange(READ))
    assert (error.reason_name, error.effect, len(venue.requests)) == (reason, effect, 1)
    assert "<" not in error.message


async def test_reply_is_limited_after_decompression(venue):
    venue.replies.append(reply(body=gzip.compress(b" " * (MAX_REPLY_BYTES + 1)), headers="Content-Encoding: gzip\r\n"))
    assert "larger than 32 MiB" in (await failure(venue.rest.exchange(READ))).message


@pytest.mark.parametrize(("status", "other_scope_works"), [(429, True), (418, False)])
async def test_retry_after_pauses_its_scope_and_a_ban_pauses_all(venue, status, other_scope_works):
    venue.replies += [reply(status, headers="Retry-After: 300\r\n"), reply()]
    assert (await failure(venue.rest.exchange(READ))).retry_after == 300
    assert 200 < (await failure(venue.rest.exchange(READ))).retry_after <= 300
    with suppress(GatewayError):
        await venue.rest.exchange(OTHER)
    assert len(venue.requests) == 1 + other_scope_works


async def test_key_and_signature_that_a_venue_echoes_are_removed(venue):
    def unwrap(status, body):
        raise venue_error(21, 7, body.decode())

    venue.replies.append(reply(body=b"bad request key=the-api-key&sign=0123abcd"))
    rest = Rest(venue.connector, venue.url, unwrap, venue.signer(lambda *_: "0123abcd"))
    error = await failure(rest.exchange(READ))
    assert error.metadata["venue_message"] == f"bad request key={secrets.REDACTED}&sign={secrets.REDACTED}"
    assert error.message.endswith(error.metadata["venue_message"])


CHUNKED = b"HTTP/1.1 200 X\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n[1\r\n2\r\n2]\r\n0\r\n\r\n"


@pytest.mark.parametrize(
    ("answer", "connections"),
    [
        (reply(body=b"[12]"), 1),
        (CHUNKED, 1),
        (CHUNKED[:-2] + b"Content-Encoding: gzip\r\n\r\n", 1),
        (b"HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n" + reply(body=b"[12]"), 1),
        (reply(body=gzip.compress(b"[12]"), headers="Content-Encoding: gzip\r\n"), 1),
        (reply(body=b"[12]" + b" " * 3_000_000), 1),
        (reply(body=b"[12]", headers="Connection: close\r\n"), 2),
        (b"HTTP/1.1 200 X\r\nConnection: close\r\n\r\n[12]", 2),
        (reply(body=b"[12]") + reply(body=b"[99]"), 2),  # The stray reply must not answer the next request.
    ],
    ids=["plain", "chunked", "trailer", "hints", "gzip", "large", "close", "until close", "stray"],
)
async def test_each_framing_is_read_and_only_a_clean_connection_is_reused(venue, answer, connections):
    venue.replies += [answer, reply(body=b"[34]")]
    assert [await venue.rest.call(READ, list[int]) for _ in range(2)] == [[12], [34]]
    assert len(venue.connections) == connections


@pytest.mark.parametrize(
    "answer",
    [
        reply(body=b"[1234]", headers="Connection: close\r\n")[:-3],
        CHUNKED.replace(b"X\r\n", b"X\r\nConnection: close\r\n")[:-5],
        reply(body=gzip.compress(b"[12]")[:-4], headers="Content-Encoding: gzip\r\n"),
        reply(body=b"[12]", headers="Content-Encoding: br\r\n"),
        b"HTTP/1.1 200 X\r\nX-Endless: " + b"a" * 200_000,
        reply(body=b" " * (MAX_REPLY_BYTES + 2_000_000)),
    ],
    ids=["short", "no last chunk", "short gzip", "unknown coding", "endless header", "too large"],
)
async def test_incomplete_or_oversized_reply_leaves_a_write_in_doubt(venue, answer):
    venue.replies.append(answer)
    assert (await failure(venue.rest.exchange(READ))).effect is Effect.UNKNOWN


async def test_connection_that_the_venue_has_closed_while_idle_is_not_used(venue):
    venue.replies += [reply(), reply()]
    await venue.rest.exchange(READ)
    venue.connections[0].write(reply(408))
    await venue.connections[0].wait_closed()
    await venue.rest.exchange(READ)
    assert len(venue.connections) == 2


async def test_late_reply_to_an_abandoned_request_answers_no_other(venue):
    venue.replies += [b"", reply(body=b"[2]")]
    abandoned = asyncio.ensure_future(venue.rest.exchange(READ))
    await eventually(lambda: venue.requests)
    abandoned.cancel()
    venue.connections[0].write(reply(body=b"[1]"))
    assert await venue.rest.call(READ, list[int]) == [2]


async def test_line_break_in_a_header_is_never_sent(venue):
    def sign(request, credentials, now):
        request.headers["X-Key"] = "key\r\nX-Other: 1"
        return "signature"

    error = await failure(venue.rest.signed(venue.signer(sign)).exchange(READ))
    assert (error.effect, venue.requests) == (Effect.NONE, [])


async def test_tls_needs_a_trusted_certificate_for_the_host_before_anything_is_sent(venue, tmp_path):
    authority = Authority(tmp_path)
    files, offered = authority.issue("venue"), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    offered.load_cert_chain(files["cert_file"], files["key_file"])
    trusting = ssl.create_default_context(cafile=authority.path)
    trusting.verify_flags &= ~ssl.VERIFY_X509_STRICT  # The test authority's certificates are minimal.
    connector, port = venue.new_link(tls=trusting), await venue.listen(ssl=offered)

    def read(through, host):
        return Rest(through, f"https://{host}:{port}", lambda status, body: body).call(READ, list[int])

    for through, host in ((venue.connector, "127.0.0.1"), (connector, "localhost")):
        error = await failure(read(through, host))
        assert (error.effect, "certificate is not trusted" in error.message, venue.requests) == (Effect.NONE, True, [])
    venue.replies += [reply(body=b"[1]"), b"HTTP/1.1 200 X\r\nConnection: close\r\n\r\n[2]"]
    assert [await read(connector, "127.0.0.1") for _ in range(2)] == [[1], [2]]


async def test_connection_is_not_reused_near_the_end_of_the_servers_keep_alive(venue):
    venue.replies += [reply(headers="Keep-Alive: timeout=1, max=100\r\n"), reply(), reply()]
    await venue.rest.exchange(READ)
    await asyncio.sleep(0.6)
    await venue.rest.exchange(Endpoint("POST", "/write", {}))
    assert len(venue.connections) == 2


async def test_read_that_meets_a_dead_connection_is_made_once_more_on_a_new_one(venue):
    await asyncio.gather(*(venue.rest.exchange(READ) for _ in range(3)))
    opened = len(venue.connections)
    venue.replies += [None, reply(body=b"[1]"), None, None]
    assert (await venue.rest.call(READ, list[int]), len(venue.connections)) == ([1], opened + 1)
    assert ((await failure(venue.rest.exchange(READ))).reason_name, len(venue.requests)) == ("VENUE_FAILED", 7)


async def test_journaled_write_by_get_is_never_repeated(venue):
    venue.replies += [reply(), None]
    await venue.rest.exchange(READ)
    error = await failure(venue.rest.exchange(Endpoint("GET", "/buy", {}, Lane.PLACE), permit=UNCONDITIONAL))
    assert (error.effect, len(venue.requests)) == (Effect.UNKNOWN, 2)


@pytest.mark.parametrize(
    ("coding", "body"),
    [
        *((name, b"[12]") for name in ("Identity", "", "UTF-8", "none")),
        ("deflate", zlib.compress(b"[12]")),
        ("Deflate", zlib.compress(b"[12]", wbits=-zlib.MAX_WBITS)),
        ("identity, GZIP", gzip.compress(b"[12]", mtime=0)),
        ("deflate, gzip", gzip.compress(zlib.compress(b"[12]"), mtime=0)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_codings_that_httpx_reads_are_read(venue, coding, body):
    venue.replies.append(reply(body=body, headers=f"Content-Encoding: {coding}\r\n"))
    assert await venue.rest.call(READ, list[int]) == [12]


async def test_stock_httpx_transport_fits_the_seam(venue):
    venue.replies.append(reply(body=gzip.compress(b"[12]"), headers="Content-Encoding: gzip\r\n"))
    rest = Rest(venue.new_link(transport=httpx.AsyncHTTPTransport()), venue.url, as_it_is)
    assert await rest.call(Endpoint("POST", "/write", {}), list[int], body=[1]) == [12]
    assert venue.requests[0].endswith(b"\r\n\r\n[1]")


async def test_address_that_drops_packets_is_passed_over_and_the_connection_is_kept_alive(venue, stack, monkeypatch):
    deaf = stack.enter_context(socket.create_server(("127.0.0.1", 0), backlog=0))
    for _ in range(3):  # With its backlog full, it answers no more.
        filler = stack.enter_context(socket.socket())
        filler.setblocking(False)
        filler.connect_ex(deaf.getsockname())
    good = ("127.0.0.1", httpx.URL(venue.url).port)

    async def both(*_, **__):
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", address) for address in (deaf.getsockname(), good)]

    monkeypatch.setattr(asyncio.get_running_loop(), "getaddrinfo", both)
    with await asyncio.wait_for(network.dial("localhost", 1), 30) as connection:
        assert connection.getpeername() == good
        assert connection.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
