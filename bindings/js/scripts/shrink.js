// `node shrink.js WASM` rewrites the file for pages: without the classes of `../wasm/server.rs`, and
// optimised for size.

import { readFileSync, writeFileSync } from "node:fs";

import binaryen from "binaryen";

const source = readFileSync(new URL("../wasm/server.rs", import.meta.url), "utf8");
const classes = [...source.matchAll(/^pub struct (\w+)/gm)].map(([, name]) => name.toLowerCase());
const isServers = (name) => classes.includes(name.replace("__wbg_", "").split("_")[0]);

const path = process.argv[2];
const bytes = readFileSync(path);
const module = binaryen.readBinary(bytes);
for (const { name } of WebAssembly.Module.exports(new WebAssembly.Module(bytes))) {
  if (isServers(name)) module.removeExport(name);
}
binaryen.setOptimizeLevel(2);
binaryen.setShrinkLevel(2);
// Inlining these makes the file shorter, but its gzip longer.
binaryen.setOneCallerInlineMaxSize(0);
module.optimize();
module.optimize();
writeFileSync(path, module.emitBinary());
