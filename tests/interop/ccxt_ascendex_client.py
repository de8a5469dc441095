"""Runs in ccxt's own environment. Trades on the sandbox, and prints what it then sees as JSON."""

import asyncio
import json
import sys

import ccxt.pro

SYMBOL = "BTC/USDT"


def connect(venue, account):
    exchange = ccxt.pro.ascendex({"apiKey": account["api_key"], "secret": account["api_secret"], "rateLimit": 20})
    stream = "/api/pro/v2/stream"
    sockets = {"public": venue["ws_url"] + stream, "private": venue["ws_url"] + "/{accountGroup}" + stream}
    exchange.urls["api"] = {"rest": venue["rest_url"], "ws": sockets}
    exchange.number = str
    return exchange


async def trade(exchange, category):
    placing = {"marginMode": "cross"} if category == "margin" else {}
    wallet = {"type": "margin"} if category == "margin" else {}
    await exchange.create_order(SYMBOL, "limit", "buy", "0.02", "51000", placing)
    await exchange.create_order(SYMBOL, "market", "sell", "0.03", None, placing)
    regret = await exchange.create_order("ETH/USDT", "limit", "sell", "0.5", "3500", placing)
    await exchange.cancel_order(regret["id"], "ETH/USDT", wallet)
    bids = [
        {"symbol": SYMBOL, "type": "limit", "side": "buy", "amount": "0.01", "price": p} for p in ("49000", "48000")
    ]
    await exchange.create_orders([bid | {"params": placing} for bid in bids], placing)
    open_orders = await exchange.fetch_open_orders(None, None, None, wallet)
    finished = await exchange.fetch_closed_orders(None, None, None, wallet)
    return {
        "orders": open_orders + finished,
        "balance": await exchange.fetch_balance(placing),
        "ticker": await exchange.fetch_ticker(SYMBOL),
    }


async def watch(exchange, _):
    """Prints the bids once an order leads them, and gives that order once it has filled."""

    async def book():
        while True:
            bids = (await exchange.watch_order_book(SYMBOL))["bids"]
            if bids and float(bids[0][0]) == 59999.5:
                print(json.dumps({"best_bid": bids[0], "next_bid": bids[1]}), flush=True)
                return

    async def order():
        while True:
            for each in await exchange.watch_orders(SYMBOL):
                if each["status"] == "closed":
                    return each

    return (await asyncio.gather(book(), order()))[1]


async def main(task, venue, account):
    exchange = connect(venue, account)
    try:
        await exchange.load_markets()
        print(json.dumps(await {"trade": trade, "watch": watch}[task](exchange, account["category"])))
    finally:
        await exchange.close()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], *json.loads(sys.argv[2])))
