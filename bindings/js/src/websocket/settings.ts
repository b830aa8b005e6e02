import { toChoice, toCount, toOptions } from "../arguments.js";
import { LONGEST_MESSAGE, type Model, type Options, withConfig } from "../config.js";
import * as wasm from "../generated/huffwire.js";
import { assertLoaded } from "../outbox.js";

/** How a WebSocket compresses. Ends that share no settings connect without huffwire. */
export interface SocketSettings extends Pick<Options, "check"> {
  /** A model or its name. Without one it is the default model. */
  model?: string | Model;
}

/** The options that a client and a server share. */
export interface SocketOptions {
  /** The settings. Of several, the server takes its first that the client has too. */
  huffwire?: SocketSettings | readonly SocketSettings[];
  /** The longest incoming message, in decoded bytes. The default is 100 MiB. */
  maxPayload?: number | undefined;
}

/** The limit on an incoming message. As in `ws`, 0 asks for the highest. */
export function limitOf({ maxPayload = 100 << 20 }: SocketOptions): number {
  return Math.min(toCount(maxPayload, "maxPayload", 0) || Infinity, LONGEST_MESSAGE);
}

/** Checks the options. The caller frees the result. */
export function toConfigs(options: SocketOptions): wasm.Configs {
  assertLoaded();
  const { huffwire = {} } = options;
  const configs = new wasm.Configs();
  for (const settings of [huffwire].flat()) {
    for (const key of Object.keys(toOptions(settings))) {
      toChoice(key, "a setting", ["model", "check"]);
    }
    const { model, check } = settings;
    withConfig([model, { check, maxMessageLen: limitOf(options) }], (one) => configs.push(one));
  }
  return configs;
}
