"""Engine records in BitAsset's shapes. The active list quotes its numbers, and look-ups do not."""

import uuid
from decimal import Decimal

from msgspec import Raw

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Fill, Order
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Fields, number, plain

Json = dict[str, object]

SIDES = {"buy": 1, "sell": -1}
LIMIT, MARKET = 1, 3
_STATUSES = {"open": 0, "partially_filled": 1, "filled": 2, "canceled": 3}


def places(step: Decimal) -> int:
    return len(plain(step).partition(".")[2])


def scaled(amount: Decimal) -> Raw:
    """As Java writes a decimal of scale 18: zero is `0E-18`, and 0.00000017 is `1.70000000000E-7`."""
    return Raw(str(Decimal(plain(amount, 18))).encode())


def double(amount: Decimal) -> Raw:
    """As Java writes a double: 0.0008 is `8.0E-4`. The digits are exact."""
    if not amount or Decimal("0.001") <= amount < 10**7:
        return number(amount)
    return Raw(f"{plain(amount.scaleb(-amount.adjusted()), 1)}E{amount.adjusted()}".encode())


def contract_id(exchange: Exchange, market: Market) -> int:
    return list(exchange.books).index(market.symbol) + 1


def contract(exchange: Exchange, fields: Fields) -> Market:
    books, wanted = list(exchange.books.values()), fields.integer("contractId")
    if not 1 <= wanted <= len(books) or not books[wanted - 1].listed:
        raise Refusal("unknown_symbol")
    return books[wanted - 1].market


def _terms(exchange: Exchange, order: Order) -> Json:
    return {
        "clientOrderId": str(uuid.uuid5(uuid.NAMESPACE_OID, order.id)),  # The venue's own, despite its name.
        "contractId": contract_id(exchange, order.market),
    }


def active_order(exchange: Exchange, order: Order) -> Json:
    request = order.request
    return _terms(exchange, order) | {
        "filled": False,
        "leftQuantity": plain(order.remaining),
        "orderId": order.id,
        "orderType": str(LIMIT),
        "placeTimestamp": order.created * (1000 if order.number % 2 else 1),  # Both units occur in one list.
        "price": plain(request.price or ZERO),
        "quantity": plain(order.quantity),
        "side": str(SIDES[request.side]),
        "timeInForce": "1",
    }


def order_details(exchange: Exchange, account: Account, order: Order) -> Json:
    request, fees = order.request, exchange.clearing.fees
    return _terms(exchange, order) | {
        "canceledQuantity": scaled(ZERO if order.live else order.remaining),
        "filledCurrency": scaled(order.value),
        "filledQuantity": scaled(order.filled),
        "makerFeeRatio": scaled(fees.maker),
        "minimalQuantity": scaled(ZERO),
        "orderType": MARKET if request.price is None else LIMIT,
        "price": scaled(request.price or ZERO),
        "quantity": scaled(order.quantity),
        "side": SIDES[request.side],
        "status": _STATUSES[order.status],
        "stopCondition": 0,
        "stopPrice": scaled(ZERO),
        "takerFeeRatio": scaled(fees.taker),
        "timeInForce": 2 if request.price is None else 1,
        "timestamp": order.created,
        "userId": account.number,
        "uuid": order.id,
    }


def match(exchange: Exchange, fill: Fill) -> Json:
    order = fill.order
    return {
        "id": fill.trade_id,
        "contract": order.market.name,
        "contractId": contract_id(exchange, order.market),
        "orderId": order.id,
        "price": scaled(fill.price),
        "qty": scaled(fill.quantity),
        "commission": scaled(fill.fee),
        "commissionCurrency": fill.fee_asset,
        "matchTime": fill.time,
        "isBuyer": int(order.request.side == "buy"),
        "isMaker": int(fill.maker),
    }
