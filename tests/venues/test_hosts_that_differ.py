"""Through the gateway: hosts that follow their page to the letter, or settle what it leaves open in another way."""

import json
from decimal import Decimal

import pytest

from tests.support.client import eventually, refusal
from tests.venues.ascendex import replies as ascendex
from tests.venues.fairdesk import replies as fairdesk
from tests.venues.xwings import replies as xwings
from venuegate.gen import pb
from venuegate.kit import times


async def start(world, venue, *, sockets=True, **options):
    await world.start(venue, options={venue: options}, sockets=sockets)
    return f"{venue}-demo"


async def answer(world, venue, operation, body):
    await world.control.inject(venue, "replace_reply", operation, status=200, body=json.dumps(body))


@pytest.mark.parametrize(
    ("venue", "options"),
    [
        pytest.param("fairdesk", {"market_routes": "absent"}, id="fairdesk with only the page's routes"),
        pytest.param("fairdesk", {"public_cache": "stale"}, id="fairdesk behind a cache"),
        pytest.param("atnirex", {"described_by": "page"}, id="atnirex with no time route or margin token"),
    ],
)
@pytest.mark.parametrize("skew", [0, 120])
async def test_host_trades(world, venue, options, skew):
    account = await start(world, venue, **options)
    await world.control.skew_clock(venue, skew)
    order = await world.client.limit(account, "k")
    assert [truth.order_id for truth in await world.control.orders(account)] == [order.venue_order_id]
    await world.client.CancelOrder(account=account, client_order_id="k")
    await world.client.order_reaches(account, "k", pb.ORDER_STATUS_CANCELED)


async def test_contract_with_no_margin_token_settles_in_its_quote_or_if_inverse_its_base(world):
    await start(world, "atnirex", described_by="page")
    symbols = {each.symbol for each in (await world.client.ListInstruments(venue="atnirex")).instruments}
    assert {"BTC/USDT:USDT", "BTC/USD:BTC"} <= symbols


async def test_ticker_time_in_microseconds_is_read(world):
    await start(world, "bitasset", ticker_time="microseconds")
    ticker = (await world.client.GetTicker(venue="bitasset", symbol="BTC/USDT")).ticker
    assert abs(ticker.time.ToMilliseconds() - times.now_ms()) < times.HOUR


async def self_trade(world, account):
    """A buy of 0.01 inside the spread, which the same account then sells to."""
    maker = await world.control.place(account, "BTC", "buy", "0.01", "60000")
    taker = await world.control.place(account, "BTC", "sell", "0.01", "60000")
    first, second = await world.control.fills(account)
    assert first.fill_id == second.fill_id
    return first.fill_id, [maker.order_id, taker.order_id]


@pytest.mark.parametrize(
    ("venue", "options"), [("fairdesk", {"trade_ids": "shared"}), ("xwings", {}), ("bitasset", {})]
)
async def test_self_trade_with_one_trade_id_gives_two_fills_with_distinct_ids(world, venue, options):
    account = await start(world, venue, **options)
    trade_id, order_ids = await self_trade(world, account)

    for _ in range(2):  # Reading again adds nothing.
        fills = (await world.client.ListFills(account=account, symbol="BTC/USDT")).fills
        assert sorted(fill.venue_order_id for fill in fills) == sorted(order_ids)
        second, first = fills
        assert (first.fill_id, second.fill_id) == (trade_id, f"{trade_id}:{second.venue_order_id}")


@pytest.mark.parametrize("recorded", [0, 1])
async def test_side_of_a_self_trade_that_is_on_record_keeps_its_id_when_the_other_appears(world, recorded):
    account = await start(world, "fairdesk", sockets=False)
    shared = fairdesk.FILL | {"transactionTime": times.now_ms()}
    sides = [shared | {"orderId": 1, "side": "BUY"}, shared | {"orderId": 2, "side": "SELL"}]
    await answer(world, "fairdesk", "fills", fairdesk.page(sides[recorded]))
    [before] = (await world.client.ListFills(account=account)).fills
    await world.control.clear()
    await answer(world, "fairdesk", "fills", fairdesk.page(*sides))

    other, kept = (await world.client.ListFills(account=account)).fills
    assert (kept, kept.fill_id) == (before, "4400551")
    assert other.fill_id == f"4400551:{other.venue_order_id}"


@pytest.mark.parametrize("edition", ["page", "later"])
async def test_host_that_caps_its_pages_unasked_gives_whole_lists(world, edition):
    account = await start(world, "xwings", sockets=False, largest_page="50", edition=edition)
    order = await world.control.place(account, "BTC", "buy", "0.25", "50000")
    await world.control.fill(account, order.order_id, *["0.001"] * 250)

    entries = await world.client.everything("ListLedgerEntries", "entries", account=account)
    assert len({entry.entry_id for entry in entries}) == len(entries) == len(await world.control.ledger(account))
    assert len(await world.client.everything("ListFills", "fills", account=account, page_size=1000)) == 250


async def test_host_that_caps_its_pages_unasked_gives_every_open_order(world):
    account = await start(world, "xwings", sockets=False, largest_page="50")
    for number in range(130):
        await world.control.place(account, "BTC", "buy", "0.001", 40_000 + number)
    assert len((await world.client.ListOrders(account=account, open_only=True, page_size=1000)).orders) == 130


@pytest.mark.parametrize(
    ("operation", "call"), [("fills", "ListFills"), ("order_history", "ListOrders"), ("ledger", "ListLedgerEntries")]
)
async def test_count_of_one_with_no_rows_is_an_error(world, operation, call):
    account = await start(world, "fairdesk")
    await answer(world, "fairdesk", operation, fairdesk.page(total=1))
    error = await refusal(getattr(world.client, call)(account=account))
    assert (error.reason, "counts 1 rows" in error.message) == ("BAD_VENUE_REPLY", True)


async def test_host_that_leaves_out_the_ends_of_a_range_gives_the_whole_ledger(world):
    account = await start(world, "fairdesk", time_ranges="exclusive")
    for amount in range(1, 8):
        await world.control.deposit(account, "USDT", amount)
    whole = (await world.client.ListLedgerEntries(account=account)).entries
    assert len(whole) == len(await world.control.ledger(account))

    assert await world.client.everything("ListLedgerEntries", "entries", account=account, page_size=3) == whole
    assert whole[0] in (await world.client.ListLedgerEntries(account=account, start_time=whole[0].time)).entries


@pytest.mark.parametrize(
    ("name", "side", "kind"),
    [
        ("STOP_LOSS_LIMIT", "BUY", pb.ORDER_TYPE_TAKE_PROFIT_LIMIT),
        ("STOP_ENTRY", "SELL", pb.ORDER_TYPE_TAKE_PROFIT_MARKET),
    ],
)
async def test_xwings_loss_fires_on_a_fall_and_entry_on_a_rise_whatever_the_side(world, name, side, kind):
    account = await start(world, "xwings", sockets=False)
    terms = {"instrumentId": "BTCUSDT", "orderType": name, "side": side, "stopPrice": "59000"}
    await answer(world, "xwings", "open_orders", xwings.page(xwings.ORDER | terms))
    [order] = (await world.client.ListOrders(account=account, open_only=True)).orders
    assert order.type == kind


async def test_fairdesk_words_are_read_in_any_letter_case(world):
    account = await start(world, "fairdesk", sockets=False)
    terms = {"type": "STOP_LOSS_LIMIT", "triggerPrice": "52000", "triggerType": "Mark_PRICE"}
    attached = {"tpTriggerPrice": "70000", "tpTriggerType": "Mark_PRICE"}
    await answer(world, "fairdesk", "open_orders", fairdesk.ok([fairdesk.OPEN_ORDER | terms | attached]))
    [order] = (await world.client.ListOrders(account=account, open_only=True)).orders
    assert order.trigger_source == order.take_profit.trigger_source == pb.TRIGGER_SOURCE_MARK_PRICE


def ascendex_fill(sequence, *legs):
    return ascendex.fill(sequence, [ascendex.leg(asset, change, "1", kind) for kind, asset, change in legs]) | {
        "transactTime": times.now_ms()
    }


BOUGHT = [("trade", "BTC", "0.01"), ("trade", "USDT", "-600")]


async def test_ascendex_fees_in_two_assets_are_both_shown(world):
    account = await start(world, "ascendex")
    fees = [("fee", "ETH", "0"), ("fee", "USDT", "-0.2"), ("fee", "ASD", "-3"), ("fee", "USDT", "-0.1")]
    await answer(world, "ascendex", "fills", ascendex.events([ascendex_fill(9001, *BOUGHT, *fees)]))
    [fill] = (await world.client.ListFills(account=account)).fills
    assert (fill.fee, fill.fee_asset) == ("0.3", "USDT")
    assert [(fee.amount, fee.asset) for fee in fill.other_fees] == [("3", "ASD")]


async def test_ascendex_fill_with_a_leg_of_zero_affects_only_itself(world):
    account = await start(world, "ascendex")
    events = [
        ascendex_fill(9001, ("trade", "BTC", "0.00000001"), ("trade", "USDT", "0")),
        ascendex_fill(9002, *BOUGHT, ("trade", "ASD", "0")),
    ]
    await answer(world, "ascendex", "fills", ascendex.events(events))
    listed = await world.client.ListFills(account=account)
    assert [(fill.fill_id, fill.price) for fill in listed.fills] == [("9002", "60000")]
    assert ["9001" in gap.problem for gap in listed.gaps] == [True]
    assert len((await world.client.ListLedgerEntries(account=account)).entries) == 5
    shown = (await world.client.ListBalanceEvents(account=account)).events
    assert [event.HasField("fill") for event in shown] == [False, True]


async def test_ascendex_status_is_read_from_one_object(world):
    account = await start(world, "ascendex", sockets=False)
    placed = await world.client.limit(account, "k")
    terms = {"orderId": placed.venue_order_id, "symbol": "BTC/USDT", "price": "50000", "orderQty": "0.01"}
    await answer(world, "ascendex", "order", ascendex.ok(ascendex.order(**terms, status="Canceled")))
    assert (await world.client.GetOrder(account=account, client_order_id="k")).order.status == pb.ORDER_STATUS_CANCELED


async def test_fairdesk_ticker_and_mark_price_are_read_from_the_candle_frames_of_its_page(world):
    await start(world, "fairdesk", ticker_frames="page", market_routes="absent")
    btc = {"venue": "fairdesk", "symbol": "BTC/USDT"}
    ticker, mark = world.client.WatchTicker(**btc), world.client.WatchMarkPrice(**btc)
    await world.control.move_price("fairdesk", "BTC", 60100)

    shown = (await ticker.until(lambda news: news.ticker.last_price == "60100", 15)).ticker
    assert (shown.high_price, shown.volume) == ("", "")  # A minute's figures are not the day's.
    await mark.until(lambda news: news.mark_price.mark_price == "60100", 15)


async def test_ledger_row_that_cannot_be_read_is_reported_beside_the_others(world):
    account = await start(world, "fairdesk")
    await answer(
        world, "fairdesk", "ledger", fairdesk.page(fairdesk.TRANSACTION | {"amount": "x"}, fairdesk.TRANSACTION)
    )
    page = await world.client.ListLedgerEntries(account=account)
    assert [entry.amount for entry in page.entries] == ["-0.7"]
    assert [(gap.symbol, gap.time.ToMilliseconds()) for gap in page.gaps] == [(fairdesk.BTC, fairdesk.TIME)]


async def test_order_row_that_cannot_be_read_is_reported_beside_the_others(world):
    account = await start(world, "fairdesk", sockets=False)
    rows = [fairdesk.OPEN_ORDER | {"orderId": 1, "price": "x"}, fairdesk.OPEN_ORDER]
    await answer(world, "fairdesk", "open_orders", fairdesk.ok(rows))
    page = await world.client.ListOrders(account=account, open_only=True)
    assert ([order.venue_order_id for order in page.orders], len(page.gaps)) == (["8800112233"], 1)
    assert not (await world.client.ListOrders(account=account, symbol="ETH/USDT", journal_only=True)).gaps


@pytest.mark.parametrize("venue", ["ascendex", "atnirex", "bitasset", "fairdesk", "xwings"])
async def test_order_edited_at_the_exchange_shows_its_new_terms(world, venue):
    account = await start(world, venue)
    stop = {"type": pb.ORDER_TYPE_STOP_LIMIT, "trigger_price": "61000", "price": "61500"} if venue != "bitasset" else {}
    placed = await world.client.limit(account, "k", **stop)
    edit = {"price": "62000", "trigger_price": "61800"} if stop else {"price": "50500"}
    await world.control.amend(account, placed.venue_order_id, quantity="0.03", **edit)

    async def edited():
        order = (await world.client.GetOrder(account=account, client_order_id="k")).order
        return Decimal(order.quantity) == Decimal("0.03") and all(getattr(order, key) == edit[key] for key in edit)

    await eventually(edited)
