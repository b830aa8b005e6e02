// Where WebAssembly leaves bytes, or the error in their place, for its caller to take at once.
// Returning them would go through wasm-bindgen's table of references, which is slow enough to show
// on short messages.

import type { HuffwireError } from "./error.js";

let memory: WebAssembly.Memory | undefined;
let view = new Uint8Array();

const given: Uint8Array<ArrayBuffer>[] = [];
let failure: HuffwireError | undefined;

export function useMemory(loaded: WebAssembly.Memory): void {
  memory = loaded;
}

export function assertLoaded(): void {
  if (memory === undefined) throw new TypeError("with huffwire/slim, await init() first");
}

/** For WebAssembly. It copies, since growing the memory empties every view of it. */
export function giveBytes(start: number, len: number): void {
  if (view.length === 0) view = new Uint8Array(memory!.buffer);
  given.push(view.slice(start, start + len));
}

/** For WebAssembly. */
export function giveError(error: HuffwireError): void {
  failure = error;
}

/** Moves all the bytes that were given to `target`, and returns the error that followed, if any. */
export function takeAll(target: Uint8Array<ArrayBuffer>[]): HuffwireError | undefined {
  const error = takeError();
  for (const bytes of given) target.push(bytes);
  while (given.length > 0) given.pop(); // Setting the length would free the array's storage.
  return error;
}

/** What a call gave that gives bytes at most once. */
export function takeAny(): Uint8Array<ArrayBuffer> | undefined {
  const error = takeError();
  if (error !== undefined) throw error;
  return given.pop();
}

/** What a call gave that always gives bytes or an error. */
export function takeOne(): Uint8Array<ArrayBuffer> {
  return takeAny()!;
}

function takeError(): HuffwireError | undefined {
  const error = failure;
  failure = undefined;
  return error;
}
