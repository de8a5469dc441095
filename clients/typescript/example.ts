// Buy at market, see the fill on the stream, and decode an error: node dist/example.js [HOST:PORT]
import { randomUUID } from "node:crypto";

import { Client, ErrorReason, GatewayError, OrderType, Side } from "./src/index.js";

const client = new Client(process.argv[2] ?? "127.0.0.1:50051", { token: process.env.VENUEGATE_TOKEN });
const buy = {
  account: "fairdesk-demo",
  clientOrderId: randomUUID(),
  symbol: "BTC/USDT:USDT",
  side: Side.BUY,
  type: OrderType.MARKET,
  quantity: "0.01",
};

for await (const { event } of client.account.watchAccount({ account: buy.account })) {
  if (event.case === "snapshot") {
    // All that happens from here on will be on the stream.
    const { order } = await client.trading.placeOrder(buy);
    console.log("placed", order?.clientOrderId);
  } else if (event.case === "fill" && event.value.clientOrderId === buy.clientOrderId) {
    console.log("filled", event.value.quantity, "at", event.value.price);
    break;
  }
}

try {
  await client.trading.placeOrder({ ...buy, quantity: "0.02" });
} catch (error) {
  if (!(error instanceof GatewayError && error.reason === ErrorReason.KEY_REUSED)) throw error;
  console.log("refused", ErrorReason[error.reason], "in", error.field);
}
client.close();
