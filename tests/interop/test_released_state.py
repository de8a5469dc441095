"""A state directory of the released `venuegate dev`, which reached Binance through ccxt, opens in today's."""

import aiohttp
import pytest

from tests.support.client import Client, refusal
from tests.support.processes import Process
from tests.support.release import extract_release
from venuegate.gen import pb
from venuegate.sandbox.control_client import Control

pytestmark = pytest.mark.interop
ACCOUNT = "binance-demo"
ORDERS = {
    "resting": {"quantity": "0.05"},
    "odd spelling": {"symbol": "kPEPE/USDT", "price": "0.0000001", "quantity": "200000000"},
    "stop": {"type": pb.ORDER_TYPE_STOP_LIMIT, "side": pb.SIDE_SELL, "trigger_price": "45000", "price": "44000"},
    "sold": {"type": pb.ORDER_TYPE_MARKET, "side": pb.SIDE_SELL, "price": "", "symbol": "ETH/USDT"},
}


async def test_account_keeps_its_orders_keys_and_fills_on_the_move_to_our_adapter(stack, tmp_path):
    extract_release(tmp_path, "services")

    async def start(**how):
        dev = stack.enter_context(Process(tmp_path, "dev", "--listen", "127.0.0.1:0", "--state-dir", "state", **how))
        client = Client(dev.address)
        [adapter] = [venue.adapter for venue in (await client.ListVenues()).venues if venue.name == "binance"]
        return dev, client, dev.wait_for(r"control API is at (\S+)")[1], adapter

    async def place_all(client):
        return {key: (await client.limit(ACCOUNT, key, **terms)).venue_order_id for key, terms in ORDERS.items()}

    dev, client, url, adapter = await start(env={"PYTHONPATH": str(tmp_path / "services")})
    assert adapter == "ccxt"
    ids = await place_all(client)
    # Today's client of the control API sends fields that the release does not know.
    body = {"account": ACCOUNT, "order_id": ids["resting"], "quantities": ["0.01", "0.02"]}
    async with aiohttp.request("POST", f"{url}/fill", json=body, raise_for_status=True):
        pass
    fills = list((await client.ListFills(account=ACCOUNT)).fills)
    assert len(fills) == 3
    await client.close()
    assert dev.stop() == 0

    dev, client, url, adapter = await start()
    control = Control(url)
    assert adapter == "binance"
    assert await place_all(client) == ids
    assert (await refusal(client.limit(ACCOUNT, "resting", quantity="0.06"))).reason == "KEY_REUSED"
    assert [truth.order_id for truth in await control.orders(ACCOUNT)] == list(ids.values())
    listed = (await client.ListOrders(account=ACCOUNT, open_only=True)).orders
    filled = {"resting": "0.03", "odd spelling": "0", "stop": "0"}
    assert {order.client_order_id: order.filled_quantity for order in listed} == filled
    assert list((await client.ListFills(account=ACCOUNT)).fills) == fills

    await control.fill(ACCOUNT, ids["resting"])
    await client.order_reaches(ACCOUNT, "resting", pb.ORDER_STATUS_FILLED)
    newest, *older = (await client.ListFills(account=ACCOUNT)).fills
    assert (newest.client_order_id, newest.quantity, older) == ("resting", "0.02", fills)
    for key in ("odd spelling", "stop"):
        await client.CancelOrder(account=ACCOUNT, client_order_id=key)
    assert {truth.status for truth in await control.orders(ACCOUNT)} == {"filled", "canceled"}
    await client.close()
