import { initSync } from "./generated/huffwire.js";
import { useMemory } from "./outbox.js";

/** Starts the WebAssembly that a script holds, unless another entry point has started its own. */
export function start(base64: string): object {
  // A loop, since `Uint8Array.from` takes many times as long over a string.
  const text = atob(base64);
  const module = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) module[at] = text.charCodeAt(at);
  const exports = initSync({ module });
  useMemory(exports.memory);
  return exports;
}
