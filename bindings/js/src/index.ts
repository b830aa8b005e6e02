// `huffwire`: the WebAssembly is inside a script, so no bundler or server has a file to find.

import { base64 } from "./generated/embedded.js";
import { initSync } from "./generated/huffwire.js";
import { useMemory } from "./outbox.js";

export * from "./api.js";

// A loop, since `Uint8Array.from` takes many times as long over a string.
const text = atob(base64);
const module = new Uint8Array(text.length);
for (let at = 0; at < text.length; at++) module[at] = text.charCodeAt(at);
useMemory(initSync({ module }).memory);
