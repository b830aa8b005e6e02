// `huffwire/net`: a feed for Node's sockets.

import "./node.js";

export { Hub, type HubOptions } from "./feed/hub.js";
