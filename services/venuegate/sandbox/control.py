"""The control API: `POST /<action>` with a JSON body from `messages`."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, get_args, get_type_hints

import msgspec
from aiohttp import web
from msgspec.structs import replace

from venuegate.sandbox import messages as m
from venuegate.sandbox import truth
from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.checks import check_positive
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Fees, Market
from venuegate.sandbox.engine.order_lists import symbol_key
from venuegate.sandbox.engine.records import Amendment, Forced, Order, OrderRequest, PositionSide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.lag import LISTS
from venuegate.sandbox.limits import EVERYONE
from venuegate.sandbox.server import VenueServer
from venuegate.sandbox.simulator import Announcer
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
            server.lags.clear()
            context.limiter.lift_bans()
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

    def lag(self, request: m.Lag) -> None:
        server = self._server(request.venue)
        known = LISTS & {route.operation for route in server.simulator.routes}
        if known.isdisjoint(request.operations) or not LISTS.issuperset(request.operations):
            raise _BadRequest(f"{request.venue} can lag only {sorted(known)}, not {list(request.operations)}")
        server.lags.set(request.operations, request.seconds)

    def hold_cancels(self, request: m.OnVenue) -> None:
        self._exchange(request.venue).holds_cancels = True

    def release_cancels(self, request: m.OnVenue) -> None:
        self._exchange(request.venue).release_cancels()

    def truncate_fills(self, request: m.TruncateFills) -> None:
        _, account = self._account(request.account)
        for newest_forgotten in account.all_fills.select().page(request.keep + 1, 1):
            account.forgotten_fills = newest_forgotten.sequence

    def ban(self, request: m.Ban) -> None:
        self._server(request.venue).context.limiter.ban(EVERYONE, request.seconds)

    def notice(self, request: m.Notice) -> None:
        simulator = self._server(request.venue).simulator
        if not isinstance(simulator, Announcer):
            raise _BadRequest(f"{request.venue} sends no notices")
        simulator.notice(request.name)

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
        exchange = self._exchange(request.venue)
        rebate_in_spent = exchange.rules.fees.rebate_in_spent and request.asset == "received"
        exchange.set_fees(Fees(request.maker, request.taker, request.asset, rebate_in_spent))

    def fill(self, request: m.FillOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        order = _order(exchange, account, request)
        quantities = [quantity / truth.unit(order.market) for quantity in request.quantities]
        return truth.of_order(exchange.fill(account.name, order.key, quantities or [order.remaining]))

    def amend(self, request: m.AmendOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        order = _order(exchange, account, request)
        quantity = request.quantity and request.quantity / truth.unit(order.market)
        amendment = Amendment(price=request.price, quantity=quantity, trigger_price=request.trigger_price)
        return truth.of_order(exchange.amend(order, amendment))

    def cancel(self, request: m.OnOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        order = _order(exchange, account, request)
        exchange.cancel(order)
        return truth.of_order(order)

    def list_symbol(self, request: m.ListSymbol) -> str:
        exchange = self._exchange(request.venue)
        model = _market(exchange, request.like)
        name = model.name.replace(model.base.upper(), request.base, 1)
        name = name.replace(model.base.lower(), request.base.lower(), 1)
        market = replace(model, name=name, base=request.base)
        if any(market.symbol == each.symbol for each in exchange.rules.markets):
            raise _BadRequest(f"{request.venue} already lists {market.symbol}")
        exchange.list_market(market)
        return market.symbol

    def remove_symbol(self, request: m.OnSymbol) -> None:
        exchange = self._exchange(request.venue)
        exchange.remove_market(_market(exchange, request.symbol).symbol)

    def change_rules(self, request: m.ChangeRules) -> None:
        exchange = self._exchange(request.venue)
        market = _market(exchange, request.symbol)
        given = {"tick": request.tick, "step": request.step, "min_notional": request.min_notional}
        changes = {name: value for name, value in given.items() if value is not None}
        for name, value in changes.items():
            check_positive(name, value)
        if "step" in changes:
            changes["step"] /= truth.unit(market)
        exchange.list_market(replace(market, **changes))

    def pay_funding(self, request: m.PayFunding) -> None:
        if not request.rate.is_finite() or abs(request.rate) >= 1:
            raise _BadRequest("a funding rate is a fraction between -1 and 1")
        exchange = self._exchange(request.venue)
        exchange.pay_funding(_market(exchange, request.symbol, contract=True).symbol, request.rate)

    def liquidate(self, request: m.OnPosition) -> m.OrderTruth:
        return self._force_close(request, "liquidation")

    def deleverage(self, request: m.OnPosition) -> m.OrderTruth:
        return self._force_close(request, "adl")

    def set_position_mode(self, request: m.SetPositionMode) -> None:
        exchange, account = self._account(request.account)
        exchange.set_position_mode(account.name, request.mode == "hedge", [])

    def set_margin_mode(self, request: m.SetMarginMode) -> None:
        exchange, account = self._account(request.account)
        exchange.set_margin_mode(account.name, request.mode == "isolated", [])

    def set_leverage(self, request: m.SetLeverage) -> None:
        exchange, account = self._account(request.account)
        if not request.leverage.is_finite():
            raise Refusal("malformed", "leverage")
        symbol = _market(exchange, request.symbol, contract=True).symbol
        for isolated in (False, True):
            exchange.set_leverage(account.name, symbol, isolated, request.leverage)

    def place(self, request: m.PlaceOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        return truth.of_order(exchange.place(_order_request(exchange, account, request)))

    def block_trade(self, request: m.PlaceOrder) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        order = replace(_order_request(exchange, account, request), extra={"block": "true"})
        return truth.of_order(exchange.trade_off_book(order))

    def deposit(self, request: m.Deposit) -> None:
        exchange, account = self._account(request.account)
        exchange.deposit(account.name, request.asset, request.amount)

    def symbols(self, request: m.OnVenue) -> list[str]:
        return [market.symbol for market in self._exchange(request.venue).rules.markets]

    def orders(self, request: m.ListTruth) -> list[m.OrderTruth]:
        return truth.orders(self._account(request.account)[1], request.timed)

    def fills(self, request: m.ListTruth) -> list[m.FillTruth]:
        return truth.fills(*self._account(request.account), request.timed)

    def ledger(self, request: m.OnAccount) -> list[m.EntryTruth]:
        return truth.ledger(self._account(request.account)[1])

    def balances(self, request: m.OnAccount) -> dict[str, m.BalanceTruth]:
        return truth.balances(*self._account(request.account))

    def positions(self, request: m.OnAccount) -> list[m.PositionTruth]:
        return truth.positions(*self._account(request.account))

    def requests(self, request: m.ListRequests) -> list[m.RequestRecord]:
        wanted = request.operations
        recent = (each for each in self._server(request.venue).log if each.time > request.since)
        return [each for each in recent if not wanted or each.operation in wanted]

    def clear_requests(self, request: m.OnVenue) -> None:
        self._server(request.venue).log.clear()

    def stats(self, request: m.OnVenue) -> m.Stats:
        server = self._server(request.venue)
        hub = server.context.hub
        return m.Stats(
            requests=dict(server.requests),
            rate_limited=server.context.limiter.refusals,
            faults=dict(hub.faults.strikes),
            connections=server.listener.connections,
            sockets=len(hub.sockets),
            sockets_opened=hub.opened,
            subscriptions=dict(hub.subscriptions()),
        )

    def _force_close(self, request: m.OnPosition, why: Forced) -> m.OrderTruth:
        exchange, account = self._account(request.account)
        market = _market(exchange, request.symbol, contract=True)
        held = [
            position
            for position in account.open_positions()
            if position.market.symbol == market.symbol
            and request.side in (None, "long" if position.size > 0 else "short")
        ]
        if len(held) != 1:
            advice = "; name the side" if held else ""
            raise _BadRequest(f"{account.name} has {len(held)} such positions in {market.symbol}{advice}")
        quantity = request.quantity and request.quantity / truth.unit(market)
        return truth.of_order(
            exchange.force_close(account.name, market.symbol, held[0].side, held[0].isolated, why, quantity)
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


def _market(exchange: Exchange, symbol: str, *, contract: bool = False) -> Market:
    markets = [market for market in exchange.rules.markets if market.settle or not contract]
    for market in markets:
        if symbol in (market.symbol, market.name, market.base):
            return market
    kind = "perpetual" if contract else "market"
    raise _BadRequest(f"no {kind} {symbol!r}; there are {[market.symbol for market in markets]}")


def _order_request(exchange: Exchange, account: Account, request: m.PlaceOrder) -> OrderRequest:
    market = _market(exchange, request.symbol)
    side: PositionSide = "long" if (request.side == "buy") != request.closes else "short"
    hedged = exchange.hedged(account, market.symbol)
    return OrderRequest(
        account=account.name,
        symbol=market.symbol,
        side=request.side,
        quantity=request.quantity / truth.unit(market),
        price=request.price,
        client_id=request.client_id,
        position_side=side if market.settle and hedged else "net",
        reduce_only=bool(market.settle) and request.closes and not hedged,
        isolated=bool(market.settle) and exchange.isolated(account, market.symbol),
    )


def _order(exchange: Exchange, account: Account, request: m.OnOrder) -> Order:
    symbols = [_market(exchange, request.symbol).symbol] if request.symbol else list(exchange.books)
    keys = [request.order_id, *(symbol_key(symbol, request.order_id) for symbol in symbols)]
    found = [lists.orders[key] for lists in (account, account.stops) for key in keys if key in lists.orders]
    found = [order for order in found if order.live] or found[:1]
    if not found:
        raise _BadRequest(f"{account.name} has no order {request.order_id!r}")
    if len(found) > 1:
        raise _BadRequest(f"{account.name} has {len(found)} orders {request.order_id!r}; name the symbol")
    return found[0]
