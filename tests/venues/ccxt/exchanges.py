"""The least that ccxt needs to hear from each exchange in order to place an order there."""

import hashlib
import time
from urllib.parse import parse_qsl

from venuegate.gen import pb

# Each has more digits than a float holds.
PRICE, QUANTITY = "1234567890.12345678", "9876543210.00000001"
STEP = "0.00000001"


def now():
    return int(time.time() * 1000)


def okx_reply(*rows):
    return {"code": "0", "msg": "", "data": list(rows)}


def _bybit_reply(result):
    return lambda _: {"retCode": 0, "retMsg": "OK", "result": result, "time": now()}


def kraken_reply(result):
    return {"error": [], "result": result}


_OKX_SPOT = {"instId": "BTC-USDT", "instType": "SPOT", "baseCcy": "BTC", "quoteCcy": "USDT", "state": "live"}
_OKX_SWAP = {"instId": "BTC-USDT-SWAP", "instType": "SWAP", "uly": "BTC-USDT", "settleCcy": "USDT", "state": "live"}
OKX_MARKETS = {
    "SPOT": _OKX_SPOT | {"tickSz": STEP, "lotSz": STEP, "minSz": STEP},
    "SWAP": _OKX_SWAP | {"tickSz": "0.1", "lotSz": "0.1", "minSz": "0.1", "ctVal": "0.03", "ctType": "linear"},
}
_BINANCE_MARKET = {
    "symbol": "BTCUSDT",
    "status": "TRADING",
    "baseAsset": "BTC",
    "quoteAsset": "USDT",
    "orderTypes": ["LIMIT", "MARKET"],
    "filters": [{"filterType": "PRICE_FILTER", "tickSize": STEP}, {"filterType": "LOT_SIZE", "stepSize": STEP}],
}
_BYBIT_MARKET = {
    "symbol": "BTCUSDT",
    "baseCoin": "BTC",
    "quoteCoin": "USDT",
    "status": "Trading",
    "lotSizeFilter": {"basePrecision": STEP, "qtyStep": STEP},
    "contractType": "LinearPerpetual",
    "settleCoin": "USDT",
    "priceFilter": {"tickSize": STEP},
}
KRAKEN_MARKET = {
    "altname": "XBTUSDT",
    "wsname": "XBT/USDT",
    "base": "XXBT",
    "quote": "USDT",
    "pair_decimals": 8,
    "lot_decimals": 8,
    "status": "online",
}
_COINBASE_MARKET = {
    "product_id": "BTC-USDT",
    "base_currency_id": "BTC",
    "quote_currency_id": "USDT",
    "product_type": "SPOT",
    "base_increment": STEP,
    "price_increment": STEP,
    "trading_disabled": False,
}

REPLIES = {
    "binance": {
        "/api/v3/time": lambda _: {"serverTime": now()},
        "/api/v3/exchangeInfo": {"symbols": [_BINANCE_MARKET]},
        "/fapi/v1/time": lambda _: {"serverTime": now()},
        "/fapi/v1/exchangeInfo": {"symbols": [_BINANCE_MARKET | {"contractType": "PERPETUAL", "marginAsset": "USDT"}]},
        "POST /fapi/v1/order": {"symbol": "BTCUSDT", "orderId": 77, "status": "NEW"},
        "POST /api/v3/order": {"symbol": "BTCUSDT", "orderId": 77, "status": "NEW"},
    },
    "okx": {
        "/api/v5/public/time": lambda _: okx_reply({"ts": str(now())}),
        "/api/v5/public/instruments": lambda seen: okx_reply(OKX_MARKETS[seen.query["instType"]]),
        "/api/v5/trade/orders-algo-pending": okx_reply(),
        "POST /api/v5/trade/batch-orders": okx_reply({"ordId": "77", "sCode": "0", "sMsg": ""}),
    },
    "bybit": {
        "/v5/market/time": _bybit_reply({}),
        "/v5/market/instruments-info": lambda seen: _bybit_reply(
            {"category": seen.query["category"], "list": [_BYBIT_MARKET]}
        )(seen),
        "/v5/user/query-api": _bybit_reply({"unified": 0, "uta": 1}),
        "/v5/account/info": _bybit_reply({"unifiedMarginStatus": 6}),
        "POST /v5/order/create": _bybit_reply({"orderId": "77"}),
    },
    "kraken": {
        "/0/public/Time": lambda _: kraken_reply({"unixtime": now() // 1000}),
        "/0/public/Assets": kraken_reply(
            {"XXBT": {"altname": "XBT", "decimals": 10}, "USDT": {"altname": "USDT", "decimals": 8}}
        ),
        "/0/public/AssetPairs": kraken_reply({"XBTUSDT": KRAKEN_MARKET}),
        "POST /0/private/AddOrder": kraken_reply({"txid": ["77"], "descr": {"order": "buy 1 XBTUSDT @ limit 2"}}),
    },
    "coinbase": {
        "/v2/time": lambda _: {"data": {"epoch": now() // 1000}},
        "/v2/currencies": {"data": []},
        "/v2/currencies/crypto": {"data": []},
        "/v2/exchange-rates": {"data": {"rates": {}}},
        "/api/v3/brokerage/market/products": lambda seen: {"products": [] if seen.query else [_COINBASE_MARKET]},
        "POST /api/v3/brokerage/orders": {"success": True, "success_response": {"order_id": "77"}},
    },
}


async def connect(canned, exchange, **settings):
    for route, body in REPLIES[exchange].items():
        canned.reply(route, body)
    await canned.connect("ccxt", exchange=exchange, account={"passcode": "canned-passcode"}, **settings)


def order(canned, **changes):
    client_id = canned.account.client_id(hashlib.sha256(b"key").digest())
    terms = {"symbol": "BTC/USDT", "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "venue_client_order_id": client_id}
    return pb.Order(**terms | {"price": PRICE, "quantity": QUANTITY, "time_in_force": pb.TIME_IN_FORCE_GTC} | changes)


def writes(canned):
    return [seen for seen in canned.requests if seen.method != "GET"]


def written(canned):
    """The fields of the one write that arrived."""
    [seen] = writes(canned)
    fields = seen.json if seen.body.startswith((b"{", b"[")) else dict(parse_qsl(seen.body.decode()))
    return fields[0] if isinstance(fields, list) else fields
