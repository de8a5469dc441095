"""ccxt's client for HBTC, a venue of the same family as ATNirex, unchanged and in its own environment."""

import asyncio
import json
from decimal import Decimal

import pytest

from tests.support.client import eventually
from tests.support.tools import python_with
from venuegate.gen import pb

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]

ACCOUNT = "atnirex-demo"
STATUSES = {"open": pb.ORDER_STATUS_OPEN, "closed": pb.ORDER_STATUS_FILLED, "canceled": pb.ORDER_STATUS_CANCELED}

TRADER = """
import json, sys
import ccxt

base, key, secret, gateways_order = sys.argv[1:]
venue = ccxt.hbtc({"apiKey": key, "secret": secret, "headers": {"X-ACE-KEY": key}, "timeout": 60000})
venue.enableRateLimit = False
venue.urls["api"] = {name: f"{base}/openapi" for name in ("public", "private")}
venue.urls["api"] |= {name: f"{base}/openapi/{name}" for name in ("quote", "contract", "option")}
BTC, limits, stops = "BTC-PERP-USDT", {"orderType": "LIMIT"}, {"orderType": "STOP"}

def place(name, kind, side, contracts, price, **more):
    return venue.create_order(BTC, kind, side, contracts, price, {"clientOrderId": name, "leverage": 5, **more})

place("rests", "limit", "BUY_OPEN", 20, 51000.5)
place("takes", "limit", "SELL_OPEN", 30, None, priceType="MARKET")
place("closes", "limit", "BUY_CLOSE", 10, 60001)
place("waits", "stop", "SELL_OPEN", 40, 58000, triggerPrice=58500)
venue.cancel_order(gateways_order, BTC, limits)
orders = venue.fetch_open_orders(BTC) + venue.fetch_open_orders(BTC, params=stops) + venue.fetch_closed_orders(BTC)
json.dump(
    {
        "version": ccxt.__version__,
        "orders": orders,
        "cancelled": venue.fetch_order(gateways_order, BTC, {"type": "future", **limits}),
        "fills": venue.fetch_my_trades(BTC),
        "balances": venue.fetch_balance({"type": "future"}),
        "book": venue.fetch_order_book(BTC, 5),
        "multiplier": venue.market(BTC)["info"]["contractMultiplier"],
    },
    sys.stdout,
)
"""


async def trade(world, gateways_order):
    # The synchronous client does without the old aiohttp that the package pins.
    packages = (["requests", "certifi", "cryptography"], ["--no-deps", "ccxt==1.50.1"])
    python = await asyncio.to_thread(python_with, "ccxt-1.50.1", *packages)
    account = world.settings["accounts"][ACCOUNT]
    arguments = (world.settings["venues"]["atnirex"]["rest_url"], account["api_key"], account["api_secret"])
    process = await asyncio.create_subprocess_exec(
        python, "-c", TRADER, *arguments, gateways_order, stdout=asyncio.subprocess.PIPE
    )
    output, _ = await process.communicate()
    assert process.returncode == 0
    return json.loads(output, parse_float=Decimal)


async def test_ccxt_and_the_gateway_report_the_same_account(world):
    client = (await world.start("atnirex")).client
    ours = await client.limit(ACCOUNT, "k")
    seen = await trade(world, ours.venue_order_id)
    assert (seen["version"], seen["cancelled"]["status"]) == ("1.50.1", "canceled")
    size = Decimal(seen["multiplier"])

    async def listed(name, rows, count):
        found = await client.everything(name, rows, account=ACCOUNT)
        return len(found) == count and found

    await client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED)
    fills = await eventually(lambda: listed("ListFills", "fills", 2))
    orders = await eventually(lambda: listed("ListOrders", "orders", 5))
    assert {
        order.venue_order_id: (order.venue_client_order_id, order.status, Decimal(order.quantity)) for order in orders
    } == {
        order["id"]: (order["clientOrderId"], STATUSES[order["status"]], Decimal(order["info"]["origQty"]) * size)
        for order in seen["orders"]
    }
    prices = {order["id"]: order["price"] for order in seen["orders"]}
    assert [Decimal(order.price) == prices[order.venue_order_id] for order in orders if order.price] == [True] * 4
    assert {(fill.venue_order_id, Decimal(fill.price), Decimal(fill.fee)) for fill in fills} == {
        (fill["order"], fill["price"], Decimal(fill["info"]["fee"])) for fill in seen["fills"]
    }

    # ccxt keeps amounts as floats.
    balances = (await client.ListBalances(account=ACCOUNT)).balances
    assert {each.asset: (float(each.total), float(each.available)) for each in balances} == {
        asset: (float(total), float(seen["balances"]["free"][asset]))
        for asset, total in seen["balances"]["total"].items()
    }
    book = (await client.GetOrderBook(venue="atnirex", symbol="BTC/USDT", depth=5)).order_book
    assert [(Decimal(ask.price), Decimal(ask.quantity)) for ask in book.asks] == [
        (price, contracts * size) for price, contracts in seen["book"]["asks"]
    ]
