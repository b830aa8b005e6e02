import { type Bytes, toInput } from "./arguments.js";
import { type Model, type Options, withConfig } from "./config.js";
import * as wasm from "./generated/huffwire.js";
import { takeAny } from "./outbox.js";
import { Unpacker } from "./unpacker.js";

/**
 * The receiving end of a feed, which Rust's `broadcast` encodes once for any number of subscribers.
 * It belongs to one connection, and after a fault it throws that error from then on.
 */
export class Subscriber extends Unpacker<wasm.Subscriber> {
  constructor(model: string | Model, options?: Options) {
    super(withConfig(model, options, (config) => new wasm.Subscriber(config)));
  }

  /**
   * Reads exactly one frame or opening, for transports that keep messages apart themselves. An
   * opening gives `undefined`.
   *
   * @throws HuffwireError As {@link unpack}; and `Truncated` or `TrailingBytes` if `frame` is less
   * or more than that.
   */
  unpackFrame(frame: Bytes): Uint8Array<ArrayBuffer> | undefined {
    this.drainedCore.unpackFrame(toInput(frame, "frame"));
    return takeAny();
  }

  /** How many messages were skipped because this subscriber fell behind, in all. */
  get missed(): number {
    return this.core.missed();
  }

  /** The number in the whole feed of the next message, counting from 0. */
  get position(): number {
    return this.core.position();
  }
}
