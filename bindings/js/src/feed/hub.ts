import type { Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";

import { type Bytes, toChoice, toCount, toMessage, toOptions } from "../arguments.js";
import { limitOf, type Options, type Settings, split, withConfig } from "../config.js";
import { HuffwireError } from "../error.js";
import * as wasm from "../generated/huffwire.js";
import { takeAny, takeOne } from "../outbox.js";
import type { Stats } from "../stats.js";
import { Subscription } from "./subscription.js";

/** The settings of a {@link Hub}. */
export interface HubOptions extends Options {
  /** Whether newcomers may learn earlier messages, which saves work. By default they may not. */
  public?: boolean;
  /** How much may wait for a subscriber, counting 100 bytes more a message. The default is 8 MiB. */
  queueBytes?: number;
  /** For how long `send` and `finish` wait for a subscriber that takes nothing. The default is 10 s. */
  patienceMs?: number;
}

/** The longest time that a timer can wait. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;

/** After so many messages, `send` lets the event loop run, so that sockets are served. */
const SENDS_PER_TURN = 256;

/** A feed, encoded once for any number of sockets. A `Subscriber` reads it, in any language. */
export class Hub {
  readonly #core: wasm.Fanout;
  readonly #limit: number;
  readonly #queueBytes: number;
  readonly #patienceMs: number;
  readonly #subscriptions = new Set<Subscription>();
  /** Wakes the call of `send` or `finish` that is waiting. */
  #wake = () => {};
  /** The latest call of `send` or `finish`. Each waits for the one before. */
  #latest: Promise<unknown> = Promise.resolve();
  #sends = 0;
  #hasEnded = false;

  constructor(...settings: Settings<HubOptions>) {
    const [model, given] = split(settings);
    const {
      public: isPublic = false,
      queueBytes = 8 << 20,
      patienceMs = 10_000,
      ...options
    } = toOptions(given);
    toChoice(isPublic, "public", [false, true]);
    this.#queueBytes = toCount(queueBytes, "queueBytes", 0);
    this.#patienceMs = Math.min(toCount(patienceMs, "patienceMs", 0), LONGEST_WAIT_MS);
    this.#limit = limitOf(options);
    this.#core = withConfig([model, options], (config) => new wasm.Fanout(config, isPublic));
  }

  /** Writes the feed to `socket` from now on, until either ends. What it sends is thrown away. */
  subscribe(socket: Writable): void {
    if (socket.destroyed) return;
    const subscription: Subscription = new Subscription(socket, () => {
      if (subscription.seat === undefined && !this.#hasEnded) this.#join(subscription);
      this.#wake();
    });
    this.#subscriptions.add(subscription);
    for (const event of ["finish", "close"]) socket.once(event, () => this.#remove(subscription));
    if (this.#hasEnded) this.#end(subscription);
    else this.#join(subscription);
  }

  /**
   * Sends `message` to every subscriber, and never waits. One whose queue is full is left behind,
   * and its `Subscriber` reports the gap.
   *
   * @throws HuffwireError `MessageTooLong` or `FeedEnded`. Nothing has changed then.
   */
  publish(message: Bytes): void {
    if (this.#hasEnded) throw new HuffwireError("FeedEnded", "the feed has ended");
    const frames = this.#core.publish(toMessage(message, this.#limit));
    // Most subscribers get the same frame as the one before them.
    let [address, frame] = [0, new Uint8Array()];
    for (const subscription of this.#subscriptions) {
      if (this.#isFull(subscription)) subscription.leaveBehind();
      if (subscription.seat === undefined) continue;
      address = frames.get(subscription.seat, address);
      subscription.write((frame = takeAny() ?? frame));
    }
    frames.free();
  }

  /**
   * As {@link publish}, but first waits for room. So a burst loses nothing, and goes at the pace of
   * the slowest subscriber that is reading.
   */
  async send(message: Bytes): Promise<void> {
    const copy = new Uint8Array(toMessage(message, this.#limit));
    return this.#inTurn(async () => {
      if (++this.#sends % SENDS_PER_TURN === 0) await nextTurn();
      await this.#waitFor((subscription) => this.#isFull(subscription));
      this.publish(copy);
    });
  }

  /** Ends the feed. It waits until each subscriber that is reading has been sent all of it. */
  finish(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#hasEnded) return;
      this.#hasEnded = true;
      for (const subscription of this.#subscriptions) this.#end(subscription);
      await this.#waitFor(() => true);
      for (const { socket } of this.#subscriptions) socket.destroy();
    });
  }

  /** How many sockets are subscribed. */
  get subscribers(): number {
    return this.#subscriptions.size;
  }

  /** What a subscriber that was there from the start has been sent. */
  get stats(): Stats {
    return this.#core.stats();
  }

  #join(subscription: Subscription): void {
    subscription.seat = this.#core.join();
    subscription.write(takeOne());
  }

  #end(subscription: Subscription): void {
    this.#core.finish();
    subscription.write(takeOne());
    subscription.end();
    // The subscriber should close next.
    const { socket } = subscription;
    socket.once("finish", () => setTimeout(() => socket.destroy(), this.#patienceMs).unref());
  }

  #remove(subscription: Subscription): void {
    subscription.leaveBehind();
    this.#subscriptions.delete(subscription);
    this.#wake();
  }

  #isFull(subscription: Subscription): boolean {
    return subscription.heldLen > this.#queueBytes;
  }

  #inTurn(act: () => Promise<void>): Promise<void> {
    const result = this.#latest.then(act);
    this.#latest = result.catch(() => {});
    return result;
  }

  /** Waits until each subscriber that `isBehind` has taken nothing for the hub's patience. */
  async #waitFor(isBehind: (subscription: Subscription) => boolean): Promise<void> {
    for (;;) {
      let activeAt = -Infinity;
      for (const one of this.#subscriptions) {
        if (isBehind(one)) activeAt = Math.max(activeAt, one.activeAt);
      }
      const waitMs = activeAt + this.#patienceMs - performance.now();
      if (waitMs <= 0) return;
      let timer;
      await new Promise<void>((wake) => {
        this.#wake = wake;
        timer = setTimeout(wake, waitMs);
      });
      clearTimeout(timer);
    }
  }
}
