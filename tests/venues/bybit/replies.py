"""Replies in the shapes that Bybit documents, with values of our own."""

from venuegate.gen import pb
from venuegate.kit.times import now_ms

SPOT, PERP, USDC_PERP = "BTC/USDT", "BTC/USDT:USDT", "BTC/USDC:USDC"
TIME = now_ms() - 60_000
PLACE, CANCEL, CANCEL_ALL = "/v5/order/create", "/v5/order/cancel", "/v5/order/cancel-all"
RECENT, HISTORY, EXECUTIONS = "/v5/order/realtime", "/v5/order/history", "/v5/execution/list"
POSITIONS, WALLET, LOG = "/v5/position/list", "/v5/account/wallet-balance", "/v5/account/transaction-log"
INFO, INSTRUMENTS, TICKERS = "/v5/account/info", "/v5/market/instruments-info", "/v5/market/tickers"


def ok(result, **envelope):
    return {"retCode": 0, "retMsg": "OK", "result": result, "retExtInfo": {}, "time": TIME} | envelope


def refused(code, message="refused"):
    return ok({}, retCode=code, retMsg=message)


def page(*rows, cursor=""):
    return ok({"list": list(rows), "nextPageCursor": cursor})


def by_market(spot=(), usdt=(), usdc=()):
    """Answers a list by its category and settlement coin."""

    def answer(seen):
        if seen.query["category"] == "spot":
            return page(*spot)
        return page(*{"USDT": usdt, "USDC": usdc}.get(seen.query.get("settleCoin"), (*usdt, *usdc)))

    return answer


def batch(*codes):
    rows = [{"symbol": "BTCUSDT", "orderId": "" if code else f"o{n}"} for n, code in enumerate(codes)]
    return ok({"list": rows}, retExtInfo={"list": [{"code": code, "msg": "words"} for code in codes]})


def order(symbol=PERP, **changes):
    """As it reaches the adapter."""
    terms = {"side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "quantity": "0.04", "price": "51000.5"}
    return pb.Order(symbol=symbol, venue_client_order_id="vgabc", **(terms | changes))


PAIR = {
    "symbol": "BTCUSDT",
    "baseCoin": "BTC",
    "quoteCoin": "USDT",
    "status": "Trading",
    "marginTrading": "utaOnly",
    "priceFilter": {"tickSize": "0.10"},
    "lotSizeFilter": {
        "basePrecision": "0.000001",
        "quotePrecision": "0.0000001",
        "minOrderQty": "0.5",
        "maxOrderQty": "2",
        "minOrderAmt": "5",
        "maxOrderAmt": "100",
        "maxLimitOrderQty": "83",
        "maxMarketOrderQty": "41.5",
    },
}
CONTRACT = {
    "symbol": "BTCUSDT",
    "contractType": "LinearPerpetual",
    "status": "Trading",
    "baseCoin": "BTC",
    "quoteCoin": "USDT",
    "settleCoin": "USDT",
    "deliveryFeeRate": "",
    "preListingInfo": None,
    "priceFilter": {"minPrice": "0.50", "maxPrice": "900000.00", "tickSize": "0.50"},
    "lotSizeFilter": {
        "maxOrderQty": "700.000",
        "minOrderQty": "0.002",
        "qtyStep": "0.001",
        "maxMktOrderQty": "90.000",
        "minNotionalValue": "5",
    },
}
USDC_CONTRACT = CONTRACT | {"symbol": "BTCPERP", "quoteCoin": "USDC", "settleCoin": "USDC"}
SPOT_TICKER = {
    "symbol": "BTCUSDT",
    "lastPrice": "51000.10",
    "prevPrice24h": "50000.00",
    "highPrice24h": "52000.00",
    "lowPrice24h": "49000.00",
    "volume24h": "700.5000",
    "turnover24h": "35000000.25",
}
TICKER = SPOT_TICKER | {
    "bid1Price": "51000.00",
    "ask1Price": "51000.50",
    "markPrice": "51000.20",
    "indexPrice": "51000.30",
    "fundingRate": "-0.0001",
    "nextFundingTime": str(TIME + 5000),
    "openInterest": "81.2",
    "basis": "",
}
BOOK = {
    "s": "BTCUSDT",
    "b": [["51000.00", "1.500"], ["0.00000017", "20"]],
    "a": [["51000.50", "2"]],
    "u": 70,
    "ts": TIME,
}
TRADE = {"execId": "t-1", "symbol": "BTCUSDT", "price": "51000.50", "size": "0.020", "side": "Sell", "time": str(TIME)}
CANDLE = [str(TIME), "2", "4", "1", "3", "5", "6"]
TAKEN = {"orderId": "o-1", "orderLinkId": "vgabc"}
ORDER = TAKEN | {
    "symbol": "BTCUSDT",
    "side": "Buy",
    "orderType": "Limit",
    "orderStatus": "PartiallyFilled",
    "price": "51000.50",
    "qty": "0.040",
    "cumExecQty": "0.010",
    "leavesQty": "0.030",
    "avgPrice": "51000",
    "timeInForce": "GTC",
    "positionIdx": 0,
    "rejectReason": "EC_NoError",
    "stopOrderType": "UNKNOWN",
    "triggerPrice": "0.00",
    "triggerDirection": 0,
    "triggerBy": "UNKNOWN",
    "takeProfit": "0.00",
    "stopLoss": "",
    "lastPriceOnCreated": "",
    "reduceOnly": False,
    "smpType": "None",
    "blockTradeId": None,
    "createdTime": str(TIME),
    "updatedTime": str(TIME + 2),
}
STOP = ORDER | {
    "orderId": "o-2",
    "side": "Sell",
    "orderType": "Market",
    "orderStatus": "Untriggered",
    "cumExecQty": "0",
    "avgPrice": None,
    "timeInForce": "IOC",
    "stopOrderType": "Stop",
    "triggerPrice": "48000.00",
}
EXECUTION = TAKEN | {
    "execId": "e-1",
    "symbol": "BTCUSDT",
    "side": "Buy",
    "execType": "Trade",
    "execPrice": "51000.00",
    "execQty": "0.010",
    "execFee": "0.30600000",
    "feeCurrency": "",
    "isMaker": False,
    "orderQty": "0.040",
    "leavesQty": "0.030",
    "closedSize": "0.000",
    "execTime": str(TIME),
    "seq": 77,
}
FUNDING = EXECUTION | {"execId": "e-f", "orderId": "1700000000-5-9-1-2", "execType": "Funding", "orderType": "UNKNOWN"}
COIN = {
    "coin": "USDT",
    "walletBalance": "1000.00",
    "equity": "1050",
    "unrealisedPnl": "50",
    "locked": "100",
    "totalOrderIM": "20",
    "totalPositionIM": "30",
    "bonus": "0",
    "borrowAmount": "0.0",
    "accruedInterest": "0",
    "availableToWithdraw": "",
}
POSITION = {
    "symbol": "BTCUSDT",
    "positionIdx": 0,
    "side": "Sell",
    "size": "0.50",
    "avgPrice": "50000.00",
    "markPrice": "49900.00",
    "liqPrice": "54000.00",
    "leverage": "10",
    "positionIM": "2500",
    "positionBalance": "0",
    "unrealisedPnl": "50",
    "curRealisedPnl": "-13.75",
    "cumRealisedPnl": "900",
    "updatedTime": str(TIME),
}
FLAT = POSITION | {"side": "", "size": "0", "avgPrice": "0", "liqPrice": "", "updatedTime": ""}
TRANSACTION = {
    "id": "9_BTCUSDT_77",
    "symbol": "BTCUSDT",
    "category": "linear",
    "type": "TRADE",
    "currency": "USDT",
    "funding": "",
    "fee": "0.30600000",
    "cashFlow": "12.5",
    "change": "12.194",
    "cashBalance": "1012.194",
    "tradeId": "e-1",
    "orderId": "o-1",
    "transactionTime": str(TIME),
}


def info(margin_mode="REGULAR_MARGIN", status=5):
    return ok({"marginMode": margin_mode, "unifiedMarginStatus": status, "dcpStatus": "OFF"})


def wallet(*coins):
    return page({"accountType": "UNIFIED", "totalAvailableBalance": "3.5", "coin": list(coins)})


def pushed(topic, data, kind="snapshot"):
    return {"topic": topic, "type": kind, "ts": TIME, "data": data}


TRADE_PUSH = pushed(
    "publicTrade.BTCUSDT", [{"T": TIME, "s": "BTCUSDT", "S": "Buy", "v": "0.020", "p": "9.50", "i": "t-1"}]
)
_PRICES = {"open": "2", "high": "4", "low": "1", "close": "3"}
CANDLE_PUSH = pushed("kline.D.BTCUSDT", [_PRICES | {"start": TIME, "volume": "5", "turnover": "6", "confirm": False}])
