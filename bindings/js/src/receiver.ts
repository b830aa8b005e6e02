import { type Bytes, toInput } from "./arguments.js";
import { type Model, type Options, withConfig } from "./config.js";
import * as wasm from "./generated/huffwire.js";
import { takeOne } from "./outbox.js";
import { Unpacker } from "./unpacker.js";

/** The receiving end of a stream. After a fault in the stream it throws that error from then on. */
export class Receiver extends Unpacker<wasm.Receiver> {
  constructor(model: string | Model, options?: Options) {
    super(withConfig(model, options, (config) => new wasm.Receiver(config)));
  }

  /**
   * The receiver that made `snapshot`, with its stats. The model, `check` and `announce` must be as
   * they were.
   *
   * @throws HuffwireError `NotASnapshot`, or a code that begins with `Snapshot`.
   */
  static restore(model: string | Model, snapshot: Bytes, options?: Options): Receiver {
    const saved = toInput(snapshot, "snapshot");
    const receiver = new Receiver(model, options);
    withConfig(model, options, (config) => receiver.core.restore(config, saved));
    return receiver;
  }

  /**
   * Returns the one message in `frame`, for transports that keep messages apart themselves.
   *
   * @throws HuffwireError As {@link unpack}; and `Truncated` or `TrailingBytes` if `frame` is less
   * or more than one call of `pack` returned.
   */
  unpackFrame(frame: Bytes): Uint8Array<ArrayBuffer> {
    this.drainedCore.unpackFrame(toInput(frame, "frame"));
    return takeOne();
  }

  /**
   * Saves this receiver for {@link Receiver.restore}. The result holds recent messages, compressed
   * but not encrypted.
   *
   * @throws HuffwireError `MidMessage`, which changes nothing; or the fault that ended the stream.
   */
  snapshot(): Uint8Array<ArrayBuffer> {
    this.drainedCore.snapshot();
    return takeOne();
  }

  /**
   * Shrinks an idle receiver to about the size of its snapshot. The next byte wakes it. Inside a
   * message it does nothing.
   */
  park(): void {
    this.core.park();
  }
}
