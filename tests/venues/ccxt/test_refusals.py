"""An error is a refusal only when no order exists, and then it carries the exchange's own code."""

import json

import pytest

from tests.support.client import refusal
from tests.venues.ccxt.exchanges import okx_reply
from tests.venues.ccxt.gateways import PERPETUAL, on_fixed_replies, perpetuals, simulated
from venuegate.gen import pb
from venuegate.venues.ccxt.profiles import PROFILES, Profile

PLACE = {
    "okx": "POST /api/v5/trade/batch-orders",
    "kraken": "POST /0/private/AddOrder",
    "coinbase": "POST /api/v3/brokerage/orders",
}


def okx_refusal(code, words):
    return okx_reply({"ordId": "", "sCode": code, "sMsg": words}) | {"code": "1", "msg": "All operations failed"}


def coinbase_refusal(**fields):
    return {"success": False, "error_response": {"message": "", "error_details": ""} | fields}


@pytest.mark.parametrize(
    ("venue", "status", "body"),
    [
        ("bybit", 200, {"retCode": 170146, "retMsg": "Order creation timeout"}),
        ("bybit", 200, {"retCode": 110072, "retMsg": "OrderLinkedID is duplicate"}),
        ("okx", 200, okx_refusal("51016", "Client order ID already exists.")),
        ("binance-usdm", 400, {"code": -4116, "msg": "ClientOrderId is duplicated."}),
        pytest.param(
            "okx", 429, {"code": "50013", "msg": "Systems are busy", "data": []}, marks=pytest.mark.exhaustive
        ),
    ],
)
async def test_order_behind_a_timeout_or_a_duplicate_code_is_found(world, venue, status, body):
    account = await perpetuals(world, venue, sockets=False)
    reply = {"status": status, "body": json.dumps(body)}
    await world.control.inject(venue, "replace_reply", "place_batch" if venue == "okx" else "place", count=1, **reply)
    assert (await world.client.limit(account, "k", symbol=PERPETUAL)).status == pb.ORDER_STATUS_UNCONFIRMED
    found = await world.client.order_reaches(account, "k", pb.ORDER_STATUS_OPEN)
    assert [truth.order_id for truth in await world.control.orders(account)] == [found.venue_order_id]


@pytest.mark.parametrize("client_ids", [{}, {"client_id_length": 32}], ids=["by terms", "by client id"])
async def test_without_a_profile_a_refusal_is_believed_only_after_a_look(world, monkeypatch, client_ids):
    monkeypatch.setitem(PROFILES, "binance", Profile(options=PROFILES["binance"].options))
    account = await simulated(world, "binance", sockets=False, each_venue=client_ids)
    reply = {"count": 1, "status": 400, "body": '{"code": -1013, "msg": "No."}'}
    await world.client.limit(account, "twin")
    await world.control.inject("binance", "refuse", "place", **reply)
    error = await refusal(world.client.limit(account, "refused"))
    assert error.metadata["order_status"] == "ORDER_STATUS_REJECTED"

    await world.control.inject("binance", "replace_reply", "place", **reply)
    await world.client.limit(account, "taken", price="50001")
    found = await world.client.order_reaches(account, "taken", pb.ORDER_STATUS_OPEN)
    assert found.venue_order_id == (await world.control.orders(account))[1].order_id


@pytest.mark.parametrize(
    ("exchange", "body", "reason", "code"),
    [
        ("kraken", {"error": ["EOrder:Tick size check failed"]}, "INVALID_PRICE", "EOrder:Tick size check failed"),
        ("kraken", {"error": ["EOrder:Orders limit exceeded"]}, "VENUE_REJECTED", "EOrder:Orders limit exceeded"),
        (
            "coinbase",
            coinbase_refusal(error="INVALID_LIMIT_PRICE_POST_ONLY"),
            "VENUE_REJECTED",
            "INVALID_LIMIT_PRICE_POST_ONLY",
        ),
        (
            "coinbase",
            coinbase_refusal(error="UNKNOWN_FAILURE_REASON", preview_failure_reason="PREVIEW_INVALID_PRICE_PRECISION"),
            "INVALID_PRICE",
            "PREVIEW_INVALID_PRICE_PRECISION",
        ),
        ("okx", okx_refusal("51020", "Too small"), "ORDER_TOO_SMALL", "51020"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_refusal_is_a_rejection_with_the_exchanges_own_code(world, canned, exchange, body, reason, code):
    canned.reply(PLACE[exchange], body)
    error = await refusal((await on_fixed_replies(world, canned, exchange)).limit("main", "k"))
    assert (error.reason, error.metadata["venue_code"]) == (reason, code)
    assert error.metadata["order_status"] == "ORDER_STATUS_REJECTED"
    assert "All operations failed" not in error.message


@pytest.mark.parametrize(
    ("exchange", "body"),
    [
        ("kraken", {"error": ["EService:Unavailable"]}),
        ("kraken", {"error": ["EOrder:Duplicate order"]}),
        ("coinbase", coinbase_refusal(error="UNKNOWN_FAILURE_REASON")),
    ],
)
async def test_error_that_names_no_cause_leaves_the_order_in_doubt(world, canned, exchange, body):
    canned.reply(PLACE[exchange], body)
    client = await on_fixed_replies(world, canned, exchange)
    assert (await client.limit("main", "k")).status == pb.ORDER_STATUS_UNCONFIRMED
