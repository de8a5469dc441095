"""The published pyfairdesk client, unchanged, and the gateway on one sandbox account."""

import asyncio
import json
from decimal import Decimal

import pytest

from tests.support.tools import python_with
from venuegate.gen import pb

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]
ACCOUNT = "fairdesk-demo"
# Each line read is a method and its arguments. The socket's URL is built in, so the socket is not used.
DRIVER = """
import json, sys, pyfairdesk
client = pyfairdesk.Fairdesk(*sys.argv[2:])
client.BASE_ENDPOINT = sys.argv[1]
for line in sys.stdin:
    method, *arguments = json.loads(line)
    print(json.dumps(getattr(client, method)(*arguments)), flush=True)
"""


@pytest.fixture(scope="module")
def python():
    # It imports websockets without declaring it.
    return python_with("pyfairdesk", ["pyfairdesk==0.0.3", "requests==2.34.2", "websockets==17.4"])


@pytest.fixture
async def theirs(world, python):
    """Calls a method of their client, and gives the `data` of its reply."""
    # It uses routes of both editions, and the secret as it is.
    await world.start("fairdesk", options={"fairdesk": {"edition": "both", "secret_encoding": "raw"}})
    url, keys = world.settings["venues"]["fairdesk"]["rest_url"], world.settings["accounts"][ACCOUNT]
    pipes = {"stdin": asyncio.subprocess.PIPE, "stdout": asyncio.subprocess.PIPE}
    process = await asyncio.create_subprocess_exec(
        python, "-c", DRIVER, url, keys["api_key"], keys["api_secret"], env={"NO_PROXY": "*"}, **pipes
    )

    async def call(*request):
        process.stdin.write(json.dumps(request).encode() + b"\n")
        reply = json.loads(await process.stdout.readline(), parse_float=Decimal)
        assert reply["status"] == 0, reply
        return reply["data"]

    yield call
    process.stdin.close()
    await process.wait()


def exact(*amounts):
    return tuple(map(Decimal, amounts))


async def agreed_orders(world, theirs):
    ours = (await world.client.ListOrders(account=ACCOUNT, open_only=True)).orders
    listed = {
        str(row["orderId"]): (f"SIDE_{row['side']}", *exact(row["price"], row["origQty"], row["executedQty"]))
        for row in await theirs("fetch_open_orders")
    }
    assert listed == {
        o.venue_order_id: (pb.Side.Name(o.side), *exact(o.price, o.quantity, o.filled_quantity)) for o in ours
    }
    return set(listed)


async def test_each_sees_and_cancels_the_others_orders(world, theirs):
    ours = (await world.client.limit(ACCOUNT, "k", quantity="0.05")).venue_order_id
    await world.control.fill(ACCOUNT, ours, "0.02")
    first = str((await theirs("create_limit_order", "btcusdt", "buy", 0.03, 49000.5))["orderId"])
    passive = {"time_in_force": "POST_ONLY"}
    second = str((await theirs("create_limit_order", "ethusdt", "sell", 1.5, 3500.25, passive))["orderId"])
    assert await agreed_orders(world, theirs) == {ours, first, second}

    await theirs("cancel_order", "btcusdt", ours)
    await world.client.CancelOrder(account=ACCOUNT, venue_order_id=first)
    assert await agreed_orders(world, theirs) == {second}
    assert (await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED)).filled_quantity == "0.02"
    await theirs("cancel_all_orders", "ethusdt")
    assert not await agreed_orders(world, theirs)


async def test_both_report_the_same_balance_positions_and_leverage(world, theirs):
    await theirs("adjust_leverage", "btcusdt", True, 5)
    await theirs("create_market_order", "btcusdt", "buy", 0.05)
    await theirs("create_market_order", "btcusdt", "sell", 0.02, {"reduce_only": True})
    await world.client.market(ACCOUNT, "k", symbol="ETH/USDT", quantity="2")

    [wallet] = (await theirs("fetch_balance"))["accounts"]
    [balance] = (await world.client.ListBalances(account=ACCOUNT)).balances
    assert exact(balance.total, balance.available, balance.position_margin, balance.unrealized_pnl) == exact(
        *(wallet[key] for key in ("accountBalance", "availBalance", "positionMargin", "unRealizedPnL"))
    )
    assert Decimal(balance.total) == (await world.control.balances(ACCOUNT))["USDT"].total < 100_000_000

    positions = (await world.client.ListPositions(account=ACCOUNT)).positions
    rows = await theirs("fetch_positions")
    assert (
        {(pb.PositionSide.Name(p.side), *exact(p.quantity, p.entry_price)) for p in positions}
        == {(f"POSITION_SIDE_{row['positionSide']}", *exact(row["quantity"], row["avgEntryPrice"])) for row in rows}
        == {("POSITION_SIDE_LONG", *exact("0.03", 60001)), ("POSITION_SIDE_SHORT", *exact(2, "2999.9"))}
    )
    assert len((await world.client.ListFills(account=ACCOUNT)).fills) == 3
    [config] = (await world.client.ListSymbolConfigs(account=ACCOUNT, symbol="btcusdt")).configs
    [row] = [row for row in await theirs("fetch_symbol_config") if row["symbol"] == "btcusdt"]
    assert (config.isolated_leverage, row["isolatedLeverage"]) == ("5", 5)


async def test_both_read_the_same_market(world, theirs):
    market = {"venue": "fairdesk", "symbol": "kpepeusdt"}
    instruments = (await world.client.ListInstruments(venue="fairdesk")).instruments
    assert {item.venue_symbol: Decimal(item.tick_size) for item in instruments} == {
        row["symbol"]: Decimal(row["tickSize"]) for row in await theirs("load_markets")
    }
    book = (await world.client.GetOrderBook(**market, depth=5)).order_book
    rows = (await theirs("fetch_order_book", "kpepeusdt"))["asks"][:5]
    assert [exact(level.price, level.quantity) for level in book.asks] == [exact(*row) for row in rows]
    last = (await world.client.GetTicker(**market)).ticker.last_price
    assert Decimal(last) == (await theirs("fetch_ticker", "kpepeusdt"))["close"]


async def test_their_token_calls_work(theirs):
    created, refreshed = await theirs("create_websocket_token"), await theirs("refresh_websocket_token")
    assert created["wsToken"] == refreshed["wsToken"]
    assert await theirs("delete_websocket_token") is True
