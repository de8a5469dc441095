"""The control API: `POST /<action>` with a JSON body from `messages`."""

import inspect
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, get_args, get_type_hints

import msgspec
from aiohttp import web

from venuegate.sandbox import messages as m
from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Fees, Market
from venuegate.sandbox.engine.records import Order, OrderRequest, PositionSide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.server import VenueServer
from venuegate.sandbox.sockets import Label


class _BadRequest(Exception):
    pass


class _Actions:
    """Each public method is an action. `control_client.Control` documents them."""

    def __init__(self, servers: Mapping[str, VenueServer]) -> None:
        self._servers = servers

    def inject(self, fault: m.Fault) -> None:
        server = self._server(fault.venue)
        routed = {route.operation for route in server.simulator.routes}
        known = set(get_args(Label)) if fault.kind.endswith("_push") else routed
        # One list of operations may serve every venue, so it is enough that this venue has some of them.
        if fault.operations and known.isdisjoint(fault.operations):
            raise _BadRequest(f"{fault.venue} has none of {list(fault.operations)}; it has {sorted(known)}")
        server.context.hub.faults.add(fault)

    async def clear(self, request: m.Clear) -> None:
        for server in [self._server(request.venue)] if request.venue else self._servers.values():
            context = server.context
            context.hub.faults.clear()
            context.clock.skew = 0
            context.exchange.hide_new_orders(0)
            context.exchange.release_cancels()
            for account in context.exchange.accounts.values():
                account.forgotten_fills = 0
            for socket in context.hub.sockets:
                socket.silent = False
            await server.listener.start()

    def skew_clock(self, request: m.Skew) -> None:
        self._server(request.venue).context.clock.skew = request.seconds

    async def take_down(self, request: m.OnVenue) -> None:
        await self._server(request.venue).listener.stop()

    async def bring_up(self, request: m.OnVenue) -> None:
        await self._server(request.venue).listener.start()

    def hide_new_orders(self, request: m.Hide) -> None:
        self._exchange(request.venue).hide_new_orders(request.seconds)

    def hold_cancels(self, request: m.OnVenue) -> None:
        self._exchange(request.venue).holds_cancels = True

    def release_cancels(self, request: m.OnVenue) -> None:
        self._exchange(request.venue).release_cancels()

    def truncate_fills(self, request: m.TruncateFills) -> None:
        _, account = self._account(request.account)
        for newest_forgotten in account.all_fills.select().page(request.keep + 1, 1):
            account.forgotten_fills = newest_forgotten.sequence

    def cut_sockets(self, request: m.OnVenue) -> None:
        for socket in list(self._server(request.venue).context.hub.sockets):
            socket.cut()

    def silence_sockets(self, request: m.OnVenue) -> None:
        for socket in self._server(request.venue).context.hub.sockets:
            socket.silent = True

    def move_price(self, request: m.MovePrice) -> None:
        exchange = self._exchange(request.venue)
        exchange.move_price(_market(exchange, request.symbol).symbol, request.price)

    def set_fees(self, request: m.SetFees) -> None:
        if not all(rate.is_finite() and abs(rate) < 1 for rate in (request.maker, request.taker)):
            raise _BadRequest("a fee rate is a fraction between -1 and 1")
        self._exchange(request.venue).set_fees(Fees(request.maker, request.taker, request.asset))

    def fill(self, request: m.FillOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        order = account.orders.get(request.order_id)
        if order is None:
            raise _BadRequest(f"{account.name} has no order {request.order_id!r}")
        quantities = [quantity / _unit(order.market) for quantity in request.quantities]
        return _order_truth(exchange.fill(account.name, order.id, quantities or [order.remaining]))

    def place(self, request: m.PlaceOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        market = _market(exchange, request.symbol)
        opens: PositionSide = "long" if request.side == "buy" else "short"
        order = OrderRequest(
            account=account.name,
            symbol=market.symbol,
            side=request.side,
            quantity=request.quantity / _unit(market),
            price=request.price,
            client_id=request.client_id,
            position_side=opens if market.settle and exchange.hedged(account) else "net",
            isolated=bool(market.settle) and exchange.rules.isolated,
        )
        return _order_truth(exchange.place(order))

    def deposit(self, request: m.Deposit) -> None:
        exchange, account = self._account(request.account)
        exchange.deposit(account.name, request.asset, request.amount)

    def orders(self, request: m.OnAccount) -> list[m.OrderTruth]:
        return [_order_truth(order) for order in self._account(request.account)[1].orders.values()]

    def fills(self, request: m.OnAccount) -> list[m.FillTruth]:
        exchange, account = self._account(request.account)
        return [
            m.FillTruth(
                fill_id=exchange.rules.fill_id(fill),
                order_id=fill.order.id,
                client_id=fill.order.request.client_id,
                symbol=fill.order.request.symbol,
                side=fill.order.request.side,
                price=fill.price,
                quantity=fill.quantity * _unit(fill.order.market),
                fee=fill.fee,
                fee_asset=fill.fee_asset,
                maker=fill.maker,
                time=fill.time,
            )
            for fill in account.all_fills.select().oldest_first()
        ]

    def balances(self, request: m.OnAccount) -> dict[str, m.BalanceTruth]:
        exchange, account = self._account(request.account)
        return {
            asset: m.BalanceTruth(held.total, exchange.clearing.free(account, asset), held.locked, held.margin)
            for asset, held in account.balances.items()
        }

    def positions(self, request: m.OnAccount) -> list[m.PositionTruth]:
        return [
            m.PositionTruth(
                symbol=position.market.symbol,
                side="long" if position.size > 0 else "short",
                quantity=position.quantity * _unit(position.market),
                entry_price=position.entry_price,
                isolated=position.isolated,
                margin=position.margin,
                leverage=position.leverage,
            )
            for position in self._account(request.account)[1].open_positions()
        ]

    def requests(self, request: m.ListRequests) -> list[m.RequestRecord]:
        wanted = request.operations
        return [each for each in self._server(request.venue).log if not wanted or each.operation in wanted]

    def clear_requests(self, request: m.OnVenue) -> None:
        self._server(request.venue).log.clear()

    def stats(self, request: m.OnVenue) -> m.Stats:
        server = self._server(request.venue)
        hub = server.context.hub
        return m.Stats(
            requests=dict(server.requests),
            rate_limited=server.rate_limited,
            faults=dict(hub.faults.strikes),
            connections=server.listener.connections,
            sockets=len(hub.sockets),
            sockets_opened=hub.opened,
            subscriptions=dict(hub.subscriptions()),
        )

    def _server(self, venue: str) -> VenueServer:
        if venue not in self._servers:
            raise _BadRequest(f"no venue {venue!r} is running; there are {list(self._servers)}")
        return self._servers[venue]

    def _exchange(self, venue: str) -> Exchange:
        return self._server(venue).context.exchange

    def _account(self, name: str) -> tuple[Exchange, Account]:
        exchanges = [server.context.exchange for server in self._servers.values()]
        for exchange in exchanges:
            if name in exchange.accounts:
                return exchange, exchange.accounts[name]
        known = [account for exchange in exchanges for account in exchange.accounts]
        raise _BadRequest(f"no account {name!r}; there are {known}")


class ControlApi:
    def __init__(self, servers: Mapping[str, VenueServer]) -> None:
        self._actions: dict[str, tuple[Callable[[Any], object], Any]] = {
            f"/{name}": (action, next(iter(get_type_hints(action).values())))
            for name, action in inspect.getmembers(_Actions(servers), inspect.ismethod)
            if not name.startswith("_")
        }

    async def handle(self, request: web.BaseRequest) -> web.Response:
        if request.method != "POST" or request.path not in self._actions:
            return _json({"error": f"POST to one of {list(self._actions)}"}, 404)
        action, message = self._actions[request.path]
        try:
            result = action(msgspec.json.decode(await request.read() or b"{}", type=message))
            return _json(await result if inspect.isawaitable(result) else result)
        except (msgspec.DecodeError, Refusal, _BadRequest) as error:
            return _json({"error": str(error)}, 400)


def _json(body: object, status: int = 200) -> web.Response:
    return web.Response(body=msgspec.json.encode(body), status=status, content_type="application/json")


def _market(exchange: Exchange, symbol: str) -> Market:
    for market in exchange.rules.markets:
        if symbol in (market.symbol, market.name, market.base):
            return market
    raise _BadRequest(f"no market {symbol!r}; there are {list(exchange.books)}")


def _unit(market: Market) -> Decimal:
    """The neutral quantity in one of the venue's own."""
    return Decimal(1) if market.inverse else market.multiplier


def _order_truth(order: Order) -> m.OrderTruth:
    return m.OrderTruth(
        order_id=order.id,
        client_id=order.request.client_id,
        symbol=order.request.symbol,
        side=order.request.side,
        price=order.request.price,
        quantity=order.quantity * _unit(order.market),
        filled=order.filled * _unit(order.market),
        status=order.status,
        cancel_pending=order.cancel_pending,
    )
