import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";

import { Datagram, Receiver, Sender, Subscriber } from "huffwire";

import { initSync } from "../dist/generated/huffwire.js";
import { concat, golden, reading, readings } from "./support.js";

const { memory } = initSync();
const MIB = 1 << 20;

/** WebAssembly's memory, and what survives a collection of JavaScript's. */
async function held() {
  for (let round = 0; round < 2; round++) {
    globalThis.gc();
    await setImmediate();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return memory.buffer.byteLength + heapUsed + arrayBuffers;
}

/** Asserts that once `work` has run ten times, ninety more leave under `limit` bytes behind. */
async function assertFlat(work, limit = MIB) {
  for (let round = 0; round < 10; round++) await work();
  const before = await held();
  for (let round = 0; round < 90; round++) await work();
  const growth = (await held()) - before;
  assert.ok(growth < limit, `it grew by ${growth} bytes`);
}

/** A thousand ends, each of which has been used. */
function* usedEnds() {
  const [message, opening] = [reading(0), golden("snapshots/feed.bin").subarray(0, 100)];
  for (let count = 0; count < 1000; count += 4) {
    const ends = [Sender, Receiver, Datagram, Subscriber].map((End) => new End("history2"));
    const [sender, receiver, datagram, subscriber] = ends;
    receiver.unpack(sender.pack(message));
    datagram.unpack(datagram.pack(message));
    subscriber.unpack(opening);
    yield* ends;
  }
}

// The memory never shrinks, so the tests that need least go first.

test("a million messages leave memory flat", async () => {
  const [sender, receiver] = [new Sender("history2"), new Receiver("history2")];
  const messages = readings(10_000);
  await assertFlat(() => messages.forEach((message) => receiver.unpack(sender.pack(message))));
  assert.equal(receiver.stats.messages, 1_000_000);
});

test("100,000 ends that are freed leave memory flat", async () => {
  await assertFlat(() => {
    for (const end of usedEnds()) end.free();
  });
});

test("100,000 refusals leave memory flat", async () => {
  const datagram = new Datagram("history2");
  const cut = datagram.pack(reading(0)).subarray(0, -1);
  await assertFlat(() => {
    for (let count = 0; count < 1000; count++) assert.throws(() => datagram.unpack(cut));
  });
});

test("returned arrays outlive the growth of the memory", () => {
  const [sender, receiver] = [new Sender("history2"), new Receiver("history2")];
  const frame = sender.pack(reading(0));
  const [copy, message, size] = [
    frame.slice(),
    receiver.unpackFrame(frame),
    memory.buffer.byteLength,
  ];

  const long = concat(readings(100_000));
  assert.deepEqual(receiver.unpackFrame(sender.pack(long)), long);
  assert.ok(memory.buffer.byteLength > size);
  assert.deepEqual([frame, message], [copy, reading(0)]);
});

test("100,000 ends that are only dropped are collected", async () => {
  // A leak would take over 4 GiB.
  await assertFlat(async () => {
    assert.equal([...usedEnds()].length, 1000);
    await held();
  }, 128 * MIB);
});
