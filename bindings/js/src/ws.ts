// `huffwire/ws`: what a server imports from `ws`.

import "./node.js";

export { createWebSocketStream, type RawData } from "ws";

export { type ServerOptions, WebSocketServer } from "./websocket/server.js";
export { WebSocket as default, WebSocket } from "./websocket/socket.js";
