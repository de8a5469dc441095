"""Replies in the shapes of OKX's documents, with values of our own."""

from venuegate.gen import pb

API = "/api/v5"
SPOT, SWAP = "BTC/USDT", "BTC/USDT:USDT"
TIME = 1_790_000_000_000


def ok(*rows):
    return {"code": "0", "msg": "", "data": list(rows)}


def refused(code, message="refused"):
    return {"code": code, "msg": message, "data": []}


def results(*rows):
    """The reply to a write, whose outer code only counts the failures."""
    failed = sum(row["sCode"] != "0" for row in rows)
    code, message = ("1", "All operations failed") if failed == len(rows) else ("2" if failed else "0", "")
    return {"code": code, "msg": message, "data": list(rows), "inTime": "1", "outTime": "2"}


def result(code="0", message="", **ids):
    return {"ordId": "", "clOrdId": "", "tag": "", "ts": str(TIME), "sCode": code, "sMsg": message} | ids


def request(symbol=SPOT, **changes):
    terms = {"symbol": symbol, "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "quantity": "0.04", "price": "51000.5"}
    ids = {"client_order_id": "key", "venue_client_order_id": "vgabc"}
    return pb.Order(**(terms | ids | {"time_in_force": pb.TIME_IN_FORCE_GTC} | changes))


_RULES = {"state": "live", "tickSz": "0.1", "maxLmtAmt": "20000000", "maxMktSz": "1000000", "instIdCode": 7}
_NO_CONTRACT = dict.fromkeys(("settleCcy", "uly", "ctType", "ctVal", "ctMult", "ctValCcy"), "")
PAIR = _RULES | _NO_CONTRACT | {"instType": "SPOT", "instId": "BTC-USDT", "baseCcy": "BTC", "quoteCcy": "USDT"}
PAIR |= {"lotSz": "0.00000001", "minSz": "0.00001", "maxLmtSz": "9999999999"}
PERPETUAL = _RULES | {"instType": "SWAP", "instId": "BTC-USDT-SWAP", "baseCcy": "", "quoteCcy": "", "uly": "BTC-USDT"}
PERPETUAL |= {"settleCcy": "USDT", "ctType": "linear", "ctVal": "0.01", "ctMult": "1", "ctValCcy": "BTC"}
PERPETUAL |= {"lotSz": "0.01", "minSz": "0.02", "maxLmtSz": "100000000"}
INVERSE = PERPETUAL | {"instId": "BTC-USD-SWAP", "uly": "BTC-USD", "settleCcy": "BTC", "ctType": "inverse"}
INVERSE |= {"ctVal": "100", "ctValCcy": "USD"}

ON_SPOT = {"instType": "SPOT", "instId": "BTC-USDT"}
ON_SWAP = {"instType": "SWAP", "instId": "BTC-USDT-SWAP"}
CONFIG = {"uid": "44", "acctLv": "2", "posMode": "net_mode", "autoLoan": False, "perm": "read_only,trade"}
TICKER = ON_SWAP | {"last": "3", "lastSz": "1", "askPx": "3.5", "bidPx": "2.5", "open24h": "2", "high24h": "4"}
TICKER |= {"low24h": "1", "vol24h": "700", "volCcy24h": "7", "ts": str(TIME)}
BOOK = {"asks": [["51000.2", "250", "0", "3"]], "bids": [["51000.1", "0.07", "0", "1"]], "ts": str(TIME)}
TRADE = {"instId": "BTC-USDT-SWAP", "tradeId": "61", "px": "9.5", "sz": "30", "side": "sell", "ts": str(TIME)}
CANDLE = [str(TIME), "2", "4", "1", "3", "500", "5", "6", "1"]
MARK = ON_SWAP | {"markPx": "51000.2", "ts": str(TIME)}
FUNDING = ON_SWAP | {"fundingRate": "-0.0001", "fundingTime": str(TIME + 5000), "nextFundingTime": str(TIME + 9000)}
INDEX = {"instId": "BTC-USDT", "idxPx": "51000.3", "ts": str(TIME)}

_TERMS = {"side": "buy", "posSide": "net", "tdMode": "cross", "reduceOnly": "false", "tgtCcy": "", "sz": "4"}
_TERMS |= ON_SWAP | {"state": "live", "cTime": str(TIME), "uTime": str(TIME + 7), "algoClOrdId": "", "tag": ""}
ORDER = _TERMS | {"ordId": "2500000000000000001", "clOrdId": "vgabc", "ordType": "limit", "px": "51000.5", "algoId": ""}
ORDER |= {"accFillSz": "0", "avgPx": "", "category": "normal", "cancelSource": "", "stpMode": "cancel_maker"}
ORDER |= {"fillPx": "", "fillSz": "0", "fillTime": "", "tradeId": "", "fee": "0", "feeCcy": "USDT"}
TRADED = ORDER | {"state": "partially_filled", "accFillSz": "1.5", "avgPx": "51000.4", "tradeId": "77", "execType": "M"}
TRADED |= {"fillPx": "51000.4", "fillSz": "1.5", "fillTime": str(TIME + 5), "fillFee": "-0.15", "fillFeeCcy": "USDT"}
TRADED |= {"fillPnl": "2.5"}
STOP = _TERMS | {"algoId": "2600000000000000001", "algoClOrdId": "vgstop", "ordType": "conditional", "side": "sell"}
STOP |= {"ordId": "", "ordIdList": [], "clOrdId": "", "failCode": "", "actualSide": "", "triggerTime": ""}
STOP |= {"slTriggerPx": "49000", "slTriggerPxType": "mark", "slOrdPx": "-1", "closeFraction": ""}
STOP |= dict.fromkeys(("tpTriggerPx", "tpTriggerPxType", "tpOrdPx", "triggerPx", "triggerPxType", "ordPx"), "")
FIRED = STOP | {"state": "effective", "ordIdList": [ORDER["ordId"]], "actualSide": "sl", "triggerTime": str(TIME + 3)}
MADE = ORDER | {"side": "sell", "clOrdId": "O26", "algoId": STOP["algoId"], "algoClOrdId": "vgstop", "source": "7"}
FILL = ON_SWAP | {"billId": "2700000000000000001", "tradeId": "77", "ordId": ORDER["ordId"], "clOrdId": "vgabc"}
FILL |= {"side": "buy", "posSide": "net", "fillPx": "51000.4", "fillSz": "1.5", "fee": "-0.15", "feeCcy": "USDT"}
FILL |= {"fillPnl": "2.5", "execType": "M", "subType": "1", "fillTime": str(TIME + 5), "ts": str(TIME + 6)}
BALANCE = {"ccy": "USDT", "cashBal": "1000", "eq": "1050", "upl": "50", "availBal": "880", "availEq": "930"}
BALANCE |= {"frozenBal": "120", "ordFrozen": "20", "isoEq": "0", "isoUpl": "0", "liab": "", "interest": ""}
POSITION = ON_SWAP | {"pos": "-4", "posSide": "net", "mgnMode": "cross", "avgPx": "51000", "markPx": "50000"}
POSITION |= {"liqPx": "70000.5", "lever": "10.0", "imr": "200", "margin": "", "upl": "40", "pnl": "3"}
POSITION |= {"realizedPnl": "1.8", "uTime": str(TIME)}
BILL = ON_SWAP | {"billId": "2700000000000000001", "type": "2", "subType": "5", "ccy": "USDT", "ts": str(TIME)}
BILL |= {"balChg": "2.35", "posBalChg": "0", "bal": "1002.35", "fee": "-0.15", "pnl": "2.5", "mgnMode": "cross"}
BILL |= {"ordId": ORDER["ordId"]}
