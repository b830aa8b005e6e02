import assert from "node:assert/strict";
import { on, once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";

import { WebSocket } from "huffwire";
import { createWebSocketStream, WebSocket as Peer, WebSocketServer } from "huffwire/ws";
import * as ws from "ws";

import { closing, connect, echo, firstFrame, listen, VITTER, VITTER_NAME } from "./sockets.js";
import { assorted, bytes, fault, MODELS, noise, reading, readings, text } from "./support.js";

const CLIENTS = { huffwire: WebSocket, ws: ws.WebSocket };
const SERVERS = { huffwire: WebSocketServer, ws: ws.WebSocketServer };

for (const model of MODELS) {
  test(`a message keeps its kind under ${model}`, async (t) => {
    const options = { huffwire: { model } };
    const { client, next } = await connect(echo(await listen(t, options)), { options });
    assert.ok(client.isCompressed);
    const messages = assorted().flatMap((message) => [message, `\uFEFF東京${message.length}`, ""]);
    for (const message of messages) client.send(message);
    for (const message of messages) assert.deepEqual(await next(), message);
  });
}

for (const [clientName, Client] of Object.entries(CLIENTS)) {
  for (const [serverName, Server] of Object.entries(SERVERS)) {
    test(`a client of ${clientName} and a server of ${serverName} use one compression`, async (t) => {
      const server = echo(await listen(t, { perMessageDeflate: true }, Server));
      const isCompressed = clientName === "huffwire" && serverName === "huffwire";
      const { client, peer, next } = await connect(server, { Client, protocols: ["a", "b"] });
      for (const end of [client, peer]) {
        assert.equal(end.protocol, "a");
        assert.equal(end.isCompressed ?? false, isCompressed);
        assert.equal(end.extensions, isCompressed ? "" : "permessage-deflate");
      }
      client.send("hello");
      assert.equal(await next(), "hello");
      peer.ping("there?");
      assert.equal(text((await once(peer, "pong"))[0]), "there?");
      peer.close(4321, "bye");
      assert.deepEqual(await closing(client), [4321, "bye"]);
    });
  }

  test(`both ends count what a client of ${clientName} sends and gets`, async (t) => {
    const { client, peer, next } = await connect(echo(await listen(t)), { Client });
    const messages = [...readings(200).map(text), "Zürich", noise(9)];
    for (const message of messages) client.send(message);
    for (const message of messages) assert.deepEqual(await next(), message);
    client.close();
    await once(peer, "close");

    const plainBytes = messages.reduce((sum, message) => sum + Buffer.byteLength(message), 0);
    for (const { wireBytes, ...rest } of [peer.sent, peer.received]) {
      assert.deepEqual(rest, { messages: 202, plainBytes });
      assert.ok(peer.isCompressed ? wireBytes < plainBytes / 2 : wireBytes === plainBytes);
    }
    if (peer.isCompressed) {
      assert.deepEqual([client.sent, client.received], [peer.received, peer.sent]);
    }
  });

  test(`send takes all that ws takes, in order, for a client of ${clientName}`, async (t) => {
    const { client, peer, next } = await connect(await listen(t), { Client });
    const closed = closing(client);
    const reused = Uint8Array.of(1, 2);
    peer.send(new Blob(["first"]));
    peer.send(reused);
    reused.fill(0);
    assert.equal(peer.bufferedAmount, 7);
    peer.send(0);
    peer.send([7, 8]);
    peer.send(Uint16Array.of(1, 0x302).subarray(1));
    peer.send(bytes("text").buffer, { binary: false });
    peer.send("bytes", { binary: true });
    peer.send(bytes("東").subarray(0, 1), { binary: false, fin: false });
    peer.send(bytes("東").subarray(1));
    const written = new Promise((resolve) => peer.send(undefined, resolve));
    peer.close(1000);
    const late = new Promise((resolve) => peer.send("late", resolve));

    const [pair, list, view] = [Uint8Array.of(1, 2), Uint8Array.of(7, 8), Uint8Array.of(2, 3)];
    const all = [bytes("first"), pair, "0", list, view, "text", bytes("bytes"), "東", bytes("")];
    for (const message of all) assert.deepEqual(await next(), message);
    assert.ifError(await written);
    assert.match((await late).message, /not open/);
    assert.deepEqual(await closed, [1000, ""]);
  });

  test(`binaryType holds for a client of ${clientName}`, async (t) => {
    const { client, peer } = await connect(await listen(t), { Client });
    const message = bytes("abc");
    for (const [type, expected] of [
      ["arraybuffer", message.buffer],
      ["fragments", [Buffer.from(message)]],
      ["nodebuffer", Buffer.from(message)],
      ["blob", "abc"],
    ]) {
      peer.binaryType = type;
      client.send(message);
      const [data] = await once(peer, "message");
      assert.deepEqual(type === "blob" ? await data.text() : data, expected);
      client.send("text");
      assert.deepEqual(await once(peer, "message"), [Buffer.from("text"), false]);
    }
  });

  test(`maxPayload is exact for a client of ${clientName}`, async (t) => {
    const { client, next } = await connect(echo(await listen(t, { maxPayload: 999 })), { Client });
    client.send(noise(999));
    assert.deepEqual(await next(), noise(999));
    client.send("a".repeat(1000));
    assert.equal((await closing(client))[0], 1009);
  });
}

for (const [habit, options] of Object.entries({
  "picks the first offer": {},
  "picks the last offer": { handleProtocols: (offers) => [...offers].at(-1) },
  "picks no offer": { handleProtocols: () => false },
  "refuses unknown offers": { verifyClient: ({ req }) => !req.headers["sec-websocket-protocol"] },
})) {
  test(`a server without huffwire that ${habit} gets plain messages`, async (t) => {
    const { client, peer } = await connect(await listen(t, options, ws.WebSocketServer));
    assert.deepEqual([client.protocol, client.isCompressed], ["", false]);
    client.send("Zürich");
    assert.deepEqual(await once(peer, "message"), [Buffer.from("Zürich"), false]);
    assert.deepEqual(client.sent, { messages: 1, plainBytes: 7, wireBytes: 7 });
  });
}

test("a client that offers nothing, or an earlier protocol, is served plain", async (t) => {
  const server = echo(await listen(t));
  for (const protocols of [[], ["huffwire.plain", "huffwire.v1.history2.check16"]]) {
    const { client, next } = await connect(server, { Client: ws.WebSocket, protocols });
    assert.equal(client.protocol, protocols[0] ?? "");
    client.send("hello");
    assert.equal(await next(), "hello");
  }
});

test("a server takes the first of its settings that the client has", async (t) => {
  const [older, newer] = [{ model: "history2:4k" }, { model: "vitter", check: 8 }];
  const server = echo(await listen(t, { huffwire: [newer, older] }));
  let reply;
  server.on("headers", (lines) => (reply = lines));
  for (const [huffwire, expected] of [
    [older, "v2.history2-4k.check16"],
    [[older, newer], "v2.vitter.check8"],
    [{ model: "history" }, "plain"],
  ]) {
    const { client, next } = await connect(server, { options: { huffwire } });
    assert.ok(reply.includes(`Sec-WebSocket-Protocol: huffwire.${expected}`));
    client.send("hello");
    assert.equal(await next(), "hello");
  }
});

test("the application's hooks see only its own subprotocols", async (t) => {
  const seen = [];
  const server = new WebSocketServer({
    noServer: true,
    verifyClient({ req }, verified) {
      seen.push(req.headers["sec-websocket-protocol"], req.headers.authorization);
      setImmediate(verified, true);
    },
    handleProtocols: (offers) => seen.push([...offers]) && "token",
  });
  const http = createServer().listen(0, "127.0.0.1");
  http.on("upgrade", (...upgrade) =>
    server.handleUpgrade(...upgrade, (peer) => server.emit("connection", peer)),
  );
  t.after(() => http.close());
  await once(http, "listening");
  server.url = `ws://127.0.0.1:${http.address().port}`;

  const options = { headers: { authorization: "me" } };
  const { client, peer } = await connect(server, { protocols: ["chat", "token"], options });
  client.close();
  assert.deepEqual(seen, ["chat, token", "me", ["chat", "token"]]);
  assert.deepEqual([client.protocol, peer.protocol, peer.isCompressed], ["token", "token", true]);
});

test("a server's own class and properties stay its own", async (t) => {
  class Named extends ws.WebSocket {
    greet = () => this.send("hello");
  }
  class Json extends Peer {
    send(value) {
      super.send(JSON.stringify(value));
    }
  }
  const named = await connect(await listen(t, { WebSocket: Named }));
  assert.ok(named.peer instanceof Named && named.peer.isCompressed);
  named.peer.sent = named.client.received = 5;
  named.peer.greet();
  assert.deepEqual([await named.next(), named.peer.sent], ["hello", 5]);

  const json = await connect(await listen(t, { WebSocket: Json }));
  json.peer.send({ a: 1 });
  assert.equal(await json.next(), '{"a":1}');

  class Foreign extends ws.WebSocket {
    send() {}
  }
  assert.throws(() => new WebSocketServer({ noServer: true, WebSocket: Foreign }), /own send/);
});

test("a socket can be piped", async (t) => {
  const { client, peer, next } = await connect(await listen(t));
  const stream = createWebSocketStream(peer);
  stream.pipe(stream);
  client.send(reading(0));
  assert.deepEqual(await next(), reading(0));
});

test("a secret is sent as it is, and teaches the model nothing", async (t) => {
  const { client, peer, next } = await connect(await listen(t));
  const secret = "correct horse battery staple, ".repeat(9);
  const arrivals = on(peer, "message");
  for (let round = 1; round <= 2; round++) {
    client.sendStored(secret);
    peer.send(secret, { compress: false });
    assert.deepEqual([await next(), text((await arrivals.next()).value[0])], [secret, secret]);
    for (const end of [client, peer]) assert.ok(end.sent.wireBytes > round * secret.length);
  }
});

test("wrong settings throw before anything connects or listens", () => {
  for (const [options, error] of [
    [{ huffwire: "history2" }, TypeError],
    [{ huffwire: { modle: "history2" } }, RangeError],
    [{ huffwire: { model: "zip" } }, fault("BadModel")],
    [{ maxPayload: -1 }, RangeError],
  ]) {
    assert.throws(() => new WebSocket("ws://127.0.0.1:0", [], options), error);
    assert.throws(() => new WebSocketServer({ host: "127.0.0.1", port: 0, ...options }), error);
  }
});

const damaged = firstFrame(reading(0));
damaged[damaged.length - 2] ^= 1;

for (const [code, reason, frame] of [
  [1002, "CheckFailed", damaged],
  [1002, "BadFraming", reading(0)],
  [1007, "NotUtf8", firstFrame(Uint8Array.of(0xc3, 0x28))],
  // The start of channel 1,025.
  [1008, "TooManyTopics", firstFrame(reading(0), [0x20, 0x86, 0xff])],
  [1009, "LimitExceeded", firstFrame(new Uint8Array(101))],
  [1009, "LimitExceeded", "a".repeat(101)],
]) {
  test(`a server closes with ${code} for ${reason}, and serves the others`, async (t) => {
    const server = echo(await listen(t, { ...VITTER, maxPayload: 100 }));
    const other = await connect(server, { options: VITTER });
    const { client, peer } = await connect(server, {
      Client: ws.WebSocket,
      protocols: VITTER_NAME,
    });
    client.send(frame);
    client.send("after the fault");
    assert.deepEqual(await closing(client), [code, reason]);
    assert.equal(peer.received.messages, 0);
    other.client.send("hello");
    assert.equal(await other.next(), "hello");
  });

  test(`a client closes with ${code + 3000} for ${reason}`, async (t) => {
    const server = await listen(t, { handleProtocols: () => VITTER_NAME }, ws.WebSocketServer);
    const { client, peer } = await connect(server, { options: { ...VITTER, maxPayload: 100 } });
    const events = [];
    client.onmessage = () => events.push("message");
    client.onerror = ({ error }) => events.push(error.code);
    peer.send(frame);
    peer.send("after the fault");
    assert.deepEqual(await closing(peer), [code + 3000, reason]);
    assert.deepEqual(events, [reason]);
  });
}

test("a server's socket tells a listener why it closes", async (t) => {
  const server = await listen(t, VITTER);
  const { client, peer } = await connect(server, { Client: ws.WebSocket, protocols: VITTER_NAME });
  client.send(damaged);
  assert.equal((await once(peer, "error"))[0].code, "CheckFailed");
});

test("a Blob that cannot be read closes the socket, and nothing overtakes it", async (t) => {
  const { client, peer } = await connect(await listen(t));
  client.send(Object.assign(new Blob(), { arrayBuffer: () => Promise.reject(new Error("gone")) }));
  client.send("next");
  assert.deepEqual(await closing(peer), [4011, ""]);
  assert.equal(peer.received.messages, 0);
});
