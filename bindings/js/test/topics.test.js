import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";

import * as ws from "ws";

import { closing, connect, listen, until, VITTER } from "./sockets.js";
import { bytes, fault, noise, readings, text } from "./support.js";

test("every kind of client gets a topic's messages in order with its own", async (t) => {
  const server = await listen(t, { huffwire: [{}, VITTER.huffwire], perMessageDeflate: true });
  const ends = [];
  for (const how of [{}, {}, { options: VITTER }, { Client: ws.WebSocket }]) {
    const end = await connect(server, how);
    ends.push({ ...end, expected: [] });
    end.peer.subscribe("text");
    end.peer.subscribe("bytes");
    for (const [seq, message] of readings(100).entries()) {
      server.publish("text", text(message));
      server.publish("bytes", message);
      server.publish("other", "for nobody");
      for (const { peer, expected } of ends) {
        expected.push(text(message), message, bytes(`own ${seq}`));
        peer.send(seq === 50 ? new Blob([`own ${seq}`]) : bytes(`own ${seq}`));
      }
    }
  }
  for (const { peer, next, expected } of ends) {
    for (const message of expected) assert.deepEqual(await next(), message);
    assert.equal(peer.sent.messages, expected.length);
  }
});

test("a topic's message does not come between fragments", async (t) => {
  const server = await listen(t);
  const { peer, next } = await connect(server, { Client: ws.WebSocket });
  peer.subscribe("news");
  peer.send("one ", { fin: false });
  server.publish("news", bytes("news"), { binary: false });
  peer.send("message");
  assert.deepEqual([await next(), await next()], ["news", "one message"]);
});

test("a newcomer's bytes do not depend on the topic's past", async (t) => {
  const costs = [];
  for (const past of ["the password is swordfish", "the weather is quite mild"]) {
    const server = await listen(t);
    (await connect(server)).peer.subscribe("room");
    server.publish("room", past);
    const { client, peer, next } = await connect(server);
    peer.subscribe("room");
    server.publish("room", "the password is swordfish");
    await next();
    costs.push(client.received.wireBytes);
  }
  assert.equal(costs[0], costs[1]);
});

test("a socket leaves a topic when it asks to, or closes", async (t) => {
  const server = await listen(t);
  const { client, peer, next } = await connect(server);
  for (const topic of ["a", "a", "b"]) peer.subscribe(topic);
  peer.unsubscribe("b");
  server.publish("b", "missed");
  assert.throws(() => server.publish("a", noise(9), { binary: false }), fault("NotUtf8"));
  assert.throws(() => peer.subscribe(7), TypeError);
  server.publish("a", "once");
  peer.send("end");
  assert.deepEqual([await next(), await next(), server.subscribers("a")], ["once", "end", 1]);
  client.close();
  await once(peer, "close");
  peer.subscribe("a");
  assert.equal(server.subscribers("a"), 0);
});

test("a socket that asks for too many topics is closed with 1008", async (t) => {
  const server = await listen(t);
  const { client, peer, next } = await connect(server);
  for (let topic = 1; topic <= 1024; topic++) peer.subscribe(String(topic));
  server.publish("1024", "the last that fits");
  assert.equal(await next(), "the last that fits");
  peer.subscribe("1025");
  assert.deepEqual(await closing(client), [1008, "TooManyTopics"]);
  assert.equal(server.subscribers("1"), 0);
});

for (const protocols of [[], ["huffwire.v2.history2.check16"]]) {
  const kind = protocols.length > 0 ? "compressed" : "plain";
  test(`a slow ${kind} client is closed with 1013, and the others miss nothing`, async (t) => {
    const options = { huffwire: { model: "history2" } };
    const server = await listen(t, options);
    const slow = await connect(server, { Client: ws.WebSocket, protocols });
    const quick = await connect(server, { options });
    slow.client.pause();
    for (const { peer } of [slow, quick]) peer.subscribe("big");

    const message = noise(2 << 20);
    while (server.subscribers("big") === 2) {
      server.publish("big", message);
      assert.equal(Buffer.compare(await quick.next(), message), 0);
      assert.ok(slow.peer.bufferedAmount < 19 << 20);
      await nextTurn();
    }
    slow.client.resume();
    assert.deepEqual(await closing(slow.client), [1013, "TooSlow"]);
    await until(() => server.clients.size === 1);
  });
}
