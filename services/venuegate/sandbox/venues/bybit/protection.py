"""Disconnect protection: orders go once every socket that asked for it has been dead for a while."""

import time
from typing import NamedTuple

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.wire import Call


class Product(NamedTuple):
    topic: str
    category: str


PRODUCTS = {
    "SPOT": Product("dcp.spot", "spot"),
    "DERIVATIVES": Product("dcp.future", "linear"),
    "OPTIONS": Product("dcp.option", "option"),
}
_USUAL_WINDOW = "10"
_CHECK_SECONDS = 0.1


class Protection:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._enabled = context.options["disconnect_protection"] == "on"
        self._dead_since: dict[tuple[Account, str], float | None] = {}
        """By account and product, from the first subscription. None while a socket is alive."""
        if self._enabled:
            context.later(_CHECK_SECONDS, self._check)

    def set_window(self, call: Call) -> Json:
        """Without `product` it sets the window of options, which protects nothing else."""
        product = call.json.choice("product", PRODUCTS, "OPTIONS")
        seconds = call.json.integer("timeWindow", low=3, high=300)
        if not self._enabled:
            raise Failure(10005, "Permission denied: disconnect protection is not enabled for this account.")
        self._context.exchange.remember(call.account.name, f"disconnect window {product}", str(seconds))
        return {}

    def info(self, call: Call) -> Json:
        rows = [{"product": each, "dcpStatus": "ON", "timeWindow": _window(call.account, each)} for each in PRODUCTS]
        return {"dcpInfos": rows if self._enabled else []}

    def subscribed(self, account: Account, topic: str) -> None:
        self._dead_since |= {(account, name): None for name, product in PRODUCTS.items() if product.topic == topic}

    def _check(self) -> None:
        self._context.later(_CHECK_SECONDS, self._check)
        now = time.monotonic()
        for (account, name), since in list(self._dead_since.items()):
            topic, category = PRODUCTS[name]
            if any(not each.silent for each in self._context.hub.subscribers.get(f"{topic}:{account.name}", ())):
                self._dead_since[account, name] = None
            elif since is None:
                self._dead_since[account, name] = now
            elif now - since >= int(_window(account, name)):
                del self._dead_since[account, name]
                orders = [
                    each for each in account.live_orders_and_stops() if shapes.category_of(each.market) == category
                ]
                self._context.exchange.cancel_all(orders, "countdown")


def _window(account: Account, product: str) -> str:
    return account.settings.get(f"disconnect window {product}", _USUAL_WINDOW)
