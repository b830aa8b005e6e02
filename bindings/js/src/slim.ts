// `huffwire/slim`: the caller loads the WebAssembly.

import load from "./generated/huffwire.js";
import { useMemory } from "./outbox.js";

export * from "./api.js";

type InitInput = RequestInfo | URL | Response | BufferSource | WebAssembly.Module;

/** Loads `huffwire/huffwire.wasm` from its URL, its bytes, or a module compiled from them. */
export async function init(wasm: InitInput | Promise<InitInput>): Promise<void> {
  useMemory((await load({ module_or_path: wasm })).memory);
}
