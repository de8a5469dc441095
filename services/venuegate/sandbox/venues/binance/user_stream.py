"""Spot's account events, which travel on the WebSocket API."""

from collections.abc import Callable
from functools import partial

from venuegate.sandbox.engine.events import Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.records import Entry, Order
from venuegate.sandbox.venues.binance import shapes
from venuegate.sandbox.venues.binance_common.amounts import amount
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.venues.binance_common.orders import execution_type, is_news
from venuegate.sandbox.venues.binance_common.socket_api import SocketApi

_ORDER = {
    "s": "symbol",
    "c": "clientOrderId",
    "S": "side",
    "o": "type",
    "f": "timeInForce",
    "q": "origQty",
    "p": "price",
    "P": "stopPrice",
    "F": "icebergQty",
    "g": "orderListId",
    "X": "status",
    "i": "orderId",
    "z": "executedQty",
    "T": "updateTime",
    "O": "time",
    "Z": "cummulativeQuoteQty",
    "Q": "origQuoteOrderQty",
    "V": "selfTradePreventionMode",
}


class UserStream:
    def __init__(self, exchange: Exchange, api: SocketApi, cancel_id: Callable[[Order], str]) -> None:
        self._exchange, self._api, self._cancel_id = exchange, api, cancel_id
        exchange.listeners.append(self._on_event)

    def _on_event(self, event: Event) -> None:
        match event:
            case OrderChanged(account, _, fill) if is_news(event):
                self._api.publish(account.name, "fill" if fill else "order", partial(self._report, event))
            case FundsChanged(account):
                for entry in event.entries:
                    if entry.fill is None:
                        self._api.publish(account.name, "account", partial(self._transfer, entry))
                self._api.publish(account.name, "account", partial(self._balances, event))

    def _report(self, event: OrderChanged) -> Json:
        order, fill, listed = event.order, event.fill, shapes.listed_order(event.order)
        body = {short: listed[name] for short, name in _ORDER.items()} | {
            "C": "",
            "x": execution_type(event, amended="REPLACED", self_trade="TRADE_PREVENTION"),
            "r": "NONE",
            "l": amount(fill.quantity if fill else None),
            "L": amount(fill.price if fill else None),
            "Y": amount(fill.price * fill.quantity if fill else None),
            "n": amount(fill.fee) if fill else "0",
            "N": fill.fee_asset if fill else None,
            "t": fill.trade_id if fill else -1,
            "I": order.sequence,
            "w": order.live and not order.waiting,
            "m": bool(fill and fill.maker),
            "M": bool(fill),
        }
        if listed["isWorking"]:
            body["W"] = listed["workingTime"]
        if event.amended:
            body["C"] = order.request.extra.get("old_client_id", body["c"])
        elif order.status == "canceled":
            body |= {"C": body["c"], "c": self._cancel_id(order)}
        return self._head("executionReport") | body

    def _balances(self, event: FundsChanged) -> Json:
        held = {asset: event.account.balance(asset) for asset in event.assets}
        rows = [{"a": asset, "f": amount(each.available), "l": amount(each.locked)} for asset, each in held.items()]
        return self._head("outboundAccountPosition") | {"u": self._exchange.now(), "B": rows}

    def _transfer(self, entry: Entry) -> Json:
        return self._head("balanceUpdate") | {"a": entry.asset, "d": amount(entry.amount), "T": entry.time}

    def _head(self, kind: str) -> Json:
        return {"e": kind, "E": self._exchange.now()}
