// `node embed.js WASM` prints a TypeScript module that holds the file.

import { readFileSync } from "node:fs";

const base64 = readFileSync(process.argv[2], "base64");
console.log(`export const base64: string = "${base64}";`);
