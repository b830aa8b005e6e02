// The JavaScript in docs/transports.md, with Node's fetch and HTTP server on loopback.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { test } from "node:test";

const page = readFileSync(new URL("../../docs/transports.md", import.meta.url), "utf8");
const huffwire = new URL("../../bindings/js/dist/index.js", import.meta.url);
const code = page.match(/```js\n(.*?)```/s)[1].replace('"huffwire"', JSON.stringify(huffwire));
const { request, respond } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const reading = (seq) => new TextEncoder().encode(JSON.stringify({ sensor: "boiler", seq }));

async function open(t) {
  const { readable, writable } = new TransformStream();
  const server = createServer((_, response) => {
    const { headers, body } = respond(readable);
    response.writeHead(200, Object.fromEntries(headers)).flushHeaders();
    Readable.fromWeb(body).pipe(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const messages = await request(`http://127.0.0.1:${server.address().port}/`);
  return { server, writer: writable.getWriter(), reader: messages.getReader() };
}

test("on a busy link all messages arrive, and then the end", async (t) => {
  const { writer, reader } = await open(t);
  for (let seq = 0; seq < 2000; seq++) writer.write(reading(seq));
  writer.close();
  for (let seq = 0; seq < 2000; seq++) assert.deepEqual((await reader.read()).value, reading(seq));
  assert.ok((await reader.read()).done);
});

test("on a quiet link each message arrives at once, and a cut is an error", async (t) => {
  const { server, writer, reader } = await open(t);
  for (let seq = 0; seq < 5; seq++) {
    await writer.write(reading(seq));
    assert.deepEqual((await reader.read()).value, reading(seq));
  }
  server.closeAllConnections();
  await assert.rejects(reader.read());
});
