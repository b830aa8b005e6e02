// The tarball, installed outside the checkout.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { gzipSync } from "node:zlib";

import { buildSync } from "esbuild";

import { openPage } from "./chromium.js";
import { PACKAGE } from "./support.js";

const project = mkdtempSync(join(tmpdir(), "huffwire-"));
const run = (program, ...args) => execFileSync(program, args, { cwd: project, encoding: "utf8" });
const read = (path) => readFileSync(join(project, path));
const write = (path, content) => writeFileSync(join(project, path), content);

/** What the README's first snippet says that it prints. */
let promised;

before(() => {
  write("package.json", '{ "type": "module" }');
  // Other tests are using `dist`, so it is not built again.
  const tarball = run("npm", "pack", "--silent", "--ignore-scripts", PACKAGE).trim();
  run(
    "npm",
    "install",
    "--offline",
    "--no-audit",
    `./${tarball}`,
    join(PACKAGE, "node_modules/ws"),
  );
  symlinkSync(join(PACKAGE, "node_modules/@types"), join(project, "node_modules/@types"));
  const [, snippet] = /```js\n(.*?)```/s.exec(read("node_modules/huffwire/README.md"));
  promised = /console\.log.*\/\/ (.*)/.exec(snippet)[1];
  write("first.js", snippet);
});
after(() => rmSync(project, { recursive: true }));

test("the README's first snippet runs in Node", () => {
  assert.equal(run("node", "first.js").trim(), promised);
});

test("it runs in a plain page, and from a bundle", async (t) => {
  buildSync({
    absWorkingDir: project,
    entryPoints: ["first.js"],
    bundle: true,
    minify: true,
    outfile: "bundle.js",
  });
  const imports = { huffwire: "./node_modules/huffwire/dist/index.js" };
  write("bundled.html", '<script src="bundle.js"></script>');
  write(
    "plain.html",
    `<script type="importmap">${JSON.stringify({ imports })}</script>
     <script type="module" src="first.js"></script>`,
  );

  const { page, errors } = await openPage(t);
  await page.route("**", (route) =>
    route.fulfill({ path: join(project, new URL(route.request().url()).pathname) }),
  );
  for (const name of ["plain.html", "bundled.html"]) {
    const [line] = await Promise.all([
      page.waitForEvent("console"),
      page.goto(`http://localhost/${name}`),
    ]);
    assert.equal(line.text(), promised);
  }
  assert.deepEqual(errors, []);
});

test("the slim entry works once it is given the wasm file", () => {
  write(
    "slim.js",
    `import assert from "node:assert";
     import { readFile } from "node:fs/promises";
     import { init, Sender } from "huffwire/slim";
     assert.throws(() => new Sender("vitter"), /await init/);
     await init(readFile(new URL(import.meta.resolve("huffwire/huffwire.wasm"))));
     console.log(Buffer.from(new Sender("vitter").pack(Buffer.from("aa"))).toString("hex"));`,
  );
  // The example in docs/format.md.
  assert.equal(run("node", "slim.js").trim(), "61bfb135183f91");
});

test("importing needs no streams, which jsdom lacks", () => {
  write(
    "bare.js",
    `for (const kind of ["Transform", "Readable", "Writable"]) delete globalThis[kind + "Stream"];
     const { Sender } = await import("huffwire");
     console.log(new Sender("vitter").pack(Buffer.from("aa")).length);`,
  );
  for (const flags of [[], ["--conditions=browser"]]) {
    assert.equal(run("node", ...flags, "bare.js").trim(), "7");
  }
});

test("it runs from a bundle for Node", () => {
  const [format, platform, outfile] = ["esm", "node", "bundle.mjs"];
  const entryPoints = ["first.js"];
  buildSync({ absWorkingDir: project, entryPoints, bundle: true, format, platform, outfile });
  assert.equal(run("node", outfile).trim(), promised);
});

for (const compiler of ["typescript", "typescript-5.7"]) {
  test(`the types take right calls and refuse wrong ones, under ${compiler}`, () => {
    write(
      "page.ts",
      `${read("first.js")}
       import { UnpackStream, WebSocket } from "huffwire";
       const socket: globalThis.WebSocket = new WebSocket("", "chat", { huffwire: { check: 8 } });
       new WebSocket("").addEventListener("close", (event) => event.code.toFixed());
       new Blob().stream().pipeThrough(new UnpackStream(new Receiver("vitter")));
       // @ts-expect-error
       new Sender("history2", { check: 12 });`,
    );
    write(
      "server.ts",
      `import { createServer } from "node:net";
       import { WebSocket } from "huffwire";
       import { Hub } from "huffwire/net";
       import { WebSocketServer } from "huffwire/ws";
       import type * as ws from "ws";
       new WebSocket("").onmessage = ({ data }) => createServer((tcp) => new Hub().subscribe(tcp));
       const server = new WebSocketServer({ port: 0, huffwire: { model: "vitter" } });
       server.on("connection", (socket) => {
         socket.subscribe("all");
         socket.on("message", (data, binary) => server.publish("all", data, { binary }));
         const usual: [ws.WebSocketServer, ws.WebSocket] = [server, socket];
         // @ts-expect-error
         socket.subscribe(1);
       });`,
    );
    const tsc = join(PACKAGE, "node_modules", compiler, "bin/tsc");
    const flags = ["--noEmit", "--strict", "--module", "nodenext", "--skipDefaultLibCheck"];
    const typeRoots = ["--typeRoots", "none"];
    assert.equal(run("node", tsc, ...flags, ...typeRoots, "page.ts"), "");
    assert.equal(run("node", tsc, ...flags, "--lib", "es2022", "server.ts"), "");
  });
}

test("the wasm file is at most 100 KiB gzipped", () => {
  const { length } = gzipSync(read("node_modules/huffwire/dist/generated/huffwire_bg.wasm"));
  assert.ok(length <= 100 << 10, `it is ${length} bytes`);
});

test("the lock file names no registry", () => {
  assert.doesNotMatch(readFileSync(join(PACKAGE, "package-lock.json"), "utf8"), /"resolved"/);
});
