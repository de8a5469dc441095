"""Replies in the venue's own shapes, with invented values."""

from decimal import Decimal

from msgspec import Raw

CASH = "/v1/cash"
TIME, SYMBOLS, CURRENCIES = f"{CASH}/public/server-time", f"{CASH}/public/symbols", f"{CASH}/public/currencies"
SHORT_BOOK, LONG_BOOK, PAIRS = f"{CASH}/public/query-depth", "/api/v1/depth", "/api/v1/exchangeInfo"
TICKERS, TRADES, CANDLES = "/api/v1/tickers", "/api/v1/trades", "/api/v1/kline"
PLACE, CANCEL = f"POST {CASH}/trade/order", f"POST {CASH}/trade/order/cancel"
BALANCES, ACTIVE = f"GET {CASH}/accounts/balance", f"GET {CASH}/accounts/order/active"
ORDER, ORDERS = f"GET {CASH}/accounts/order/get", f"POST {CASH}/accounts/orders/get"
FILLS, ORDER_FILLS = f"GET {CASH}/accounts/orders/match", f"GET {CASH}/accounts/orders/matchByOrder"

NOW = 1_760_000_000_000
ZERO = Raw(b"0E-18")


def ok(data, msg="success"):
    return {"code": 0, "data": data, "msg": msg}


def failed(code, msg="no"):
    return {"code": code, "msg": msg, "data": None}


def symbol(number, traded, pricing, **changes):
    return {
        "amountDecimal": 4,
        "baseCurrency": pricing,
        "id": number,
        "makerFeeRatio": Decimal("0.0005"),
        "name": f"{traded}-{pricing}",
        "priceDecimal": 6,
        "quoteCurrency": traded,
        "takerFeeRatio": Decimal("0.0015"),
    } | changes


def pair(traded, pricing, status="trading"):
    names = {"symbol": f"{traded}_{pricing}", "baseAsset": traded, "quoteAsset": pricing}
    return names | {"quoteAssetPrecision": 6, "baseAssetPrecision": 4, "status": status}


def active(order_id="901", **changes):
    return {
        "clientOrderId": "0a1b2c3d-0000-4000-8000-0123456789ab",
        "contractId": 7,
        "filled": False,
        "leftQuantity": "2.5",
        "orderId": order_id,
        "orderType": "1",
        "placeTimestamp": NOW - 500,
        "price": "0.0031",
        "quantity": "2.5",
        "side": "1",
        "timeInForce": "1",
    } | changes


def order(order_id="902", **changes):
    return {
        "canceledQuantity": ZERO,
        "clientOrderId": "9f8e7d6c-0000-4000-8000-0123456789ab",
        "contractId": 7,
        "filledCurrency": Decimal("0.007500000000000000"),
        "filledQuantity": Decimal("2.500000000000000000"),
        "makerFeeRatio": Decimal("0.000500000000000000"),
        "minimalQuantity": ZERO,
        "orderType": 1,
        "price": Decimal("0.003100000000000000"),
        "quantity": Decimal("2.500000000000000000"),
        "side": 1,
        "status": 2,
        "stopCondition": 0,
        "stopPrice": ZERO,
        "takerFeeRatio": Decimal("0.001500000000000000"),
        "timeInForce": 1,
        "timestamp": NOW - 400,
        "userId": 77,
        "uuid": order_id,
    } | changes


def fill(number=9007199254740993, **changes):
    return {
        "id": number,
        "contract": "",
        "contractId": 7,
        "orderId": "902",
        "price": Decimal("0.003000000000000000"),
        "qty": Decimal("2.500000000000000000"),
        "commission": Decimal("0.003750000000000000"),
        "commissionCurrency": "LTC",
        "matchTime": NOW - 300,
        "isBuyer": 1,
        "isMaker": 0,
    } | changes


GOOD = {
    TIME: ok(NOW),
    SYMBOLS: ok([symbol(7, "LTC", "BTC"), symbol(8, "XRP", "BTC", amountDecimal=0)]),
    PAIRS: [pair("ltc", "btc"), pair("xrp", "btc")],
    CURRENCIES: ok([{"id": 3, "name": "LTC"}, {"id": 1, "name": "BTC"}]),
    SHORT_BOOK: ok(
        {
            "asks": [{"price": "0.0033", "quantity": "4"}, {"price": "0.0034", "quantity": "1.50"}],
            "bids": [{"price": "0.0032", "quantity": "7"}],
            "contractId": 7,
            "lastPrice": "0.0032",
            "timestamp": NOW,
            "sign": 1,
        }
    ),
    LONG_BOOK: '{"asks": [[0.0033, 9.0E-4], [4, 1.2E7]], "bids": [[7.0E-4, 11]]}',
    TICKERS: {
        "ticker": [
            {"symbol": "xrp_btc", "high": "0", "vol": "0", "last": "0", "low": "0"},
            {"symbol": "ltc_btc", "high": "0.004", "vol": "81.5", "last": "0.0032", "low": "0.003", "buy": "0.0031"},
        ],
        "timestamp": NOW,
    },
    TRADES: f"[[{NOW}731, 0.0032, 1.5, -1], [{NOW - 9}004, 3.3E-4, 2, 1]]",
    CANDLES: f"[[{NOW - 80_000}, 0.0031, 0.0034, 0.003, 0.0032, 12], [{NOW - 20_000}000, 2, 4, 1, 3, 0.5]]",
    PLACE: ok("", "1760000000000903"),
    CANCEL: ok(None),
    BALANCES: ok([{"available": "1.25", "balance": "9999999999.123456789", "currency": "LTC", "frozen": "0.50"}]),
    ACTIVE: ok([active()]),
    ORDER: ok(order()),
    ORDERS: ok([order(), order("904")]),
    FILLS: ok([fill()]),
    ORDER_FILLS: ok([fill()]),
}
