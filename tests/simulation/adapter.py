"""An adapter for the model venue, on the gateway's own kit: its rate budget, clock, catalog and permits."""

import asyncio
from decimal import Decimal

from tests.simulation.exchange import FillRow, OrderRow, RefusalError
from tests.simulation.network import VALIDITY_MS
from tests.simulation.world import PRICE
from venuegate.adapter.catalog import Catalog, instrument
from venuegate.adapter.gaps import NO_GAPS
from venuegate.adapter.orders import alphanumeric_id, not_among
from venuegate.adapter.protocol import FillBatch, Signal
from venuegate.gen import pb
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.clock import VenueClock
from venuegate.kit.context import Lane
from venuegate.kit.decimals import plain
from venuegate.kit.errors import GatewayError, reason_named, venue_error
from venuegate.kit.rest import Endpoint, Rest, Signer
from venuegate.kit.secrets import Credentials, Secret
from venuegate.kit.times import timestamp

_SIDES = {"buy": pb.SIDE_BUY, "sell": pb.SIDE_SELL}
_LANES = dict.fromkeys(("cancel", "cancel_all", "time"), Lane.CANCEL) | dict.fromkeys(
    ("place", "amend", "withdraw"), Lane.PLACE
)
_CREDENTIALS = Credentials(Secret("model-api-key"), Secret("model-api-secret"))


def _unwrap(status, body):
    if status == 400:
        raise venue_error(reason_named(body.decode()), 400)
    return body


def _sign(request, credentials, now_ms):
    request.headers["signed"] = str(now_ms)
    return ""


class ModelVenue:
    """It is its own one account."""

    validity_ms = VALIDITY_MS
    batch_size = 5

    def __init__(self, world, exchange, network, connector, replica):
        self._profile = profile = world.profile
        self._exchange, self._network, self._replica = exchange, network, replica
        self._limits = {True: Limit("private", profile.rate, 1, Scope.KEY), False: Limit("public", 50, 1, Scope.IP)}
        self._endpoints, self._rows = {}, {}
        self.catalog = Catalog("model", self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._read_clock, connector.tasks, connector.clock)
        self._public = Rest(connector, "http://localhost", _unwrap)
        self._private = self._public.signed(Signer(_sign, _CREDENTIALS, self.clock))
        self.has_account_socket = profile.sockets
        features = {
            pb.FEATURE_CLIENT_ORDER_ID: profile.client_ids,
            pb.FEATURE_POSITIONS: not profile.spot,
            pb.FEATURE_NATIVE_BATCH: profile.batches,
            pb.FEATURE_MARKET_BUY_BY_QUANTITY: True,
            pb.FEATURE_WITHDRAW: True,
            pb.FEATURE_AMEND: True,
        }
        self.capabilities = pb.Capabilities(
            order_types=[pb.ORDER_TYPE_LIMIT, pb.ORDER_TYPE_MARKET],
            times_in_force=[pb.TIME_IN_FORCE_GTC],
            features=[feature for feature, offered in features.items() if offered],
        )

    def check(self, order):
        """Any order that the capabilities allow will do."""

    async def ticker(self, item):
        await self._call("ticker", lambda _: None, signed=False)
        return pb.Ticker(last_price=plain(PRICE))

    def client_id(self, digest):
        return alphanumeric_id(digest) if self._profile.client_ids else ""

    async def prepare(self, order):
        """Nothing need be read first."""

    async def place(self, order, permit):
        return self._acknowledged(await self._call("place", lambda left: self._place(order, left), permit))

    async def place_many(self, orders, permit):
        def place(order, left):
            try:
                return self._place(order, left)
            except RefusalError as refusal:
                return venue_error(reason_named(refusal.args[0]), 400)

        rows = await self._call("place", lambda left: [place(order, left) for order in orders], permit)
        return [row if isinstance(row, GatewayError) else self._acknowledged(row) for row in rows]

    async def amend(self, order, change, permit):
        named = self._exchange.orders[self._name(order.symbol), order.venue_order_id]
        terms = [Decimal(term or 0) for term in (change.quantity, change.price)]
        amend = self._exchange.amend if int(order.venue_order_id) % 2 else self._exchange.amend_soon
        row = await self._call("amend", lambda left: amend(named, *terms, left), permit)
        return row and self._order(row)

    async def cancel(self, order):
        if isinstance(outcome := (await self.cancel_many([order]))[0], GatewayError):
            raise outcome

    async def cancel_many(self, orders):
        named = [self._exchange.orders.get((self._name(order.symbol), order.venue_order_id)) for order in orders]

        def cancel(order):
            if order is None or not order.truth.live:
                return venue_error(pb.ERROR_REASON_ORDER_NOT_OPEN if order else pb.ERROR_REASON_ORDER_NOT_FOUND, 400)
            return self._exchange.cancel_soon(order)

        return await self._call("cancel", lambda _: list(map(cancel, named)), covers=lambda: filter(None, named))

    async def cancel_all(self, item):
        def covered():
            return [o for o in self._exchange.live.values() if item is None or o.name == item.venue_symbol]

        def cancel(_):
            for order in covered():
                if int(order.truth.order_id) % 7:  # As some real venues pass over stops, or orders of the last moment.
                    self._exchange.cancel_soon(order)

        await self._call("cancel_all", cancel)

    async def open_orders(self, gaps=NO_GAPS):
        return list(map(self._order, await self._call("open_orders", lambda _: self._exchange.open_orders())))

    async def history(self, window):
        return list(map(self._order, await self._past("history", self._exchange.history, window)))

    async def look_up(self, orders, window):
        seen = []
        if len(orders) > 2 or not all(order.venue_order_id or order.venue_client_order_id for order in orders):
            seen = await self.open_orders()
            seen += await self.history(window) if not_among(orders, seen) else []
        for order in not_among(orders, seen):
            ids = self._name(order.symbol), order.venue_order_id, order.venue_client_order_id
            with window.gaps.symbol(order.symbol):
                if any(ids[1:]) and (row := await self._call("order", lambda _, ids=ids: self._exchange.order(*ids))):
                    seen.append(self._order(row))
        return seen

    async def fills(self, window, cursor):
        return FillBatch(list(map(self._fill, await self._past("fills", self._exchange.list_fills, window))))

    async def balances(self):
        held = await self._call("holdings", lambda _: self._exchange.list_holdings())
        assets = held if self._profile.spot else ["USDT"]
        return [pb.Balance(asset=asset, total=plain(Decimal(held[asset]))) for asset in assets]

    async def positions(self):
        held = await self._call("holdings", lambda _: self._exchange.list_holdings())
        return [
            pb.Position(
                symbol=self.catalog.named(name).symbol,
                side=pb.POSITION_SIDE_LONG if size > 0 else pb.POSITION_SIDE_SHORT,
                quantity=plain(abs(size)),
            )
            for name, size in held.items()
            if name != "USDT"
        ]

    async def withdraw(self, asset, amount, address, permit):
        await self._call("withdraw", lambda _: self._exchange.withdraw(f"w{amount}", address), permit)
        return amount

    async def watch(self):
        await self._call("socket", lambda _: None, signed=False)
        self._network.sockets.append(socket := (self._replica, asyncio.Queue()))
        try:
            yield Signal.SUBSCRIBED
            while (event := await socket[1].get()) is not None and not self._replica.cut_off:
                match event:
                    case OrderRow():
                        yield self._order(event)
                    case FillRow():
                        yield self._fill(event)
                    case _:
                        yield Signal.HOLDINGS_CHANGED
        finally:
            self._network.sockets.remove(socket)

    async def _exchange_once(self, operation, action, permit=None, *, signed=True, covers=tuple):
        def on_leaving(now):
            for order in covers():
                order.truth.cancels_asked_at.append(now)

        if operation not in self._endpoints:
            costs, lane = {self._limits[signed]: 1}, _LANES.get(operation, Lane.READ)
            self._endpoints[operation] = Endpoint("POST", f"/{operation}", costs, lane)
        network, rest = self._network, self._private if signed else self._public
        ticket = network.ticket(action, on_leaving)
        try:
            return await rest.exchange(self._endpoints[operation], body=ticket, permit=permit), network.answers[ticket]
        finally:
            del network.asked[ticket]
            network.answers.pop(ticket, None)

    async def _call(self, *request, **options):
        return (await self._exchange_once(*request, **options))[1]

    async def _past(self, operation, read, window):
        rows = []
        for symbol in window.symbols if self._profile.by_symbol else [None]:
            name = symbol and self._name(symbol)
            with window.gaps.symbol(symbol):
                rows += await self._call(operation, lambda _, name=name: read(window.since_ms, name))
        return rows

    async def _read_clock(self):
        reply, venue_ms = await self._exchange_once("time", lambda _: self._exchange.time_ms(), signed=False)
        return reply.reading(venue_ms)

    async def _instruments(self):
        kind, settle = (
            (pb.INSTRUMENT_KIND_SPOT, "") if self._profile.spot else (pb.INSTRUMENT_KIND_LINEAR_PERPETUAL, "USDT")
        )
        listed = []
        for name, step in await self._call("instruments", lambda _: list(self._exchange.steps.items()), signed=False):
            listed.append(instrument(kind, name, name, "USDT", settle))
            listed[-1].step_size = plain(step)
        return listed

    def _place(self, order, left):
        side, price = "buy" if order.side == pb.SIDE_BUY else "sell", Decimal(order.price) if order.price else None
        # The key is for the checkers alone. No list shows it.
        ids = {"key": order.client_order_id, "client_id": order.venue_client_order_id}
        return self._exchange.place(
            self._name(order.symbol), side, Decimal(order.quantity), price, **ids, asked_at=left
        ).rows[-1]

    def _acknowledged(self, row):
        if int(row.order_id) % 2:
            return self._order(row)
        symbol = self.catalog.named(row.name).symbol
        return pb.Order(venue_order_id=row.order_id, symbol=symbol, status=pb.ORDER_STATUS_PENDING)

    def _name(self, symbol):
        return symbol.partition("/")[0]

    def _order(self, row):
        return self._parsed(row, self._parse_order)

    def _fill(self, row):
        return self._parsed(row, self._parse_fill)

    def _parsed(self, row, parse):
        """The same rows are listed again and again, and the core never changes what it is given."""
        if id(row) not in self._rows or not self.catalog.lists(self._rows[id(row)].symbol):
            self._rows[id(row)] = parse(row)
        return self._rows[id(row)]

    def _parse_order(self, row):
        return pb.Order(
            venue_order_id=row.order_id,
            venue_client_order_id=row.client_id,
            symbol=self.catalog.named(row.name).symbol,
            side=_SIDES[row.side],
            type=pb.ORDER_TYPE_LIMIT if row.price else pb.ORDER_TYPE_MARKET,
            status=f"ORDER_STATUS_{row.status.upper()}",
            quantity=plain(row.quantity),
            price=plain(row.price) if row.price else "",
            filled_quantity=plain(row.filled),
            create_time=timestamp(row.created_ms),
            update_time=timestamp(row.updated_ms),
        )

    def _parse_fill(self, row):
        fill = row.fill
        return pb.Fill(
            fill_id=fill.fill_id,
            venue_order_id=fill.order.order_id,
            symbol=self.catalog.named(row.name).symbol,
            side=_SIDES[fill.order.side],
            price=plain(fill.price),
            quantity=plain(fill.quantity),
            fee=plain(fill.fee),
            fee_asset=fill.fee_asset,
            time=timestamp(row.time_ms),
        )
