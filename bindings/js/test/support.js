import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";

export const PACKAGE = resolve(import.meta.dirname, "..");
export const MODELS = ["fields", "history2", "history", "vitter"];
export const NOTHING = new Uint8Array();

export const bytes = (text) => new TextEncoder().encode(text);
export const text = (message) => new TextDecoder().decode(message);
export const concat = (arrays) => new Uint8Array(Buffer.concat(arrays));

/** What `assert.throws` takes to expect this cause. */
export const fault = (code) => ({ name: "HuffwireError", code });

/** A file of `tests/golden`. */
export const golden = (path) =>
  new Uint8Array(readFileSync(resolve(PACKAGE, "../../tests/golden", path)));

export const reading = (seq) =>
  bytes(`{"seq":${seq},"sensor":"boiler","celsius":${(seq * 7) % 90}}`);
export const readings = (count) => Array.from({ length: count }, (_, seq) => reading(seq));

/** Seeded bytes that do not compress. */
export function noise(length, seed = 1) {
  return Uint8Array.from({ length }, () => (seed = (seed * 48271) % 0x7fffffff) >> 8);
}

/** Messages of every short length, regular ones, and long ones that do and do not compress. */
export function assorted() {
  const short = Array.from({ length: 40 }, (_, length) => noise(length, length + 1));
  return [...short, ...readings(200), noise(100_000), concat(readings(5000)), NOTHING, reading(0)];
}

export function* pieces(wire, length) {
  for (let at = 0; at < wire.length; at += length) yield wire.subarray(at, at + length);
}

/** Runs a program that `check` has built, until the test `t` ends. Its first line names a port. */
export async function startServer(t, program, args) {
  const target = process.env.CARGO_TARGET_DIR ?? resolve(PACKAGE, "../../target");
  const server = spawn(resolve(target, "debug", program), args, {
    stdio: ["pipe", "pipe", "ignore"],
  });
  t.after(() => server.kill());
  await once(server, "spawn");
  for await (const line of createInterface(server.stdout)) {
    return { server, port: Number(/:(\d+)\/?$/.exec(line)[1]) };
  }
  throw new Error(`${program} ended before it listened`);
}
