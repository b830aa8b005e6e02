import { type Bytes, tagOf, toChoice, toCount, toInput, toOptions } from "./arguments.js";
import * as wasm from "./generated/huffwire.js";
import { Handle } from "./handle.js";
import { assertLoaded } from "./outbox.js";

// In the order of `../wasm/config.rs`.
const CHECKS = [0, 8, 16, 32] as const;

/** The most that a 32-bit core takes. */
export const LONGEST_MESSAGE = (256 << 20) - 1;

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
   * @param name `fields`, `history2`, `history` or `vitter`, or a name with a window such as
   * `fields:4k`. Without one it is `fields`.
   * @param preset What `huffwire train` wrote for the model of that name.
   * @throws HuffwireError `BadModel` or `BadPreset`.
   */
  constructor(name?: string, preset?: Bytes) {
    if (name !== undefined && typeof name !== "string") {
      throw new TypeError(`the model must be a name, such as "history2", not ${tagOf(name)}`);
    }
    assertLoaded();
    super(new wasm.Model(name, preset === undefined ? undefined : toInput(preset, "preset")));
  }
}

/** A model or its name, and then options. Either may be left out. */
export type Settings<O = Options> = [model?: string | Model, options?: O] | [options: O];

/** As {@link Settings}, with a snapshot after the model. */
export type SnapshotAndSettings =
  | [snapshot: Bytes, options?: Options]
  | [model: string | Model | undefined, snapshot: Bytes, options?: Options];

/** A name for these settings, for a handshake of your own, such as `huffwire.v1.history2.check16`. */
export function subprotocol(...settings: Settings): string {
  return withConfig(settings, (config) => config.subprotocol(false));
}

/** As {@link subprotocol}, for a link that carries a feed. */
export function feedSubprotocol(...settings: Settings): string {
  return withConfig(settings, (config) => config.subprotocol(true));
}

/** The limit that `settings` put on a message's length. */
export function limitOf(...settings: Settings): number {
  const [, { maxMessageLen = 8 << 20 }] = split(settings);
  return Math.min(toCount(maxMessageLen, "maxMessageLen", 0), LONGEST_MESSAGE);
}

/** The arguments of `restore`, taken apart. */
export function splitSnapshot(given: SnapshotAndSettings): [Uint8Array, Settings] {
  const hasModel =
    given[0] === undefined || typeof given[0] === "string" || given[0] instanceof Model;
  const [model, snapshot, options] = hasModel ? given : [undefined, ...given];
  return [toInput(snapshot, "snapshot"), [model, options] as Settings];
}

/** The model and the options, whichever were left out. */
export function split<O extends Options>(settings: Settings<O>): [string | Model | undefined, O] {
  const [first, second] = settings;
  const hasModel = second !== undefined || first instanceof Model || tagOf(first) !== "Object";
  const [model, options = {}] = hasModel ? settings : [undefined, first];
  return [model as string | Model | undefined, options as O];
}

/** Checks the settings, and lends them to `use`. */
export function withConfig<T>(settings: Settings, use: (config: wasm.Config) => T): T {
  const [model, options] = split(settings);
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
