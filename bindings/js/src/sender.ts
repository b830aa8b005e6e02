import { type Bytes, toMessage } from "./arguments.js";
import {
  limitOf,
  type Settings,
  type SnapshotAndSettings,
  splitSnapshot,
  withConfig,
} from "./config.js";
import * as wasm from "./generated/huffwire.js";
import { Handle } from "./handle.js";
import { takeOne } from "./outbox.js";
import type { Stats } from "./stats.js";

/** The sending end of a stream. All that it packs must reach the receiver, in order. */
export class Sender extends Handle<wasm.Sender> {
  readonly #limit: number;

  constructor(...settings: Settings) {
    super(withConfig(settings, (config) => new wasm.Sender(config)));
    this.#limit = limitOf(...settings);
  }

  /**
   * The sender that made `snapshot`, with its stats. The model, `check` and `announce` must be as
   * they were.
   *
   * @throws HuffwireError `NotASnapshot`, or a code that begins with `Snapshot`.
   */
  static restore(...given: SnapshotAndSettings): Sender {
    const [saved, settings] = splitSnapshot(given);
    const sender = new Sender(...settings);
    try {
      withConfig(settings, (config) => sender.core.restore(config, saved));
    } catch (error) {
      sender.free();
      throw error;
    }
    return sender;
  }

  /**
   * Returns all the bytes that the receiver needs to deliver `message`.
   *
   * @throws HuffwireError `MessageTooLong`, after which the next message can still be sent.
   */
  pack(message: Bytes): Uint8Array<ArrayBuffer> {
    this.core.pack(toMessage(message, this.#limit));
    return takeOne();
  }

  /**
   * As {@link pack}, but sends the bytes as they are, and keeps them out of the model. No size then
   * reveals anything of a secret in them but its length.
   */
  packStored(message: Bytes): Uint8Array<ArrayBuffer> {
    this.core.packStored(toMessage(message, this.#limit));
    return takeOne();
  }

  /** Makes the next message return both ends to their starting state. */
  reset(): void {
    this.core.reset();
  }

  /**
   * Saves this sender for {@link Sender.restore}. The result holds recent messages, compressed but
   * not encrypted.
   */
  snapshot(): Uint8Array<ArrayBuffer> {
    this.core.snapshot();
    return takeOne();
  }

  /** Shrinks an idle sender to about the size of its snapshot. The next message wakes it. */
  park(): void {
    this.core.park();
  }

  /** What has been sent so far. */
  get stats(): Stats {
    return this.core.stats();
  }
}
