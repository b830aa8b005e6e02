// What `huffwire` and `huffwire/slim` export.

export type { Bytes } from "./arguments.js";
export { feedSubprotocol, Model, type Options, type Settings, subprotocol } from "./config.js";
export { Datagram } from "./datagram.js";
export { HuffwireError } from "./error.js";
export { Receiver } from "./receiver.js";
export { Sender } from "./sender.js";
export type { SocketStats, Stats } from "./stats.js";
export { PackStream, UnpackStream } from "./streams.js";
export { Subscriber, type SubscriberOptions } from "./subscriber.js";
export { WebSocket, type WebSocketOptions } from "./websocket/client.js";
export type { SocketSettings } from "./websocket/settings.js";
