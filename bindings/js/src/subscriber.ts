import { type Bytes, toChoice, toInput, toOptions } from "./arguments.js";
import { type Options, type Settings, split, withConfig } from "./config.js";
import * as wasm from "./generated/huffwire.js";
import { takeAny } from "./outbox.js";
import { Unpacker } from "./unpacker.js";

/** The settings of a {@link Subscriber}. */
export interface SubscriberOptions extends Options {
  /** Whether to carry on after missing messages. By default that is the error `Gap`. */
  allowGaps?: boolean;
}

/**
 * The receiving end of a feed, which a `Hub` encodes once for any number of subscribers.
 * It belongs to one connection, and after a fault it throws that error from then on.
 */
export class Subscriber extends Unpacker<wasm.Subscriber> {
  constructor(...settings: Settings<SubscriberOptions>) {
    const [model, given] = split(settings);
    const { allowGaps = false, ...options } = toOptions(given);
    toChoice(allowGaps, "allowGaps", [false, true]);
    super(withConfig([model, options], (config) => new wasm.Subscriber(config, allowGaps)));
  }

  /**
   * Reads exactly one frame, opening or end mark, for transports that keep messages apart
   * themselves. Only a frame gives a message.
   *
   * @throws HuffwireError As {@link unpack}; and `Truncated` or `TrailingBytes` if `frame` is less
   * or more than that.
   */
  unpackFrame(frame: Bytes): Uint8Array<ArrayBuffer> | undefined {
    this.drainedCore.unpackFrame(toInput(frame, "frame"));
    return takeAny();
  }

  /** Whether the feed's end mark has come. Until then, {@link finish} throws `Truncated`. */
  get hasEnded(): boolean {
    return this.core.hasEnded();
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
