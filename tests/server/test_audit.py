import json
import logging

import pytest

from tests.support.callers import caller, outcome, secured, token_of
from tests.support.client import limit_order
from tests.support.world import TOPOLOGIES
from venuegate.gen import pb
from venuegate.server.contract import METHODS
from venuegate.server.logs import JsonFormatter, TextFormatter

ACCOUNT = "fairdesk-demo"


@pytest.fixture(params=TOPOLOGIES)
async def clients(world, request, caplog):
    caplog.set_level(logging.INFO, "venuegate.audit")
    callers = caller("trader") | caller("reader", scopes=["read"])
    await world.start("fairdesk", topology=request.param, **secured(callers))
    return [world.gateway.connect(token=token_of(name)) for name in callers]


def audited(caplog):
    return [json.loads(JsonFormatter().format(r)) for r in caplog.records if r.name == "venuegate.audit"]


async def test_each_write_gets_one_line_with_its_caller_terms_and_outcome(world, clients, caplog):
    trader, reader = clients
    order = await trader.limit("", "k", venue="fairdesk")
    await trader.ListOrders(account=ACCOUNT)
    await trader.BatchPlaceOrders(account=ACCOUNT, orders=[limit_order("a"), limit_order("b", price="0.3")])
    await outcome(trader.limit(ACCOUNT, "k", price="50001"))
    await outcome(reader.Withdraw(account=ACCOUNT, address="elsewhere"))
    await outcome(world.client.CancelAllOrders(account=ACCOUNT))

    placed, batch, _, denied, _ = lines = audited(caplog)
    assert [(line["caller"], line["method"], line["outcome"]) for line in lines] == [
        ("trader", "PlaceOrder", "OK"),
        ("trader", "BatchPlaceOrders", "OK"),
        ("trader", "PlaceOrder", "KEY_REUSED"),
        ("reader", "Withdraw", "PERMISSION_DENIED"),
        (None, "CancelAllOrders", "UNAUTHENTICATED"),
    ]
    assert placed["request"] == limit_order(
        "k", account=ACCOUNT, venue="fairdesk", side="SIDE_BUY", type="ORDER_TYPE_LIMIT"
    )
    assert placed["result"] == {"status": "ORDER_STATUS_OPEN", "venue_id": order.venue_order_id}
    assert (batch["result"][0]["status"], batch["result"][1]) == ("ORDER_STATUS_OPEN", "ERROR_REASON_INVALID_PRICE")
    assert denied["request"]["address"] == "elsewhere"


async def test_no_write_rpc_goes_unaudited(clients, caplog):
    trader, _ = clients
    writes = [method for method in METHODS if method.writes and method.adapter in ("", "fairdesk")]
    for method in writes:
        await outcome(trader.call(method, method.request(account=ACCOUNT)))
    await trader.SetTradingState(all=True, state=pb.TRADING_STATE_HALTED)

    lines = audited(caplog)
    assert {(line["caller"], line["method"]) for line in lines} == {("trader", method.name) for method in writes}
    assert (lines[-1]["request"], lines[-1]["outcome"]) == ({"all": True, "state": "TRADING_STATE_HALTED"}, "OK")


async def test_callers_text_cannot_forge_a_line(clients, caplog):
    key = '"}\n{"caller": "someone"\u2028\x1b[2J'
    await clients[0].limit(ACCOUNT, key)
    [record] = [record for record in caplog.records if record.name == "venuegate.audit"]
    assert "\n" not in JsonFormatter().format(record)
    assert TextFormatter().format(record).isprintable()
    assert audited(caplog)[0]["request"]["client_order_id"] == key
