import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";

import { WebSocket } from "ws";

import { openPage } from "./chromium.js";
import { readings, startServer, text } from "./support.js";

const start = (t, port = 0) => startServer(t, "live_feed", [`127.0.0.1:${port}`, "--stdin"]);

test("a client without huffwire gets the feed as text", async (t) => {
  const { server, port } = await start(t);
  for (const offers of [[], ["huffwire.plain", "huffwire.v1.vitter.check16.feed"]]) {
    const socket = new WebSocket(`ws://127.0.0.1:${port}/feed`, offers);
    await once(socket, "open");
    assert.equal(socket.protocol, offers[0] ?? "");
    server.stdin.write("hello\n");
    assert.deepEqual(await once(socket, "message"), [Buffer.from("hello"), false]);
    socket.terminate();
  }
});

test("the page shows the feed as text on a phone, and reconnects", async (t) => {
  const { server, port } = await start(t);
  const { page, errors } = await openPage(t, { viewport: { width: 320, height: 640 } });
  const until = (id, content) =>
    page.locator(id, { hasText: new RegExp(`^${content}$`) }).waitFor();
  const latest = () => page.locator("#messages li").first().textContent();

  server.stdin.write("from before the page joined\n");
  await page.goto(`http://127.0.0.1:${port}/`);
  await until("#status", "Live");

  const markup = `<img src=x onerror="throw 1"><b>東京</b>${"x".repeat(300)}`;
  server.stdin.write([...readings(500).map(text), markup, ""].join("\n"));
  await until("#count", "501");
  assert.equal(await latest(), markup);
  assert.equal(await page.locator("#messages > li").count(), 30);
  assert.equal(await page.locator("#messages li *").count(), 0);
  assert.ok(parseInt(await page.textContent("#saved")) > 60);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 320);

  server.kill();
  await once(server, "exit");
  await until("#status", "Reconnecting");
  const again = await start(t, port);
  await until("#status", "Live");
  again.server.stdin.write("back again\n");
  await until("#count", "502");
  assert.equal(await latest(), "back again");
  assert.deepEqual(errors, []);
});
