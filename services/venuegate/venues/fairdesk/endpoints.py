from dataclasses import replace
from typing import NamedTuple

from venuegate.adapter.settings import Edition
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint

PRIVATE = Limit("private", 200, 60, Scope.KEY, background_seconds=20)  # Room for a sweep and some fills.
PUBLIC = Limit("public", 600, 60, Scope.IP)  # Not published: a guess.
LIMITS = (PRIVATE, PUBLIC)


def _public(path: str, weight: int = 1, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint("GET", "/api/v1/public" + path, {PUBLIC: weight}, lane)


def _private(method: str, path: str, weight: int = 1, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint(method, "/api/v1/private" + path, {PRIVATE: weight}, lane)


TICKER = _public("/md/ticker24h")
BOOK = _public("/md/orderbook")
TRADES = _public("/md/trade-recent")
TRADE_HISTORY = _public("/md/trade-history", 10)
CANDLES = _public("/md/kline", 10)

PLACE = _private("POST", "/trade/place-order", lane=Lane.PLACE)
CANCEL_ALL = _private("POST", "/trade/cancel-all-order", lane=Lane.CANCEL)
ORDER_HISTORY = _private("GET", "/account/order-histories", 5)
FILLS = _private("GET", "/account/trade-histories", 5)
LEDGER = _private("GET", "/account/transaction-histories", 5)
BALANCES = _private("GET", "/account/balance")
LEVERAGE = _private("PUT", "/account/config/adjust-leverage")
MARGIN = _private("PUT", "/account/config/adjust-position-margin", lane=Lane.PLACE)
CREATE_TOKEN = _private("POST", "/token/create")
REFRESH_TOKEN = _private("POST", "/token/refresh")
DELETE_TOKEN = _private("DELETE", "/token/delete")


class Moved(NamedTuple):
    """The routes that differ between the editions."""

    products: Endpoint
    open_orders: Endpoint
    cancel: Endpoint
    positions: Endpoint
    symbol_configs: Endpoint

    @property
    def time(self) -> Endpoint:
        """There is no time endpoint. The products are the page's only public route, and their Date header serves."""
        return replace(self.products, lane=Lane.CANCEL)


EDITIONS: dict[Edition, Moved] = {
    "page": Moved(
        _public("/products/products"),
        _private("GET", "/trade/open-orders"),
        _private("POST", "/trade/cancel-order", lane=Lane.CANCEL),
        _private("GET", "/account/positions"),
        _private("GET", "/account/symbol-config"),
    ),
    "later": Moved(
        _public("/products"),
        _private("GET", "/account/open-orders"),
        _private("DELETE", "/trade/cancel-order", lane=Lane.CANCEL),
        _private("GET", "/account/current-positions"),
        _private("GET", "/account/all-symbol-account"),
    ),
}
