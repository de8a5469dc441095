import { fromBinary } from "@bufbuild/protobuf";
import { anyUnpack, durationMs, type Any } from "@bufbuild/protobuf/wkt";
import { status, type StatusObject } from "@grpc/grpc-js";

import { BadRequestSchema, ErrorInfoSchema, RetryInfoSchema } from "./gen/google/rpc/error_details_pb.js";
import { StatusSchema } from "./gen/google/rpc/status_pb.js";
import { ErrorReason, ErrorReasonSchema } from "./gen/v1.js";

interface Details {
  code: status;
  reason: ErrorReason;
  detail: string;
  field?: string;
  retryAfterMs?: number;
  metadata?: Record<string, string>;
}

/** A failed call. Branch on `reason`; `message` is for people. */
export class GatewayError extends Error {
  override readonly name: string = "GatewayError";
  readonly code: status;
  readonly reason: ErrorReason;
  /** The gateway's own words. */
  readonly detail: string;
  /** The request field at fault, if one is. */
  readonly field: string;
  /** The wait that the gateway asked for. */
  readonly retryAfterMs: number | undefined;
  /** Such as `venue_code` and `venue_message`. */
  readonly metadata: Record<string, string>;

  constructor({ code, reason, detail, field = "", retryAfterMs, metadata = {} }: Details, options?: ErrorOptions) {
    super(`${reason === ErrorReason.UNSPECIFIED ? status[code] : ErrorReason[reason]}: ${detail}`, options);
    this.code = code;
    this.reason = reason;
    this.detail = detail;
    this.field = field;
    this.retryAfterMs = retryAfterMs;
    this.metadata = metadata;
  }
}

/** A write failed, but one of its attempts may have been carried out. The properties are the last attempt's. */
export class OutcomeUnknownError extends GatewayError {
  override readonly name = "OutcomeUnknownError";

  constructor(cause: unknown) {
    const other = { code: status.UNKNOWN, reason: ErrorReason.UNSPECIFIED, detail: String(cause) };
    super(cause instanceof GatewayError ? cause : other, { cause });
    this.message =
      "outcome unknown: the order may exist, or the change may have been made. " +
      `Repeat the call with the same key, never a new one. The last attempt: ${this.message}`;
  }
}

// For failures that gRPC itself reports.
const REASON_OF_CODE = new Map([
  [status.UNAVAILABLE, ErrorReason.SERVICE_UNAVAILABLE],
  [status.DEADLINE_EXCEEDED, ErrorReason.DEADLINE_EXCEEDED],
]);

export function decode({ code, details: detail, metadata }: StatusObject): GatewayError {
  const found: Details = { code, detail, reason: REASON_OF_CODE.get(code) ?? ErrorReason.UNSPECIFIED };
  const [data] = metadata.get("grpc-status-details-bin");
  try {
    if (data instanceof Uint8Array) fromBinary(StatusSchema, data).details.forEach((each) => read(each, found));
  } catch {
    // Details that cannot be read leave the code and the message.
  }
  return new GatewayError(found);
}

function read(detail: Any, into: Details): void {
  const info = anyUnpack(detail, ErrorInfoSchema);
  if (info?.domain === "venuegate") {
    const known = ErrorReasonSchema.values.find((value) => value.localName === info.reason);
    into.reason = known?.number ?? ErrorReason.UNSPECIFIED;
    into.metadata = info.metadata;
  }
  const delay = anyUnpack(detail, RetryInfoSchema)?.retryDelay;
  if (delay) into.retryAfterMs = durationMs(delay);
  into.field ??= anyUnpack(detail, BadRequestSchema)?.fieldViolations[0]?.field;
}

export function interrupted(detail: string): GatewayError {
  return new GatewayError({ code: status.ABORTED, reason: ErrorReason.STREAM_INTERRUPTED, detail });
}
