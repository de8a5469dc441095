import type { DescMethod } from "@bufbuild/protobuf";
import * as grpc from "@grpc/grpc-js";

import { decode, interrupted } from "./errors.js";
import { AccountService } from "./gen/v1.js";
import type { RetryPolicy } from "./retry.js";

/** PEM contents. `{}` trusts Node's authorities and shows no certificate. */
export interface Tls {
  ca?: Buffer;
  certificate?: Buffer;
  key?: Buffer;
  /** The name in the gateway's certificate, where that is not the address's host. */
  serverName?: string;
}

export interface ClientOptions {
  /** The bearer token. A function is asked before each attempt. */
  token?: string | (() => string);
  /** Without it, the connection is plain. */
  tls?: Tls;
  /** Lets a token go beyond loopback without TLS, as inside a service mesh. */
  allowPlaintext?: boolean;
  /** How long a call may take with all its retries. The default is 30000. */
  timeoutMs?: number;
  retry?: RetryPolicy;
}

const LOCAL = /^((dns:\/\/\/)?(localhost|127(\.\d+){3}|\[::1\]):\d+|unix:.+)$/;
const OPTIONS: grpc.ChannelOptions = {
  "grpc.service_config": JSON.stringify({ loadBalancingConfig: [{ round_robin: {} }] }),
  "grpc.service_config_disable_resolution": 1, // A DNS record must not bring a retry policy of its own.
  "grpc.dns_min_time_between_resolutions_ms": 1000,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 2000,
  // Without pings, a silent stream would be reopened on the same dead connection.
  "grpc.keepalive_time_ms": 10_000,
  "grpc.keepalive_timeout_ms": 5_000,
  "grpc.max_receive_message_length": 64 << 20,
  "grpc.use_local_subchannel_pool": 1,
};

const [LEAST_HEARTBEAT_MS, MOST_HEARTBEAT_MS] = [200, 5000];

/** The one stream with a cursor. Its heartbeats come unasked and are for the caller, since they tell of the link. */
export const WATCH_ACCOUNT: DescMethod = AccountService.method.watchAccount;

const path = (method: DescMethod) => `/${method.parent.typeName}/${method.name}`;
const same = (data: Buffer) => data;

/** Single attempts over one channel, in bytes. Each fails with a `GatewayError`. */
export class Connection {
  readonly #client: grpc.Client;
  readonly #token: ClientOptions["token"];

  constructor(address: string, { token, tls, allowPlaintext }: ClientOptions) {
    if (token && !(tls || allowPlaintext || LOCAL.test(address))) {
      throw new Error(`the token would go to ${address} unencrypted: give tls, or set allowPlaintext`);
    }
    const { createSsl, createInsecure } = grpc.credentials;
    const credentials = tls ? createSsl(tls.ca, tls.key, tls.certificate) : createInsecure();
    const name = tls?.serverName ? { "grpc.ssl_target_name_override": tls.serverName } : {};
    this.#client = new grpc.Client(address, credentials, { ...OPTIONS, ...name });
    this.#token = token;
  }

  async call(method: DescMethod, request: Buffer, timeoutMs: number, signal: AbortSignal): Promise<Buffer> {
    const [metadata, options] = [this.#metadata(), { deadline: Date.now() + timeoutMs }];
    return new Promise((resolve, reject) => {
      const cancel = () => call.cancel();
      const settle: grpc.requestCallback<Buffer> = (error, data) => {
        signal.removeEventListener("abort", cancel);
        if (error) reject(decode(error));
        else resolve(data!);
      };
      const call = this.#client.makeUnaryRequest(path(method), same, same, request, metadata, options, settle);
      signal.addEventListener("abort", cancel);
    });
  }

  /** Leaves out the heartbeats that it asks for, which are empty messages. */
  async *stream(method: DescMethod, request: Buffer, signal: AbortSignal, maxSilenceMs: number) {
    signal.throwIfAborted();
    const metadata = this.#metadata();
    // Silence means nothing until the gateway has shown that it sends heartbeats. An older one does not.
    let beats = method === WATCH_ACCOUNT;
    if (!beats) {
      const heartbeatMs = Math.max(LEAST_HEARTBEAT_MS, Math.min(MOST_HEARTBEAT_MS, Math.round(maxSilenceMs / 3)));
      metadata.set("venuegate-heartbeat-ms", String(heartbeatMs));
    }
    const call = this.#client.makeServerStreamRequest(path(method), same, same, request, metadata);
    const cancel = () => call.cancel();
    let silent = false;
    const giveUp = () => {
      silent = true;
      cancel();
    };
    const guard = () => (beats ? setTimeout(giveUp, maxSilenceMs) : undefined);
    let watchdog = guard();
    signal.addEventListener("abort", cancel);
    call.on("error", () => {}); // The cancel below raises one after the loop has stopped listening.
    try {
      for await (const data of call) {
        clearTimeout(watchdog); // The time that the caller takes is not silence.
        if (data.length) yield data as Buffer;
        else beats = true;
        watchdog = guard();
      }
    } catch (error) {
      signal.throwIfAborted();
      throw silent ? interrupted("no heartbeat came") : decode(error as grpc.ServiceError);
    } finally {
      clearTimeout(watchdog);
      signal.removeEventListener("abort", cancel);
      cancel();
    }
    throw interrupted("the stream ended");
  }

  close(): void {
    this.#client.close();
  }

  #metadata(): grpc.Metadata {
    const metadata = new grpc.Metadata();
    if (this.#token) {
      const token = (typeof this.#token === "function" ? this.#token() : this.#token).trim();
      // gRPC's own complaint would quote the token.
      if (!/^[!-~]+$/.test(token)) throw new Error("the token must be printable ASCII without spaces");
      metadata.set("authorization", `Bearer ${token}`);
    }
    return metadata;
  }
}
