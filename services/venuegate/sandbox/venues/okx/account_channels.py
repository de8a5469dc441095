"""OKX's private channels. Stops are on the business path, and the rest on the private one."""

from collections.abc import Callable, Sequence

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Fill, Order, Position
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Label
from venuegate.sandbox.venues.okx import ids, instruments, shapes, stop_shapes, wallet
from venuegate.sandbox.venues.okx.connections import Connection, Connections
from venuegate.sandbox.venues.okx.errors import Json

PATHS = {
    **dict.fromkeys(("orders", "fills", "account", "positions", "balance_and_position"), "private"),
    **dict.fromkeys(("orders-algo", "algo-advance"), "business"),
}
BY_TYPE = ("orders", "positions", "orders-algo", "algo-advance")
"""The channels that need an `instType`."""

_TIMER_SECONDS = 5
_POSITION_FIELDS = ("posId", "instId", "instType", "mgnMode", "posSide", "pos", "ccy", "posCcy", "avgPx", "uTime")
_CAUSES = {None: "filled", "liquidation": "liquidation", "adl": "adl"}


class AccountChannels:
    def __init__(self, context: Context, connections: Connections) -> None:
        self._context, self._exchange, self._connections = context, context.exchange, connections
        self._ticks = 0
        self._exchange.listeners.append(self._on_event)

    def snapshot(self, connection: Connection, argument: Json) -> None:
        """The channels of orders and stops send none."""
        account, channel = connection.account, argument["channel"]
        assert account is not None
        whole = {"eventType": "snapshot", "curPage": 1, "lastPage": True}
        if channel == "account":
            body = whole | {"data": [wallet.balance(self._context, account, _assets(argument))]}
        elif channel == "positions":
            body = whole | {"data": self._positions(account, account.open_positions(), argument)}
        elif channel == "balance_and_position":
            body = {"data": [self._summary(account, "snapshot", list(account.balances), account.open_positions(), [])]}
        else:
            return
        _push(connection, "account", argument, body)

    def tick(self) -> None:
        self._ticks += 1
        if self._ticks % _TIMER_SECONDS:
            return
        for channel, name in self._connections.topics():
            if channel in ("account", "positions"):
                for connection, argument in self._connections.subscriptions(f"{channel}:{name}"):
                    if '"updateInterval":"0"' not in "".join(argument.get("extraParams", "").split()):
                        self.snapshot(connection, argument)

    def amendment_failed(self, order: Order, result: Json) -> None:
        self._push_order(order, None, result)

    def _on_event(self, event: Event) -> None:
        match event:
            case OrderChanged(order=order) if order.live and order.cancel_pending and not event.fill:
                pass
            case OrderChanged(order=order) if order.request.separate:
                self._on_stop(event)
            case OrderChanged(order=order) if not shapes.is_block_trade(order):
                self._on_order(event)
            case FundsChanged():
                self._on_funds(event)

    def _on_order(self, event: OrderChanged) -> None:
        order, fill = event.order, event.fill
        if fill and order.status == "filled" and order.request.price is None and not order.market.settle:
            # A spot market order is called filled only after its last fill, in a push of its own.
            self._push_order(order, fill, {"state": "partially_filled"})
            fill = None
        self._push_order(order, fill, _amendment(event) | ({"amendSource": "1"} if event.amended else {}))

    def _push_order(self, order: Order, fill: Fill | None, changes: Json) -> None:
        def row() -> Json:
            return shapes.pushed_order(order, fill, self._exchange.books[order.market.symbol].last) | changes

        self._publish("orders", order, "fill" if fill else "order", row)

    def _on_stop(self, event: OrderChanged) -> None:
        stop = event.order
        legs = [stop if leg.id == stop.id else leg for leg in stop_shapes.legs(event.account, stop)]
        # An OCO order is pushed once it has both legs, and not again when one leg ends because the other has.
        if shapes.stop_type(stop) != "oco" or (len(legs) == 2 and all(leg.live for leg in legs if leg is not stop)):
            self._publish("orders-algo", stop, "order", lambda: stop_shapes.listed_stop(legs) | _amendment(event))

    def _publish(self, channel: str, order: Order, label: Label, build: Callable[[], Json]) -> None:
        for connection, argument in self._connections.subscriptions(f"{channel}:{order.request.account}"):
            if _covers(argument, order.market):
                row = build()
                _push(connection, label, argument, {"data": [row]})
                if self._context.options["pushes"] == "repeated":
                    _push(connection, label, argument, {"data": [row | {"uTime": str(int(row["uTime"]) + 1)}]})

    def _on_funds(self, event: FundsChanged) -> None:
        account, subscriptions = event.account, self._connections.subscriptions
        for connection, argument in subscriptions(f"account:{account.name}"):
            if assets := [asset for asset in event.assets if asset in (_assets(argument) or event.assets)]:
                body = {"eventType": "event_update", "data": [wallet.balance(self._context, account, assets)]}
                _push(connection, "account", argument, body)
        for connection, argument in subscriptions(f"positions:{account.name}"):
            if rows := self._positions(account, event.positions, argument):
                _push(connection, "account", argument, {"eventType": "event_update", "data": rows})
        if event.entries or event.positions:
            fills = list(dict.fromkeys(entry.fill for entry in event.entries if entry.fill))
            for connection, argument in subscriptions(f"balance_and_position:{account.name}"):
                summary = self._summary(account, _cause(event, fills), event.assets, event.positions, fills)
                _push(connection, "account", argument, {"data": [summary]})

    def _positions(self, account: Account, positions: Sequence[Position], argument: Json) -> list[Json]:
        stamp = {"pTime": str(self._exchange.now())}
        wanted = (each for each in positions if _covers(argument, each.market))
        return [wallet.position(self._context, account, each) | stamp for each in wanted]

    def _summary(
        self, account: Account, cause: str, assets: list[str], positions: Sequence[Position], fills: list[Fill]
    ) -> Json:
        balances = wallet.balance(self._context, account, assets)["details"]
        held = self._positions(account, positions, {})
        return {
            "pTime": str(self._exchange.now()),
            "eventType": cause,
            "balData": [{name: row[name] for name in ("ccy", "cashBal", "uTime")} for row in balances],
            "posData": [{name: row[name] for name in _POSITION_FIELDS} for row in held],
            "trades": [{"instId": fill.order.market.name, "tradeId": ids.trade_id(fill)} for fill in fills],
        }


def _push(connection: Connection, label: Label, argument: Json, body: Json) -> None:
    assert connection.account is not None
    connection.push(label, argument | {"uid": ids.user_id(connection.account)}, body)


def _covers(argument: Json, market: Market) -> bool:
    wanted = {"instId": market.name, "instFamily": instruments.family(market)}
    of_type = argument.get("instType", "ANY") in ("ANY", instruments.type_of(market))
    return of_type and all(argument.get(name) in (None, "", value) for name, value in wanted.items())


def _assets(argument: Json) -> list[str]:
    return [argument["ccy"]] if argument.get("ccy") else []


def _amendment(event: OrderChanged) -> Json:
    if event.amended:
        return {"amendResult": "0", "reqId": event.order.request.extra.get("reqId", "")}
    return {"amendResult": "", "reqId": ""}


def _cause(event: FundsChanged, fills: list[Fill]) -> str:
    if fills:
        return _CAUSES[fills[-1].order.request.forced]
    if event.entries:
        return "funding_fee" if event.entries[0].funding else "transferred"
    return "adjust_margin"
