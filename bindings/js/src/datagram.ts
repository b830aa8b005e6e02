import { type Bytes, toInput, toMessage } from "./arguments.js";
import { limitOf, type Settings, withConfig } from "./config.js";
import * as wasm from "./generated/huffwire.js";
import { Handle } from "./handle.js";
import { takeOne } from "./outbox.js";
import type { Stats } from "./stats.js";

/**
 * Both ends of a link that loses, reorders or damages packets. Each packet stands alone, so to be of
 * use the `Model` needs a preset.
 */
export class Datagram extends Handle<wasm.Datagram> {
  readonly #limit: number;

  constructor(...settings: Settings) {
    super(withConfig(settings, (config) => new wasm.Datagram(config)));
    this.#limit = limitOf(...settings);
  }

  /**
   * Returns `message` as one packet, which is never empty.
   *
   * @throws HuffwireError `MessageTooLong`.
   */
  pack(message: Bytes): Uint8Array<ArrayBuffer> {
    this.core.pack(toMessage(message, this.#limit));
    return takeOne();
  }

  /** As {@link pack}, for a message with a secret: its size reveals nothing but its length. */
  packStored(message: Bytes): Uint8Array<ArrayBuffer> {
    this.core.packStored(toMessage(message, this.#limit));
    return takeOne();
  }

  /**
   * Returns the message in `packet`.
   *
   * @throws HuffwireError If it is damaged, cut or from an end that differs. The next is not affected.
   */
  unpack(packet: Bytes): Uint8Array<ArrayBuffer> {
    this.core.unpack(toInput(packet, "packet"));
    return takeOne();
  }

  /** The packets made so far. */
  get sent(): Stats {
    return this.core.sent();
  }

  /** The packets delivered so far. Bad ones are not counted. */
  get received(): Stats {
    return this.core.received();
  }
}
