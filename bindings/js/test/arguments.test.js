import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";

import {
  Datagram,
  Model,
  PackStream,
  Receiver,
  Sender,
  subprotocol,
  Subscriber,
  UnpackStream,
} from "huffwire";

import { fault, golden, noise, NOTHING, reading } from "./support.js";

test("wrong settings are errors of JavaScript", () => {
  for (const End of [Sender, Receiver, Datagram, Subscriber]) {
    for (const model of [null, 2, []]) assert.throws(() => new End(model), TypeError);
    for (const options of [null, 16, { check: "16" }, { announce: 1 }, { maxMessageLen: 1n }]) {
      assert.throws(() => new End("history2", options), TypeError);
    }
    for (const options of [
      { check: 12 },
      { chek: 8 },
      { maxMessageLen: -1 },
      { maxMessageLen: NaN },
    ]) {
      assert.throws(() => new End("history2", options), RangeError);
    }
  }
  assert.throws(() => new PackStream("history2"), TypeError);
  assert.throws(() => new UnpackStream("history2"), TypeError);
});

test("the model may be left out", () => {
  const options = { check: 8 };
  let [sender, receiver] = [new Sender(options), new Receiver(new Model(), options)];
  assert.deepEqual(receiver.unpack(sender.pack(reading(0))), [reading(0)]);
  sender = Sender.restore(sender.snapshot(), options);
  receiver = Receiver.restore(undefined, receiver.snapshot(), options);
  assert.deepEqual(receiver.unpack(sender.pack(reading(1))), [reading(1)]);
  assert.deepEqual(new Datagram().unpack(new Datagram().pack(reading(2))), reading(2));
  assert.equal(subprotocol(options), subprotocol().replace("check16", "check8"));
  assert.throws(() => new Sender({ maxMessageLen: 1 }).pack(reading(0)), fault("MessageTooLong"));
});

test("a wrong model or preset says what would do", () => {
  for (const name of ["", "table", "history2:3k"]) {
    const message = new RegExp(`no model "${name}".*history2`);
    assert.throws(() => new Sender(name), { ...fault("BadModel"), message });
  }
  assert.throws(() => new Model("history2", noise(50)), fault("BadPreset"));
  assert.throws(() => new Model("history2", golden("presets/vitter.preset")), {
    ...fault("BadPreset"),
    message: /another model.*vitter/,
  });
});

test("what is not bytes is refused, and changes nothing", () => {
  const [sender, receiver] = [new Sender("history2"), new Receiver("history2")];
  for (const value of [undefined, null, 5, "text", [1, 2], { length: 2 }]) {
    assert.throws(() => sender.pack(value), TypeError);
    assert.throws(() => receiver.unpack(value), TypeError);
    assert.throws(() => receiver.unpackFrame(value), TypeError);
    assert.throws(() => Sender.restore("history2", value), TypeError);
  }
  assert.throws(() => receiver.unpack(NOTHING, 0), RangeError);
  assert.deepEqual(receiver.unpack(sender.pack(reading(0))), [reading(0)]);
});

test("any view or buffer is taken as its bytes", () => {
  const [sender, receiver] = [new Sender("history2"), new Receiver("history2")];
  const { buffer } = Uint8Array.of(9, 9, 1, 2, 3, 4);
  for (const value of [
    buffer.slice(2),
    Buffer.from(buffer, 2),
    new DataView(buffer, 2),
    new Uint16Array(buffer, 2),
    runInNewContext("Uint8Array.of(1, 2, 3, 4).buffer"),
  ]) {
    assert.deepEqual(receiver.unpackFrame(sender.pack(value)), Uint8Array.of(1, 2, 3, 4));
  }
});

test("a freed end says so, and can be freed again", () => {
  const sender = new Sender("history2");
  sender[Symbol.dispose]();
  sender.free();
  assert.throws(() => sender.pack(NOTHING), { name: "TypeError", message: /freed/ });
});
