"""Replies in the shapes that Binance documents, with values of our own."""

import time

from venuegate.gen import pb

NOW = int(time.time() * 1000)
SPOT, PERP = "SOL/USDT", "SOL/USDT:USDT"


def refused(code, words="No."):
    return {"code": code, "msg": words}


def asked(symbol=PERP, **changes):
    """An order as the gateway hands it to the adapter."""
    terms = {"side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "time_in_force": pb.TIME_IN_FORCE_GTC}
    amounts = {"quantity": "2.5", "price": "140.25", "venue_client_order_id": "vgone"}
    return pb.Order(symbol=symbol, **terms | amounts | changes)


def limit(kind, interval, count, most):
    return {"rateLimitType": kind, "interval": interval, "intervalNum": count, "limit": most}


_PRICES = {"filterType": "PRICE_FILTER", "minPrice": "0.01000000", "maxPrice": "0.00000000", "tickSize": "0.01000000"}
_LOTS = {"filterType": "LOT_SIZE", "minQty": "0.10000000", "maxQty": "90000.00000000", "stepSize": "0.10000000"}
_PAIR = {"symbol": "SOLUSDT", "status": "TRADING", "baseAsset": "SOL", "quoteAsset": "USDT"}
SPOT_SYMBOL = _PAIR | {
    "isSpotTradingAllowed": True,
    "filters": [
        _PRICES,
        _LOTS,
        {"filterType": "MARKET_LOT_SIZE", "minQty": "0.00000000", "maxQty": "700.00000000", "stepSize": "0.00000000"},
        {"filterType": "NOTIONAL", "minNotional": "5.00000000", "maxNotional": "9000000.00000000", "avgPriceMins": 5},
        {"filterType": "MAX_NUM_ORDERS", "maxNumOrders": 200},
    ],
}
USDM_SYMBOL = _PAIR | {
    "contractType": "PERPETUAL",
    "marginAsset": "USDT",
    "filters": [_PRICES, _LOTS, {"filterType": "MIN_NOTIONAL", "notional": "20"}],
}

TICKER = {
    "symbol": "SOLUSDT",
    "lastPrice": "141.20000000",
    "bidPrice": "141.19000000",
    "askPrice": "141.21000000",
    "openPrice": "138.00000000",
    "highPrice": "143.50000000",
    "lowPrice": "137.10000000",
    "volume": "5200.50000000",
    "quoteVolume": "731000.25000000",
    "closeTime": NOW,
}
MARK = {
    "markPrice": "141.18",
    "indexPrice": "141.1",
    "lastFundingRate": "-0.00012",
    "nextFundingTime": NOW,
    "time": NOW,
}
BOOK = {"lastUpdateId": 50, "bids": [["141.10", "3.0"], ["141.00", "4.0"]], "asks": [["141.30", "5.0"]]}
TRADE = {"id": 7, "price": "141.20", "qty": "0.50", "quoteQty": "70.6", "time": NOW, "isBuyerMaker": True}
AGGREGATE = {"a": 7, "p": "141.20", "q": "0.50", "f": 90, "l": 92, "T": NOW, "m": True}
CANDLE = [NOW, "140.0", "142.0", "139.5", "141.2", "80.5", NOW + 59_999, "11330.1", 31, "40.0", "5600.0", "0"]

_ORDER = {
    "symbol": "SOLUSDT",
    "orderId": 81,
    "clientOrderId": "vgone",
    "price": "140.25000000",
    "origQty": "2.50000000",
    "executedQty": "1.00000000",
    "status": "PARTIALLY_FILLED",
    "timeInForce": "GTC",
    "type": "LIMIT",
    "side": "BUY",
    "stopPrice": "0.00000000",
    "selfTradePreventionMode": "EXPIRE_MAKER",
    "time": NOW,
    "updateTime": NOW + 5,
}
SPOT_ORDER = _ORDER | {"orderListId": -1, "cummulativeQuoteQty": "140.20000000", "origQuoteOrderQty": "0.00000000"}
USDM_ORDER = _ORDER | {"avgPrice": "140.20", "cumQuote": "140.2", "positionSide": "BOTH", "reduceOnly": False}
STOP = {
    "algoId": 3000000000000017,
    "clientAlgoId": "vgstop",
    "algoType": "CONDITIONAL",
    "orderType": "STOP",
    "symbol": "SOLUSDT",
    "side": "BUY",
    "positionSide": "BOTH",
    "timeInForce": "GTC",
    "quantity": "2.5",
    "algoStatus": "NEW",
    "actualOrderId": "",
    "triggerPrice": "140.00",
    "price": "140.25",
    "workingType": "MARK_PRICE",
    "closePosition": False,
    "reduceOnly": False,
    "createTime": NOW - 9,
    "updateTime": NOW - 9,
}
STOP_ID = str(STOP["algoId"])
FIRED = STOP | {"algoStatus": "TRIGGERED", "actualOrderId": "81"}

_FILL = {"symbol": "SOLUSDT", "id": 501, "orderId": 81, "price": "140.20", "qty": "1.00", "time": NOW + 5}
SPOT_FILL = _FILL | {"commission": "0.00100000", "commissionAsset": "SOL", "isBuyer": True, "isMaker": True}
USDM_FILL = _FILL | {
    "commission": "-0.00701000",
    "commissionAsset": "USDT",
    "side": "BUY",
    "buyer": True,
    "maker": True,
    "positionSide": "BOTH",
    "realizedPnl": "-3.20000000",
}

SPOT_ACCOUNT = {
    "accountType": "SPOT",
    "canTrade": True,
    "canWithdraw": True,
    "balances": [{"asset": "USDT", "free": "550.00000000", "locked": "450.00000000"}],
}
WALLET = {
    "asset": "USDT",
    "walletBalance": "1000.00000000",
    "unrealizedProfit": "50.00000000",
    "marginBalance": "1050.00000000",
    "positionInitialMargin": "120.00000000",
    "openOrderInitialMargin": "30.00000000",
    "availableBalance": "900.00000000",
}
POSITION = {
    "symbol": "SOLUSDT",
    "positionSide": "BOTH",
    "positionAmt": "-6.0",
    "entryPrice": "149.5",
    "markPrice": "141.18000000",
    "unRealizedProfit": "49.92000000",
    "liquidationPrice": "170.31",
    "isolatedMargin": "178.06",
    "isolatedWallet": "128.14",
    "positionInitialMargin": "121.01",
    "updateTime": NOW,
}
SYMBOL_CONFIG = {"symbol": "SOLUSDT", "marginType": "ISOLATED", "isAutoAddMargin": False, "leverage": 7}
INCOME = {
    "symbol": "SOLUSDT",
    "incomeType": "FUNDING_FEE",
    "income": "-0.10170000",
    "asset": "USDT",
    "time": NOW,
    "tranId": 9223372036854775001,
    "tradeId": "",
}

_EXECUTION = {
    "s": "SOLUSDT",
    "c": "vgone",
    "S": "BUY",
    "o": "LIMIT",
    "f": "GTC",
    "q": "2.5",
    "p": "140.25",
    "x": "TRADE",
    "X": "PARTIALLY_FILLED",
    "i": 81,
    "l": "1.0",
    "z": "1.0",
    "L": "140.2",
    "T": NOW + 5,
    "t": 501,
    "m": True,
    "V": "EXPIRE_MAKER",
}
REPORT = _EXECUTION | {"e": "executionReport", "C": "", "P": "0", "n": "0.001", "N": "SOL", "O": NOW, "Z": "140.2"}
EXECUTION = _EXECUTION | {"ap": "140.2", "n": "-0.00701", "N": "USDT", "R": False, "ps": "BOTH", "rp": "-3.2"}
PUSHED_STOP = {
    "caid": "vgstop",
    "aid": STOP["algoId"],
    "o": "STOP",
    "s": "SOLUSDT",
    "S": "BUY",
    "ps": "BOTH",
    "f": "GTC",
    "q": "2.5",
    "X": "NEW",
    "ai": "",
    "tp": "140",
    "p": "140.25",
    "wt": "MARK_PRICE",
    "cp": False,
    "R": False,
}
