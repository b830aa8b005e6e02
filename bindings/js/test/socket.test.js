import assert from "node:assert/strict";
import { on, once } from "node:events";
import { test } from "node:test";

import { feedSubprotocol, HuffwireSocket, Sender, subprotocol } from "huffwire";
import { WebSocket, WebSocketServer } from "ws";

import { assorted, bytes, concat, fault, noise, reading, text } from "./support.js";

const NAME = subprotocol("history2");

/** A wrapped client, and the server's bare end of it, for which the server has picked `picked`. */
async function connect(t, picked, options) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, handleProtocols: () => picked });
  await once(server, "listening");
  const bare = new WebSocket(`ws://127.0.0.1:${server.address().port}`, picked || []);
  const client = new HuffwireSocket(bare, "history2", options);
  const [[peer]] = await Promise.all([once(server, "connection"), once(client, "open")]);
  t.after(() => {
    peer.terminate();
    server.close();
  });
  return { client, peer };
}

test("the subprotocol names the settings", () => {
  assert.equal(NAME, "huffwire.v1.history2.check16");
  assert.equal(
    feedSubprotocol("history2:1k", { check: 0, announce: true }),
    "huffwire.v1.history2-1k.check0.announce.feed",
  );
});

test("messages pass both ways, each as one binary message", async (t) => {
  const { client, peer } = await connect(t, NAME);
  const frames = [];
  peer.on("message", (_, isBinary) => frames.push(isBinary));
  const server = new HuffwireSocket(peer, "history2");
  server.onmessage = ({ data }) => server.send(data);

  const echoes = on(client, "message");
  const next = async () => (await echoes.next()).value[0].data;
  for (const message of assorted()) {
    client.send(message);
    assert.deepEqual(await next(), message);
  }
  assert.throws(() => client.send(new Uint8Array(9 << 20)), fault("MessageTooLong"));
  client.park();
  client.reset();
  client.sendStored("Zürich");
  assert.equal(text(await next()), "Zürich");
  assert.deepEqual(frames, Array(assorted().length + 1).fill(true));

  client.close(1000);
  assert.equal((await once(client, "close"))[0].code, 1000);
  client.send("ignored, as by a WebSocket");
  assert.equal(client.sent.resets, 1);
  assert.deepEqual(client.sent, server.received);
});

for (const picked of ["huffwire.plain", false]) {
  test(`messages pass as they are if the server picks ${picked || "nothing"}`, async (t) => {
    const { client, peer } = await connect(t, picked);
    assert.equal(client.isCompressed, false);
    client.send("hello");
    assert.deepEqual(await once(peer, "message"), [Buffer.from("hello"), false]);
    peer.send("Zürich");
    assert.deepEqual((await once(client, "message"))[0].data, bytes("Zürich"));
  });
}

test("the state and the subprotocol read as a WebSocket's do", async (t) => {
  const { client } = await connect(t, NAME);
  assert.equal(client.protocol, NAME);
  assert.equal(client.readyState, client.OPEN);
  for (const state of ["CONNECTING", "OPEN", "CLOSING", "CLOSED"]) {
    assert.equal(client[state], WebSocket[state]);
    assert.equal(HuffwireSocket[state], WebSocket[state]);
  }
});

test("nothing is sent to a peer that expects other settings", async (t) => {
  const { client } = await connect(t, subprotocol("vitter"));
  assert.throws(() => client.send("hello"), fault("EndsDiffer"));
});

const frame = new Sender("history2").pack(reading(0));
for (const [code, picked, sent] of [
  ["Truncated", NAME, frame.subarray(0, -1)],
  ["TrailingBytes", NAME, concat([frame, frame])],
  ["TextFrame", NAME, "text"],
  ["EndsDiffer", subprotocol("vitter"), frame],
  ["LimitExceeded", "huffwire.plain", noise(101)],
]) {
  test(`${code} is reported, and closes the socket`, async (t) => {
    const { client, peer } = await connect(t, picked, { maxMessageLen: 100 });
    const events = [];
    client.onmessage = () => events.push("message");
    client.onerror = ({ error }) => events.push(error.code);
    peer.send(sent);
    peer.send(frame);
    assert.deepEqual(await once(peer, "close"), [4007, Buffer.from(code)]);
    assert.deepEqual(events, [code]);
  });
}
