import { type Bytes, tagOf, toBytes, toOptions } from "../arguments.js";
import { HuffwireError } from "../error.js";
import * as wasm from "../generated/huffwire.js";
import type { SocketStats } from "../stats.js";
import { Backlog } from "./backlog.js";
import { closeEvent, errorEvent, SocketEventTarget } from "./events.js";
import { exposeLink, Link } from "./link.js";
import { SendQueue } from "./queue.js";
import { limitOf, type SocketOptions, toConfigs } from "./settings.js";

/** The options of a {@link WebSocket}. In Node, any others go to `ws`, such as `headers`. */
export interface WebSocketOptions extends SocketOptions {
  [option: string]: unknown;
}

/** @internal */
export type Transport = globalThis.WebSocket;

// Taken now, since a program may go on to put huffwire's class in its place.
const Native = globalThis.WebSocket as typeof globalThis.WebSocket | undefined;

const [CONNECTING, OPEN, CLOSING, CLOSED] = [0, 1, 2, 3] as const;

/** Close codes for what the core does not see. A browser lets no script send 1009 or 1011. */
const [TOO_LONG, CANNOT_SEND] = [4009, 4011];

/** What a subprotocol must look like. */
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

const MAX_REASON_LEN = 123;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The standard's `WebSocket`, which compresses if the server has huffwire too. */
export class WebSocket extends SocketEventTarget {
  declare static readonly CONNECTING: 0;
  declare static readonly OPEN: 1;
  declare static readonly CLOSING: 2;
  declare static readonly CLOSED: 3;
  declare readonly CONNECTING: 0;
  declare readonly OPEN: 1;
  declare readonly CLOSING: 2;
  declare readonly CLOSED: 3;

  /** Whether the ends agreed on huffwire. It is known once the socket is open. */
  declare readonly isCompressed: boolean;
  /** What has been sent so far. */
  declare readonly sent: SocketStats;
  /** What has been received so far. */
  declare readonly received: SocketStats;

  static {
    exposeLink(this.prototype, (socket) => socket.#link);
    for (const [name, value] of Object.entries({ CONNECTING, OPEN, CLOSING, CLOSED })) {
      Object.defineProperty(this, name, { value, enumerable: true });
      Object.defineProperty(this.prototype, name, { value, enumerable: true });
    }
    Object.defineProperty(this.prototype, Symbol.toStringTag, {
      value: "WebSocket",
      configurable: true,
    });
  }

  readonly #protocols: string[];
  readonly #options: object;
  readonly #limit: number;
  readonly #link = new Link();
  readonly #queue = new SendQueue();
  readonly #backlog = new Backlog();
  readonly #origin: string;

  #socket: Transport;
  /** There until the first handshake is over. */
  #offer: wasm.Offer | undefined;
  #state: number = CONNECTING;
  #protocol = "";
  #binaryType: "blob" | "arraybuffer" = "blob";
  /** Whether the core must see binary messages. It also must if the server's answer may be lost. */
  #unpacks = false;
  /** The bytes that `send` was given too late, which the standard counts as buffered. */
  #unsentLen = 0;

  constructor(
    url: string | URL,
    protocols: string | Iterable<string> = [],
    options: WebSocketOptions = {},
  ) {
    super();
    if (arguments.length === 0) throw new TypeError("a WebSocket needs a URL");
    this.#protocols = toProtocols(protocols);
    this.#limit = limitOf(toOptions(options));

    const configs = toConfigs(options);
    this.#offer = new wasm.Offer(configs, this.#protocols.join());
    configs.free();
    this.#options = { ...options, maxPayload: wasm.maxFrameLen(this.#limit) };
    this.#socket = this.#connect(String(url), this.#offer.subprotocols().split(","));
    this.#origin = new URL(this.url).origin;
  }

  get url(): string {
    return this.#socket.url;
  }

  get readyState(): 0 | 1 | 2 | 3 {
    // The server's close frame changes the socket's state without an event.
    const isClosing = this.#state === OPEN && this.#socket.readyState !== OPEN;
    return isClosing ? CLOSING : (this.#state as 0 | 1 | 2 | 3);
  }

  /** The bytes of the messages that have yet to leave, before compression. */
  get bufferedAmount(): number {
    const unwritten = this.#backlog.plainLen(this.#socket.bufferedAmount);
    return unwritten + this.#queue.length + this.#unsentLen;
  }

  get extensions(): string {
    return this.#state === CONNECTING ? "" : this.#socket.extensions;
  }

  /** The application's subprotocol that the server picked. */
  get protocol(): string {
    return this.#protocol;
  }

  get binaryType(): "blob" | "arraybuffer" {
    return this.#binaryType;
  }

  set binaryType(type: "blob" | "arraybuffer") {
    if (type === "blob" || type === "arraybuffer") this.#binaryType = type;
  }

  send(data: string | Blob | Bytes): void {
    if (arguments.length === 0) throw new TypeError("send needs a message");
    this.#send(data, false);
  }

  /**
   * As {@link send}, for a message that holds a secret: see `Sender.packStored`. On a plain socket,
   * permessage-deflate may still compress it.
   */
  sendStored(data: string | Blob | Bytes): void {
    this.#send(data, true);
  }

  close(code?: number, reason?: string): void {
    checkClose(code, reason);
    if (this.readyState >= CLOSING) return;
    this.#state = CLOSING;
    this.#queue.run(() => this.#socket.close(code, reason));
  }

  /**
   * Makes the socket that a connection runs on.
   *
   * @internal
   */
  protected openTransport(...[url, protocols]: [string, string[], options: object]): Transport {
    if (Native !== undefined) return new Native(url, protocols);
    throw new TypeError('this runtime has no WebSocket; in Node, import "huffwire", which uses ws');
  }

  #connect(url: string, protocols: string[]): Transport {
    const socket = this.openTransport(url, protocols, this.#options);
    socket.binaryType = "arraybuffer";
    const on = <Type extends keyof WebSocketEventMap>(
      type: Type,
      handle: (event: WebSocketEventMap[Type]) => void,
    ) => socket.addEventListener(type, (event) => socket === this.#socket && handle(event));

    on("open", () => this.#onOpen());
    on("message", ({ data }) => this.#onMessage(data as string | ArrayBuffer));
    on("error", (event) => {
      if (this.#canRetry) return this.#retry();
      // A browser's socket is closed by now.
      this.#state = Math.max(CLOSING, socket.readyState);
      this.dispatchEvent(errorEvent((event as ErrorEvent).error as Error | undefined));
    });
    on("close", (event) => {
      if (this.#canRetry) return this.#retry();
      this.#state = CLOSED;
      this.#dropOffer();
      this.#link.close();
      this.dispatchEvent(closeEvent(event));
    });
    return socket;
  }

  get #canRetry(): boolean {
    return this.#offer !== undefined && this.#state === CONNECTING;
  }

  /** Connects as a client without huffwire would. */
  #retry(): void {
    const first = this.#socket;
    this.#dropOffer();
    this.#socket = this.#connect(first.url, this.#protocols);
    first.close();
  }

  #dropOffer(): void {
    this.#offer?.free();
    this.#offer = undefined;
  }

  #onOpen(): void {
    if (this.#state !== CONNECTING) return;
    const selected = this.#socket.protocol;
    if (this.#offer === undefined) {
      this.#protocol = selected;
    } else {
      const core = this.#offer.accept(selected);
      const protocol = core?.protocol();
      // The standard fails a connection on which the server picks none of the application's offers.
      const isRefused = protocol === "" && selected !== "" && this.#protocols.length > 0;
      if (core === undefined || isRefused) {
        core?.free();
        return this.#retry();
      }
      this.#dropOffer();
      this.#link.open(core);
      this.#protocol = protocol!;
      this.#unpacks = this.#link.isCompressed || selected === "";
    }
    this.#state = OPEN;
    this.dispatchEvent(new Event("open"));
  }

  #onMessage(frame: string | ArrayBuffer): void {
    if (this.#state !== OPEN) return;
    const isText = typeof frame === "string";
    const bytes = isText ? encoder.encode(frame) : new Uint8Array(frame);
    let data = frame;
    if (this.#unpacks && !isText) {
      try {
        const [message, holdsText] = this.#link.unpack(bytes, false);
        data = holdsText ? decoder.decode(message) : message.buffer;
      } catch (error) {
        return this.#fail(this.#link.core!.closeCode() || TOO_LONG, error as Error);
      }
    } else if (bytes.length > this.#limit) {
      const cause = `a message is over the limit of ${this.#limit} bytes`;
      return this.#fail(TOO_LONG, new HuffwireError("LimitExceeded", cause));
    } else {
      this.#link.received.add(bytes.length, bytes.length);
    }
    const isBlob = typeof data !== "string" && this.#binaryType === "blob";
    const init = { data: isBlob ? new Blob([data]) : data, origin: this.#origin };
    this.dispatchEvent(new MessageEvent("message", init));
  }

  #send(data: unknown, isStored: boolean): void {
    if (this.#state === CONNECTING) {
      throw new DOMException("the WebSocket is still connecting", "InvalidStateError");
    }
    const [message, text] = toPayload(data);
    if (this.readyState !== OPEN) {
      this.#unsentLen += ArrayBuffer.isView(message) ? message.length : message.size;
      return;
    }
    const write = (bytes: Uint8Array) => {
      if (this.#socket.readyState !== OPEN) return void (this.#unsentLen += bytes.length);
      const frame = this.#link.pack(bytes, text !== undefined, isStored);
      this.#backlog.plainLen(this.#socket.bufferedAmount); // Else it would grow until it is read.
      this.#backlog.add(bytes.length, frame.length);
      // `ws` may read the caller's bytes later, by when they may have changed.
      this.#socket.send(
        this.#link.isCompressed ? (frame as BufferSource) : (text ?? new Uint8Array(frame)),
      );
    };
    this.#queue.send(message, write, (error) => this.#fail(CANNOT_SEND, error));
  }

  #fail(code: number, error: Error): void {
    if (this.#state === CLOSED) return;
    this.#state = CLOSING;
    this.#socket.close(code, error instanceof HuffwireError ? error.code : "");
    this.dispatchEvent(errorEvent(error));
  }
}

function toProtocols(given: string | Iterable<string>): string[] {
  const isList = typeof given === "object" && given !== null && Symbol.iterator in given;
  const protocols = isList ? Array.from(given, String) : [String(given)];
  const wrong = protocols.find((name, at) => !TOKEN.test(name) || protocols.indexOf(name) < at);
  if (wrong === undefined) return protocols;
  const cause = `the subprotocol ${JSON.stringify(wrong)} is not valid, or is there twice`;
  throw new DOMException(cause, "SyntaxError");
}

/** What `send` was given, and its text if it is not binary. */
function toPayload(data: unknown): [Uint8Array | Blob, string?] {
  if (data instanceof Blob) return [data];
  if (ArrayBuffer.isView(data) || /ArrayBuffer$/.test(tagOf(data))) return [toBytes(data, "data")];
  const text = String(data);
  return [encoder.encode(text), text];
}

/** Throws as the standard's `close` does. The socket's own call may come too late for that. */
function checkClose(code: number | undefined, reason: string | undefined): void {
  if (code !== undefined && Number(code) !== 1000 && !(code >= 3000 && code < 5000)) {
    const cause = `the close code must be 1000, or from 3000 to 4999, not ${code}`;
    throw new DOMException(cause, "InvalidAccessError");
  }
  if (encoder.encode(reason).length > MAX_REASON_LEN) {
    throw new DOMException(`the reason is over ${MAX_REASON_LEN} bytes`, "SyntaxError");
  }
}
