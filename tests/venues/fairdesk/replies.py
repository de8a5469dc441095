"""Replies in the shapes that Fairdesk documents."""

from decimal import Decimal

PUBLIC, PRIVATE = "/api/v1/public", "/api/v1/private"
TIME = 1_710_000_000_123
BTC = "BTC/USDT:USDT"


def ok(data, error="OK"):
    return {"status": 0, "error": error, "data": data}


def page(*rows, **more):
    return ok({"rows": list(rows), "total": len(rows), **more}, None)


PRODUCT = {
    "symbolId": 17,
    "symbol": "btcusdt",
    "displayName": "BTC/USDT",
    "baseCurrency": "BTC",
    "quoteCurrency": "USDT",
    "settleCurrency": "USDT",
    "type": "FUTURE_PERPETUAL",
    "productType": "Perpetual",
    "tickSize": "0.100000",
    "stepSize": "0.002000",
    "maxPrice": "900000.000000",
    "minPrice": "0.100000",
    "maxOrderQty": "250.000000",
    "minOrderQty": "0.000000",
    "marketMaxQty": "0.000000",
    "priceScale": 6,
    "defaultLeverage": 10,
    "fundingInterval": "Every 8 hours",
    "makerFeeRate": "0.0002",
    "takerFeeRate": "0.00045",
    "marketPriceDiffRate": Decimal("0.2"),
    "status": "TRADING",
}
_NO_TRIGGERS = {
    "triggerPrice": "0.000000",
    "triggerType": "TRIGGER_NONE",
    "tpTriggerType": "TRIGGER_NONE",
    "tpTriggerPrice": "0.000000",
    "slTriggerType": "TRIGGER_NONE",
    "slTriggerPrice": "0.000000",
}
_ORDER = {
    "orderId": 8800112233,
    "clientOrderId": "vgabc",
    "symbol": "btcusdt",
    "type": "LIMIT",
    "origQty": "0.040000",
    "executedQty": "0.000000",
    "price": "51000.500000",
    "timeInForce": "GTC",
    "isolated": True,
    "side": "BUY",
    "positionSide": "LONG",
    "status": "NEW",
    **_NO_TRIGGERS,
}
PLACED = _ORDER | {
    "cumQty": "0.000000",
    "cumQuote": "0.000000",
    "avgPrice": "0.000000",
    "origType": "LIMIT",
    "activatePrice": None,
}
OPEN_ORDER = _ORDER | {"transactTime": TIME, "closePosition": False, "strategyParentId": 0}
PAST_ORDER = OPEN_ORDER | {
    "status": "CANCELED",
    "executedQty": "0.010",
    "avlPrice": "51000.4",
    "markPriceAtPlace": "51100.0",
    "lastPriceAtPlace": "51101.0",
    "liqCounterpartyType": "L_NONE",
    "baseCcy": "BTC",
    "settledCcy": "USDT",
}
FILL = {
    "tradeId": 4400551,
    "userId": 9001,
    "orderId": 8800112233,
    "symbol": "btcusdt",
    "side": "SELL",
    "positionSide": "LONG",
    "fee": "-0.22950000",
    "lastQty": "0.010",
    "lastPrice": "51000.0",
    "realizedPnl": "12.50000000",
    "isolated": False,
    "liquidationType": "L_NONE",
    "baseCcy": "BTC",
    "settledCcy": "USDT",
    "transactionTime": TIME,
    "maker": False,
}
WALLETS = {
    "marginBalanceUsd": "880.10",
    "marginBalanceBtc": "0.01725686",
    "totalAccountBalance": "900.10",
    "totalUnRealizedPnL": "-20.00",
    "accounts": [
        {
            "currency": "USDT",
            "accountBalance": "900.10",
            "availBalance": "700.30",
            "unRealizedPnL": "-20.00",
            "positionMargin": "179.80",
            "bonus": "5.00",
            "display": "Tether",
        }
    ],
}
POSITION = {
    "symbol": "btcusdt",
    "positionSide": "SHORT",
    "isolated": True,
    "avgEntryPrice": "50500.50000000",
    "quantity": "0.04000000",
    "isolatedMargin": "179.80000000",
    "lastTxTime": TIME,
    "baseCurrency": "BTC",
    "quoteCurrency": "USDT",
    "settleCurrency": "USDT",
}
TRANSACTION = {
    "tranId": 1710000000123456789,
    "userId": 9001,
    "orderId": 0,
    "symbol": "btcusdt",
    "currency": "USDT",
    "type": "FundingFee",
    "businessType": None,
    "amount": "-0.70",
    "transactionTime": TIME,
}
CONFIG = {
    "symbol": "btcusdt",
    "crossLeverage": 10,
    "isolatedLeverage": 4,
    "makerFeeRate": "0.0002",
    "takerFeeRate": "0.00045",
}
TOKEN = {"apiKey": "desk", "wsToken": "token-0123456789", "expiry": 4_000_000_000_000}

# Under /md, amounts are JSON numbers.
BOOK = """{"status":0,"error":"OK","data":{"symbol":"btcusdt",
    "bids":[[51000.1,0.30000000000000004],[1.7E-7,2e1]],"asks":[[51000.2,12345678901234567.891]]}}"""
TICKER = {
    "symbol": "btcusdt",
    "timestamp": TIME,
    "open": Decimal("50000.0"),
    "high": 52000,
    "low": 49000,
    "close": Decimal("51000.1"),
    "indexPrice": Decimal("51000.3"),
    "markPrice": Decimal("51000.2"),
    "openInterest": Decimal("81.5"),
    "fundingRate": Decimal("-1.0E-4"),
    "predicateFundingRate": Decimal("0.0003"),
    "baseVolume": 700,
    "quoteVolume": 35_000_000,
}
TRADE = {"price": Decimal("51000.1"), "qty": Decimal("0.5"), "timestamp": TIME, "buyMaker": True}
CANDLE = {
    "openTime": 1_710_000_000_000,
    "closeTime": 1_710_000_059_999,
    "intervalId": "1m",
    "open": 2,
    "high": 4,
    "low": 1,
    "close": 3,
    "volume": Decimal("5.0"),
    "quoteVolume": 6,
    "closed": True,
    "numTrades": 7,
}

ORDER_PUSH = {
    "e": "ORDER_TRADE_UPDATE",
    "T": TIME,
    "E": TIME + 2,
    "o": {
        "ac": 90010011,
        "x": "E_NEW",
        "L": "0.000000",
        "l": "0.000000",
        "ap": "51000.500000",
        "rq": "0.000000",
        "z": "0.040000",
        "n": "0.000000",
        "i": 8800112233,
        "c": "vgabc",
        "C": 0,
        "s": "btcusdt",
        "S": "BUY",
        "ps": "LONG",
        "o": "MARKET",
        "is": True,
        "f": "IOC",
        "p": "0.000000",
        "q": "0.040000",
        "X": "NEW",
        "T": TIME,
        "m": False,
        "cP": False,
        "tp": "0.000000",
        "tt": "TRIGGER_NONE",
        "sPid": 0,
        "tpType": "MARK_PRICE",
        "tpPrice": "55000.000000",
        "slType": "TRIGGER_NONE",
        "slPrice": "0.000000",
    },
}
ACCOUNT_PUSH = {
    "e": "ACCOUNT_UPDATE",
    "T": TIME * 1_000_000 + 456,
    "E": TIME,
    "i": "9001",
    "a": {"m": "ORDER", "B": [{"ccy": "USDT", "ab": "900.1", "cb": "720.3", "vid": 3}], "P": []},
}
_HEAD = {"E": TIME, "s": "BTCUSDT"}
DEPTH_PUSH = _HEAD | {"e": "depthUpdate", "T": TIME, "U": 5, "u": 8, "pu": 4, "b": [["9.50", "2"]], "a": [["10", "3"]]}
TRADE_PUSH = _HEAD | {"e": "trade", "T": TIME - 1, "t": 61, "p": "9.50", "q": "0.2", "X": "Market", "m": False}
MARK_PUSH = _HEAD | {"e": "markPriceUpdate", "p": "9.6", "i": "9.7", "P": "9.8", "r": "0.0001", "T": TIME + 5000}
TICKER_PUSH = _HEAD | {"e": "24hrTicker", "c": "3", "Q": "9", "o": "2", "h": "4", "l": "1", "v": "5", "q": "6"}
KLINE_PUSH = _HEAD | {
    "e": "kline",
    "ct": "perpertual",
    "k": {
        "t": 1_710_000_000_000,
        "T": 1_710_000_059_999,
        "i": "1M",
        "f": 1,
        "L": 7,
        "n": 7,
        "x": False,
        "o": "2.0",
        "c": "3.0",
        "h": "4.0",
        "l": "1.0",
        "v": "5",
        "q": "6",
        "V": "8",
        "Q": "9",
    },
}
