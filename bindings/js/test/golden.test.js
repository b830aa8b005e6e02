// `tests/golden/README.md` gives the columns of the manifests.

import assert from "node:assert/strict";
import { test } from "node:test";

import crc32c from "crc-32/crc32c.js";
import { Datagram, HuffwireError, Model, Receiver, Sender, Subscriber } from "huffwire";

import { bytes, concat, golden, MODELS, pieces, text } from "./support.js";

/** Each yields the messages of its kind of case. */
const READERS = {
  stream: (data, settings, cut) => receive(new Receiver(...settings), data, cut),
  feed: (data, [model, options], cut) =>
    receive(new Subscriber(model, { ...options, allowGaps: true }), data, cut),
  packet: (data, settings) => [new Datagram(...settings).unpack(data)],
  snapshots(data, [model, options], cut) {
    const [first, rest] = splitSnapshot(data);
    const [second, wire] = splitSnapshot(rest);
    const frame = Sender.restore(model, first, options).pack(bytes("resumed"));
    assert.equal(text(Receiver.restore(model, second, options).unpackFrame(frame)), "resumed");
    return receive(Receiver.restore(model, second, options), wire, cut);
  },
};

for (const manifest of ["valid.txt", "invalid.txt", "snapshots.txt"]) {
  for (const family of MODELS) {
    test(`${family} gives what ${manifest} says, whole and a byte at a time`, () => {
      const ours = cases(manifest).filter(
        ({ kind, name }) => kind in READERS && name.split(":")[0] === family,
      );
      assert.notEqual(ours.length, 0);
      for (const entry of ours) {
        for (const cut of [2 ** 30, 1])
          assert.equal(outcome(entry, cut), entry.expected, entry.line);
      }
    });
  }
}

function cases(manifest) {
  const lines = text(golden(manifest)).split("\n");
  return lines
    .filter((line) => /^\w/.test(line))
    .map((line) => {
      const [kind, model, check, option, length, crc, end, data] = line.split(/ +/);
      const preset = model.endsWith(".preset") ? golden(model) : undefined;
      const name = preset ? text(preset.subarray(10, 10 + preset[9])) : model;
      const options = { check: Number(check), announce: option === "announce" };
      if (option.startsWith("limit=")) options.maxMessageLen = Number(option.slice(6));
      return { line, kind, name, preset, options, data, expected: `${length} ${crc} ${end}` };
    });
}

function outcome({ kind, name, preset, options, data }, cut) {
  const input = data.startsWith("hex:") ? Buffer.from(data.slice(4), "hex") : golden(data);
  const parts = [];
  let end = "ok";
  try {
    for (const message of READERS[kind](input, [new Model(name, preset), options], cut)) {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(message.length);
      parts.push(length, message);
    }
  } catch (error) {
    if (!(error instanceof HuffwireError)) throw error;
    end = error.code;
  }
  const output = concat(parts);
  return `${output.length} ${(crc32c.buf(output) >>> 0).toString(16).padStart(8, "0")} ${end}`;
}

function* receive(receiver, wire, cut) {
  for (const piece of pieces(wire, cut)) yield* receiver.unpack(piece);
  receiver.finish();
}

function splitSnapshot(data) {
  const length = Buffer.from(data).readUInt32LE(5);
  return [data.subarray(0, length), data.subarray(length)];
}
