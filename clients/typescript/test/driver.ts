// Lets the tests that all clients share drive this one. tests/clients/driving.py describes the job and the output.
import { once } from "node:events";

import { fromJson, toJson } from "@bufbuild/protobuf";

import { FairdeskService } from "../src/gen/venuegate/fairdesk/v1/fairdesk_pb.js";
import { AccountService, InstrumentSchema, MarketDataService, TradingService } from "../src/index.js";
import { Client, ErrorReason, GatewayError, OutcomeUnknownError } from "../src/index.js";
import { isFinal, newKey, pages, roundPrice, roundQuantity } from "../src/index.js";

const job = JSON.parse(process.argv[2]!);
const emit = (line: object) => console.log(JSON.stringify(line));
const pem = (text?: string) => (text ? Buffer.from(text) : undefined);

function compute({ function: name, instrument, amount, direction, status, prefix }: any) {
  try {
    if (name === "isFinal") return isFinal({ status });
    if (name === "newKey") return newKey(prefix);
    const round = name === "roundPrice" ? roundPrice : roundQuantity;
    return round(fromJson(InstrumentSchema, instrument), amount, direction);
  } catch (error) {
    return { error: String(error) };
  }
}

async function keep(client: Client, signal: AbortSignal): Promise<void> {
  const keeper = await client.keepArmed({
    account: job.request.account,
    tag: job.request.tag,
    delayMs: parseFloat(job.request.delay) * 1000,
    onFired: () => emit({ switch: "fired" }),
    onFailure: () => emit({ switch: "failed" }),
  });
  const [alive, hangup] = [setInterval(() => {}, 1000), once(process, "SIGHUP")];
  emit({ switch: "armed" });
  await hangup;
  await (job.keep === "stop" ? keeper.stop() : keeper.disarm());
  emit({ switch: "ended" });
  await once(signal, "abort");
  clearInterval(alive);
}

async function listPages(client: Client): Promise<void> {
  const { input, output } = TradingService.method.listOrders;
  for await (const page of pages(client.trading.listOrders, fromJson(input, job.request))) {
    emit({ reply: toJson(output, page) });
  }
}

async function run(): Promise<void> {
  if (job.compute) return job.compute.forEach((call: unknown) => emit({ result: compute(call) }));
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
    if (job.keep) return await keep(client, signal);
    if (job.pages) return await listPages(client);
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
