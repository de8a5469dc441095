"""Journals written by earlier releases open whole.

formats/N.json holds the statements and rows of a journal of format N, with bytes as {"hex": ...}. It is never edited.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from tests.support.client import refusal
from venuegate.gen import pb
from venuegate.orders.journal import postgres, schema, sqlite

ACCOUNT = "xwings-demo"
FOR_EVER = {"retention_days": 36500, "event_retention_hours": 876000}


def restore(url, sample):
    embedded = url.startswith("sqlite")
    types, mark = (sqlite.TYPES, "?") if embedded else (postgres.TYPES, "%s")
    with closing(sqlite3.connect(url.removeprefix("sqlite:///")) if embedded else psycopg.connect(url)) as connection:
        for statement in sample["statements"]:
            connection.execute(statement.format_map(types))
        for table, rows in sample["rows"].items():
            for row in rows:
                values = [bytes.fromhex(value["hex"]) if isinstance(value, dict) else value for value in row.values()]
                connection.execute(
                    f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join([mark] * len(row))})", values
                )
        connection.commit()


@pytest.mark.parametrize("version", range(1, len(schema.STEPS) + 1))
async def test_journal_of_each_format_answers_as_it_did(world, journal, version):
    sample = json.loads((Path(__file__).parent / "formats" / f"{version}.json").read_text())
    restore(journal, sample)
    # A venue that never answers, so that all that follows is the journal's word.
    await world.start(
        "xwings", journal=journal, sockets=False, each_venue={"rest_url": "http://127.0.0.1:1"}, **FOR_EVER
    )
    client = world.client

    orders = (await client.ListOrders(account=ACCOUNT, journal_only=True)).orders
    assert [(order.client_order_id, pb.OrderStatus.Name(order.status)) for order in orders] == [
        ("in doubt", "ORDER_STATUS_UNCONFIRMED"),
        ("refused", "ORDER_STATUS_REJECTED"),
        ("filled", "ORDER_STATUS_FILLED"),
        ("résting", "ORDER_STATUS_OPEN"),
    ]
    assert await client.limit(ACCOUNT, "résting") == orders[3]
    assert (await refusal(client.limit(ACCOUNT, "résting", price="1"))).reason == "KEY_REUSED"
    assert (await refusal(client.limit(ACCOUNT, "refused", quantity="99"))).reason == "INSUFFICIENT_FUNDS"
    [fill] = (await client.ListFills(account=ACCOUNT, journal_only=True)).fills
    assert (fill.client_order_id, fill.quantity, fill.price) == ("filled", "0.01", "59999")
    feed = client.WatchAccount(account=ACCOUNT, cursor=sample["cursor"])
    assert (await feed.until(lambda event: event.HasField("fill"))).fill == fill
    paid = await client.Withdraw(account=ACCOUNT, request_id="paid", asset="BTC", amount="1", address="cold-wallet")
    assert paid.operation.status == pb.OPERATION_STATUS_ACCEPTED

    await world.restart(venues={"xwings": world.sandbox.gateway_config()["venues"]["xwings"]})
    assert "(from the sample)" in (await refusal(world.client.limit(ACCOUNT, "new"))).message


async def test_orders_of_format_1_count_against_the_limits(world, journal):
    restore(journal, json.loads((Path(__file__).parent / "formats" / "1.json").read_text()))
    limits = {"max_open_orders": 3, "max_position": {"BTC/USDT": "2000.03"}}  # It holds 2000, and bids for 0.02.
    quiet = {"poll_interval": 600, "max_list_lag": 86400}
    await world.start("xwings", journal=journal, each_venue=quiet, accounts={ACCOUNT: {"risk": limits}}, **FOR_EVER)
    await world.client.SetTradingState(account=ACCOUNT, state=pb.TRADING_STATE_ACTIVE)

    assert "could reach 2000.04" in (await refusal(world.client.limit(ACCOUNT, "large", quantity="0.02"))).message
    await world.client.limit(ACCOUNT, "third")
    assert (await refusal(world.client.limit(ACCOUNT, "fourth"))).metadata["limit"] == "max_open_orders"
