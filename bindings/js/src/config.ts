import { type Bytes, tagOf, toChoice, toCount, toInput, toOptions } from "./arguments.js";
import * as wasm from "./generated/huffwire.js";
import { Handle } from "./handle.js";
import { assertLoaded } from "./outbox.js";

// In the order of `../wasm/config.rs`.
const CHECKS = [0, 8, 16, 32] as const;

/** The most that a 32-bit core takes. */
const LONGEST_MESSAGE = (256 << 20) - 1;

/** The settings of an end. Both ends must agree on the model, `check` and `announce`. */
export interface Options {
  /** The bits of each message's check. The default is 16. */
  check?: (typeof CHECKS)[number];
  /** The longest message, in decoded bytes. The default is 8 MiB, and it stays below 256 MiB. */
  maxMessageLen?: number;
  /** Whether to open with four bytes by which ends that differ fail at once. The default is not to. */
  announce?: boolean;
}

/** A model with a trained starting state. Any number of ends can share one. */
export class Model extends Handle<wasm.Model> {
  /**
   * @param name `history2`, `history` or `vitter`, or a name with a window such as `history2:4k`.
   * @param preset What `huffwire train` wrote for the model of that name.
   * @throws HuffwireError `BadModel` or `BadPreset`.
   */
  constructor(name: string, preset?: Bytes) {
    if (typeof name !== "string") {
      throw new TypeError(`the model must be a name, such as "history2", not ${tagOf(name)}`);
    }
    assertLoaded();
    super(new wasm.Model(name, preset === undefined ? undefined : toInput(preset, "preset")));
  }
}

/** The name of these settings as a WebSocket subprotocol, such as `huffwire.v1.history2.check16`. */
export function subprotocol(model: string | Model, options?: Options): string {
  return withConfig(model, options, (config) => config.subprotocol(false));
}

/** As {@link subprotocol}, for a WebSocket on which the server sends a feed. */
export function feedSubprotocol(model: string | Model, options?: Options): string {
  return withConfig(model, options, (config) => config.subprotocol(true));
}

/** The limit that `options` put on a message's length. */
export function limitOf({ maxMessageLen = 8 << 20 }: Options = {}): number {
  return Math.min(toCount(maxMessageLen, "maxMessageLen", 0), LONGEST_MESSAGE);
}

/** Checks the settings, and lends them to `use`. */
export function withConfig<T>(
  model: string | Model,
  options: Options = {},
  use: (config: wasm.Config) => T,
): T {
  for (const key of Object.keys(toOptions(options))) {
    toChoice(key, "an option", ["check", "maxMessageLen", "announce"]);
  }
  const { check = 16, announce = false } = options;

  const loaded = model instanceof Model ? model : new Model(model);
  let config: wasm.Config | undefined;
  try {
    config = new wasm.Config(
      loaded.core,
      toChoice(check, "check", CHECKS),
      limitOf(options),
      toChoice(announce, "announce", [false, true]) === 1,
    );
    return use(config);
  } finally {
    config?.free();
    if (loaded !== model) loaded.free();
  }
}
