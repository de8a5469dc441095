import { setTimeout as sleep } from "node:timers/promises";

import { durationFromMs, timestampMs } from "@bufbuild/protobuf/wkt";

import type { Methods } from "./client.js";
import type { TradingService } from "./gen/v1.js";

/** A callback that is left out emits a process warning instead. */
export interface SwitchOptions {
  account: string;
  /** The orders to cover. Empty covers all of the account's. */
  tag?: string;
  /** From 1 second to 1 hour. */
  delayMs: number;
  /** Called when the switch has fired, or may have. It is armed again by then. */
  onFired?: () => unknown;
  /** Called for each renewal that fails. The keeper goes on trying. */
  onFailure?: (error: unknown) => unknown;
}

type Trading = Methods<typeof TradingService>;

/** Renews a dead-man switch in the background. It does not keep the process alive. */
export class SwitchKeeper {
  readonly #trading: Trading;
  readonly #options: Required<SwitchOptions>;
  readonly #stopping = new AbortController();
  #renewing = Promise.resolve();
  #fireMs = Infinity;

  private constructor(trading: Trading, { account, tag = "", delayMs, onFired, onFailure }: SwitchOptions) {
    if (!(delayMs >= 1000 && delayMs <= 3_600_000)) throw new RangeError("delay must be from 1 second to 1 hour");
    onFired ??= () => process.emitWarning(`${account}: the dead-man switch has fired`);
    onFailure ??= (error) => process.emitWarning(`${account}: the dead-man switch was not renewed: ${error}`);
    this.#trading = trading;
    this.#options = { account, tag, delayMs: Math.round(delayMs), onFired, onFailure };
  }

  static async start(trading: Trading, options: SwitchOptions, closed: () => boolean): Promise<SwitchKeeper> {
    const [keeper, sent] = [new SwitchKeeper(trading, options), performance.now()];
    await keeper.#arm();
    keeper.#renewing = keeper.#renew(sent, closed);
    return keeper;
  }

  /** Ends the renewals and leaves the switch to fire. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#renewing;
  }

  /** Ends the renewals and removes the switch. Open orders stay. */
  async disarm(): Promise<void> {
    await this.stop(); // First, or a renewal in flight could arm it again.
    await this.#set(0);
  }

  async #renew(sent: number, closed: () => boolean): Promise<void> {
    const [periodMs, { signal }] = [this.#options.delayMs / 3, this.#stopping];
    for (let due = sent + periodMs; ; ) {
      await sleep(Math.max(0, due - performance.now()), undefined, { signal, ref: false }).catch(() => {});
      if (signal.aborted) return;
      due = performance.now() + periodMs;
      try {
        await this.#arm(periodMs); // A renewal that hangs is given up while there is time for another.
      } catch (error) {
        if (closed()) return;
        due = performance.now() + periodMs / 4;
        tell(() => this.#options.onFailure(error));
      }
    }
  }

  async #arm(timeoutMs?: number): Promise<void> {
    const { delayMs, onFired } = this.#options;
    const [reply, before] = [await this.#set(delayMs, timeoutMs), this.#fireMs];
    this.#fireMs = timestampMs(reply.fireTime!);
    // The reply that said `hadFired` may have been lost. Then only the gateway's times show the lapse.
    if (reply.hadFired || this.#fireMs - before > delayMs) tell(onFired);
  }

  #set(delayMs: number, timeoutMs?: number) {
    const { account, tag } = this.#options;
    return this.#trading.cancelAllAfter({ account, tag, delay: durationFromMs(delayMs) }, { timeoutMs });
  }
}

/** The renewals neither wait for a callback nor end with its error. */
function tell(callback: () => unknown): void {
  const warn = (error: unknown) => process.emitWarning(`a callback of the dead-man switch failed: ${error}`);
  (async () => callback())().catch(warn);
}
