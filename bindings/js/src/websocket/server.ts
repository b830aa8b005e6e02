import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";

import { type ServerOptions as WsOptions, type WebSocket as Ws, WebSocketServer as Wss } from "ws";

import type { Bytes } from "../arguments.js";
import * as wasm from "../generated/huffwire.js";
import { takeAny } from "../outbox.js";
import { Link } from "./link.js";
import { isText, Peer, toBuffer, toPayload } from "./peer.js";
import { limitOf, type SocketOptions, toConfigs } from "./settings.js";
import { upgrades, WebSocket, withHuffwire } from "./socket.js";
import { Topics } from "./topics.js";

/** The options of `ws`, and `huffwire`. */
export type ServerOptions<
  T extends typeof Ws = typeof WebSocket,
  U extends typeof IncomingMessage = typeof IncomingMessage,
> = WsOptions<T, U> & SocketOptions;

const PROTOCOL = "sec-websocket-protocol";
const EXTENSIONS = "sec-websocket-extensions";

/** The `WebSocketServer` of `ws`, which compresses for clients that have huffwire, and has topics. */
export class WebSocketServer<
  T extends typeof Ws = typeof WebSocket,
  U extends typeof IncomingMessage = typeof IncomingMessage,
> extends Wss<T, U> {
  readonly #configs: wasm.Configs;
  readonly #limit: number;
  readonly #topics = new Topics();
  /** The handshakes that are under way. */
  readonly #handshakes = new WeakMap<object, { answer: wasm.Answer; link: Link }>();
  #lastId = 0;

  constructor(options: ServerOptions<T, U> = {}, onListening?: () => void) {
    // Wrong settings must throw before the server listens.
    const configs = toConfigs(options);
    const Socket = withHuffwire(options.WebSocket ?? WebSocket) as T;
    super({ ...options, WebSocket: Socket }, onListening);
    this.#configs = configs;
    this.#limit = limitOf(options);
  }

  /**
   * Sends a message to every socket that is subscribed to `topic`, and encodes it once for them all.
   * A string goes as text and bytes as binary, unless `binary` says otherwise. A socket that has over
   * 16 MiB waiting is closed with 1013, so that none misses a message in silence.
   *
   * @throws HuffwireError `NotUtf8` or `MessageTooLong`, after which nothing has been sent.
   */
  publish(
    topic: string,
    data: string | Bytes | Buffer[],
    options: { binary?: boolean } = {},
  ): void {
    const message = toPayload(Array.isArray(data) ? Buffer.concat(data) : data);
    this.#topics.publish(topic, message, !(options.binary ?? !isText(data)));
  }

  /** How many sockets are subscribed to `topic`. */
  subscribers(topic: string): number {
    return this.#topics.subscribers(topic);
  }

  /** @internal */
  override handleUpgrade(
    request: InstanceType<U>,
    socket: Duplex,
    head: Buffer,
    done: (client: InstanceType<T>, request: InstanceType<U>) => void,
  ): void {
    const { headers } = request;
    const { [PROTOCOL]: offered = "", [EXTENSIONS]: extensions } = headers;
    const answer = new wasm.Answer(this.#configs, offered);
    const link = new Link();
    this.#handshakes.set(request, { answer, link });
    upgrades.set(socket, {
      limit: this.#limit,
      peerOf: (client) => new Peer(++this.#lastId, client, link, this.#topics),
    });

    // `ws` and the application see the request of a client without huffwire.
    if (offered.includes("huffwire.")) {
      headers[PROTOCOL] = answer.protocols();
      if (headers[PROTOCOL] === "") delete headers[PROTOCOL];
    }
    if (answer.isCompressed() && extensions !== undefined) delete headers[EXTENSIONS];
    super.handleUpgrade(request, socket, head, done);
  }

  /** @internal */
  override emit(event: string | symbol, ...rest: unknown[]): boolean {
    const wasHeard = super.emit(event, ...rest);
    if (event === "headers") this.#reply(rest[0] as string[], rest[1] as object);
    return wasHeard;
  }

  /** Puts huffwire's answer in place of the application's, once its listeners have had their say. */
  #reply(lines: string[], request: object): void {
    const handshake = this.#handshakes.get(request);
    if (handshake === undefined) return;
    this.#handshakes.delete(request);

    const at = lines.findIndex((line) => line.toLowerCase().startsWith(`${PROTOCOL}:`));
    const picked = at < 0 ? "" : lines.splice(at, 1)[0]!.slice(PROTOCOL.length + 1);
    handshake.link.open(handshake.answer.accept(picked.trim()));
    const selected = takeAny();
    handshake.answer.free();
    if (selected) lines.push(`Sec-WebSocket-Protocol: ${toBuffer(selected).toString()}`);
  }
}
