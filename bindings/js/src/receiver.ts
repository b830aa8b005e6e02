import { type Bytes, toInput } from "./arguments.js";
import { type Settings, type SnapshotAndSettings, splitSnapshot, withConfig } from "./config.js";
import * as wasm from "./generated/huffwire.js";
import { takeOne } from "./outbox.js";
import { Unpacker } from "./unpacker.js";

/** The receiving end of a stream. After a fault in the stream it throws that error from then on. */
export class Receiver extends Unpacker<wasm.Receiver> {
  constructor(...settings: Settings) {
    super(withConfig(settings, (config) => new wasm.Receiver(config)));
  }

  /**
   * The receiver that made `snapshot`, with its stats. The model, `check` and `announce` must be as
   * they were.
   *
   * @throws HuffwireError `NotASnapshot`, or a code that begins with `Snapshot`.
   */
  static restore(...given: SnapshotAndSettings): Receiver {
    const [saved, settings] = splitSnapshot(given);
    const receiver = new Receiver(...settings);
    try {
      withConfig(settings, (config) => receiver.core.restore(config, saved));
    } catch (error) {
      receiver.free();
      throw error;
    }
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
   * but not encrypted. It leaves out what is {@link unread}: give that to the restored receiver, or
   * have it sent again.
   *
   * @throws HuffwireError `MidMessage`, which changes nothing; or the fault that ended the stream.
   */
  snapshot(): Uint8Array<ArrayBuffer> {
    this.core.snapshot();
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
