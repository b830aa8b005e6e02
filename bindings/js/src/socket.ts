import { type Bytes, tagOf, toBytes, toChoice, toMessage, toOptions } from "./arguments.js";
import { feedSubprotocol, limitOf, type Model, type Options, subprotocol } from "./config.js";
import { HuffwireError } from "./error.js";
import { Receiver } from "./receiver.js";
import { Sender } from "./sender.js";
import type { Stats } from "./stats.js";
import { Subscriber } from "./subscriber.js";

/** The subprotocol under which messages pass as they are. */
const PLAIN = "huffwire.plain";

/** The close code for a fault. The usual one is 1007, which browsers let no script send. */
const FAULT = 4007;

/** What is needed of a WebSocket. Those of browsers, Node and the `ws` package all have it. */
export interface WebSocketLike {
  binaryType: string;
  readonly protocol: string;
  readonly readyState: number;
  readonly bufferedAmount: number;
  send(data: string | Uint8Array<ArrayBuffer>): void;
  close(code?: number, reason?: string): void;
  addEventListener(type: keyof SocketEvents, listener: (event: object) => void): void;
}

/** The settings of a {@link HuffwireSocket}. */
export interface SocketOptions extends Options {
  /** Whether the server sends a feed, as Rust's `broadcast` makes it. The default is a stream. */
  feed?: boolean;
}

/** The events of a {@link HuffwireSocket}. */
export interface SocketEvents {
  open: Event;
  /** A message is bytes, even if it was sent as text. */
  message: Event & { data: Uint8Array<ArrayBuffer> };
  /** `error` is a `HuffwireError` for a fault in what arrived. The socket closes next. */
  error: Event & { error: unknown };
  close: Event & { code: number; reason: string; wasClean: boolean };
}

type Listener<Type extends keyof SocketEvents> = (event: SocketEvents[Type]) => void;

/**
 * A WebSocket that sends and receives huffwire. If the handshake did not pick the subprotocol of
 * these settings, messages pass as they are.
 */
export class HuffwireSocket extends EventTarget {
  // The values of `readyState`, which a WebSocket has on both the class and the object.
  static readonly CONNECTING = 0;
  static readonly OPEN = 1;
  static readonly CLOSING = 2;
  static readonly CLOSED = 3;
  readonly CONNECTING = 0;
  readonly OPEN = 1;
  readonly CLOSING = 2;
  readonly CLOSED = 3;

  onopen: Listener<"open"> | null = null;
  onmessage: Listener<"message"> | null = null;
  onerror: Listener<"error"> | null = null;
  onclose: Listener<"close"> | null = null;

  readonly #socket: WebSocketLike;
  readonly #subprotocol: string;
  readonly #limit: number;
  readonly #sender: Sender;
  readonly #receiver: Receiver | Subscriber;
  #hasFailed = false;
  /** What the ends had counted when the socket closed, and they were freed. */
  #totals: { sent: Stats; received: Stats; missed: number } | undefined;

  /**
   * @param socket A URL to connect to, or a WebSocket that has not yet sent or received a message.
   */
  constructor(
    socket: string | URL | WebSocketLike,
    model: string | Model,
    settings: SocketOptions = {},
  ) {
    super();
    const { feed = false, ...options } = toOptions(settings);
    toChoice(feed, "feed", [false, true]);
    this.#subprotocol = (feed ? feedSubprotocol : subprotocol)(model, options);
    this.#limit = limitOf(options);
    this.#socket = toSocket(socket, this.#subprotocol);
    this.#sender = new Sender(model, options);
    this.#receiver = new (feed ? Subscriber : Receiver)(model, options);

    this.#socket.binaryType = "arraybuffer";
    this.#socket.addEventListener("open", () => this.#emit("open", {}));
    this.#socket.addEventListener("message", (event) =>
      this.#receive((event as MessageEvent).data),
    );
    this.#socket.addEventListener("error", (event) => {
      const { error = new Error("the WebSocket failed") } = event as { error?: unknown };
      this.#emit("error", { error });
    });
    this.#socket.addEventListener("close", (event) => {
      const { code, reason, wasClean } = event as CloseEvent;
      this.#totals = { sent: this.sent, received: this.received, missed: this.missed };
      this.#sender.free();
      this.#receiver.free();
      this.#emit("close", { code, reason, wasClean });
    });
    for (const type of ["open", "message", "error", "close"] as const) {
      this.addEventListener(type, (event) => this[`on${type}`]?.(event as never));
    }
  }

  /** Whether the handshake picked huffwire. It is known once the socket is open. */
  get isCompressed(): boolean {
    return this.protocol === this.#subprotocol;
  }

  /** As a WebSocket's: the subprotocol that the handshake picked. */
  get protocol(): string {
    return this.#socket.protocol;
  }

  /** As a WebSocket's. */
  get readyState(): number {
    return this.#socket.readyState;
  }

  /** As a WebSocket's: the bytes for the wire that have yet to leave. */
  get bufferedAmount(): number {
    return this.#socket.bufferedAmount;
  }

  /** What has been sent as huffwire. */
  get sent(): Stats {
    return this.#totals?.sent ?? this.#sender.stats;
  }

  /** What has been received as huffwire. */
  get received(): Stats {
    return this.#totals?.received ?? this.#receiver.stats;
  }

  /** How many messages of a feed were skipped because this end fell behind. */
  get missed(): number {
    return (
      this.#totals?.missed ?? (this.#receiver instanceof Subscriber ? this.#receiver.missed : 0)
    );
  }

  /**
   * Sends one message; text goes as UTF-8.
   *
   * @throws HuffwireError `MessageTooLong`, after which the next message can still be sent; or
   * `EndsDiffer`, if the handshake picked other settings.
   */
  send(message: string | Bytes): void {
    this.#send(message, "pack");
  }

  /** As {@link send}, for a message with a secret: see {@link Sender.packStored}. */
  sendStored(message: string | Bytes): void {
    this.#send(message, "packStored");
  }

  /** As {@link Sender.reset}. */
  reset(): void {
    if (this.#totals === undefined) this.#sender.reset();
  }

  /** Shrinks an idle socket: see {@link Sender.park}. The end that receives a feed stays as it is. */
  park(): void {
    if (this.#totals !== undefined) return;
    this.#sender.park();
    if (this.#receiver instanceof Receiver) this.#receiver.park();
  }

  /** As a WebSocket's. */
  close(code?: number, reason?: string): void {
    this.#socket.close(code, reason);
  }

  override addEventListener<Type extends keyof SocketEvents>(
    type: Type,
    listener: Listener<Type>,
    options?: Parameters<EventTarget["addEventListener"]>[2],
  ): void;
  override addEventListener(...rest: Parameters<EventTarget["addEventListener"]>): void;
  override addEventListener(...rest: Parameters<EventTarget["addEventListener"]>): void {
    super.addEventListener(...rest);
  }

  override removeEventListener<Type extends keyof SocketEvents>(
    type: Type,
    listener: Listener<Type>,
    options?: Parameters<EventTarget["removeEventListener"]>[2],
  ): void;
  override removeEventListener(...rest: Parameters<EventTarget["removeEventListener"]>): void;
  override removeEventListener(...rest: Parameters<EventTarget["removeEventListener"]>): void {
    super.removeEventListener(...rest);
  }

  #send(message: string | Bytes, pack: "pack" | "packStored"): void {
    const bytes = toMessage(encode(message), this.#limit);
    this.#assertAgreed();
    if (this.isCompressed && this.readyState === this.OPEN) {
      this.#socket.send(this.#sender[pack](bytes));
    } else {
      // A socket that is not open sends nothing, so the sender must not learn from the message.
      this.#socket.send(typeof message === "string" ? message : new Uint8Array(bytes));
    }
  }

  #receive(frame: unknown): void {
    if (this.#hasFailed || this.#totals !== undefined) return;
    let data: Uint8Array | undefined;
    try {
      this.#assertAgreed();
      data = this.isCompressed ? this.#unpack(frame) : this.#pass(frame);
    } catch (error) {
      this.#hasFailed = true;
      this.#socket.close(FAULT, error instanceof HuffwireError ? error.code : "");
      this.#emit("error", { error });
      return;
    }
    if (data !== undefined) this.#emit("message", { data });
  }

  #unpack(frame: unknown): Uint8Array | undefined {
    if (typeof frame === "string") {
      throw new HuffwireError("TextFrame", `the peer picked ${this.#subprotocol}, yet sent text`);
    }
    return this.#receiver.unpackFrame(frame as Bytes);
  }

  #pass(frame: unknown): Uint8Array {
    const bytes = toBytes(encode(frame), "a WebSocket's message");
    if (bytes.length > this.#limit) {
      throw new HuffwireError(
        "LimitExceeded",
        `a message is over the limit of ${this.#limit} bytes`,
      );
    }
    return bytes;
  }

  /** Under the name of other settings, messages can neither be coded nor pass as they are. */
  #assertAgreed(): void {
    const { protocol } = this;
    if (this.isCompressed || protocol === PLAIN || !protocol.startsWith("huffwire.")) return;
    const settings = `the handshake picked ${protocol}, but this end is ${this.#subprotocol}`;
    throw new HuffwireError("EndsDiffer", settings);
  }

  #emit(type: keyof SocketEvents, fields: object): void {
    this.dispatchEvent(Object.assign(new Event(type), fields));
  }
}

/** Connects, unless `socket` is one already. */
function toSocket(socket: string | URL | WebSocketLike, name: string): WebSocketLike {
  if (typeof socket !== "string" && !(socket instanceof URL)) {
    if (typeof socket?.addEventListener === "function") return socket;
    throw new TypeError(`the socket must be a URL or a WebSocket, not ${tagOf(socket)}`);
  }
  if (typeof WebSocket === "undefined") {
    throw new TypeError("this runtime has no WebSocket; pass one from the ws package for the URL");
  }
  // Plain goes first, since some servers pick the first offer whatever it is.
  return new WebSocket(socket, [PLAIN, name]);
}

const utf8 = new TextEncoder();

function encode(message: unknown): unknown {
  return typeof message === "string" ? utf8.encode(message) : message;
}
