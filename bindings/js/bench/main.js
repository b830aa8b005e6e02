// `npm run bench -- CORPUS` times huffwire against pako, on `CORPUS/messages` and `CORPUS/feeds`, and a
// server's topic against permessage-deflate.

import assert from "node:assert/strict";
import { cpus } from "node:os";
import { resolve } from "node:path";

import { deflate, huffwire } from "./contenders.js";
import { readStreams } from "./corpus.js";
import { CLIENTS, cpuPerDelivery } from "./topic.js";

const ROUNDS = 5;
const TOPIC_MESSAGES = 100;

const corpus = process.argv[2];
if (corpus === undefined) {
  console.error("usage: npm run bench -- CORPUS");
  process.exit(2);
}

console.log(`Node ${process.version} on ${cpus()[0]?.model}; best of ${ROUNDS}, interleaved.`);
for (const [title, folder] of Object.entries({ streams: "messages", feeds: "feeds" })) {
  console.log(
    `\n| ${title} | encode, MB/s | over pako | decode, MB/s | over pako | bytes, over pako |`,
  );
  console.log("| --- | ---: | ---: | ---: | ---: | ---: |");
  const streams = read(folder);
  const rows = streams.map(({ name, messages }) => printRow(name, compare(messages)));
  printRow(
    "**geomean**",
    rows[0].map((_, column) => geomean(rows.map((row) => row[column]))),
  );
}

console.log(`\n| ${CLIENTS} clients | server's CPU, µs a delivery | with deflate | over deflate |`);
console.log("| --- | ---: | ---: | ---: |");
for (const { name, messages } of read("feeds").filter(({ name }) => name.startsWith("json"))) {
  const some = messages.slice(0, TOPIC_MESSAGES);
  const [ours, theirs] = [await cpuPerDelivery(some, true), await cpuPerDelivery(some, false)];
  printRow(name, [ours, theirs, ours / theirs]);
}

function read(folder) {
  // npm runs a script in the package's folder, and says where it was called from.
  return readStreams(resolve(process.env.INIT_CWD ?? "", corpus, folder));
}

/** The figures of one row. */
function compare(messages) {
  const [ours, theirs] = [huffwire, deflate].map((contender) => ({
    contender,
    frames: checkedFrames(contender, messages),
    encode: Infinity,
    decode: Infinity,
  }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const entry of [ours, theirs]) {
      entry.encode = Math.min(entry.encode, seconds(entry.contender.encoder, messages));
      entry.decode = Math.min(entry.decode, seconds(entry.contender.decoder, entry.frames));
    }
  }
  const megabytes = totalLength(messages) / 1e6;
  return [
    megabytes / ours.encode,
    theirs.encode / ours.encode,
    megabytes / ours.decode,
    theirs.decode / ours.decode,
    totalLength(ours.frames) / totalLength(theirs.frames),
  ];
}

/** The frames of `messages`, which are shown to decode. */
function checkedFrames(contender, messages) {
  const [encoder, decoder] = [contender.encoder(), contender.decoder()];
  const frames = messages.map(encoder.code);
  frames.forEach((frame, at) => assert.equal(Buffer.compare(decoder.code(frame), messages[at]), 0));
  encoder.free();
  decoder.free();
  return frames;
}

/** The time in which a new end takes all of `inputs`. */
function seconds(makeEnd, inputs) {
  const start = performance.now();
  const end = makeEnd();
  for (const input of inputs) end.code(input);
  end.free();
  return (performance.now() - start) / 1000;
}

function totalLength(arrays) {
  return arrays.reduce((sum, array) => sum + array.length, 0);
}

function geomean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

function printRow(name, figures) {
  console.log(`| ${name} | ${figures.map((figure) => figure.toFixed(2)).join(" | ")} |`);
  return figures;
}
