"""Replies in the shapes that AscendEX documents."""

NOW = 1_700_000_000_000
ORDER_ID = "a18bcfe56800U0000000042000000123"
V1, CASH, DATA = "/api/pro/v1", "/0/api/pro/v1/cash", "/api/pro/data/v1/cash/balance"


def ok(data):
    return {"code": 0, "data": data}


def product(symbol, **changes):
    rules = {"minQty": "0.000000001", "maxQty": "900000", "minNotional": "5", "maxNotional": "400000"}
    return {"symbol": symbol, "statusCode": "Normal", "tickSize": "0.01", "lotSize": "0.001", **rules} | changes


def order(**changes):
    return {
        "seqNum": 71,
        "orderId": ORDER_ID,
        "symbol": "SOL/USDT",
        "orderType": "Limit",
        "lastExecTime": NOW + 20,
        "price": "140.5",
        "orderQty": "2",
        "side": "Buy",
        "status": "New",
        "avgPx": "0",
        "cumFilledQty": "0",
        "stopPrice": "",
        "errorCode": "",
        "cumFee": "0",
        "feeAsset": "USDT",
        "execInst": "NULL_VAL",
    } | changes


def answer(status, info):
    return ok({"accountId": "cshOne", "ac": "CASH", "action": "place-order", "status": status, "info": info})


def leg(asset, change, after, kind=None):
    return {"asset": asset, "deltaQty": change, "curBalance": after} | ({"dataType": kind} if kind else {})


def fill(sn, legs=None, **changes):
    bought = [leg("SOL", "2", "2", "trade"), leg("USDT", "-281", "718.7", "trade"), leg("USDT", "-0.3", "718.7", "fee")]
    terms = {"orderId": ORDER_ID, "orderType": "Limit", "side": "Buy", "liquidityInd": "RemovedLiquidity"}
    return {"sn": sn, "transactTime": NOW + sn, "data": bought if legs is None else legs} | terms | changes


def credit(sn, asset="USDT", change="50", after="768.7", kind="deposit"):
    return {"sn": sn, "transactTime": NOW + sn, "eventType": kind, "data": [leg(asset, change, after)]}


def events(fills=(), others=()):
    return {"meta": {"ac": "cash", "accountId": "cshOne"}, "order": list(fills), "balance": list(others)}


TIME = ok({"requestTimeEcho": NOW, "requestReceiveAt": NOW, "latency": 0})
USER = ok({"accountGroup": 0, "userUID": "U0000000042", "expireTime": -1, "tradePermission": True})
SNAPSHOT = {
    "meta": {"ac": "cash", "accountId": "cshOne", "sn": 60, "snapshotTime": 1_699_920_000_000},
    "snapshot": [{"asset": "USDT", "totalBalance": "1000"}],
}
BALANCES = ok([{"asset": "USDT", "totalBalance": "718.7", "availableBalance": "700"}])
TICKER = ok(
    {"symbol": "SOL/USDT", "open": "138", "close": "140.5", "high": "141", "low": "137", "volume": "930"}
    | {"ask": ["140.6", "4"], "bid": ["140.4", "7"]}
)
TRADES = ok(
    {
        "m": "trades",
        "symbol": "SOL/USDT",
        "data": [
            {"p": "140.4", "q": "1", "ts": NOW, "bm": True, "seqnum": 0},
            {"p": "140.6", "q": "3", "ts": NOW, "bm": False, "seqnum": 144_115_188_077_966_308},
        ],
    }
)


def bar(start, interval="60"):
    return {
        "m": "bar",
        "s": "SOL/USDT",
        "data": {"i": interval, "ts": start, "o": "1", "c": "2", "h": "3", "l": "0.5", "v": "9"},
    }


def depth(seqnum, bids=(), asks=(), kind="depth"):
    return {"m": kind, "symbol": "SOL/USDT", "data": {"ts": NOW + seqnum, "seqnum": seqnum, "bids": bids, "asks": asks}}
