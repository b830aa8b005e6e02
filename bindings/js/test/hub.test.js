import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { PassThrough } from "node:stream";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";

import { Subscriber } from "huffwire";
import { Hub } from "huffwire/net";

import { until } from "./sockets.js";
import { assorted, concat, fault, MODELS, noise, reading, readings } from "./support.js";

/** Serves `hub` over TCP. The result connects a subscriber. */
async function serve(t, hub) {
  const server = createServer((socket) => hub.subscribe(socket)).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  return async () => {
    const socket = connect(server.address().port, "127.0.0.1");
    await once(server, "connection");
    return socket;
  };
}

/** A socket that holds little, and is subscribed. */
function narrow(hub) {
  const socket = new PassThrough({ highWaterMark: 100 });
  hub.subscribe(Object.assign(socket, { resume() {} }));
  return socket;
}

async function readAll(socket, subscriber = new Subscriber()) {
  const messages = [];
  for await (const chunk of socket) messages.push(...subscriber.unpack(chunk));
  subscriber.finish();
  return messages;
}

for (const model of MODELS) {
  for (const options of [{}, { public: true }]) {
    test(`subscribers get a feed over TCP: ${model}, ${JSON.stringify(options)}`, async (t) => {
      const hub = new Hub(model, options);
      const join = await serve(t, hub);
      const early = readAll(await join(), new Subscriber(model));
      for (const message of readings(50)) hub.publish(message);
      const late = readAll(await join(), new Subscriber(model));
      for (const message of assorted()) await hub.send(message);
      await hub.finish();
      assert.deepEqual(await early, [...readings(50), ...assorted()]);
      assert.deepEqual(await late, assorted());
      assert.equal(hub.stats.messages, 50 + assorted().length);
      assert.throws(() => hub.publish(reading(0)), fault("FeedEnded"));
      assert.deepEqual(await readAll(await join(), new Subscriber(model)), []);
    });
  }
}

test("only a public feed's opening holds earlier messages", () => {
  const [hidden, shown] = [{}, { public: true }].map((options) => {
    const hub = new Hub(options);
    for (const message of readings(500)) hub.publish(message);
    return narrow(hub).read().length;
  });
  assert.ok(hidden < 40 && shown > 400, `${hidden} and ${shown} bytes`);
});

test("a subscriber that writes, or shuts down its own direction, gets the whole feed", async (t) => {
  const hub = new Hub();
  const join = await serve(t, hub);
  const [talker, silent] = [await join(), await join()];
  talker.write(noise(100_000));
  silent.end();
  await once(silent, "finish");
  const feeds = [talker, silent].map((socket) => readAll(socket));
  for (const message of readings(1000)) await hub.send(message);
  await hub.finish();
  for (const feed of feeds) assert.deepEqual(await feed, readings(1000));
});

test("a subscriber that goes away is forgotten", async (t) => {
  const hub = new Hub();
  (await (await serve(t, hub))()).resetAndDestroy();
  await until(() => hub.subscribers === 0);
  await hub.send(reading(0));
  assert.equal(hub.stats.messages, 1);
});

test("send loses nothing of a burst, and keeps the order of its calls", async () => {
  const hub = new Hub({ queueBytes: 1000 });
  const feed = readAll(narrow(hub));
  await Promise.all([...readings(2000).map((message) => hub.send(message)), hub.finish()]);
  assert.deepEqual(await feed, readings(2000));
});

for (const method of ["publish", "send"]) {
  test(`${method} leaves a stalled subscriber behind, which learns of the gap`, async () => {
    const hub = new Hub({ queueBytes: 1000, patienceMs: 20 });
    const socket = narrow(hub);
    for (const message of readings(2000)) await hub[method](message);
    assert.ok(socket.writableLength + socket.readableLength < 1000);

    const chunks = [];
    for (let chunk; (chunk = socket.read()); await nextTurn()) chunks.push(chunk);
    hub.publish(reading(2000));
    const wire = concat([...chunks, socket.read()]);
    await assert.rejects(readAll([wire]), fault("Gap"));
    const subscriber = new Subscriber({ allowGaps: true });
    const messages = subscriber.unpack(wire);
    assert.deepEqual(messages.at(-1), reading(2000));
    assert.equal(messages.length + subscriber.missed, 2001);
  });
}

test("a subscriber that is behind at the end learns of the gap", async () => {
  const hub = new Hub({ queueBytes: 1000 });
  const socket = narrow(hub);
  for (const message of readings(2000)) hub.publish(message);
  const finished = hub.finish();
  await nextTurn();
  await assert.rejects(readAll(socket), fault("Gap"));
  await finished;
});

test("finish gives up on a stalled subscriber", async () => {
  const hub = new Hub({ patienceMs: 20 });
  const socket = narrow(hub);
  for (const message of readings(200)) hub.publish(message);
  await hub.finish();
  assert.ok(socket.destroyed);
});
