import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { Duplex } from "node:stream";
import { test } from "node:test";

import { PackStream, Receiver, Sender, UnpackStream } from "huffwire";

import { assorted, concat, fault, MODELS, pieces, readings, startServer } from "./support.js";

for (const model of MODELS) {
  test(`a Rust Codec echoes every message under ${model}, each before the next is sent`, async (t) => {
    const args = ["--listen", "127.0.0.1:0", "--model", model];
    const { port } = await startServer(t, "examples/pipe_server", args);
    const socket = connect({ host: "127.0.0.1", port, noDelay: true });
    await once(socket, "connect");

    const packed = new PackStream(new Sender(model));
    const wire = packed.readable.pipeThrough(Duplex.toWeb(socket));
    const echoes = wire.pipeThrough(new UnpackStream(new Receiver(model))).getReader();
    const writer = packed.writable.getWriter();
    for (const message of assorted()) {
      await writer.write(message);
      assert.deepEqual((await echoes.read()).value, message);
    }
    await writer.close();
    assert.ok((await echoes.read()).done);
  });
}

function wireOf(messages) {
  const sender = new Sender("history2");
  return concat(messages.map((message) => sender.pack(message)));
}

function unpacked(chunks, receiver = new Receiver("history2")) {
  return ReadableStream.from(chunks).pipeThrough(new UnpackStream(receiver));
}

test("a stream gives its good messages, and then the fault", async () => {
  const damaged = wireOf(readings(20));
  damaged[damaged.length - 1] ^= 1;
  const cases = { CheckFailed: [damaged], Truncated: pieces(damaged.subarray(0, -1), 5) };
  for (const [code, chunks] of Object.entries(cases)) {
    const messages = [];
    await assert.rejects(async () => {
      for await (const message of unpacked(chunks)) messages.push(message);
    }, fault(code));
    assert.deepEqual(messages, readings(19));
  }
});

test("a message is decoded only when it is read", async () => {
  const receiver = new Receiver("history2");
  const reader = unpacked([wireOf(readings(100))], receiver).getReader();
  await reader.read();
  await reader.cancel();
  assert.equal(receiver.stats.messages, 1);
});
