// Libraries that are given huffwire's classes in place of the usual ones.

import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";

import { buildSchema } from "graphql";
import { createClient } from "graphql-ws";
import { useServer } from "graphql-ws/use/ws";
import { WebSocket } from "huffwire";
import ReconnectingWebSocket from "reconnecting-websocket";

import { echo, listen, until } from "./sockets.js";

test("graphql-ws runs a query and a subscription", async (t) => {
  const server = await listen(t);
  const schema = buildSchema("type Query { hello: String } type Subscription { count: Int }");
  async function* count() {
    for (let count = 0; count < 100; count++) yield { count };
  }
  useServer({ schema, roots: { query: { hello: () => "東京" }, subscription: { count } } }, server);
  const client = createClient({ url: server.url, webSocketImpl: WebSocket, lazy: false });
  const [peer] = await once(server, "connection");

  const results = [];
  for (const query of ["{ hello }", "subscription { count }"]) {
    for await (const { data } of client.iterate({ query })) results.push(data.hello ?? data.count);
  }
  assert.deepEqual(results, ["東京", ...Array(100).keys()]);
  assert.equal(peer.protocol, "graphql-transport-ws");
  assert.ok(peer.sent.wireBytes < peer.sent.plainBytes / 2);
  await client.dispose();
});

test("reconnecting-websocket starts afresh on each connection", async (t) => {
  const server = echo(await listen(t));
  const client = new ReconnectingWebSocket(server.url, [], { WebSocket, minReconnectionDelay: 1 });
  const echoes = [];
  client.onmessage = ({ data }) => echoes.push(data);
  for (let round = 1; round <= 3; round++) {
    client.send(`the same words, round ${round}`);
    await until(() => echoes.length === round);
    assert.equal(echoes.at(-1), `the same words, round ${round}`);
    const [peer] = server.clients;
    assert.ok(peer.isCompressed);
    peer.terminate();
    await new Promise((resolve) => (client.onclose = resolve));
  }
  client.close();
});
