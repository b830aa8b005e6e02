// `huffwire` in a page: the WebAssembly is inside a script, so no bundler or server has a file to find.

import { start } from "./embedded.js";
import { base64 } from "./generated/page.js";

export * from "./api.js";

start(base64);
