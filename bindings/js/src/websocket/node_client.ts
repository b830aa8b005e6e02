// A file of its own, so that a bundler can leave out `ws` when no WebSocket is used.

import { WebSocket as Ws } from "ws";

import { WebSocket as Client, type Transport } from "./client.js";

/** The standard's `WebSocket`, which compresses if the server has huffwire too. It runs on `ws`. */
export class WebSocket extends Client {
  /** @internal */
  protected override openTransport(url: string, protocols: string[], options: object): Transport {
    return new Ws(url, protocols, options) as unknown as Transport;
  }
}
