import random
from contextlib import suppress
from decimal import Decimal as D

import pytest
from msgspec.structs import replace

from venuegate.sandbox.engine.command_log import CommandLog
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.records import OrderRequest, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.engine.tape import DAY, HOUR

SPOT, PERP, INVERSE = "BTC/USDT", "BTC/USDT:USDT", "BTC/USD:BTC"
START = 1_800_000_000_000
_PERP = standard_markets(lambda base: f"{base}-PERP", "USDT")[0]
_INVERSE = replace(_PERP, name="BTCUSD", quote="USD", settle="BTC", multiplier=D(100), house_size=D(1000))
RULES = Rules(
    markets=[*standard_markets(str), _PERP, _INVERSE],
    fees=Fees(D("0.001"), D("0.002")),
    order_id=lambda number, *_: str(number),
)


class Bench:
    def __init__(self, log=None):
        self.time = START
        self.exchange = Exchange(RULES, lambda: self.time, log)
        for name in {"a", "b"} - set(self.exchange.accounts):
            self.exchange.open_account(name, SPOT_FUNDS, D(0), 0)
        self.a = self.exchange.accounts["a"]

    def place(self, side, quantity=None, price=None, account="a", symbol=SPOT, **more):
        amounts = {"quantity": quantity and D(quantity), "price": price and D(price)}
        return self.exchange.place(OrderRequest(account=account, symbol=symbol, side=side, **amounts, **more))


@pytest.fixture
def bench():
    return Bench()


def test_better_price_then_earlier_order_trades_first(bench):
    early, late = bench.place("sell", 1, "60000.5"), bench.place("sell", 1, "60000.5")
    better = bench.place("sell", 1, 60000)
    taker = bench.place("buy", "2.5", account="b")
    assert [order.filled for order in (better, early, late)] == [1, 1, D("0.5")]
    assert [fill.price for fill in taker.fills] == [60000, D("60000.5"), D("60000.5")]


def test_house_book_is_whole_again_after_a_large_order(bench):
    before = bench.exchange.books[SPOT].depth("sell", 50)
    order = bench.place("buy", 12)
    assert [(fill.price, fill.quantity) for fill in order.fills] == [(60001, 5), (60002, 5), (60003, 2)]
    assert bench.exchange.books[SPOT].depth("sell", 50) == before


@pytest.mark.parametrize(
    ("options", "filled", "reason"),
    [
        ({"time_in_force": "IOC"}, 5, "no_liquidity"),
        ({"time_in_force": "FOK"}, 0, "fill_or_kill"),
        ({"post_only": True}, 0, "post_only"),
    ],
)
def test_orders_that_may_not_rest_or_take_end_and_free_their_funds(bench, options, filled, reason):
    order = bench.place("buy", 6, 60001, **options)
    assert (order.status, order.filled, order.end_reason) == ("canceled", filled, reason)
    assert bench.a.balance("USDT").locked == 0


def test_quote_amount_buys_whole_steps_within_the_amount(bench):
    assert bench.place("buy", quote_quantity=D(700)).filled == D("0.011")
    assert bench.place("buy", quote_quantity=D(1)).end_reason == "quote_too_small"


@pytest.mark.parametrize(
    ("mode", "resting", "incoming"),
    [
        ("allow", "filled", "filled"),
        ("cancel_resting", "canceled", "filled"),
        ("cancel_incoming", "open", "canceled"),
        ("cancel_both", "canceled", "canceled"),
    ],
)
def test_self_trade_prevention(bench, mode, resting, incoming):
    first, second = bench.place("sell", 1, 60000), bench.place("buy", 1, self_trade=mode)
    assert (first.status, second.status) == (resting, incoming)


def test_rebate_in_the_base_asset_leaves_the_fill_quantity_alone(bench):
    bench.exchange.set_fees(Fees(D("-0.0001"), D("0.002"), "received"))
    order = bench.exchange.fill("a", bench.place("buy", 2, 50000).id, [D(2)])
    assert (order.filled, order.fee, order.fee_asset) == (2, D("-0.0002"), "BTC")
    assert bench.a.balance("BTC").total == SPOT_FUNDS["BTC"] + D("2.0002")


def test_moving_the_price_fills_what_it_reaches_and_fires_stops(bench):
    reached, beyond = bench.place("buy", 1, 55000), bench.place("buy", 1, 50000)
    stop = bench.place("sell", 1, trigger=Trigger(D(56000), rising=False))
    bench.exchange.move_price(SPOT, D(55000))
    assert (reached.average_price, beyond.filled, stop.average_price) == (55000, 0, 54999)


def test_take_profit_closes_the_position_and_ends_the_stop_loss(bench):
    legs = {"take_profit": Trigger(D(61000), True), "stop_loss": Trigger(D(59000), False)}
    order = bench.place("buy", 1, symbol=PERP, position_side="long", **legs)
    bench.exchange.move_price(PERP, D(62002))
    assert [(each.status, each.realized) for each in order.exits] == [("filled", 2000), ("canceled", 0)]
    assert bench.a.open_positions() == []


def test_reduce_only_never_opens_a_position(bench):
    with pytest.raises(Refusal, match="no position"):
        bench.place("sell", 1, symbol=PERP, reduce_only=True)
    bench.place("buy", 1, symbol=PERP)
    with pytest.raises(Refusal, match="position too small"):
        bench.place("sell", 2, symbol=PERP, reduce_only=True)
    resting = bench.place("sell", 1, 70000, symbol=PERP, reduce_only=True)
    assert bench.place("sell", symbol=PERP, close_position=True).filled == 1
    assert resting.end_reason == "position"


def test_inverse_contract_settles_in_the_base_asset(bench):
    bench.exchange.move_price(INVERSE, D(49999))
    bench.place("buy", 500, symbol=INVERSE, leverage=D(4))
    (position,) = bench.a.open_positions()
    assert (position.entry_price, position.margin) == (50000, D("0.25"))
    bench.exchange.move_price(INVERSE, D(62501))
    closing = bench.place("sell", 500, symbol=INVERSE)
    assert (closing.realized, closing.fee_asset) == (D("0.2"), "BTC")


def test_margin_wallet_borrows_up_to_its_multiple(bench):
    bench.exchange.open_account("margin", {"USDT": D(60000)}, D(2), 0)
    bench.place("buy", 2, account="margin")
    assert bench.exchange.accounts["margin"].balance("USDT").total == D("-60242.004")
    with pytest.raises(Refusal, match="insufficient funds"):
        bench.place("buy", 1, account="margin")


def test_daily_snapshot_and_the_later_entries_give_the_live_balance(bench):
    bench.place("buy", 1)
    bench.time += DAY
    bench.exchange.transfer("a", "b", "USDT", D(5))
    snapshot = bench.a.snapshot(bench.time)
    assert [entry.amount for entry in bench.a.ledger.select(after=snapshot.sequence)] == [-5]
    assert snapshot.totals["USDT"] - 5 == bench.a.balance("USDT").total


def test_time_range_finds_fills_after_the_clock_has_stepped_back(bench):
    for offset in (0, 60_000, 10, 20):
        bench.time = START + offset
        bench.place("buy", 1)
    assert [fill.time - START for fill in bench.a.fills(start=START + 5, end=START + 50)] == [20, 10]


def test_candles_of_different_lengths_agree(bench):
    tape = bench.exchange.tapes[SPOT]
    hour = tape.candle("1h", START - 2 * HOUR)
    minutes = tape.candles("1m", 1000, end=hour.end - 1, start=hour.start)
    assert len(minutes) == 60
    assert (minutes[0].open, max(each.high for each in minutes)) == (hour.open, hour.high)
    assert sum(each.volume for each in minutes) == hour.volume > 0


def trade_at_random(bench, seed):
    chance, exchange = random.Random(seed), bench.exchange
    for _ in range(400):
        bench.time += 7
        name, symbol, roll = chance.choice("ab"), chance.choice([SPOT, PERP]), chance.random()
        price, live = D(chance.randint(119_990, 120_010)) / 2, exchange.accounts[name].live_orders()
        trigger = Trigger(price + chance.randint(-4, 4), chance.random() < 0.5)
        with suppress(Refusal):
            if roll < 0.05:
                exchange.move_price(symbol, price)
            elif roll < 0.15 and live:
                exchange.cancel(chance.choice(live))
            elif roll < 0.2 and live:
                exchange.fill(name, chance.choice(live).id, [D("0.001"), D("0.25")])
            else:
                bench.place(
                    chance.choice(["buy", "sell"]),
                    D(chance.randint(1, 8000)) / 1000,
                    chance.choice([price, price, price, None]),
                    name,
                    symbol,
                    time_in_force=chance.choice(["GTC", "GTC", "GTC", "IOC", "FOK"]),
                    self_trade=chance.choice(["allow", "cancel_resting", "cancel_incoming", "cancel_both"]),
                    position_side=chance.choice(["long", "short", "net"]),
                    reduce_only=chance.random() < 0.2,
                    **chance.choice([{}, {}, {"trigger": trigger}, {"stop_loss": trigger}]),
                )
        book = exchange.books[symbol]
        assert book.best("buy").price < book.best("sell").price


@pytest.mark.parametrize("seed", range(8))
def test_random_trading_conserves_funds(bench, seed):
    trade_at_random(bench, seed)
    for account in bench.exchange.accounts.values():
        while live := account.live_orders():
            bench.exchange.cancel(live[0])
        for held in account.open_positions():
            assert held.side == "net" or (held.size > 0) == (held.side == "long")
            while held.size:
                side, size = "sell" if held.size > 0 else "buy", min(held.quantity, 5)
                bench.place(side, size, None, account.name, PERP, position_side=held.side)
        # Once flat, contracts too come to what was sold, less what was bought and the fees.
        cash, coins = SPOT_FUNDS["USDT"], SPOT_FUNDS["BTC"]
        for fill in account.fills():
            bought = fill.quantity if fill.order.request.side == "buy" else -fill.quantity
            cash -= bought * fill.price + fill.fee
            coins += bought
        assert account.fills().count() > 50
        for asset, expected in (("USDT", cash), ("BTC", coins)):
            assert account.balance(asset).total == account.balance(asset).available == expected
            assert sum(entry.amount for entry in account.ledger.select(asset)) == expected
        for order in account.orders.values():
            assert sum(fill.quantity for fill in order.fills) == order.filled <= order.quantity
            assert order.request.time_in_force != "FOK" or order.filled in (0, order.quantity)


def test_replay_rebuilds_the_same_state(tmp_path):
    def state(seed=None):
        log = CommandLog(tmp_path / "log", START)
        bench = Bench(log)
        if seed:
            trade_at_random(bench, seed)
        log.close()
        orders = [(each.id, each.status, each.value, each.updated) for each in bench.a.orders.values()]
        return (
            orders,
            bench.a.balances,
            bench.exchange.books[PERP].depth("buy", 99),
            list(bench.exchange.tapes[SPOT].trades),
        )

    assert state(seed=1) == state()
