import { WebSocket as Ws } from "ws";

import { HuffwireError } from "../error.js";
import type * as wasm from "../generated/huffwire.js";
import type { Link } from "./link.js";
import { SendQueue } from "./queue.js";
import type { Publication, Topics } from "./topics.js";

export interface SendOptions {
  binary?: boolean | undefined;
  compress?: boolean | undefined;
  fin?: boolean | undefined;
  mask?: boolean | undefined;
}

export type SendCallback = (error?: Error) => void;

/** The close code for a message that could not be sent. */
const CANNOT_SEND = 1011;

const BINARY = { binary: true };
const TEXT = { binary: false };

/** A server's end of one connection. It stands between the application and the methods of `ws`. */
export class Peer {
  readonly queue = new SendQueue();
  /** The parts of a message that is being sent in fragments, and the options of the first. */
  #unfinished: { parts: Uint8Array[]; options: SendOptions } | undefined;
  #hasFailed = false;

  constructor(
    readonly id: number,
    private readonly socket: Ws,
    readonly link: Link,
    private readonly topics: Topics,
  ) {}

  send(data: unknown, given: SendOptions | undefined, done: SendCallback | undefined): void {
    const message = toPayload(data);
    const options = { binary: !isText(data), fin: true, ...given };
    this.queue.send(
      message,
      (bytes) => this.#sendFragment(bytes, options, done),
      (error) => {
        this.#fail(CANNOT_SEND, error);
        if (done) process.nextTick(done, error);
      },
    );
  }

  /** The application's message and whether it is binary, or nothing if the socket has failed. */
  receive(frame: Payload, isBinary: boolean): [Payload, boolean] | undefined {
    if (this.#hasFailed || this.link.core === undefined) return;
    if (!this.link.isCompressed) {
      const length = lengthOf(frame);
      this.link.received.add(length, length);
      return [frame, isBinary];
    }
    try {
      const [message, holdsText] = this.link.unpack(frame as Buffer, !isBinary);
      return [holdsText ? toBuffer(message) : toBinaryType(message, this.socket), !holdsText];
    } catch (error) {
      this.#fail(this.link.core.closeCode() || CANNOT_SEND, error as Error);
    }
  }

  subscribe(topic: string): void {
    this.#whileOpen((core) => this.topics.subscribe(topic, this, core));
  }

  unsubscribe(topic: string): void {
    this.topics.unsubscribe(topic, this);
  }

  /** Sends this socket's delivery, which is the one at `index`. */
  forward(publication: Publication, index: number): void {
    const send = (core: wasm.Connection) => {
      const frame = publication.frame(index, core, this.socket.bufferedAmount);
      this.link.sent.add(publication.length, frame.length);
      this.#write(frame, publication.isText && !this.link.isCompressed ? TEXT : BINARY);
    };
    publication.hold();
    this.queue.run(() => {
      this.#whileOpen(send);
      publication.release();
    }, publication.length);
  }

  onClose(): void {
    this.topics.remove(this);
    this.link.close();
  }

  /** Fragments are joined: a message is compressed whole, and a topic's must not come between them. */
  #sendFragment(bytes: Uint8Array, options: SendOptions, done: SendCallback | undefined): void {
    // `ws` tells the callback that it is too late.
    if (this.socket.readyState !== Ws.OPEN) return this.#write(bytes, options, done);
    if (options.fin && this.#unfinished === undefined) return this.#sendWhole(bytes, options, done);

    const { parts, options: first } = (this.#unfinished ??= { parts: [], options });
    parts.push(new Uint8Array(bytes));
    if (options.fin) {
      this.#unfinished = undefined;
      this.#sendWhole(Buffer.concat(parts), { ...first, fin: true }, done);
    } else if (done) {
      process.nextTick(done);
    }
  }

  #sendWhole(message: Uint8Array, options: SendOptions, done: SendCallback | undefined): void {
    let frame;
    try {
      frame = this.link.pack(message, !options.binary, options.compress === false);
    } catch (error) {
      // `ws` sends any bytes as text, and leaves it to the other end to refuse them.
      if ((error as HuffwireError).code !== "NotUtf8") throw error;
      return this.#write(message, options, done);
    }
    this.#write(frame, this.link.isCompressed ? BINARY : options, done);
  }

  #write(frame: Uint8Array, options: SendOptions, done?: SendCallback): void {
    Ws.prototype.send.call(this.socket, frame, options, done);
  }

  /** Calls `act` if the socket is open, and closes the socket if the core refuses. */
  #whileOpen(act: (core: wasm.Connection) => void): void {
    if (this.socket.readyState !== Ws.OPEN) return;
    const core = this.link.core!;
    try {
      act(core);
    } catch (error) {
      if (!(error instanceof HuffwireError)) throw error;
      this.#fail(core.closeCode(), error);
    }
  }

  #fail(code: number, error: Error): void {
    this.#hasFailed = true;
    this.topics.remove(this);
    Ws.prototype.close.call(this.socket, code, error instanceof HuffwireError ? error.code : "");
    // Not at once: a listener that published now would overtake deliveries to other sockets.
    process.nextTick(() => this.socket.emit("error", error));
  }
}

/** A message as `ws` hands it over, under any `binaryType`. */
export type Payload = Buffer | Buffer[] | ArrayBuffer | Blob;

/** Whether `ws` sends `data` as text, unless it is told otherwise. */
export function isText(data: unknown): boolean {
  return typeof data === "string" || typeof data === "number";
}

/** The bytes that `ws` would send for `data`. */
export function toPayload(data: unknown): Uint8Array | Blob {
  if (data instanceof Uint8Array || data instanceof Blob) return data;
  if (ArrayBuffer.isView(data)) return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return Buffer.from((typeof data === "number" ? String(data) : data || "") as string);
}

export function toBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function toBinaryType(message: Uint8Array<ArrayBuffer>, socket: Ws): Payload {
  switch (socket.binaryType as string) {
    case "arraybuffer":
      return message.buffer;
    case "blob":
      return new Blob([message]);
    case "fragments":
      return [toBuffer(message)];
    default:
      return toBuffer(message);
  }
}

function lengthOf(data: Payload): number {
  if (Array.isArray(data)) return data.reduce((sum, part) => sum + part.length, 0);
  return data instanceof Blob ? data.size : data.byteLength;
}
