import type { Duplex, Writable } from "node:stream";

import type * as wasm from "../generated/huffwire.js";

/** Frames that have had to wait are gathered into writes of about this many bytes. */
const BATCH_LEN = 64 << 10;

/** About what holding a frame costs, besides its bytes. */
const FRAME_OVERHEAD = 100;

/** One subscriber's socket, and the frames that it has yet to take. Other subscribers share those. */
export class Subscription {
  /** Missing while the subscriber is left behind. */
  seat: wasm.Seat | undefined;
  /** The memory of the frames that are waiting. */
  heldLen = 0;
  /** When the socket last took bytes, or was last idle. */
  activeAt = performance.now();

  #held: Uint8Array[] = [];
  #isEnding = false;

  /** `onProgress` is called whenever the socket has taken bytes. */
  constructor(
    readonly socket: Writable,
    onProgress: () => void,
  ) {
    // A subscriber may shut down its own direction. And closing with unread input would reset TCP,
    // which loses what has been sent.
    const duplex = socket as Partial<Duplex>;
    duplex.allowHalfOpen = true;
    duplex.resume?.();
    socket.on("error", () => socket.destroy());
    socket.on("drain", () => {
      this.activeAt = performance.now();
      this.#flush();
      onProgress();
    });
  }

  write(frame: Uint8Array): void {
    if (this.#held.length > 0 || this.socket.writableNeedDrain) {
      this.#held.push(frame);
      this.heldLen += frame.length + FRAME_OVERHEAD;
    } else if (this.socket.writable) {
      this.activeAt = performance.now();
      this.socket.write(frame);
    }
  }

  /** Shuts down the socket once all is written. */
  end(): void {
    this.#isEnding = true;
    this.#flush();
  }

  /** Drops the frames that are waiting. The subscriber learns of the gap when it joins again. */
  leaveBehind(): void {
    this.seat?.free();
    this.seat = undefined;
    this.#held = [];
    this.heldLen = 0;
  }

  #flush(): void {
    while (this.#held.length > 0 && this.socket.writable && !this.socket.writableNeedDrain) {
      let [count, length] = [0, 0];
      while (count < this.#held.length && length < BATCH_LEN) length += this.#held[count++]!.length;
      this.heldLen -= length + count * FRAME_OVERHEAD;
      this.socket.write(Buffer.concat(this.#held.splice(0, count)));
    }
    if (this.#isEnding && this.#held.length === 0) this.socket.end();
  }
}
