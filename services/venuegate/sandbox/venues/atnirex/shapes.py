"""What ATNirex's REST replies and pushes have in common."""

from decimal import Decimal
from typing import NamedTuple
from urllib.parse import parse_qsl

from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Order
from venuegate.sandbox.engine.tape import Candle
from venuegate.sandbox.wire import Call, Fields, plain

Json = dict[str, object]

# Both lie past 2**53, where a double loses digits.
FIRST_ORDER_ID = 730_000_000_000_000_000
FIRST_FILL_ID = 840_000_000_000_000_000
_STATUSES = {"open": "NEW", "partially_filled": "PARTIALLY_FILLED", "filled": "FILLED", "canceled": "CANCELED"}


class Tier(NamedTuple):
    """A risk limit: the larger the position that it allows, the more margin it asks."""

    quantity: Decimal
    initial_margin: Decimal
    maintenance_margin: Decimal


def tiers(market: Market) -> dict[str, Tier]:
    rates = {"1": (100, "0.008"), "2": (200, "0.02"), "3": (500, "0.05")}
    return {
        name: Tier(market.max_quantity * orders, Decimal(rate), Decimal(rate) / 2)
        for name, (orders, rate) in rates.items()
    }


def parameters(call: Call) -> Fields:
    """From the query and, except for a GET, a form body. The query wins."""
    form = "" if call.method == "GET" else call.body.decode(errors="replace")
    return Fields(dict(parse_qsl(form)) | dict(parse_qsl(call.query)))


def index_name(market: Market) -> str:
    return market.base + market.quote


def quote_volume(market: Market, candle: Candle) -> Decimal:
    return candle.volume * market.multiplier if market.inverse else candle.value


def depth(book: Book, limit: int) -> tuple[list[list[str]], list[list[str]]]:
    """Bids and asks."""
    bids, asks = (
        [[plain(level.price), plain(level.quantity)] for level in side]
        for side in (book.depth("buy", limit), book.depth("sell", limit))
    )
    return bids, asks


def order_list(order: Order) -> str:
    """A stop order keeps its id and its list once it has been triggered."""
    return "STOP" if order.request.trigger else "LIMIT"


def side(order: Order) -> str:
    return f"{order.request.side.upper()}_{'CLOSE' if order.request.closes else 'OPEN'}"


def status(order: Order) -> str:
    return "PENDING_CANCEL" if order.cancel_pending else _STATUSES[order.status]


def time_in_force(order: Order) -> str:
    return "LIMIT_MAKER" if order.request.post_only else order.request.time_in_force


def price(order: Order) -> str:
    return order.request.extra.get("price") or plain(order.request.price or ZERO)


def price_type(order: Order) -> str:
    return order.request.extra.get("priceType", "INPUT" if order.request.price else "MARKET")


def order(order: Order) -> Json:
    request = order.request
    return {
        "time": str(order.created),
        "updateTime": str(order.updated if order.filled or order.amendments or not order.live else 0),
        "orderId": order.id,
        "clientOrderId": request.client_id,
        "symbol": order.market.name,
        "price": price(order),
        "leverage": "0" if request.closes else plain(order.leverage),
        "origQty": plain(order.quantity),
        "executedQty": plain(order.filled),
        "avgPrice": plain(order.average_price),
        "marginLocked": plain(order.locked),
        "orderType": order_list(order),
        "side": side(order),
        "fees": [{"feeToken": order.fee_asset, "fee": plain(order.fee)}] if order.filled else [],
        "timeInForce": time_in_force(order),
        "status": status(order),
        "priceType": price_type(order),
        **({"triggerPrice": plain(request.trigger.price)} if request.trigger else {}),
    }
