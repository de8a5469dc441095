import type { Instrument } from "./gen/v1.js";

/** To the multiple at or below the amount, at or above it, or the closer of the two (and up from halfway). */
export type Rounding = "down" | "up" | "nearest";

const PLAIN = /^-?[0-9]{1,100}(\.[0-9]{1,100})?$/;

/** An exact multiple of the instrument's `tickSize`. If it states none, the price is left as it is. */
export function roundPrice(instrument: Pick<Instrument, "tickSize">, price: string, direction: Rounding): string {
  return round("price", price, instrument.tickSize, direction);
}

/** An exact multiple of the instrument's `stepSize`, which can be zero or less than its `minQuantity`. */
export function roundQuantity(instrument: Pick<Instrument, "stepSize">, quantity: string, direction: Rounding): string {
  return round("quantity", quantity, instrument.stepSize, direction);
}

function round(name: string, amount: string, increment: string, direction: Rounding): string {
  if (!["down", "up", "nearest"].includes(direction)) throw new TypeError("direction must be down, up or nearest");
  const [value, size] = [parse(name, amount), parse("the instrument's increment", increment || "0")];
  if (size.units === 0n) return amount;
  // amount / increment, as a fraction of whole numbers.
  const [top, bottom] = [value.units * 10n ** BigInt(size.decimals), size.units * 10n ** BigInt(value.decimals)];
  const counts = {
    down: floor(top, bottom),
    up: -floor(-top, bottom),
    nearest: floor(2n * top + bottom, 2n * bottom),
  };
  return format(counts[direction] * size.units, size.decimals);
}

function parse(name: string, text: string) {
  if (typeof text !== "string") throw new TypeError(`${name} must be a string, not ${typeof text}`);
  if (!PLAIN.test(text)) throw new RangeError(`${name} must be a decimal in plain notation, such as 0.25`);
  return { units: BigInt(text.replace(".", "")), decimals: text.split(".")[1]?.length ?? 0 };
}

// BigInt division goes towards zero.
const floor = (top: bigint, bottom: bigint) => top / bottom - (top % bottom < 0n ? 1n : 0n);

function format(units: bigint, decimals: number): string {
  if (units < 0n) return `-${format(-units, decimals)}`;
  const digits = units.toString().padStart(decimals + 1, "0");
  return decimals ? `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}` : digits;
}
