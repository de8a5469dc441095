import { randomBytes } from "node:crypto";

import { OrderStatus, type Order } from "./gen/v1.js";

const FINAL = [OrderStatus.FILLED, OrderStatus.CANCELED, OrderStatus.EXPIRED, OrderStatus.REJECTED];
const MOST_PREFIX_BYTES = 32;

/** Whether the order has ended. One that is UNCONFIRMED, or whose cancel has only been asked for, has not. */
export function isFinal(order: Pick<Order, "status">): boolean {
  return FINAL.includes(order.status);
}

/**
 * A new `clientOrderId` or `requestId`: the prefix, then the time in milliseconds and 80 random bits, in hex.
 * Make one for each thing that you mean to do, and keep it for every repeat of that call.
 */
export function newKey(prefix = ""): string {
  if (Buffer.byteLength(prefix) > MOST_PREFIX_BYTES) {
    throw new RangeError(`a key's prefix must be at most ${MOST_PREFIX_BYTES} bytes`);
  }
  return prefix + Date.now().toString(16).padStart(12, "0") + randomBytes(10).toString("hex");
}
