import {
  fromBinary,
  type DescMessage,
  type DescMethod,
  type DescService,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel as Idempotency } from "@bufbuild/protobuf/wkt";

import { Connection, WATCH_ACCOUNT, type ClientOptions } from "./connection.js";
import { encode } from "./encode.js";
import { GatewayError, OutcomeUnknownError } from "./errors.js";
import { AccountService, AdminService, MarketDataService, TradingService } from "./gen/v1.js";
import { IN_DOUBT, passing, pause, positive, resumable, withDefaults, type Policy } from "./retry.js";
import { SwitchKeeper, type SwitchOptions } from "./switch.js";

export interface StreamOptions {
  signal?: AbortSignal;
}

export interface CallOptions extends StreamOptions {
  /** How long the call may take with all its retries. */
  timeoutMs?: number;
}

/** A service's RPCs: a promise for each call, and an async generator for each stream. */
export type Methods<Service extends DescService> = {
  [Name in keyof Service["method"]]: Service["method"][Name] extends {
    methodKind: infer Kind;
    input: infer Input extends DescMessage;
    output: infer Output extends DescMessage;
  }
    ? Kind extends "unary"
      ? (request: MessageInitShape<Input>, options?: CallOptions) => Promise<MessageShape<Output>>
      : (request: MessageInitShape<Input>, options?: StreamOptions) => AsyncGenerator<MessageShape<Output>, void>
    : never;
};

type Request = MessageInitShape<DescMessage>;

/** Whether each message of the stream replaces the one before, and can be marked as stale. */
const wholeStates = (method: DescMethod) => "stale" in method.output.field;

/** One channel to a gateway's replicas. Amounts are decimal strings: never pass them through `Number`. */
export class Client {
  readonly trading = this.service(TradingService);
  readonly account = this.service(AccountService);
  readonly marketData = this.service(MarketDataService);
  readonly admin = this.service(AdminService);

  readonly #connection: Connection;
  readonly #timeoutMs: number;
  readonly #policy: Policy;
  readonly #running = new Set<AbortController>();
  #closed = false;

  /** `address` is a gRPC target, such as "dns:///venuegate:50051". */
  constructor(address: string, options: ClientOptions = {}) {
    this.#timeoutMs = options.timeoutMs ?? 30_000;
    this.#policy = withDefaults(options.retry);
    this.#connection = new Connection(address, options);
  }

  /** For a venue's own service: `client.service(FairdeskService)`. */
  service<Service extends DescService>(service: Service): Methods<Service> {
    const methods = service.methods.map((method) => [
      method.localName,
      (request: Request, options: CallOptions = {}) =>
        method.methodKind === "unary" ? this.#call(method, request, options) : this.#stream(method, request, options),
    ]);
    return Object.fromEntries(methods);
  }

  /** Arms a dead-man switch, and renews it in the background until it is stopped or the client is closed. */
  keepArmed(options: SwitchOptions): Promise<SwitchKeeper> {
    return SwitchKeeper.start(this.trading, options, () => this.#closed);
  }

  /** Fails the calls in flight, and ends the streams without an error. */
  close(): void {
    this.#closed = true;
    this.#running.forEach((each) => each.abort(new Error("the client is closed")));
    this.#connection.close();
  }

  async #call(method: DescMethod, request: Request, options: CallOptions) {
    const data = encode(method.input, request);
    const deadline = performance.now() + positive("timeoutMs", options.timeoutMs ?? this.#timeoutMs);
    const { signal, release } = this.#begin(options.signal);
    let doubt = false;
    try {
      for (let attempt = 1; ; attempt++) {
        signal.throwIfAborted();
        try {
          const reply = await this.#connection.call(method, data, deadline - performance.now(), signal);
          return fromBinary(method.output, reply);
        } catch (error) {
          if (!(error instanceof GatewayError)) throw error;
          // A later refusal does not lift the doubt: the earlier attempt may still be on its way.
          doubt ||= IN_DOUBT.has(error.reason);
          signal.throwIfAborted();
          const repeatable = method.idempotency !== Idempotency.IDEMPOTENCY_UNKNOWN;
          if (!repeatable || !passing(error) || attempt >= this.#policy.maxAttempts) throw error;
          await pause(this.#policy, error, attempt, signal, deadline);
        }
      }
    } catch (error) {
      throw doubt && method.idempotency !== Idempotency.NO_SIDE_EFFECTS ? new OutcomeUnknownError(error) : error;
    } finally {
      release();
    }
  }

  async *#stream(method: DescMethod, request: Request, options: StreamOptions) {
    const data = encode(method.input, request);
    const { signal, release } = this.#begin(options.signal);
    try {
      yield* this.#watch(method, data, signal);
    } catch (error) {
      if (!this.#closed) throw error;
    } finally {
      release();
    }
  }

  /**
   * A watch that has once been open is reopened without end. Before that, a wrong address has to show.
   * Trades and candles are never reopened: nothing could bring back what was missed.
   */
  async *#watch(method: DescMethod, first: Buffer, signal: AbortSignal) {
    const [request, policy] = [fromBinary(method.input, first), this.#policy];
    const reopens = method === WATCH_ACCOUNT || wholeStates(method);
    let [opened, failures] = [false, 0];
    let fresh: Buffer | undefined; // The last state, unless the caller knows that it is stale.
    for (;;) {
      try {
        const replies = this.#connection.stream(method, encode(method.input, request), signal, policy.maxSilenceMs);
        for await (const reply of replies) {
          const message = fromBinary(method.output, reply);
          [opened, failures] = [true, 0];
          if ("cursor" in message) Object.assign(request, { cursor: message.cursor });
          if ("stale" in message) fresh = message.stale ? undefined : reply;
          yield message;
        }
      } catch (error) {
        const attemptsLeft = ++failures < policy.maxAttempts || opened;
        if (!(reopens && error instanceof GatewayError && resumable(error) && attemptsLeft)) throw error;
        if (fresh) yield Object.assign(fromBinary(method.output, fresh), { stale: true });
        fresh = undefined;
        await pause(policy, error, failures, signal);
      }
    }
  }

  /** A signal that follows both the caller's and `close`. */
  #begin(callers?: AbortSignal) {
    callers?.throwIfAborted();
    const controller = new AbortController();
    const abort = () => controller.abort(callers?.reason);
    if (this.#closed) controller.abort(new Error("the client is closed"));
    callers?.addEventListener("abort", abort);
    this.#running.add(controller);
    const release = () => {
      callers?.removeEventListener("abort", abort);
      this.#running.delete(controller);
    };
    return { signal: controller.signal, release };
  }
}
