"""On AscendEX, ATNirex, BitAsset, Fairdesk and Xwings, a row that cannot be read affects only itself."""

from contextlib import aclosing
from typing import Any, NamedTuple

import pytest

from tests.support.wire import CannedVenue, failure
from tests.venues.ascendex import conftest as ascendex_setup
from tests.venues.ascendex import replies as asc
from tests.venues.atnirex import conftest as atnirex_setup
from tests.venues.atnirex import replies as atn
from tests.venues.bitasset import conftest as bitasset_setup
from tests.venues.bitasset import replies as bit
from tests.venues.fairdesk import conftest as fairdesk_setup
from tests.venues.fairdesk import replies as fair
from tests.venues.xwings import conftest as xwings_setup
from tests.venues.xwings import replies as xw
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.protocol import Channel, LedgerQuery, Signal, Window
from venuegate.gen import pb

SETUPS = {
    "ascendex": ascendex_setup,
    "atnirex": atnirex_setup,
    "bitasset": bitasset_setup,
    "fairdesk": fairdesk_setup,
    "xwings": xwings_setup,
}


@pytest.fixture
async def canned(venue):
    async with CannedVenue() as server:
        await SETUPS[venue].set_up(server)
        yield server


class Listed(NamedTuple):
    route: str
    row: Any  # Makes a sound row from a number.
    reply: Any  # Makes the reply from the rows and the request.
    amount: str  # A key whose value must be a number.
    symbol: str
    time_ms: int


def atnirex_orders(rows, sent):
    return rows if sent.query["orderType"] == "LIMIT" else []


ASC_ORDER = Listed(
    f"{asc.CASH}/order/open", lambda n: asc.order(orderId=n), lambda rows, _: asc.ok(rows), "price", "SOL/USDT", asc.NOW
)._replace(time_ms=asc.NOW + 20)
ATN_ORDER = Listed(
    f"{atn.SIGNED}/openOrders", lambda n: atn.ORDER | {"orderId": n}, atnirex_orders, "price", "SOL/USDT:USDT", atn.NOW
)
BIT_ORDER = Listed(
    bit.ACTIVE,
    lambda n: bit.active(n, placeTimestamp=bit.NOW),
    lambda rows, _: bit.ok(rows),
    "price",
    "LTC/BTC",
    bit.NOW,
)
FAIR_ORDER = Listed(
    f"{fair.PRIVATE}/trade/open-orders",
    lambda n: fair.OPEN_ORDER | {"orderId": n},
    lambda rows, _: fair.ok(rows),
    "price",
    fair.BTC,
    fair.TIME,
)
FAIR_PAGED = FAIR_ORDER._replace(reply=lambda rows, _: fair.page(*rows))
XW_ORDER = Listed(
    "/openOrders", lambda n: xw.ORDER | {"orderId": n}, lambda rows, _: xw.page(*rows), "price", xw.PAIR, xw.TIME
)
LISTS = {
    ("ascendex", "open"): ASC_ORDER,
    ("ascendex", "history"): ASC_ORDER._replace(
        route="/api/pro/data/v2/order/hist", reply=lambda rows, sent: asc.ok([] if "seqNum" in sent.query else rows)
    ),
    ("ascendex", "look_up"): ASC_ORDER._replace(route=f"{asc.CASH}/order/status"),
    ("ascendex", "fills"): Listed(
        f"{asc.DATA}/history",
        lambda n: asc.fill(60 + int(n), orderId=n, transactTime=asc.NOW),
        lambda rows, _: asc.events(rows),
        "data",
        "",
        asc.NOW,
    ),
    ("atnirex", "open"): ATN_ORDER,
    ("atnirex", "history"): ATN_ORDER._replace(route=f"{atn.SIGNED}/historyOrders"),
    ("atnirex", "fills"): ATN_ORDER._replace(
        route=f"{atn.SIGNED}/myTrades",
        row=lambda n: atn.FILL | {"orderId": n, "tradeId": n},
        reply=lambda rows, _: rows,
    ),
    ("bitasset", "open"): BIT_ORDER,
    ("bitasset", "look_up"): BIT_ORDER._replace(route=bit.ORDERS, row=lambda n: bit.order(n, timestamp=bit.NOW)),
    ("bitasset", "fills"): BIT_ORDER._replace(route=bit.FILLS, row=lambda n: bit.fill(n, orderId=n, matchTime=bit.NOW)),
    ("fairdesk", "open"): FAIR_ORDER,
    ("fairdesk", "history"): FAIR_PAGED._replace(route=f"{fair.PRIVATE}/account/order-histories"),
    ("fairdesk", "fills"): FAIR_PAGED._replace(
        route=f"{fair.PRIVATE}/account/trade-histories",
        row=lambda n: fair.FILL | {"orderId": n, "tradeId": n},
        amount="lastQty",
    ),
    ("xwings", "open"): XW_ORDER,
    ("xwings", "history"): XW_ORDER._replace(route="/allOrders"),
    ("xwings", "fills"): XW_ORDER._replace(route="/fills", row=lambda n: xw.FILL | {"orderId": n, "tradeId": n}),
}


async def order_ids(account, kind, listed, gaps):
    window = Window(listed.time_ms - 1000, [listed.symbol], gaps)
    if kind == "open":
        rows = await account.open_orders(gaps)
    elif kind == "history":
        rows = await account.history(window)
    elif kind == "look_up":
        rows = await account.look_up([pb.Order(symbol=listed.symbol, venue_order_id=n) for n in "123"], window)
    else:
        rows = (await account.fills(window, "")).fills
    return sorted(row.venue_order_id for row in rows)


@pytest.mark.parametrize(("venue", "kind"), LISTS)
async def test_bad_row_is_noted_with_its_symbol_and_time_and_the_others_are_kept(canned, venue, kind):
    listed = LISTS[venue, kind]
    for bad, place in [
        (listed.row("2") | {listed.amount: "1,5"}, (listed.symbol, listed.time_ms)),
        (listed.row("2") | {"side": "sideways", "isBuyer": 7}, (listed.symbol, listed.time_ms)),
        (None, ("", 0)),
    ]:
        canned.reply(listed.route, lambda sent, bad=bad: listed.reply([listed.row("3"), bad, listed.row("1")], sent))
        gaps = Gaps()
        assert await order_ids(canned.account, kind, listed, gaps) == ["1", "3"]
        assert [(gap.symbol, gap.time_ms) for gap in gaps.found] == [place]
        assert (await failure(order_ids(canned.account, kind, listed, NO_GAPS))).reason_name == "BAD_VENUE_REPLY"


@pytest.mark.parametrize(
    ("venue", "kind", "other"),
    [
        ("fairdesk", "history", {"symbol": "ethusdt"}),
        ("fairdesk", "fills", {"symbol": "ethusdt"}),
        ("xwings", "open", {"instrumentId": "LTCBTC"}),
        ("xwings", "fills", {"instrumentId": "LTCBTC"}),
        ("atnirex", "fills", {"symbolId": "ETH-USD"}),
    ],
)
async def test_same_ids_on_two_symbols_are_two_rows(canned, venue, kind, other):
    listed = LISTS[venue, kind]
    canned.reply(listed.route, lambda sent: listed.reply([listed.row("1"), listed.row("1") | other], sent))
    assert await order_ids(canned.account, kind, listed, NO_GAPS) == ["1", "1"]


@pytest.mark.parametrize(
    ("venue", "route", "reply"),
    [
        ("ascendex", f"{asc.DATA}/history", asc.events([], [asc.credit(61, change="x"), asc.credit(62)])),
        (
            "fairdesk",
            f"{fair.PRIVATE}/account/transaction-histories",
            fair.page(fair.TRANSACTION | {"amount": "x"}, fair.TRANSACTION),
        ),
        ("xwings", "/accountHistory", xw.page(xw.ENTRY | {"amount": "x"}, xw.ENTRY)),
    ],
)
async def test_bad_ledger_row_is_noted_and_the_others_are_kept(canned, route, reply):
    canned.reply(route, reply)
    gaps = Gaps()
    page = await canned.account.ledger(LedgerQuery("", None, None, 10, (), gaps))
    assert (len(page.entries), len(gaps.found)) == (1, 1)


def ascendex_push(**changes):
    terms = {"orderId": "1", "s": "SOL/USDT", "sd": "Buy", "st": "New", "ot": "Limit", "p": "140", "q": "2"}
    return {"m": "order", "data": terms | changes}


@pytest.mark.parametrize(
    ("venue", "frames"),
    [
        ("ascendex", [ascendex_push(q="x"), ascendex_push()]),
        ("atnirex", [[atn.REPORT | {"q": "x"}, atn.REPORT]]),
        ("fairdesk", [fair.ORDER_PUSH | {"o": {}}, fair.ORDER_PUSH]),
        ("xwings", [xw.ORDER_PUSH | {"size": "x"}, xw.ORDER_PUSH]),
    ],
)
async def test_bad_account_push_asks_for_a_read_and_the_socket_goes_on(canned, frames):
    canned.reply("/openapi/v1/userDataStream", {"listenKey": "listen-key-of-a-bad-push"})
    canned.reply(f"POST {fair.PRIVATE}/token/create", fair.ok(fair.TOKEN))
    canned.push(*frames)
    async with aclosing(canned.account.watch()) as events:
        if (first := await anext(events)) is Signal.SUBSCRIBED:
            first = await anext(events)
        assert first is Signal.GAP
        assert isinstance(await anext(events), pb.Order)


ASC_TRADE = {"p": "140.4", "q": "1", "ts": asc.NOW, "bm": True}
ATN_TRADE = {"v": "1", "t": atn.NOW, "p": "140", "q": "1", "m": True}


@pytest.mark.parametrize(
    ("venue", "frames"),
    [
        ("ascendex", [{"m": "trades", "symbol": "SOL/USDT", "data": [ASC_TRADE | {"p": "x"}, ASC_TRADE]}]),
        ("atnirex", [{"symbol": "X-USDT-PERP", "topic": "trade", "data": [ATN_TRADE | {"p": "x"}, ATN_TRADE]}]),
        ("fairdesk", [fair.TRADE_PUSH | {"p": "x"}, fair.TRADE_PUSH]),
        ("xwings", [xw.TRADE_PUSH | {"price": "x"}, xw.TRADE_PUSH]),
    ],
)
async def test_bad_market_push_disturbs_only_its_topic(canned, frames):
    async with canned.venue.market_socket() as socket:
        canned.push(*frames)
        (topic, bad), (same, good) = [event for _ in frames for event in await socket.receive()]
    assert (topic.channel, same, isinstance(good, pb.Trade), isinstance(bad, pb.Trade)) == (
        Channel.TRADES,
        topic,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("venue", "route", "reply"),
    [
        ("atnirex", f"{atn.SIGNED}/order/cancel", {}),
        ("bitasset", bit.CANCEL, bit.ok(None)),
    ],
)
async def test_cancel_all_reaches_an_order_that_cannot_be_read_and_reports_one_with_no_id(canned, venue, route, reply):
    listed = LISTS[venue, "open"]
    rows = [None, listed.row("1") | {"price": "x"}, listed.row("2")]
    canned.reply(listed.route, rows if venue == "atnirex" else bit.ok(rows))
    canned.reply(f"{atn.SIGNED}/order/batchCancel", {"message": "success"})
    canned.reply(route, reply)
    assert (await failure(canned.account.cancel_all(None))).reason_name == "BAD_VENUE_REPLY"
    assert sorted(sent.query["orderId"] for sent in canned.sent(route)) == ["1", "2"]


@pytest.mark.parametrize("venue", ["fairdesk"])
async def test_cancel_all_tries_each_settlement_currency_though_one_fails(canned):
    other = fair.PRODUCT | {"symbol": "btcusdc", "quoteCurrency": "USDC", "settleCurrency": "USDC"}
    canned.reply(f"{fair.PUBLIC}/products/products", fair.ok([fair.PRODUCT, other]))
    route = f"{fair.PRIVATE}/trade/cancel-all-order"
    canned.reply(route, lambda sent: {"status": 302} if sent.json["settleCcy"] == "USDC" else fair.ok(None))
    _, account = await canned.connect("fairdesk")
    assert (await failure(account.cancel_all(None))).reason_name == "MARKET_CLOSED"
    assert sorted(sent.json["settleCcy"] for sent in canned.sent(route)) == ["USDC", "USDT"]


@pytest.mark.parametrize("venue", ["bitasset"])
async def test_cancel_all_tries_each_pair_though_the_list_of_one_fails(canned):
    answers = {None: bit.failed(2001), "7": bit.failed(500), "8": bit.ok([bit.active("5", contractId=8)])}
    canned.reply(bit.ACTIVE, lambda sent: answers[sent.query.get("contractId")])
    assert (await failure(canned.account.cancel_all(None))).reason_name == "VENUE_FAILED"
    assert [sent.json for sent in canned.sent(bit.CANCEL)] == [{"contractId": 8, "originalOrderId": "5"}]


@pytest.mark.parametrize("venue", ["ascendex", "atnirex", "bitasset"])
async def test_order_of_a_removed_symbol_does_not_hide_another_from_a_look_up(canned, venue):
    def ascendex(sent):
        return {"code": 100008} if "1" in sent.query["orderId"] else asc.ok([asc.order(orderId="2")])

    canned.reply(f"{asc.CASH}/order/status", ascendex)
    canned.reply(
        f"{atn.SIGNED}/getOrder",
        lambda sent: {"code": -1121} if sent.query["orderId"] == "1" else atn.ORDER | {"orderId": "2"},
    )
    canned.reply(bit.ORDERS, bit.failed(2007))
    canned.reply(bit.ORDER, lambda sent: bit.failed(2007) if sent.query["orderId"] == "1" else bit.ok(bit.order("2")))
    gaps = Gaps()
    orders = [pb.Order(symbol="OLD/USDT", venue_order_id="1"), pb.Order(symbol="KEPT/USDT", venue_order_id="2")]
    assert [order.venue_order_id for order in await canned.account.look_up(orders, Window(0, (), gaps))] == ["2"]
    assert [gap.symbol for gap in gaps.found] == ["OLD/USDT"]
