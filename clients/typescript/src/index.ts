export { Client, type CallOptions, type Methods, type StreamOptions } from "./client.js";
export type { ClientOptions, Tls } from "./connection.js";
export { GatewayError, OutcomeUnknownError } from "./errors.js";
export * from "./gen/v1.js";
export type { RetryPolicy } from "./retry.js";
