// A corpus holds `NAME.lines`, with a message a line, and `NAME.frames`, with each message after
// its length as four bytes, big-endian.

import { readdirSync, readFileSync } from "node:fs";
import { extname, join, parse } from "node:path";

const SPLITTERS = { ".lines": lines, ".frames": frames };

/** The name and messages of each stream in `folder`. */
export function readStreams(folder) {
  return readdirSync(folder)
    .filter((file) => extname(file) in SPLITTERS)
    .map((file) => {
      const messages = SPLITTERS[extname(file)](readFileSync(join(folder, file)));
      return { name: parse(file).name, messages: [...messages].map((m) => new Uint8Array(m)) };
    });
}

function* lines(bytes) {
  for (let start = 0, end; start < bytes.length; start = end + 1) {
    end = bytes.indexOf("\n", start);
    if (end < 0) end = bytes.length;
    if (end > start) yield bytes.subarray(start, end);
  }
}

function* frames(bytes) {
  for (let start = 0, end; start < bytes.length; start = end) {
    end = start + 4 + bytes.readUInt32BE(start);
    yield bytes.subarray(start + 4, end);
  }
}
