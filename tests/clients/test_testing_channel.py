"""The blocking Python client on grpcio-testing's channel, where the test plays the gateway call by call."""

import queue
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import grpc
import grpc_testing
import pytest

from venuegate.gen import pb
from venuegate.server.streams import HEARTBEAT_KEY
from venuegate_client import Client, RetryPolicy, api

TRADING = pb.Order.DESCRIPTOR.file.pool.FindServiceByName("venuegate.v1.TradingService")
MARKET_DATA = pb.Order.DESCRIPTOR.file.pool.FindServiceByName("venuegate.v1.MarketDataService")
NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)


@pytest.fixture
def channel(monkeypatch):
    # Its clock stands still, so no deadline passes however slow the test is.
    channel = grpc_testing.channel([TRADING, MARKET_DATA], grpc_testing.strict_fake_time(0))
    monkeypatch.setattr(grpc, "insecure_channel", lambda *_: channel)
    return channel


@pytest.fixture
def background():
    pool = ThreadPoolExecutor()
    yield pool.submit
    pool.shutdown(wait=False)


def answer_renewal(channel, fires_at=0, had_fired=False, code=grpc.StatusCode.OK):
    _, data, call = channel.take_unary_unary(TRADING.methods_by_name["CancelAllAfter"])
    reply = pb.CancelAllAfterResponse(fire_time=NOON + timedelta(seconds=fires_at), had_fired=had_fired)
    call.terminate(reply.SerializeToString(), (), code, "")
    return pb.CancelAllAfterRequest.FromString(data)


def test_renewals_tell_of_each_failure_and_lapse_and_outlive_a_callback_that_raises(channel, background, caplog):
    heard = queue.SimpleQueue()

    def on_failure(error):
        heard.put(error.code)
        raise ZeroDivisionError

    def own():
        settings = {"on_fired": lambda: heard.put("fired"), "on_failure": on_failure}
        with Client("127.0.0.1:1") as client, client.keep_armed(account="a", tag="t", delay=1, **settings) as keeper:
            news = [heard.get(timeout=60) for _ in range(3)]
            keeper.disarm()
        return news

    owner = background(own)
    requests = [
        answer_renewal(channel, 1),
        answer_renewal(channel, 2),  # Just in time.
        answer_renewal(channel, code=grpc.StatusCode.PERMISSION_DENIED),
        answer_renewal(channel, 3, had_fired=True),
        answer_renewal(channel, 4.001),  # Too late, though the reply does not say so.
    ]
    while answer_renewal(channel, 4.5).delay.seconds:
        pass

    assert requests == [pb.CancelAllAfterRequest(account="a", tag="t", delay=timedelta(seconds=1))] * 5
    assert (owner.result(60), heard.empty()) == ([grpc.StatusCode.PERMISSION_DENIED, "fired", "fired"], True)
    assert "ZeroDivisionError" in caplog.text


def test_ticker_is_stale_from_a_break_until_the_reopened_stream_speaks(channel, background):
    def opened():
        headers, data, call = channel.take_unary_stream(MARKET_DATA.methods_by_name["WatchTicker"])
        assert (dict(headers)[HEARTBEAT_KEY], pb.WatchTickerRequest.FromString(data).symbol) == ("5000", "A/B")
        call.send_response(b"")
        return call

    def ticker(price):
        return pb.WatchTickerResponse(ticker=pb.Ticker(last_price=price)).SerializeToString()

    with Client("127.0.0.1:1", retry=RetryPolicy(max_attempts=1, first_backoff=0.001, max_silence=300)) as client:
        updates = client.market_data.watch_ticker(venue="v", symbol="A/B")
        fresh = background(next, updates)
        first = opened()
        first.send_response(ticker("1.5"))
        seen = [fresh.result(60)]
        rest = background(lambda: [next(updates), next(updates)])
        first.terminate((), grpc.StatusCode.UNAVAILABLE, "")
        opened().terminate((), grpc.StatusCode.INTERNAL, "reset")
        opened().send_response(ticker("2.5"))

        expected = [("1.5", False), ("1.5", True), ("2.5", False)]
        assert seen + rest.result(60) == [
            api.WatchTickerResponse(ticker=api.Ticker(last_price=Decimal(price)), stale=stale)
            for price, stale in expected
        ]
