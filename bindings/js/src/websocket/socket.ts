import type { Duplex } from "node:stream";

import { WebSocket as Ws } from "ws";

import * as wasm from "../generated/huffwire.js";
import type { SocketStats } from "../stats.js";
import { exposeLink, Link } from "./link.js";
import type { Payload, Peer, SendCallback, SendOptions } from "./peer.js";

/** What a server leaves for the socket that `ws` is about to make, under its TCP connection. */
export const upgrades = new WeakMap<Duplex, { limit: number; peerOf(socket: Ws): Peer }>();

const PEER = Symbol("huffwire");

/** The members of `ws` that its types leave out. `ws` has no public way to do either. */
interface Internals {
  setSocket(this: Ws, socket: Duplex, head: Buffer, options: object): void;
  _receiver: { _binaryType: string };
}

/**
 * The `WebSocket` of `ws`, as a {@link WebSocketServer} hands it out. One that you construct is a
 * client of `ws` like any other, and does not compress: for that, use the class of `huffwire`.
 */
export class WebSocket extends Ws {
  /** @internal */
  declare [PEER]?: Peer;

  /** Whether the ends agreed on huffwire. */
  declare readonly isCompressed: boolean;
  /** What has been sent so far, topics included. */
  declare readonly sent: SocketStats;
  /** What has been received so far. */
  declare readonly received: SocketStats;

  static {
    exposeLink(this.prototype, (socket) => socket[PEER]?.link ?? new Link());
    Object.defineProperty(this.prototype, "bufferedAmount", {
      configurable: true,
      get(this: WebSocket) {
        const unwritten = Reflect.get(Ws.prototype, "bufferedAmount", this);
        return unwritten + (this[PEER]?.queue.length ?? 0);
      },
    });
  }

  /**
   * Subscribes to what the server publishes on `topic` from now on. A socket that asks for more than
   * 1,024 topics is closed with 1008.
   */
  subscribe(topic: string): void {
    peerOf(this).subscribe(topic);
  }

  /** Unsubscribes from `topic`. A socket that closes leaves all its topics. */
  unsubscribe(topic: string): void {
    peerOf(this).unsubscribe(topic);
  }

  /** As in `ws`. `compress: false` keeps a secret out of the model: see `Sender.packStored`. */
  override send(data: Parameters<Ws["send"]>[0], done?: SendCallback): void;
  override send(data: Parameters<Ws["send"]>[0], options: SendOptions, done?: SendCallback): void;
  override send(data: never, options?: SendOptions | SendCallback, done?: SendCallback): void {
    const peer = this[PEER];
    if (peer === undefined) super.send(data, options as SendOptions, done);
    else if (typeof options === "function") peer.send(data, undefined, options);
    else peer.send(data, options, done);
  }

  override close(code?: number, reason?: string | Buffer): void {
    const peer = this[PEER];
    if (peer === undefined) super.close(code, reason);
    else peer.queue.run(() => super.close(code, reason));
  }

  /** @internal */
  override emit(event: string | symbol, ...rest: unknown[]): boolean {
    const peer = this[PEER];
    if (peer === undefined) return super.emit(event, ...rest);
    if (event === "message") {
      const message = peer.receive(rest[0] as Payload, rest[1] as boolean);
      return message !== undefined && super.emit(event, ...message);
    }
    if (event === "close") peer.onClose();
    // Without a listener Node would throw, and one client's fault would end the server.
    if (event === "error" && this.listenerCount(event) === 0) return false;
    return super.emit(event, ...rest);
  }

  /** @internal */
  setSocket(socket: Duplex, head: Buffer, options: object): void {
    const upgrade = upgrades.get(socket);
    upgrades.delete(socket);
    const isCompressed = upgrade && (this[PEER] = upgrade.peerOf(this)).link.isCompressed;
    const raised = isCompressed && { maxPayload: wasm.maxFrameLen(upgrade.limit) };
    (Ws.prototype as unknown as Internals).setSocket.call(this, socket, head, {
      ...options,
      ...raised,
    });
    if (!isCompressed) return;
    // `binaryType` is for the application's messages. The frames must stay bytes that can be read now.
    Object.defineProperty((this as unknown as Internals)._receiver, "_binaryType", {
      get: () => "nodebuffer",
      set() {},
    });
  }
}

/** `Given`, or a class that extends it with the members of {@link WebSocket}. */
export function withHuffwire(Given: typeof Ws): typeof Ws {
  if (Given === WebSocket || Given.prototype instanceof WebSocket) return Given;
  const ours = Object.entries(Object.getOwnPropertyDescriptors(WebSocket.prototype));
  class Extended extends Given {}
  for (const [name, member] of ours.filter(([name]) => name !== "constructor")) {
    if (
      !(name in Given.prototype) ||
      ownerOf(Given.prototype, name) === ownerOf(Ws.prototype, name)
    ) {
      Object.defineProperty(Extended.prototype, name, member);
    } else if (name in Ws.prototype) {
      throw new TypeError(`a class with its own ${name} must extend the WebSocket of huffwire/ws`);
    }
  }
  return Extended;
}

/** The object along the chain of prototypes that has `name` as its own. */
function ownerOf(object: object | null, name: string): object | null {
  if (object === null || Object.hasOwn(object, name)) return object;
  return ownerOf(Object.getPrototypeOf(object) as object | null, name);
}

function peerOf(socket: WebSocket): Peer {
  if (socket[PEER] !== undefined) return socket[PEER];
  throw new TypeError("only a socket of a WebSocketServer has topics");
}
