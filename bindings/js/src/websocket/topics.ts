import { tagOf, toMessage } from "../arguments.js";
import { LONGEST_MESSAGE } from "../config.js";
import * as wasm from "../generated/huffwire.js";
import { takeAny } from "../outbox.js";

/** What topics need of a socket. */
interface Member {
  readonly id: number;
  forward(publication: Publication, index: number): void;
}

/** A server's topics. */
export class Topics {
  readonly #core = new wasm.Topics();
  readonly #members = new Map<number, Member>();

  subscribe(topic: string, member: Member, connection: wasm.Connection): void {
    this.#core.subscribe(toTopic(topic), member.id, connection);
    takeAny(); // It throws if the core has refused.
    this.#members.set(member.id, member);
  }

  unsubscribe(topic: string, member: Member): void {
    this.#core.unsubscribe(toTopic(topic), member.id);
  }

  remove(member: Member): void {
    if (this.#members.delete(member.id)) this.#core.remove(member.id);
  }

  subscribers(topic: string): number {
    return this.#core.subscribers(toTopic(topic));
  }

  publish(topic: string, data: unknown, isText: boolean): void {
    const message = toMessage(data, LONGEST_MESSAGE);
    const deliveries = this.#core.publish(toTopic(topic), message, isText);
    const publication = new Publication(deliveries, message.length, isText);
    for (let index = 0, count = deliveries.count(); index < count; index++) {
      this.#members.get(deliveries.socket(index))?.forward(publication, index);
    }
    publication.release();
  }
}

/** One message's deliveries. They are freed once each socket has had its own. */
export class Publication {
  #holders = 1;
  /** The latest frame that sockets share, and its address in WebAssembly's memory. */
  #shared = { address: 0, frame: Buffer.alloc(0) };

  constructor(
    private readonly deliveries: wasm.Deliveries,
    readonly length: number,
    readonly isText: boolean,
  ) {}

  frame(index: number, connection: wasm.Connection, backlog: number): Buffer {
    const address = this.deliveries.forward(index, connection, backlog, this.#shared.address);
    const given = takeAny();
    if (given === undefined) return this.#shared.frame;
    const frame = Buffer.from(given.buffer);
    if (address !== 0) this.#shared = { address, frame };
    return frame;
  }

  hold(): void {
    this.#holders += 1;
  }

  release(): void {
    if (--this.#holders === 0) this.deliveries.free();
  }
}

function toTopic(topic: unknown): string {
  if (typeof topic === "string") return topic;
  throw new TypeError(`a topic must be a string, not ${tagOf(topic)}`);
}
