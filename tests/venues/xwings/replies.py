"""Replies in the shapes that Xwings documents."""

TIME = 1_710_000_000_123
PAIR = "ETH/BTC"


def page(*records, total=None):
    return {"records": list(records), "count": len(records), "totalCount": len(records) if total is None else total}


INSTRUMENT = {
    "instrumentId": "ETHBTC",
    "asset": "ETH",
    "quoteAsset": "BTC",
    "instrumentType": "SPOT",
    "tickSize": "0.000010",
    "lotSize": "0.05",
    "minOrderPrice": "0.00001",
    "maxOrderPrice": "8",
    "minOrderSize": "0.25",
    "maxOrderSize": "0",
}
_PRICES = {
    "lastPrice": "0.0520",
    "bestBid": "0.0519",
    "bestAsk": "0.0521",
    "24hHigh": "0.06",
    "24hLow": "0.04",
    "24hVolume": "310.50",
    "24hChange": "-0.001",
}
TICKER = {"instrumentId": "ETHBTC", "lastModifiedTime": TIME, **_PRICES}
BOOK = {
    "instrumentId": "ETHBTC",
    "lastModifiedTime": TIME,
    "level": 2,
    "sequence": "812",
    "bids": [{"price": "0.0519", "size": "4.0", "numOfOrders": 3}],
    "asks": [{"price": "0.0521", "size": "6", "numOfOrders": 1}],
}
_TRADE = {"instrumentId": "ETHBTC", "tradeId": "903", "price": "0.052", "size": "1.5", "side": "SELL"}
TRADE = _TRADE | {"createdTime": TIME}
CANDLE = {"startTime": 1_710_000_000, "openPrice": "2", "closePrice": "3", "low": "1", "high": "4", "volume": "5"}
ACK = {"orderId": "5f0c-11", "clientOrderId": "vgabc", "timestamp": TIME}
_ORDER = {
    "orderId": "5f0c-11",
    "instrumentId": "ETHBTC",
    "orderType": "LIMIT",
    "side": "BUY",
    "price": "0.0500",
    "size": "3.00",
    "orderStatus": "NEW",
    "selfTradePrevention": "CO",
    "createdTime": TIME - 9,
}
ORDER = _ORDER | {
    "clientOrderId": "",
    "timeInForce": "GTC",
    "postOnly": False,
    "stopPrice": "0",
    "fee": "0",
    "avgExecutedPrice": "0",
    "totalExecutedSize": "0",
    "lastModifiedTime": TIME,
}
FILL = _TRADE | {"orderId": "5f0c-11", "fee": "0.00007800", "createdTime": TIME}
BALANCE = {"asset": "ETH", "balance": "12.50", "available": "9.25", "lastModifiedTime": TIME}
ENTRY = {
    "transactionId": "77",
    "transactionType": "TRADE",
    "asset": "BTC",
    "amount": "0.078",
    "balance": "1.078",
    "referenceId": "ETH/BTC:903",
    "createdTime": TIME,
}
WITHDRAWAL = {"withdrawId": "w-4", "timestamp": TIME}


def frame(kind, **fields):
    return {"type": kind, "instrumentId": "ETHBTC", "timestamp": TIME, **fields}


TICKER_PUSH = frame("ticker", **_PRICES, timestamp=str(TIME))
TRADE_PUSH = frame("trade", **_TRADE)
BOOK_SNAPSHOT = frame(
    "subscribed", channel="orderBook", depth=25, bids=[["9", "2", 1], ["8", "4", 2]], asks=[["11", "3", 1]]
)
CHART_ROW = [1_710_000_000_000, "2", "3", "1", "4", "5"]
CHART_SNAPSHOT = frame("subscribed", channel="charts", granularity=60, records=[[*CHART_ROW, TIME], [0, *"11111"]])
CHART_PUSH = frame("charts", granularity=60, update=CHART_ROW)
ORDER_PUSH = frame("orderUpdate", **_ORDER)
FILL_PUSH = ORDER_PUSH | {
    "orderStatus": "PARTIAL_FILLED",
    "tradeId": "903",
    "executedSize": "1",
    "executedPrice": "0.05",
    "fee": "0.0001",
    "totalExecutedSize": "1.0",
    "avgExecutedPrice": "0.05",
    "postLiquidity": True,
}
