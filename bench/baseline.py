"""What a team would build instead: a thin grpc.aio server around ccxt. It runs in an environment of its own.

baseline.py serve URL           PlaceOrder over gRPC
baseline.py durable URL FILE    the same, but each request is first committed to one bare SQLite table
baseline.py direct URL ORDERS   the same orders in process, 64 at a time
baseline.py cancel URL MS       a cancel behind 200 reads, with ccxt's limiter at one call every MS
"""

import asyncio
import json
import sqlite3
import sys
import time
from collections.abc import Callable
from typing import Any

import ccxt.async_support as ccxt
import grpc
import uvloop

from venuegate.gen import pb

STATUSES = {"open": pb.ORDER_STATUS_OPEN, "closed": pb.ORDER_STATUS_FILLED, "canceled": pb.ORDER_STATUS_CANCELED}


async def place(exchange: Any, request: pb.PlaceOrderRequest) -> pb.PlaceOrderResponse:
    side = "buy" if request.side == pb.SIDE_BUY else "sell"
    options = {"clientOrderId": request.client_order_id, "timeInForce": "IOC"}
    placed = await exchange.create_order(request.symbol, "limit", side, request.quantity, request.price, options)
    order = pb.Order(
        client_order_id=request.client_order_id,
        venue_order_id=placed["id"],
        symbol=placed["symbol"],
        status=STATUSES[placed["status"]],
        quantity=str(placed["amount"]),
        price=str(placed["price"]),
        filled_quantity=str(placed["filled"]),
    )
    return pb.PlaceOrderResponse(order=order)


def journal(file: str) -> Callable[[bytes], object]:
    database = sqlite3.connect(file, isolation_level=None, check_same_thread=False)
    database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE orders (request BLOB)")
    return lambda request: database.execute("INSERT INTO orders VALUES (?)", [request])


async def serve(exchange: Any, file: str) -> None:
    record = journal(file) if file else None

    async def handle(request: pb.PlaceOrderRequest, _: object) -> pb.PlaceOrderResponse:
        if record:
            await asyncio.to_thread(record, request.SerializeToString())
        return await place(exchange, request)

    codecs = (pb.PlaceOrderRequest.FromString, pb.PlaceOrderResponse.SerializeToString)
    handlers = {"PlaceOrder": grpc.unary_unary_rpc_method_handler(handle, *codecs)}
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("venuegate.v1.TradingService", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(f"serving on 127.0.0.1:{port}", flush=True)
    await server.wait_for_termination()


async def direct(exchange: Any, count: str) -> None:
    async def caller() -> None:
        for number in numbers:
            options = {"clientOrderId": f"{number:09d}", "timeInForce": "IOC"}
            await exchange.create_order("BTC/USDT", "limit", "buy", "0.01", "50000", options)

    orders = int(count)
    numbers, began = iter(range(orders)), time.perf_counter()
    await asyncio.gather(*(caller() for _ in range(64)))
    print(json.dumps({"rate": orders / (time.perf_counter() - began)}))


async def cancel(exchange: Any, _: str) -> None:
    await exchange.fetch_balance()
    reads = [asyncio.create_task(exchange.fetch_balance()) for _ in range(200)]
    await asyncio.sleep(1.5)
    began = time.perf_counter()
    await exchange.cancel_order("gone", "BTC/USDT")
    print(json.dumps({"seconds": time.perf_counter() - began}))
    await asyncio.gather(*reads)


async def main(mode: str, url: str, argument: str = "") -> None:
    limiter = {"enableRateLimit": True, "rateLimit": int(argument)} if mode == "cancel" else {"enableRateLimit": False}
    exchange = ccxt.ascendex({"apiKey": "bench-key", "secret": "bench-secret", **limiter})
    exchange.urls["api"] = {"rest": url}
    async with exchange:
        await exchange.load_markets()
        await exchange.load_accounts()
        await {"serve": serve, "durable": serve, "direct": direct, "cancel": cancel}[mode](exchange, argument)


if __name__ == "__main__":
    uvloop.run(main(*sys.argv[1:]))
