import { on, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

import { Sender, WebSocket } from "huffwire";
import { WebSocketServer } from "huffwire/ws";

import { concat } from "./support.js";

/** A server on loopback, until the test `t` ends. It gains `url`. */
export async function listen(t, options, Server = WebSocketServer) {
  const server = new Server({ host: "127.0.0.1", port: 0, ...options });
  await once(server, "listening");
  t.after(() => {
    for (const client of server.clients) client.terminate();
    server.close();
  });
  return Object.assign(server, { url: `ws://127.0.0.1:${server.address().port}/` });
}

/** Has `server` send every message back, in its kind. */
export function echo(server) {
  return server.on("connection", (peer) =>
    peer.on("message", (data, binary) => peer.send(data, { binary })),
  );
}

/** An open client, the server's end of it, and `next`, which gives the client's next message. */
export async function connect(server, { Client = WebSocket, protocols, options } = {}) {
  let peer;
  const remember = (socket) => (peer = socket);
  server.on("connection", remember);
  const client = new Client(server.url, protocols, options);
  client.binaryType = "arraybuffer";
  const inbox = new EventTarget();
  const events = on(inbox, "message");
  client.addEventListener("message", ({ data }) => {
    inbox.dispatchEvent(new MessageEvent("message", { data }));
  });
  await once(client, "open");
  server.off("connection", remember);
  const next = async () => {
    const [{ data }] = (await events.next()).value;
    return typeof data === "string" ? data : new Uint8Array(data);
  };
  return { client, peer, next };
}

/** The code and the reason with which either kind of socket closes. */
export function closing(socket) {
  return new Promise((resolve) =>
    socket.addEventListener("close", ({ code, reason }) => resolve([code, reason])),
  );
}

export async function until(isDone) {
  while (!isDone()) await sleep(5);
}

/** Settings, and their name in a handshake. */
export const VITTER = { huffwire: { model: "vitter" } };
export const VITTER_NAME = "huffwire.v2.vitter.check16";

/** A direction's first frame under those settings, as `docs/format.md` has it. */
export function firstFrame(message, trailer = [0xf8]) {
  const greeting = Uint8Array.of(0xf8, 0x48, 0x57, 0x32);
  return concat([greeting, new Sender("vitter").pack(message), Uint8Array.from(trailer)]);
}
