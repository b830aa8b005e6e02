// A server's CPU time for one topic: huffwire's `publish`, against a loop of `send` under
// permessage-deflate. The clients are in another process, which runs this file too.

import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";

import { WebSocket } from "huffwire";
import { WebSocketServer } from "huffwire/ws";
import * as ws from "ws";

export const CLIENTS = 1000;

/** Microseconds of the server's CPU for each message that reaches a client. */
export async function cpuPerDelivery(messages, usesHuffwire) {
  const Server = usesHuffwire ? WebSocketServer : ws.WebSocketServer;
  const server = new Server({ host: "127.0.0.1", port: 0, perMessageDeflate: true });
  await once(server, "listening");
  const clients = fork(import.meta.filename, [server.address().port, usesHuffwire]);
  await once(clients, "message");
  for (const client of server.clients) {
    assert.ok(usesHuffwire ? client.isCompressed : client.extensions === "permessage-deflate");
    if (usesHuffwire) client.subscribe("all");
  }

  const start = process.cpuUsage();
  for (const message of messages) {
    const text = new TextDecoder().decode(message);
    if (usesHuffwire) server.publish("all", text);
    else for (const client of server.clients) client.send(text);
    // As on a live feed, a message has arrived before the next one is published.
    assert.deepEqual(await once(clients, "message"), [text, undefined]);
  }
  const { user, system } = process.cpuUsage(start);

  clients.kill();
  await new Promise((resolve) => server.close(resolve));
  return (user + system) / (CLIENTS * messages.length);
}

/** Connects, and then reports each message once every client has it. */
async function runClients(port, usesHuffwire) {
  let arrivals = 0;
  for (let count = 0; count < CLIENTS; count++) {
    const client = new (usesHuffwire === "true" ? WebSocket : ws.WebSocket)(
      `ws://127.0.0.1:${port}`,
    );
    client.onmessage = ({ data }) => ++arrivals % CLIENTS === 0 && process.send(data);
    await once(client, "open");
  }
  process.send("ready");
}

if (process.argv[1] === import.meta.filename) await runClients(...process.argv.slice(2));
