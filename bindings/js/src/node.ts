// `huffwire` in Node: its WebAssembly has the server's parts too, and `ws` makes its connections.

import { start } from "./embedded.js";
import { base64 } from "./generated/node.js";

export * from "./api.js";
export { WebSocket } from "./websocket/node_client.js";

if (!("answer_new" in start(base64))) {
  throw new TypeError("huffwire/slim has loaded the WebAssembly for pages; in Node, use huffwire");
}
