"""Amendments, separate stops, timers, funding and forced closes."""

import random
from collections import Counter
from contextlib import suppress
from decimal import Decimal as D

import pytest
from msgspec.structs import replace

from venuegate.sandbox.engine.command_log import CommandLog
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Fees, standard_markets
from venuegate.sandbox.engine.records import Amendment, Countdown, OrderRequest, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.rules import Rules

SPOT, PERP, USDC = "BTC/USDT", "BTC/USDT:USDT", "BTC/USDC:USDC"
FUNDS = {"USDT": D(10_000), "USDC": D(10_000), "BTC": D(10)}
RULES = Rules(
    markets=[standard_markets(str)[0], standard_markets(str, "USDT")[0], standard_markets(str, "USDC", "USDC")[0]],
    fees=Fees(D("0.001"), D("0.002")),
    contract_fees=Fees(D(0), D(0)),
    order_id=lambda number, *_: str(number),
    liquidates=True,
    trims_closing=True,
)
FALLS = Trigger(D(59_000), rising=False)


class Bench:
    def __init__(self, log=None, **rules):
        self.time = 1_800_000_000_000
        self.exchange = Exchange(replace(RULES, **rules), lambda: self.time, log)
        for name in sorted({"a", "b"} - set(self.exchange.accounts)):
            self.exchange.open_account(name, FUNDS, D(0), 0)
        self.a = self.exchange.accounts["a"]

    def place(self, side, quantity=None, price=None, symbol=PERP, account="a", **more):
        amounts = {"quantity": quantity and D(quantity), "price": price and D(price)}
        return self.exchange.place(OrderRequest(account=account, symbol=symbol, side=side, **amounts, **more))

    def amend(self, order, **terms):
        return self.exchange.amend(order, Amendment(**{name: D(value) for name, value in terms.items()}))

    def move(self, price, symbol=PERP):
        self.exchange.move_price(symbol, D(price))

    def wait(self, ms):
        self.time += ms
        self.exchange.run_timers()

    @property
    def usdt(self):
        return self.a.balance("USDT")


@pytest.fixture
def bench():
    return Bench()


@pytest.mark.parametrize(("quantity", "first_filled"), [("0.1", D("0.1")), ("0.3", 0)])
def test_amended_order_keeps_its_place_only_if_it_gets_smaller(bench, quantity, first_filled):
    first, _ = bench.place("sell", "0.2", 60_000), bench.place("sell", "0.2", 60_000)
    bench.amend(first, quantity=quantity)
    bench.place("buy", "0.1", account="b")
    assert first.filled == first_filled


def test_amendment_counts_what_has_filled_and_changes_nothing_if_refused(bench):
    order = bench.place("buy", "0.1", 50_000, SPOT)
    bench.exchange.fill("a", order.key, [D("0.04")])
    for terms, reason in [({"quantity": "0.03"}, "too_small"), ({"quantity": 1}, "insufficient_funds")]:
        with pytest.raises(Refusal, match=reason.replace("_", " ")):
            bench.amend(order, **terms)
    assert bench.usdt.locked == D("0.06") * 50_000 * D("1.002")
    assert (bench.amend(order, quantity="0.04").status, bench.usdt.locked) == ("filled", 0)
    assert list(bench.exchange.books[SPOT].resting("buy")) == []


@pytest.mark.parametrize(("post_only", "status"), [(False, "filled"), (True, "canceled")])
def test_amendment_that_crosses_trades_unless_it_is_post_only(bench, post_only, status):
    assert bench.amend(bench.place("buy", "0.1", 50_000, post_only=post_only), price=60_001).status == status


def test_separate_stop_holds_no_funds_and_makes_an_order_of_its_own(bench):
    stop = bench.amend(bench.place("sell", "0.1", trigger=FALLS, separate=True), trigger_price=58_000)
    assert (bench.usdt.locked, bench.a.live_orders(), bench.a.stops.live_orders()) == (0, [], [stop])
    bench.move(58_500)
    assert stop.live
    bench.move(58_000)
    assert (stop.status, stop.child.status, stop.child.stop) == ("triggered", "filled", stop)
    assert (bench.a.find(stop.child.id), bench.a.find(stop.id)) == (stop.child, None)


@pytest.mark.parametrize(("terms", "reason"), [({}, "funds"), ({"reduce_only": True}, "position")])
def test_separate_stop_that_cannot_make_its_order_ends(bench, terms, reason):
    stop = bench.place("sell", 100, trigger=FALLS, separate=True, **terms)
    bench.move(59_000)
    assert (stop.end_reason, stop.child, bench.a.orders) == (reason, None, {})


def test_oversized_closing_order_is_cut_down_only_where_the_rules_say_so(bench):
    strict = Bench(trims_closing=False)
    for each in (bench, strict):
        each.place("buy", "0.1")
    assert bench.place("sell", 1, reduce_only=True).filled == D("0.1")
    with pytest.raises(Refusal, match="position too small"):
        strict.place("sell", 1, reduce_only=True)


def test_iceberg_shows_a_slice_and_trades_whole(bench):
    order = bench.place("sell", 1, 60_000, display_quantity=D("0.1"))
    assert bench.exchange.books[PERP].best("sell").quantity == D("0.1")
    bench.place("buy", "0.95", account="b")
    assert (order.filled, bench.exchange.books[PERP].best("sell").quantity) == (D("0.95"), D("0.05"))


def test_order_ends_at_its_time(bench):
    order = bench.place("buy", "0.1", 50_000, expire_time=bench.time + 1000)
    bench.wait(999)
    assert order.live
    bench.wait(1)
    assert order.end_reason == "time"


def test_countdown_that_is_not_renewed_cancels_its_tag_once(bench):
    tagged, other = (bench.place("buy", "0.1", 50_000, extra={"tag": tag}) for tag in "xy")
    for _ in range(2):
        bench.exchange.count_down("a", Countdown(1000, tag="x"))
        bench.wait(900)
    assert tagged.live
    bench.wait(100)
    later = bench.place("buy", "0.1", 50_000, extra={"tag": "x"})
    bench.wait(5000)
    assert (tagged.end_reason, other.live, later.live) == ("countdown", True, True)


def test_each_symbol_can_number_its_own_orders_and_trades():
    bench = Bench(per_symbol_ids=True)
    spot, perpetual = bench.place("sell", "0.1", symbol=SPOT), bench.place("sell", "0.1")
    assert (spot.id, spot.fills[0].trade_id) == (perpetual.id, perpetual.fills[0].trade_id)
    assert (bench.a.find("1", SPOT), bench.a.find("1", PERP)) == (spot, perpetual)


def test_longs_pay_funding_and_shorts_receive_it_in_the_settlement_asset(bench):
    bench.place("buy", "0.5", symbol=USDC, position_side="long")
    bench.place("sell", "0.2", symbol=USDC, position_side="short")
    bench.exchange.pay_funding(USDC, D("0.0001"))
    paid = [(each.asset, each.amount) for each in bench.a.ledger.select().oldest_first() if each.funding]
    assert paid == [("USDC", -3), ("USDC", D("1.2"))]


# One BTC bought at 60,001 or sold at 59,999, with 5% of that as margin, 10,000 in the wallet and 0.4% to be kept.
@pytest.mark.parametrize(
    ("side", "isolated", "price", "short_of_it", "past_it"),
    [
        ("buy", True, "57240.954", 57_241, 57_240),
        ("buy", False, "50241.004", 50_242, 40_000),
        ("sell", True, "62758.954", 62_758, 62_759),
        ("sell", False, "69759.004", 69_759, 80_000),
    ],
)
def test_position_is_liquidated_at_its_liquidation_price(side, isolated, price, short_of_it, past_it):
    bench = Bench(liquidation_fee=D("0.001"))
    bench.place(side, 1, isolated=isolated)
    waiting = bench.place(side, "0.001", 1000 if side == "buy" else 100_000, isolated=isolated)
    [position] = bench.a.open_positions()
    assert bench.exchange.clearing.liquidation_price(bench.a, position) == D(price)
    bench.move(short_of_it)
    assert position.size
    bench.move(past_it)

    forced = next(iter(bench.a.fills()))
    assert (forced.order.request.forced, forced.price, position.size) == ("liquidation", round(D(price)), 0)
    assert waiting.end_reason == "liquidation"
    assert bench.usdt.total == bench.usdt.available == 10_000 + forced.realized - forced.price / 1000 > 0


def test_hedged_cross_sides_share_one_liquidation_price(bench):
    bench.place("buy", 1, position_side="long")
    bench.place("sell", "0.5", position_side="short")
    prices = {bench.exchange.clearing.liquidation_price(bench.a, each) for each in bench.a.open_positions()}
    assert prices == {(60_001 - D("29999.5") - 10_000 + D("90000.5") * D("0.004")) * 2}
    bench.move(40_000)
    assert bench.a.open_positions() == []


def test_deleveraging_closes_a_part_without_a_fee():
    bench = Bench(contract_fees=Fees(D("0.001"), D("0.001")))
    bench.place("buy", 1)
    order = bench.exchange.force_close("a", PERP, "net", False, "adl", D("0.25"))
    assert (order.fee, order.realized, order.fills[0].position) == (0, D("-0.25"), D("0.75"))


def test_position_mode_changes_only_while_nothing_is_open(bench):
    order = bench.place("buy", "0.1", 50_000)
    with pytest.raises(Refusal, match="orders open"):
        bench.exchange.set_position_mode("a", True, [])
    bench.exchange.set_position_mode("a", True, [USDC])
    assert [bench.exchange.hedged(bench.a, symbol) for symbol in (PERP, USDC)] == [False, True]
    bench.exchange.fill("a", order.key, [order.quantity])
    with pytest.raises(Refusal, match="position open"):
        bench.exchange.set_position_mode("a", True, [PERP])


def wander(bench, chance):
    exchange, symbol = bench.exchange, chance.choice((SPOT, PERP, USDC))
    side, price = chance.choice(("buy", "sell")), chance.randrange(56_000, 64_000)
    quantity, live = D(chance.randrange(1, 300)) / 1000, bench.a.live_orders_and_stops()
    terms = {"symbol": symbol, "account": chance.choice("aab"), "isolated": symbol == USDC}
    trigger = Trigger(D(price), price > exchange.books[symbol].last)
    match chance.randrange(10):
        case 0 | 1:
            bench.place(side, quantity, chance.choice((None, price)), **terms)
        case 2:
            bench.place(side, quantity, price, reduce_only=symbol != SPOT, expire_time=bench.time + 50, **terms)
        case 3:
            bench.place(side, quantity, trigger=trigger, separate=chance.random() < 0.5, **terms)
        case 4 if live:
            changes = chance.choice(({"price": price}, {"quantity": quantity}, {"trigger_price": price}))
            bench.amend(chance.choice(live), **changes)
        case 5 if live:
            exchange.cancel(chance.choice(live))
        case 6:
            bench.move(price, symbol)
        case 7:
            exchange.pay_funding(chance.choice((PERP, USDC)), D(chance.randrange(-9, 10)) / 7000)
        case 8:
            exchange.force_close("a", PERP, "net", False, chance.choice(("adl", "liquidation")), None)
        case _:
            bench.wait(10)


def state(bench):
    orders = [*bench.a.orders.values(), *bench.a.stops.orders.values()]
    return bench.a.balances, [(each.key, each.request, each.status, each.filled) for each in orders]


@pytest.mark.parametrize("seed", range(4))
def test_wallet_is_its_fills_plus_its_ledger_and_all_of_it_replays(tmp_path, seed):
    rules = {
        "per_symbol_ids": True,
        "liquidation_fee": D("0.001"),
        "contract_fees": Fees(D("-0.0001"), D("0.0005")),
        "nets_margin": bool(seed % 2),
    }
    log, chance = CommandLog(tmp_path / "log", 0), random.Random(seed)
    bench = Bench(log, **rules)
    for _ in range(1500):
        with suppress(Refusal):
            wander(bench, chance)
    bench.exchange.cancel_all(bench.a.live_orders_and_stops())
    log.close()

    expected, kinds = Counter(FUNDS), Counter(entry.kind for entry in bench.a.ledger.select())
    for fill in bench.a.fills():
        market, sign = fill.order.market, 1 if fill.order.request.side == "buy" else -1
        expected[fill.fee_asset] -= fill.fee
        expected[market.quote] += fill.realized if market.settle else -sign * fill.quantity * fill.price
        expected[market.base] += 0 if market.settle else sign * fill.quantity
    for entry in bench.a.ledger.select():
        expected[entry.asset] += entry.amount if entry.kind in ("funding", "insurance") else 0
    assert {asset: held.total for asset, held in bench.a.balances.items()} == dict(expected)
    assert min(kinds[kind] for kind in ("funding", "insurance", "pnl", "trade")) > 5
    assert [held.locked for held in bench.a.balances.values()] == [0] * 3

    log = CommandLog(tmp_path / "log", 0)
    assert state(Bench(log, **rules)) == state(bench)
    log.close()
