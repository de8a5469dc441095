"""ccxt's last release with AscendEX, unchanged, against the sandbox."""

import asyncio
import json
from contextlib import asynccontextmanager
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.client import eventually
from tests.support.tools import python_with
from venuegate.gen import pb

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]

CASH, MARGIN = "ascendex-demo", "ascendex-margin-demo"
STATUSES = {"open": pb.ORDER_STATUS_OPEN, "closed": pb.ORDER_STATUS_FILLED, "canceled": pb.ORDER_STATUS_CANCELED}
SIDES = {"buy": pb.SIDE_BUY, "sell": pb.SIDE_SELL}


@pytest.fixture(scope="module")
def python():
    return python_with("ccxt-4.5.63", ["ccxt==4.5.63"])


@asynccontextmanager
async def ccxt(python, world, task, account):
    """Gives a function that reads the client's next report."""
    settings = json.dumps([world.settings["venues"]["ascendex"], world.settings["accounts"][account]])
    script = Path(__file__).with_name("ccxt_ascendex_client.py")
    process = await asyncio.create_subprocess_exec(python, script, task, settings, stdout=asyncio.subprocess.PIPE)

    async def report():
        return json.loads(await asyncio.wait_for(process.stdout.readline(), 120), parse_float=Decimal)

    try:
        yield report
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


@pytest.mark.parametrize("account", [CASH, MARGIN])
async def test_ccxt_and_the_gateway_report_the_same_orders_and_balances(python, world, account):
    await world.start("ascendex")
    await world.client.limit(account, "from-the-gateway")
    async with ccxt(python, world, "trade", account) as report:
        theirs = await report()

    orders = await world.client.everything("ListOrders", "orders", account=account)
    assert len(orders) == 6
    assert {
        o["id"]: (o["symbol"], SIDES[o["side"]], STATUSES[o["status"]], Decimal(o["amount"]), Decimal(o["filled"]))
        for o in theirs["orders"]
    } == {
        o.venue_order_id: (o.symbol, o.side, o.status, Decimal(o.quantity), Decimal(o.filled_quantity)) for o in orders
    }
    prices = {o["id"]: Decimal(o["price"]) for o in theirs["orders"] if o["type"] == "limit"}
    assert prices == {o.venue_order_id: Decimal(o.price) for o in orders if o.price}

    held = theirs["balance"]
    assert {asset: (Decimal(total), Decimal(held["free"][asset])) for asset, total in held["total"].items()} == {
        each.asset.upper(): (Decimal(each.total), Decimal(each.available))
        for each in (await world.client.ListBalances(account=account)).balances
    }
    ticker = (await world.client.GetTicker(venue="ascendex", symbol="BTC/USDT")).ticker
    assert (theirs["ticker"]["last"], theirs["ticker"]["ask"]) == (ticker.last_price, ticker.ask_price)


async def test_ccxt_watches_the_book_and_orders(python, world):
    async def subscribed(topic, count):
        return (await world.control.stats("ascendex")).subscriptions.get(topic) == count

    await world.start("ascendex")
    await world.caught_up(CASH)
    async with ccxt(python, world, "watch", CASH) as report:
        await eventually(lambda: subscribed(f"order:{CASH}", 2), 120)
        await eventually(lambda: subscribed("depth:BTC/USDT", 1))
        order = await world.client.limit(CASH, "watched", price="59999.5", quantity="0.25")
        # ccxt shows a book only on a change that follows its snapshot.
        book = asyncio.ensure_future(report())
        while not (await asyncio.wait([book], timeout=0.2))[0]:
            await world.control.place(MARGIN, "BTC/USDT", "sell", "0.01", "70000")
        levels = {name: list(map(Decimal, level)) for name, level in book.result().items()}
        assert levels == {"best_bid": [Decimal("59999.5"), Decimal("0.25")], "next_bid": [59999, 5]}
        await world.control.fill(CASH, order.venue_order_id)
        filled = await report()
    assert (filled["id"], Decimal(filled["filled"])) == (order.venue_order_id, Decimal("0.25"))
