// Lets the tests that all clients share drive this one. tests/clients/driving.py describes the job and the output.
import { fromJson, toJson } from "@bufbuild/protobuf";

import { FairdeskService } from "../src/gen/venuegate/fairdesk/v1/fairdesk_pb.js";
import { AccountService, MarketDataService, TradingService } from "../src/index.js";
import { Client, ErrorReason, GatewayError, OutcomeUnknownError } from "../src/index.js";

const job = JSON.parse(process.argv[2]!);
const emit = (line: object) => console.log(JSON.stringify(line));
const pem = (text?: string) => (text ? Buffer.from(text) : undefined);

async function run(): Promise<void> {
  const { tls } = job;
  const client = new Client(job.address, {
    token: job.token,
    tls: tls && { ca: pem(tls.ca), certificate: pem(tls.certificate), key: pem(tls.key), serverName: tls.serverName },
    timeoutMs: job.timeout * 1000,
    retry: {
      maxAttempts: job.maxAttempts,
      maxSilenceMs: job.maxSilence * 1000,
      onRetry: (error, waitMs) => emit({ retry: { reason: ErrorReason[error.reason], wait: waitMs / 1000 } }),
    },
  });
  const services = [TradingService, AccountService, MarketDataService, FairdeskService];
  const method = services.flatMap((service) => service.methods).find((each) => each.name === job.rpc)!;
  const send: Function = client.service(method.parent)[method.localName]!;
  const request = fromJson(method.input, job.request);
  const controller = new AbortController();
  const { signal } = controller;
  process.once("SIGINT", () => controller.abort()).once("SIGTERM", () => client.close());
  try {
    for (let count = 0; count < job.times; count++) {
      const replies = method.methodKind === "unary" ? [await send(request, { signal })] : send(request, { signal });
      for await (const reply of replies) emit({ reply: toJson(method.output, reply) });
    }
  } finally {
    client.close();
  }
}

await run().catch((error: Error) => {
  const details = error instanceof GatewayError && {
    code: error.code,
    reason: ErrorReason[error.reason],
    field: error.field,
    retryAfter: (error.retryAfterMs ?? 0) / 1000,
    metadata: error.metadata,
    outcomeUnknown: error instanceof OutcomeUnknownError,
  };
  emit({ error: { text: error.message, ...details } });
});
