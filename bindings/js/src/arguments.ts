// Checks for callers that have no compiler. WebAssembly would take a wrong value for a zero.

import { HuffwireError } from "./error.js";

/** A `Uint8Array`, a Node `Buffer`, any other view, or a whole `ArrayBuffer`. */
export type Bytes = ArrayBufferView | ArrayBufferLike;

/** Twice the longest message that the core takes, and little enough to copy to its memory. */
const LONGEST_INPUT = 512 << 20;

/** A view of the bytes of `value`. */
export function toBytes(value: unknown, name: string): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  // `instanceof` misses a buffer from another realm, such as an iframe's or a test runner's.
  if (/^(Shared)?ArrayBuffer$/.test(tagOf(value))) return new Uint8Array(value as ArrayBuffer);

  const hint = typeof value === "string" ? "; encode text with a TextEncoder" : "";
  throw new TypeError(`${name} must be bytes, such as a Uint8Array, not ${tagOf(value)}${hint}`);
}

/** As {@link toBytes}, for bytes that go to the core in one piece. */
export function toInput(value: unknown, name: string): Uint8Array {
  const bytes = toBytes(value, name);
  if (bytes.length > LONGEST_INPUT) throw new RangeError(`${name} is longer than 512 MiB`);
  return bytes;
}

/** Refuses a long message before it is copied, since WebAssembly's memory never shrinks again. */
export function toMessage(value: unknown, limit: number): Uint8Array {
  const bytes = toBytes(value, "message");
  if (bytes.length > limit) {
    throw new HuffwireError(
      "MessageTooLong",
      `a message of ${bytes.length} bytes is over the limit of ${limit}; ` +
        "split it, or raise maxMessageLen at both ends",
    );
  }
  return bytes;
}

/** `value`, if it is a whole number from `least` up, or `Infinity`. */
export function toCount(value: unknown, name: string, least: number): number {
  if (typeof value !== "number")
    throw new TypeError(`${name} must be a number, not ${tagOf(value)}`);
  if (value >= least && Math.floor(value) === value) return value;
  throw new RangeError(`${name} must be a whole number of at least ${least}, not ${value}`);
}

/** `value`, if it is a plain object. */
export function toOptions<T extends object>(value: T): T {
  if (tagOf(value) === "Object") return value;
  throw new TypeError(`options must be an object, not ${tagOf(value)}`);
}

/** The position of `value` in `choices`. */
export function toChoice(value: unknown, name: string, choices: readonly unknown[]): number {
  if (choices.includes(value)) return choices.indexOf(value);
  const rule = `${name} must be one of ${choices.map(show).join(", ")}`;
  if (typeof value === typeof choices[0]) throw new RangeError(`${rule}, not ${show(value)}`);
  throw new TypeError(`${rule}, not ${tagOf(value)}`);
}

/** The name of a value's type, such as `String` or `Array`. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}
