import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import { WebSocketServer } from "huffwire/ws";
import * as ws from "ws";

import { openPage } from "./chromium.js";
import { closing, listen } from "./sockets.js";
import { PACKAGE, startServer } from "./support.js";

const SERVERS = { "with huffwire": WebSocketServer, "without huffwire": ws.WebSocketServer };

/** Serves the package's folder, and at `/` a page with an import map. Returns its address. */
async function servePages(t) {
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
    if (pathname.endsWith(".js")) {
      response.setHeader("content-type", "text/javascript");
      return response.end(await readFile(join(PACKAGE, pathname)));
    }
    const firstLine = searchParams.has("huffwire") ? 'import { WebSocket } from "huffwire";' : "";
    const chat = pathname === "/chat" ? await readFile(join(PACKAGE, "test/page/chat.js")) : "";
    response.setHeader("content-type", "text/html; charset=utf-8");
    response.end(`<script type="importmap">{"imports":{"huffwire":"/dist/index.js"}}</script>
      <ol></ol><script type="module">${firstLine}\n${chat}</script>`);
  }).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}/`;
}

test("in Chromium", async (t) => {
  const { page, errors } = await openPage(t);
  const home = await servePages(t);

  for (const [kind, Server] of Object.entries(SERVERS)) {
    await t.test(`the class behaves as the native one, with a server ${kind}`, async (t) => {
      const options = {
        handleProtocols: (offers) => offers.has("b") && "b",
        verifyClient: ({ req }) => req.url !== "/refuse",
      };
      const server = await listen(t, options, Server);
      server.on("connection", (peer) =>
        peer.on("message", (data, binary) => {
          if (String(data) === "close") peer.close(4001, "as asked");
          else if (String(data) === "drop") peer.terminate();
          else peer.send(data, { binary });
        }),
      );
      await page.goto(home);
      const [native, ours] = await page.evaluate(async (url) => {
        const { observe } = await import("/test/page/behaviour.js");
        const { WebSocket } = await import("huffwire");
        return [await observe(globalThis.WebSocket, url), await observe(WebSocket, url)];
      }, server.url);
      assert.deepEqual(ours, native);
      const wasCompressed = [...server.clients].some((peer) => peer.isCompressed);
      assert.equal(wasCompressed, Server === WebSocketServer);
    });
  }

  await t.test("compressed bytes reach no handler if the subprotocol is lost", async (t) => {
    const server = await listen(t);
    await page.goto(home);
    const events = page.evaluate(async (url) => {
      Object.defineProperty(globalThis.WebSocket.prototype, "protocol", { value: "" });
      globalThis.WebSocket = (await import("huffwire")).WebSocket;
      const [socket, log] = [new WebSocket(url), []];
      socket.onmessage = socket.onerror = ({ type }) => log.push(type);
      return new Promise((resolve) => (socket.onclose = () => resolve(log)));
    }, server.url);
    const [peer] = await once(server, "connection");
    peer.send("hello");
    assert.deepEqual(await closing(peer), [4002, "BadFraming"]);
    assert.deepEqual(await events, ["error"]);
  });

  const chatServers = {
    async Node(t, isPlain) {
      const options = { perMessageDeflate: true, handleProtocols: (o) => o.has("chat") && "chat" };
      const server = await listen(t, options, isPlain ? ws.WebSocketServer : WebSocketServer);
      server.on("connection", (peer) =>
        peer.on("message", (data, binary) =>
          server.clients.forEach((c) => c.send(data, { binary })),
        ),
      );
      return server.address();
    },
    Python(t, isPlain) {
      const script = join(PACKAGE, "../python/examples/chat_server.py");
      return startServer(t, "../js-python/bin/python", [script, ...(isPlain ? ["--plain"] : [])]);
    },
    Rust: (t, isPlain) => startServer(t, "examples/chat_server", isPlain ? ["--plain"] : []),
  };
  // One person's page has huffwire, and the other's does not.
  const pages = [page, await page.context().browser().newPage()];
  pages[1].on("pageerror", (error) => errors.push(error));

  for (const [language, start] of Object.entries(chatServers)) {
    for (const isPlain of [false, true]) {
      await t.test(`two pages chat on ${language}${isPlain ? "" : " with huffwire"}`, async (t) => {
        const { port } = await start(t, isPlain);
        for (const protocol of ["", "chat"]) {
          const query = `server=ws://127.0.0.1:${port}/${protocol && `&protocol=${protocol}`}`;
          const expected = [`joined [${protocol}]`];
          const shown = async (page) => {
            await page
              .locator("li")
              .nth(expected.length - 1)
              .waitFor({ state: "attached" });
            assert.deepEqual(await page.locator("li").allTextContents(), expected);
          };
          await pages[0].goto(`${home}chat?${query}&huffwire`);
          await pages[1].goto(`${home}chat?${query}`);
          await Promise.all(pages.map(shown));

          for (const [name, speaker] of pages.entries()) {
            const lines = Array.from({ length: 50 }, (_, n) => `<b>Grüße</b> aus 東京, ${n}`);
            await speaker.evaluate(
              ([name, lines]) => {
                globalThis.chat.share([0, 248, 255]);
                for (const words of lines) globalThis.chat.say(name, words);
              },
              [name, lines],
            );
            expected.push("file 0,248,255", ...lines.map((words) => `${name}: ${words}`));
            await Promise.all(pages.map(shown));
          }

          const ends = await Promise.all(
            pages.map((page) =>
              page.evaluate("[chat.socket.isCompressed, chat.socket.extensions]"),
            ),
          );
          const [[isCompressed, extensions], [, usualExtensions]] = ends;
          assert.deepEqual([isCompressed, extensions], [!isPlain, isPlain ? usualExtensions : ""]);
          // axum has no permessage-deflate.
          assert.equal(usualExtensions.includes("deflate"), language !== "Rust");

          for (const page of pages) await page.evaluate("chat.leave()");
          expected.push("left 1000");
          await Promise.all(pages.map(shown));
        }
      });
    }
  }
  assert.deepEqual(errors, []);
});
