"""AscendEX through ccxt 4.5.63, its last release with that exchange, beside our own adapter on one account."""

import tomllib
from decimal import Decimal

import pytest

from tests.support.client import Client, eventually, refusal
from tests.support.processes import start_gateway
from tests.support.tools import ROOT, python_with
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

pytestmark = [pytest.mark.interop, pytest.mark.timeout(900)]

OURS, THEIRS = "ascendex-demo", "through-ccxt"
ORDER_FIELDS = ("venue_order_id", "symbol", "side", "type", "status", "quantity", "price", "filled_quantity")


@pytest.fixture(scope="module")
def python():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = ["--constraint", ROOT / "constraints.txt", *dependencies]
    return python_with("gateway-on-ccxt-4.5.63", pinned, ["ccxt==4.5.63"])


@pytest.fixture
async def client(python, stack, tmp_path):
    async with Sandbox(["ascendex"], rate_limit_scale=100) as sandbox:
        config = sandbox.gateway_config()
        venue, account = config["venues"]["ascendex"], config["accounts"][OURS]
        config["venues"]["ccxt"] = venue | {"adapter": "ccxt", "exchange": "ascendex", "poll_interval": 0.2}
        keys = {key: account[key] for key in ("api_key", "api_secret")}
        config["accounts"] = {OURS: account, THEIRS: {"venue": "ccxt", **keys}}
        program, env = (python, "-m", "venuegate"), {"PYTHONPATH": str(ROOT / "services")}
        [gateway] = start_gateway(stack, tmp_path, config, program=program, env=env)
        client = Client(gateway.address)
        client.control = sandbox.control
        yield client
        await client.close()
        assert "Traceback" not in gateway.stderr, gateway.stderr


def picked(message, *fields):
    return {field: getattr(message, field) for field in fields}


async def both(call, **fields):
    return [await call(account=account, **fields) for account in (OURS, THEIRS)]


async def test_market_data_agrees(client):
    ours, theirs = (
        {item.symbol.upper(): picked(item, "tick_size", "step_size", "kind", "active") for item in reply.instruments}
        for reply in await both(client.ListInstruments)
    )
    assert ours == theirs
    assert len(ours) == 4
    ours, theirs = await both(client.GetOrderBook, symbol="BTC/USDT", depth=10)
    assert picked(ours.order_book, "bids", "asks") == picked(theirs.order_book, "bids", "asks")
    assert len(ours.order_book.bids) == 10
    prices = ("last_price", "bid_price", "ask_price")
    ours, theirs = await both(client.GetTicker, symbol="BTC/USDT")
    assert picked(ours.ticker, *prices) == picked(theirs.ticker, *prices)
    ours, theirs = (
        [picked(trade, "price", "quantity", "side", "time") for trade in reply.trades]
        for reply in await both(client.ListTrades, symbol="BTC/USDT", page_size=20)
    )
    assert ours == theirs
    assert len(ours) == 20
    ours, theirs = (
        [picked(candle, "open_time", "open", "high", "low", "close", "volume") for candle in reply.candles]
        for reply in await both(client.ListCandles, symbol="BTC/USDT", interval=pb.CANDLE_INTERVAL_1_DAY, page_size=5)
    )
    assert ours == theirs
    assert len(ours) == 5


@pytest.mark.parametrize(("placer", "other"), [(OURS, THEIRS), (THEIRS, OURS)])
async def test_order_placed_through_one_is_seen_and_cancelled_through_the_other(client, placer, other):
    placed = await client.limit(placer, "one", price="50000.5", quantity="0.017")
    await client.control.fill(OURS, placed.venue_order_id, "0.004")
    reference = {"venue_order_id": placed.venue_order_id, "symbol": "BTC/USDT"}

    async def agreed(status):
        ours, theirs = (picked(reply.order, *ORDER_FIELDS) for reply in await both(client.GetOrder, **reference))
        return ours["status"] == theirs["status"] == status and (ours, theirs)

    ours, theirs = await eventually(lambda: agreed(pb.ORDER_STATUS_PARTIALLY_FILLED))
    assert ours == theirs
    assert (ours["price"], ours["quantity"], ours["filled_quantity"]) == ("50000.5", "0.017", "0.004")
    ours, theirs = (
        {each.asset.upper(): picked(each, "total", "available", "locked") for each in reply.balances}
        for reply in await both(client.ListBalances)
    )
    assert ours == theirs
    assert Decimal(ours["USDT"]["locked"]) > 0
    await client.CancelOrder(account=other, **reference)
    ours, theirs = await eventually(lambda: agreed(pb.ORDER_STATUS_CANCELED))
    assert ours == theirs


async def test_differences_are_those_that_the_manual_gives(client):
    venues = {venue.name: venue.capabilities for venue in (await client.ListVenues()).venues}
    assert pb.FEATURE_CLIENT_ORDER_ID in venues["ascendex"].features
    assert pb.FEATURE_CLIENT_ORDER_ID not in venues["ccxt"].features
    assert set(venues["ccxt"].order_types) < set(venues["ascendex"].order_types)
    ours, theirs = await both(client.ListInstruments, symbol="kpepe/usdt")
    assert (ours.instruments[0].symbol, theirs.instruments[0].symbol) == ("kPEPE/USDT", "KPEPE/USDT")
    await client.market(THEIRS, "sold")
    await client.order_reaches(THEIRS, "sold", pb.ORDER_STATUS_FILLED)
    assert len((await client.ListFills(account=OURS)).fills) == 1
    assert (await refusal(client.ListFills(account=THEIRS))).reason == "UNSUPPORTED_OPERATION"
