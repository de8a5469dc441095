"""Replies in the shapes that ATNirex documents."""

NOW = 1_790_000_000_000
SIGNED = "/openapi/contract/v1"
QUOTE = "/openapi/quote/v1"

LINEAR = {
    "exchangeId": "55",
    "symbol": "X-USDT-PERP",
    "symbolName": "X-USDT-PERP",
    "status": "TRADING",
    "baseAsset": "X-USDT-PERP",
    "baseAssetPrecision": "0.1",
    "quoteAsset": "USDT",
    "quoteAssetPrecision": "0.05",
    "icebergAllowed": False,
    "inverse": False,
    "index": "SOLUSDT",
    "marginToken": "USDT",
    "marginPrecision": "0.0001",
    "contractMultiplier": "0.03",
    "filters": [
        {"minPrice": "0.05", "maxPrice": "90000.00000000", "tickSize": "0.05", "filterType": "PRICE_FILTER"},
        {"minQty": "2", "maxQty": "70000.00000000", "stepSize": "0.1", "filterType": "LOT_SIZE"},
        {"minNotional": "100", "filterType": "MIN_NOTIONAL"},
    ],
    "riskLimits": [{"riskLimitId": "31", "quantity": "4000.0", "initialMargin": "0.02", "maintMargin": "0.01"}],
}
INVERSE = LINEAR | {
    "symbol": "ETH-USD",
    "baseAsset": "ETH-USD",
    "quoteAsset": "USD",
    "inverse": True,
    "index": "ETHUSDT",
    "marginToken": "ETH",
    "contractMultiplier": "25",
}
INFO = {
    "timezone": "UTC",
    "serverTime": str(NOW),
    "brokerFilters": [],
    "rateLimits": [
        {"rateLimitType": "REQUESTS_WEIGHT", "interval": "MINUTE", "limit": "900"},
        {"rateLimitType": "ORDERS", "interval": "SECOND", "limit": 7},
    ],
    "contracts": [LINEAR, INVERSE],
}
SUMMARY = {
    "symbol": "X-USDT-PERP",
    "symbolName": "X-USDT-PERP",
    "baseToken": "X-USDT-PERP",
    "quoteToken": "USDT",
    "lastPrice": "141.2",
    "baseVolume": "1000",
    "quoteVolume": "4236",
    "bid": "141.15",
    "ask": "141.25",
    "high": "150",
    "low": "139",
    "productType": "futures",
    "openInterest": "200",
    "indexPrice": "141.31",
    "index": "SOLUSDT",
    "indexBaseToken": "USDT",
    "startTs": "1789977600",
    "endTs": "1790006400",
    "fundingRate": "-0.0003",
    "nextFundingRate": "0.00021",
    "nextFundingRateTs": 1790006400,
}
TICKER = {
    "time": NOW,
    "symbol": "X-USDT-PERP",
    "bestBidPrice": "141.150000",
    "bestAskPrice": "141.250000",
    "lastPrice": "141.200000",
    "openPrice": "140",
    "highPrice": "150",
    "lowPrice": "139",
    "volume": "1000",
    "quoteVolume": "4236",
    "openInterest": "200",
}
BOOK = {"time": NOW, "bids": [["141.15", "10"], ["141", "0.1"]], "asks": [["141.25", "7"]]}
TRADES = [
    {"price": "141.2", "time": NOW - 5, "qty": "3", "isBuyerMaker": True},
    {"price": "141.1", "time": NOW, "qty": "4", "isBuyerMaker": False},
]
KLINES = [[NOW - 20_000, "140", "150", "139", "141.2", "1000", NOW + 39_999, "4236", 12, "600", "2541.6"]]
ORDER = {
    "time": str(NOW),
    "updateTime": "0",
    "orderId": "611000000000000123",
    "clientOrderId": "vgmine",
    "symbol": "X-USDT-PERP",
    "price": "140.05",
    "leverage": "3",
    "origQty": "10",
    "executedQty": "2.5",
    "avgPrice": "140",
    "marginLocked": "10.6",
    "orderType": "LIMIT",
    "side": "BUY_OPEN",
    "fees": [{"feeToken": "USDT", "fee": "0.002"}],
    "timeInForce": "GTC",
    "status": "PARTIALLY_FILLED",
    "priceType": "INPUT",
}
FILL = {
    "time": str(NOW),
    "tradeId": "622000000000000001",
    "orderId": "611000000000000123",
    "matchOrderId": 611000000000000007,
    "accountId": "9",
    "symbolId": "X-USDT-PERP",
    "price": "140",
    "quantity": "2.5",
    "feeTokenId": "USDT",
    "fee": "0.002",
    "type": "LIMIT",
    "side": "SELL_CLOSE",
    "pnl": "-0.4",
}
POSITION = {
    "symbol": "X-USDT-PERP",
    "side": "SHORT",
    "avgPrice": "140",
    "position": "50",
    "available": "40",
    "leverage": "3",
    "lastPrice": "141.2",
    "positionValue": "211.8",
    "flp": "184.5",
    "margin": "70",
    "marginRate": "0.32",
    "unrealizedPnL": "-1.8",
    "profitRate": "-0.0257",
    "realizedPnL": "6.5",
}
WALLETS = {"USDT": {"total": "500.10", "availableMargin": "419.5", "positionMargin": "70", "orderMargin": "10.6"}}
RISK_LIMITS = [
    {
        "symbolId": "X-USDT-PERP",
        "riskLimits": [
            {
                "riskLimitId": "31",
                "riskLimitAmount": "4000",
                "maintainMargin": "0.01",
                "initialMargin": "0.02",
                "isLong": False,
            }
        ],
    }
]
REPORT = {
    "e": "contractExecutionReport",
    "E": str(NOW + 9),
    "s": "X-USDT-PERP",
    "c": "vgmine",
    "S": "SELL",
    "C": True,
    "o": "LIMIT",
    "f": "GTC",
    "q": "10",
    "p": "140.05",
    "X": "PARTIALLY_FILLED",
    "i": "611000000000000123",
    "l": "2.5",
    "L": "140.05",
    "z": "2.5",
    "Z": "10.50375",
    "n": "0",
    "N": "",
    "O": str(NOW),
    "v": "3",
    "m": True,
    "w": True,
    "u": True,
}
NO_SUCH_ORDER = {"code": -2013, "msg": "No order by that id"}
