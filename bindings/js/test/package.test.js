// The tarball, installed outside the checkout.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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
  run("npm", "install", "--offline", "--no-audit", `./${tarball}`);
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

test("the types take right calls and refuse wrong ones", () => {
  write(
    "typed.ts",
    `${read("first.js")}
     import { HuffwireSocket, UnpackStream } from "huffwire";
     new HuffwireSocket(new WebSocket(""), "vitter").addEventListener("message", (e) => e.data.at(0));
     new Blob().stream().pipeThrough(new UnpackStream(new Receiver("vitter")));
     // @ts-expect-error
     new Sender("history2", { check: 12 });`,
  );
  const tsc = join(PACKAGE, "node_modules/.bin/tsc");
  assert.equal(run(tsc, "--noEmit", "--strict", "--module", "nodenext", "typed.ts"), "");
});

test("the wasm file is at most 100 KiB gzipped", () => {
  const { length } = gzipSync(read("node_modules/huffwire/dist/generated/huffwire_bg.wasm"));
  assert.ok(length <= 100 << 10, `it is ${length} bytes`);
});

test("the lock file names no registry", () => {
  assert.doesNotMatch(readFileSync(join(PACKAGE, "package-lock.json"), "utf8"), /"resolved"/);
});
