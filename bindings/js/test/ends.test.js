import assert from "node:assert/strict";
import { describe, test } from "node:test";

import { Datagram, Model, Receiver, Sender, Subscriber } from "huffwire";

import {
  assorted,
  bytes,
  concat,
  fault,
  golden,
  MODELS,
  noise,
  NOTHING,
  pieces,
  reading,
  readings,
} from "./support.js";

for (const model of MODELS) {
  describe(model, () => {
    const link = (options) => [new Sender(model, options), new Receiver(model, options)];
    const packAll = (sender, messages) => messages.map((message) => sender.pack(message));
    const trained = () => new Model(model, golden(`presets/${model}.preset`));

    test("every message is returned as soon as its last byte is in", () => {
      for (const check of [0, 8, 16, 32]) {
        const [sender, receiver] = link({ check });
        for (const message of assorted()) {
          assert.deepEqual(receiver.unpack(sender.pack(message)), [message]);
        }
        assert.deepEqual(receiver.stats, sender.stats);
        assert.equal(sender.stats.plainBytes, concat(assorted()).length);
      }
    });

    test("the stream may be cut anywhere", () => {
      const wire = concat(packAll(new Sender(model), assorted()));
      for (const cut of [1, 7, wire.length]) {
        const receiver = new Receiver(model);
        const messages = [...pieces(wire, cut)].flatMap((piece) => receiver.unpack(piece));
        assert.deepEqual(messages, assorted());
      }
    });

    test("good messages come before a fault, which then stays", () => {
      const [sender, receiver] = link();
      const wire = concat(packAll(sender, readings(3)));
      wire[wire.length - 1] ^= 1;
      assert.deepEqual(receiver.unpack(wire), readings(2));
      assert.throws(() => receiver.unpack(NOTHING), fault("CheckFailed"));
      assert.throws(() => receiver.finish(), fault("CheckFailed"));
    });

    test("a cut stream is not a clean end, and cannot be saved", () => {
      const [sender, receiver] = link();
      assert.deepEqual(receiver.unpack(sender.pack(reading(0)).subarray(0, -1)), []);
      assert.ok(receiver.isMidMessage);
      assert.throws(() => receiver.snapshot(), fault("MidMessage"));
      assert.throws(() => receiver.finish(), fault("Truncated"));
    });

    test("a frame holds exactly one message", () => {
      const frame = new Sender(model).pack(reading(0));
      const unpack = (frame) => new Receiver(model).unpackFrame(frame);
      assert.deepEqual(unpack(frame), reading(0));
      assert.throws(() => unpack(NOTHING), fault("Truncated"));
      assert.throws(() => unpack(frame.subarray(0, -1)), fault("Truncated"));
      assert.throws(() => unpack(concat([frame, bytes("x")])), fault("TrailingBytes"));
    });

    test("messages can be taken one at a time, from a buffer that the caller reuses", () => {
      const [sender, receiver] = link();
      const [first, ...others] = assorted();
      const wire = Buffer.concat(packAll(sender, assorted()));
      assert.deepEqual(receiver.unpack(wire, 1), [first]);
      wire.fill(0);
      assert.throws(() => receiver.finish(), TypeError);
      for (const message of others) assert.deepEqual(receiver.unpack(NOTHING, 1), [message]);
      assert.deepEqual(receiver.unpack(sender.pack(reading(1)), 1), [reading(1)]);
    });

    test("refused, stored and reset messages leave the ends in step", () => {
      const [sender, receiver] = link({ maxMessageLen: 100 });
      const first = sender.pack(reading(0));
      assert.throws(() => sender.pack(noise(101)), fault("MessageTooLong"));
      const stored = sender.packStored(reading(1));
      assert.ok(Buffer.from(stored).includes(reading(1)));
      sender.reset();
      assert.deepEqual(
        receiver.unpack(concat([first, stored, sender.pack(reading(2))])),
        readings(3),
      );
      assert.equal(receiver.stats.resets, 1);
    });

    test("the limit is on decoded bytes", () => {
      const wire = new Sender(model).pack(new Uint8Array(4001));
      assert.ok(wire.length < 4000);
      const receiver = new Receiver(model, { maxMessageLen: 4000 });
      assert.throws(() => receiver.unpack(wire), fault("LimitExceeded"));
    });

    test("ends that announce say that they differ", () => {
      const wire = new Sender(model, { announce: true, check: 8 }).pack(reading(0));
      assert.throws(
        () => new Receiver(model, { announce: true }).unpack(wire),
        fault("EndsDiffer"),
      );
    });

    test("either end is restored or parked while the other runs on", () => {
      let [sender, receiver] = link();
      const steps = [
        () => (sender = Sender.restore(model, sender.snapshot())),
        () => (receiver = Receiver.restore(model, receiver.snapshot())),
        () => sender.park(),
        () => receiver.park(),
      ];
      readings(100).forEach((message, seq) => {
        steps[seq % steps.length]();
        assert.deepEqual(receiver.unpackFrame(sender.pack(message)), message);
      });
      assert.equal(sender.stats.messages, 100);
      assert.deepEqual(receiver.stats, sender.stats);
    });

    test("a wrong snapshot is refused with its cause", () => {
      const saved = new Sender(model).snapshot();
      assert.throws(() => Receiver.restore(model, saved), fault("SnapshotOfOtherType"));
      assert.throws(
        () => Sender.restore(model, saved, { check: 8 }),
        fault("SnapshotOfOtherConfig"),
      );
      assert.throws(() => Sender.restore(model, saved.subarray(0, -1)), fault("SnapshotTruncated"));
      assert.throws(() => Sender.restore(model, noise(50)), fault("NotASnapshot"));
    });

    test("an end outlives the model that it was made from", () => {
      const shared = trained();
      const [sender, receiver] = [new Sender(shared), new Receiver(shared)];
      shared.free();
      assert.deepEqual(receiver.unpackFrame(sender.pack(reading(0))), reading(0));
    });

    test("a bad packet costs only itself", () => {
      const [near, far] = [new Datagram(trained()), new Datagram(trained())];
      const [first, second] = [near.pack(reading(0)), near.packStored(reading(1))];
      assert.throws(() => far.unpack(first.subarray(0, -1)), fault("Truncated"));
      assert.deepEqual([far.unpack(second), far.unpack(first)], [reading(1), reading(0)]);
      assert.deepEqual(far.received, near.sent);
    });

    test("noise is refused with a code, and never traps", () => {
      for (let seed = 1; seed <= 300; seed++) {
        for (const End of [Receiver, Subscriber]) {
          const end = new End(model, { check: 32 });
          assert.throws(() => end.unpackFrame(noise(seed, seed)), { name: "HuffwireError" });
          end.free();
        }
      }
    });
  });
}

test("a snapshot can follow any message while more input is waiting", () => {
  const [sender, messages] = [new Sender(), readings(200)];
  let receiver = new Receiver();
  let wire = concat(messages.map((message) => sender.pack(message)));
  for (const message of messages) {
    assert.deepEqual(receiver.unpack(wire, 1), [message]);
    [wire, receiver] = [receiver.unread, Receiver.restore(receiver.snapshot())];
  }
  assert.deepEqual(receiver.stats, sender.stats);
});

test("one call returns 64 MiB of long messages, and later calls the rest", () => {
  const [sender, receiver] = [new Sender("history2"), new Receiver("history2")];
  const long = new Uint8Array(8 << 20);
  const wire = concat(Array.from({ length: 17 }, () => sender.pack(long)));
  assert.equal(receiver.unpack(wire).length, 8);
  assert.throws(() => receiver.finish(), /unread/);
  assert.equal(receiver.unpack(NOTHING).length, 8);
  assert.deepEqual(receiver.unpack(NOTHING), [long]);
  receiver.finish();
});

test("a long recording is unpacked in one call", () => {
  const [sender, message] = [new Sender(), noise(8 << 20)];
  const wire = concat(Array.from({ length: 9 }, () => sender.packStored(message)));
  assert.equal(new Receiver().unpack(wire).length, 9);
});

test("a gap in a feed is an error, after the messages before it", () => {
  const subscriber = new Subscriber("history2");
  assert.ok(subscriber.unpack(golden("snapshots/feed.bin")).length > 0);
  assert.throws(() => subscriber.unpack(NOTHING), fault("Gap"));
  assert.throws(() => subscriber.finish(), fault("Gap"));
  assert.ok(subscriber.missed > 0);
});

test("a feed that stops without its end mark is an error", () => {
  const [whole, cut] = [new Subscriber("history2"), new Subscriber("history2")];
  assert.deepEqual(cut.unpack(golden("feeds/cut.bin")), whole.unpack(golden("feeds/marked.bin")));
  assert.deepEqual([whole.hasEnded, cut.hasEnded, cut.isMidMessage], [true, false, false]);
  whole.finish();
  assert.throws(() => cut.finish(), fault("Truncated"));
});

test("a subscriber that allows gaps counts what it missed, and needs an opening", () => {
  const subscriber = new Subscriber("history2", { allowGaps: true });
  const { length } = subscriber.unpack(golden("snapshots/feed.bin"));
  assert.ok(subscriber.missed > 0);
  assert.ok(subscriber.position > length + subscriber.missed, "it joined late");

  const frame = new Sender("history2").pack(reading(0));
  assert.throws(() => new Subscriber("history2").unpack(frame), fault("NoOpening"));
});

test("ends that differ are told the settings of this one", () => {
  const wire = golden("streams/history-check16.bin");
  const cut = new Receiver();
  cut.unpack(new Sender().pack(reading(0)).subarray(0, -1));
  for (const call of [
    () => new Receiver().unpack(wire),
    () => new Receiver().unpackFrame(wire),
    () => cut.finish(),
    () => new Subscriber().finish(),
    () => new Datagram().unpack(wire),
    () => Sender.restore(new Sender("history").snapshot()),
    () => Receiver.restore(new Receiver("history").snapshot()),
  ]) {
    assert.throws(call, /name `history`.*this end has model fields, check 16/);
  }
});
