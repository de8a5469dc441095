from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from venuegate.kit import times
from venuegate.kit.budget.limits import Limit
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint
from venuegate.venues.binance import limits


class Api(NamedTuple):
    """What spot and USD-M both have, each under its own paths and weights."""

    linear: bool
    weight: Limit
    frames: Limit
    time: Endpoint
    instruments: Endpoint
    ticker: Endpoint
    book: Endpoint
    book_weights: Mapping[int, int]  # By the depths that may be asked for, least first.
    trades: Endpoint
    candles: Endpoint
    place: Endpoint
    cancel: Endpoint
    cancel_all: Endpoint
    order: Endpoint
    open_orders: Endpoint
    all_open_orders: Endpoint
    order_history: Endpoint
    fills: Endpoint
    account: Endpoint
    longest_range_ms: int  # Of one request for past orders or fills.
    retention_ms: int | None


def _spot(method: str, path: str, weight: int, lane: Lane = Lane.READ) -> Endpoint:
    orders = {limits.SPOT_ORDERS: 1, limits.SPOT_ORDERS_DAILY: 1} if lane is Lane.PLACE else {}
    return Endpoint(method, "/api/v3" + path, {limits.SPOT_WEIGHT: weight, limits.SPOT_REQUESTS: 1} | orders, lane)


def _usdm(method: str, path: str, weight: int, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint(method, "/fapi" + path, {limits.USDM_WEIGHT: weight}, lane)


def _usdm_placement(path: str, weight: int, orders: int) -> Endpoint:
    costs = {limits.USDM_WEIGHT: weight, limits.USDM_ORDERS: orders, limits.USDM_ORDERS_MINUTE: orders}
    return Endpoint("POST", "/fapi" + path, costs, Lane.PLACE)


SPOT = Api(
    linear=False,
    weight=limits.SPOT_WEIGHT,
    frames=limits.SPOT_FRAMES,
    time=_spot("GET", "/time", 1, Lane.CANCEL),
    instruments=_spot("GET", "/exchangeInfo", 20),
    ticker=_spot("GET", "/ticker/24hr", 2),
    book=_spot("GET", "/depth", 5),
    book_weights={100: 5, 500: 25, 1000: 50},
    trades=_spot("GET", "/trades", 25),
    candles=_spot("GET", "/klines", 2),
    # These three weigh nothing if they succeed, which is not known beforehand.
    place=_spot("POST", "/order", 1, Lane.PLACE),
    cancel=_spot("DELETE", "/order", 1, Lane.CANCEL),
    cancel_all=_spot("DELETE", "/openOrders", 1, Lane.CANCEL),
    order=_spot("GET", "/order", 4),
    open_orders=_spot("GET", "/openOrders", 6),
    all_open_orders=_spot("GET", "/openOrders", 80),
    order_history=_spot("GET", "/allOrders", 20),
    fills=_spot("GET", "/myTrades", 20),
    account=_spot("GET", "/account", 20),
    longest_range_ms=times.DAY,
    retention_ms=None,
)
# It counts as no new order.
LOWER_QUANTITY = replace(_spot("PUT", "/order/amend/keepPriority", 4), lane=Lane.PLACE)
KEY_PERMISSIONS = Endpoint("GET", "/sapi/v1/account/apiRestrictions", {limits.WALLET: 1})

USDM_RETENTION_MS = 89 * times.DAY  # Three months, at their shortest.
USDM = Api(
    linear=True,
    weight=limits.USDM_WEIGHT,
    frames=limits.USDM_FRAMES,
    time=_usdm("GET", "/v1/time", 1, Lane.CANCEL),
    instruments=_usdm("GET", "/v1/exchangeInfo", 1),
    ticker=_usdm("GET", "/v1/ticker/24hr", 1),
    book=_usdm("GET", "/v1/depth", 2),
    book_weights={50: 2, 100: 5, 500: 10, 1000: 20},
    trades=_usdm("GET", "/v1/aggTrades", 20),  # The socket has only aggregated trades, and the ids must agree.
    candles=_usdm("GET", "/v1/klines", 5),
    place=_usdm_placement("/v1/order", 0, 1),
    cancel=_usdm("DELETE", "/v1/order", 1, Lane.CANCEL),
    cancel_all=_usdm("DELETE", "/v1/allOpenOrders", 1, Lane.CANCEL),
    order=_usdm("GET", "/v1/order", 1),
    open_orders=_usdm("GET", "/v1/openOrders", 1),
    all_open_orders=_usdm("GET", "/v1/openOrders", 40),
    order_history=_usdm("GET", "/v1/allOrders", 5),
    fills=_usdm("GET", "/v1/userTrades", 5),
    account=_usdm("GET", "/v3/account", 5),
    longest_range_ms=7 * times.DAY,
    retention_ms=USDM_RETENTION_MS,
)
BEST_PRICES = _usdm("GET", "/v1/ticker/bookTicker", 2)
MARK_PRICE = _usdm("GET", "/v1/premiumIndex", 1)

AMEND = replace(USDM.place, method="PUT")
COUNTDOWN = _usdm("POST", "/v1/countdownCancelAll", 10, Lane.CANCEL)

BATCH_SIZE = 5
PLACE_BATCH = _usdm_placement("/v1/batchOrders", 5, BATCH_SIZE)  # However few it holds.
CANCEL_BATCH = _usdm("DELETE", "/v1/batchOrders", 1, Lane.CANCEL)

PLACE_STOP = _usdm_placement("/v1/algoOrder", 0, 1)
CANCEL_STOP = _usdm("DELETE", "/v1/algoOrder", 1, Lane.CANCEL)
CANCEL_ALL_STOPS = _usdm("DELETE", "/v1/algoOpenOrders", 1, Lane.CANCEL)
STOP = _usdm("GET", "/v1/algoOrder", 1)
OPEN_STOPS = _usdm("GET", "/v1/openAlgoOrders", 1)
ALL_OPEN_STOPS = _usdm("GET", "/v1/openAlgoOrders", 40)
STOP_HISTORY = _usdm("GET", "/v1/allAlgoOrders", 5)

POSITIONS = _usdm("GET", "/v3/positionRisk", 5)
INCOME = _usdm("GET", "/v1/income", 30)
ACCOUNT_CONFIG = _usdm("GET", "/v1/accountConfig", 5)
SYMBOL_CONFIG = _usdm("GET", "/v1/symbolConfig", 5)
LEVERAGE = _usdm("POST", "/v1/leverage", 1)
MARGIN_TYPE = _usdm("POST", "/v1/marginType", 1)
MARGIN = _usdm("POST", "/v1/positionMargin", 1, Lane.PLACE)
LISTEN_KEY = _usdm("POST", "/v1/listenKey", 1)
