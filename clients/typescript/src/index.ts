export { Client, type CallOptions, type Methods, type StreamOptions } from "./client.js";
export type { ClientOptions, Tls } from "./connection.js";
export { GatewayError, OutcomeUnknownError } from "./errors.js";
export * from "./gen/v1.js";
export { isFinal, newKey } from "./orders.js";
export { pages } from "./paging.js";
export type { RetryPolicy } from "./retry.js";
export { roundPrice, roundQuantity, type Rounding } from "./rounding.js";
export type { SwitchKeeper, SwitchOptions } from "./switch.js";
