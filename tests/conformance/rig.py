"""One account on one sandbox venue, seen from both sides: through gRPC, and in the sandbox's own record."""

from decimal import Decimal
from functools import partial

import grpc

from tests.support.client import eventually, limit_order, refusal
from venuegate.config.load import build
from venuegate.gen import pb
from venuegate.kit.budget.memory import MemoryStore
from venuegate.sandbox.venues import load_venue
from venuegate.server.connect import connect

PENDING, OPEN, PARTIALLY_FILLED = pb.ORDER_STATUS_PENDING, pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_PARTIALLY_FILLED
FILLED, CANCELED, EXPIRED = pb.ORDER_STATUS_FILLED, pb.ORDER_STATUS_CANCELED, pb.ORDER_STATUS_EXPIRED
UNCONFIRMED, REJECTED = pb.ORDER_STATUS_UNCONFIRMED, pb.ORDER_STATUS_REJECTED
BUY, SELL = pb.SIDE_BUY, pb.SIDE_SELL
SIDES = {"buy": BUY, "sell": SELL}
# The sandbox's names for the calls that show what became of an order.
STATUS_CALLS = ("open_orders", "order_history", "order", "fills")

_WRITES = ("place", "cancel", "leverage", "margin", "withdraw")
_FOR_CONTRACTS = {
    pb.FEATURE_ADJUST_MARGIN,
    pb.FEATURE_CLOSE_POSITION,
    pb.FEATURE_MARGIN_MODE,
    pb.FEATURE_MARK_PRICE,
    pb.FEATURE_MARK_PRICE_TRIGGER,
    pb.FEATURE_ORDER_LEVERAGE,
    pb.FEATURE_POSITION_SIDE,
    pb.FEATURE_POSITIONS,
    pb.FEATURE_REDUCE_ONLY,
    pb.FEATURE_SET_LEVERAGE,
}
_FOR_SPOT = {pb.FEATURE_MARKET_BUY_BY_QUOTE, pb.FEATURE_MARKET_SELL_BY_QUOTE}


class Rig:
    """`rig.PlaceOrder(...)` calls an RPC for the account. `rig.true_orders()` asks the sandbox."""

    def __init__(self, world, target):
        self.world, self.target = world, target
        self.venue, self.account = target.venue, target.account
        self.through_ccxt = target.options.get("adapter") == "ccxt"

    async def start(self, *, users=1, accounts=None, sockets=True, **config):
        if not sockets:
            await self._check_opens_no_socket()
        # Another wallet's background reads would take the faults that are meant for this one.
        others = {login.name: None for login in load_venue(self.venue).logins("") if login.name != self.account}
        await self.world.start(
            self.venue,
            scale=1000,
            sockets=sockets,
            options={self.venue: self.target.options | {"accounts": users}},
            accounts=others | (accounts or {}),
            shutdown_grace=0.1,
            **config,
        )
        self.control, self.sockets = self.world.control, sockets and self.target.sockets
        [listed] = (await self.world.client.ListVenues()).venues
        self.capabilities = listed.capabilities
        self.btc = await self.instrument("BTC")
        self.symbol, self.contract = self.btc.symbol, self.btc.kind != pb.INSTRUMENT_KIND_SPOT
        # Whether long and short are held apart.
        if self.has(pb.FEATURE_ACCOUNT_MODES):
            self.hedged = self.contract and self.target.options.get("position_mode") == "hedge"
        else:
            self.hedged = self.has(pb.FEATURE_POSITION_SIDE)
        await self.world.caught_up(self.account)
        return self

    async def _check_opens_no_socket(self):
        """Before anything runs: an adapter that fell back on a built-in socket URL would reach a real venue."""
        entry = dict(load_venue(self.venue).config("127.0.0.1:1", self.target.options))
        entry.pop("ws_url", None)
        config = build({"venues": {self.venue: entry}}, "test.yaml", self.world.folder)
        link, venue = connect(config, self.venue, config.venues[self.venue], MemoryStore())
        await link.close()
        assert (venue.has_account_socket, set(venue.pushed)) == (False, set()), "without ws_url, it must poll"

    def __getattr__(self, rpc):
        if not rpc[0].isupper():
            raise AttributeError(rpc)
        return partial(getattr(self.world.client, rpc), account=self.account)

    async def instrument(self, base):
        [found] = (await self.ListInstruments(symbol=self.target.symbol(base))).instruments
        return found

    def has(self, feature):
        return feature in self.capabilities.features and feature not in (_FOR_SPOT if self.contract else _FOR_CONTRACTS)

    async def offers(self, feature, attempt):
        """Whether the feature is declared. If it is not, `attempt()` must be refused with nothing sent."""
        if not self.has(feature):
            # A venue with both kinds of market declares what either has, and refuses it on the other.
            other_kind = ["INVALID_ARGUMENT"] if feature in self.capabilities.features else []
            await self.refuses(attempt, "UNSUPPORTED_OPTION", "UNSUPPORTED_OPERATION", *other_kind)
        return self.has(feature)

    async def refuses(self, attempt, *reasons):
        """`attempt()` ends in one of these reasons, and no write reaches the venue."""
        before = len(await self.writes())
        error = await refusal(attempt())
        assert error.reason in reasons, error
        assert error.code not in (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN)
        assert len(await self.writes()) == before
        return error

    async def writes(self, *kinds):
        """The venue's log of writes. "place" takes in its batch form too."""
        log = await self.control.requests(self.venue)
        return [r for r in log if r.method != "GET" and any(kind in r.operation for kind in kinds or _WRITES)]

    async def last_placement(self):
        """Its query and body."""
        sent = (await self.writes("place"))[-1]
        return f"{sent.query} {sent.body}"

    def limit(self, key, base="BTC", **changes):
        return self.world.client.limit(self.account, key, **{"symbol": self.target.symbol(base)} | changes)

    def item(self, key, **changes):
        """The same order, as an item of a batch."""
        return limit_order(key, **{"symbol": self.symbol} | changes)

    async def take(self, key, side=SELL, **changes):
        """Trade 0.01 BTC at once. Not every venue has market orders, so this is a limit through the book."""
        await self.limit(key, side=side, price="59990" if side == SELL else "60010", **changes)
        return await self.reaches(key, FILLED)

    def reaches(self, key, *statuses):
        return self.world.client.order_reaches(self.account, key, *statuses)

    def everything(self, rpc, rows, **fields):
        return self.world.client.everything(rpc, rows, account=self.account, **fields)

    def inject(self, kind, *operations, **how):
        if "place" in operations and self.through_ccxt and self.venue == "okx":
            operations = (*operations, "place_batch")  # ccxt sends each order as a batch of one.
        return self.control.inject(self.venue, kind, *operations, **how)

    def move_price(self, price):
        return self.control.move_price(self.venue, self.symbol, price)

    def fill(self, order, *quantities):
        return self.control.fill(self.account, order.venue_order_id, *quantities, symbol=order.symbol)

    def stats(self):
        return self.control.stats(self.venue)

    def true_orders(self):
        return self.control.orders(self.account)

    async def true_order(self, order):
        """For a stop that has fired in a separate stop service, this is the order that it made."""
        truths = [each for each in await self.true_orders() if each.symbol.casefold() == order.symbol.casefold()]
        made = [each for each in truths if each.stop_id == order.venue_order_id]
        [truth] = made or [each for each in truths if each.order_id == order.venue_order_id]
        return truth

    async def true_open_ids(self):
        return {each.order_id for each in await self.true_orders() if each.status in ("open", "partially_filled")}

    async def true_positions(self):
        return {each.side: each for each in await self.control.positions(self.account)}

    async def check_fills(self, fills):
        """These are exactly the venue's fills, each once."""
        truths = await self.control.fills(self.account)
        assert sorted(fill.fill_id for fill in fills) == sorted(truth.fill_id for truth in truths)
        by_id = {(truth.symbol.casefold(), truth.fill_id, truth.order_id): truth for truth in truths}
        for fill in fills:
            truth = by_id[fill.symbol.casefold(), fill.fill_id, fill.venue_order_id]
            assert fill.side == SIDES[truth.side]
            assert amounts(fill.price, fill.quantity, fill.fee) == (truth.price, truth.quantity, truth.fee)
            # What a venue does not report stays unset.
            assert fill.fee_asset in ("", truth.fee_asset)
            assert fill.liquidity in (0, pb.LIQUIDITY_MAKER if truth.maker else pb.LIQUIDITY_TAKER)
            assert abs(fill.time.ToMilliseconds() - truth.time) < 1000

    async def fills_arrive(self, count):
        """Wait for the gateway to find this many by itself, and check them."""

        async def found():
            fills = await self.everything("ListFills", "fills", journal_only=True, page_size=1000)
            return len(fills) >= count and [fills]  # An empty list may be what is waited for.

        [fills] = await eventually(found)
        assert len(fills) == count
        await self.check_fills(fills)
        return fills


def amounts(*texts):
    return tuple(map(Decimal, texts))


def levels(book):
    return [[(level.price, level.quantity) for level in side] for side in (book.bids, book.asks)]


def house_levels(price, depth):
    """The sandbox's BTC book around a price, while no account has an order near it."""
    return [[(str(price + sign * step), "5") for step in range(1, depth + 1)] for sign in (-1, 1)]
