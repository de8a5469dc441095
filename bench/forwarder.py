"""A bare grpc.aio hop, to hold the router against: bytes, the deadline and the token, and nothing else."""

import sys
from typing import Any

import grpc
import uvloop


async def main(target: str, token: str) -> None:
    call = grpc.aio.insecure_channel(target).unary_unary("/venuegate.v1.TradingService/PlaceOrder")
    metadata = (("authorization", f"Bearer {token}"),)

    async def forward(request: bytes, context: Any) -> Any:
        return await call(request, timeout=context.time_remaining(), metadata=metadata)

    handlers = {"PlaceOrder": grpc.unary_unary_rpc_method_handler(forward)}
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("venuegate.v1.TradingService", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(f"serving on 127.0.0.1:{port}", flush=True)
    await server.wait_for_termination()


if __name__ == "__main__":
    uvloop.run(main(*sys.argv[1:]))
