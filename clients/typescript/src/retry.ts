import { setTimeout as sleep } from "node:timers/promises";

import { status } from "@grpc/grpc-js";

import type { GatewayError } from "./errors.js";
import { ErrorReason } from "./gen/v1.js";

export interface RetryPolicy {
  /** Counts the first attempt too. The default is 10. */
  maxAttempts?: number;
  /** Doubles up to `maxBackoffMs`. The default is 100. */
  firstBackoffMs?: number;
  /** The default is 2000. */
  maxBackoffMs?: number;
  /** A watch that gets not even a heartbeat for this long counts as broken. The default is 15000. */
  maxSilenceMs?: number;
  /** Called before each further attempt, a watch's included. */
  onRetry?: (error: GatewayError, waitMs: number) => void;
}

export type Policy = Required<RetryPolicy>;

export function withDefaults(given: RetryPolicy = {}): Policy {
  return {
    maxAttempts: positive("maxAttempts", given.maxAttempts ?? 10),
    firstBackoffMs: positive("firstBackoffMs", given.firstBackoffMs ?? 100),
    maxBackoffMs: positive("maxBackoffMs", given.maxBackoffMs ?? 2000),
    maxSilenceMs: positive("maxSilenceMs", given.maxSilenceMs ?? 15_000),
    onRetry: given.onRetry ?? (() => {}),
  };
}

export function positive(name: string, value: number): number {
  // Node's timers fire at once when given more than 31 bits.
  if (!(value > 0 && value < 2 ** 31)) throw new RangeError(`${name} must be a positive number below 2^31`);
  return value;
}

/** Waits after this many failures in a row. Throws the error instead if the wait would pass the deadline. */
export async function pause(
  policy: Policy,
  error: GatewayError,
  failures: number,
  signal: AbortSignal,
  deadline = Infinity,
): Promise<void> {
  const backoff = Math.min(policy.maxBackoffMs, policy.firstBackoffMs * 2 ** (failures - 1));
  const waitMs = (error.retryAfterMs ?? 0) + backoff * (0.5 + Math.random() / 2);
  if (performance.now() + waitMs >= deadline) throw error;
  policy.onRetry(error, waitMs);
  await sleep(waitMs, undefined, { signal }).catch(() => signal.throwIfAborted());
}

// A gateway that is swamped or stopping turns calls away as CANCELLED.
const PASSING = [status.UNAVAILABLE, status.CANCELLED];
const BUSY = [ErrorReason.RATE_LIMITED, ErrorReason.OVERLOADED, ErrorReason.ORDER_BUSY];

export function passing({ code, reason }: GatewayError): boolean {
  return PASSING.includes(code) || BUSY.includes(reason);
}

// How gRPC reports a stream that a proxy has reset.
const RESET = [status.INTERNAL, status.UNKNOWN];

export function resumable(error: GatewayError): boolean {
  const reset = error.reason === ErrorReason.UNSPECIFIED && RESET.includes(error.code);
  return passing(error) || reset || error.reason === ErrorReason.STREAM_INTERRUPTED;
}

/** After any other reason, the attempt is known to have changed nothing at the venue. */
export const IN_DOUBT: ReadonlySet<ErrorReason> = new Set([
  ErrorReason.UNSPECIFIED,
  ErrorReason.VENUE_FAILED,
  ErrorReason.BAD_VENUE_REPLY,
  ErrorReason.JOURNAL_UNAVAILABLE,
  ErrorReason.SERVICE_UNAVAILABLE,
  ErrorReason.DEADLINE_EXCEEDED,
  ErrorReason.INTERNAL,
]);
