"""The least that a grpc.aio server can do, to show what gRPC itself costs.

bare.py forward ADDRESS TOKEN   a hop, to hold the router against: bytes, the deadline and the token
bare.py refuse                  RESOURCE_EXHAUSTED for every call
"""

import sys
from typing import Any

import grpc
import uvloop


def forwarding(target: str, token: str) -> Any:
    call = grpc.aio.insecure_channel(target).unary_unary("/venuegate.v1.TradingService/PlaceOrder")
    metadata = (("authorization", f"Bearer {token}"),)

    async def forward(request: bytes, context: Any) -> Any:
        return await call(request, timeout=context.time_remaining(), metadata=metadata)

    return forward


async def refuse(_: bytes, context: Any) -> None:
    await context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, "full")


async def main(mode: str, *arguments: str) -> None:
    handler = grpc.unary_unary_rpc_method_handler(forwarding(*arguments) if mode == "forward" else refuse)
    handlers = dict.fromkeys(("PlaceOrder", "CancelOrder"), handler)
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler("venuegate.v1.TradingService", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(f"serving on 127.0.0.1:{port}", flush=True)
    await server.wait_for_termination()


if __name__ == "__main__":
    uvloop.run(main(*sys.argv[1:]))
