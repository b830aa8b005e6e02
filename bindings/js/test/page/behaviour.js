// What a WebSocket class does, as a log for each case. `url` is an echo server. It closes with 4001 on
// "close", drops the connection on "drop", picks the subprotocol "b", and refuses the path /refuse.

const next = (socket, type) =>
  new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));

function attempt(act) {
  try {
    return act() ?? "no error";
  } catch (error) {
    return `${error.constructor.name} ${error.name}`;
  }
}

async function describe(data) {
  if (typeof data === "string") return data;
  const bytes = new Uint8Array(data instanceof Blob ? await data.arrayBuffer() : data);
  return `${data.constructor.name} ${bytes.join()}`;
}

/** The events of `socket` from now until it closes. */
async function eventsOf(socket) {
  const log = [];
  for (const type of ["open", "message", "error", "close"]) {
    socket.addEventListener(type, (event) => {
      const { code, reason, wasClean, origin, target, bubbles, cancelable } = event;
      const fields = [code, reason, wasClean, origin, target === socket, bubbles, cancelable];
      log.push([type, event.constructor.name, socket.readyState, socket.protocol, ...fields]);
    });
  }
  await next(socket, "close");
  return log;
}

export async function observe(Class, url) {
  async function open(protocols) {
    const socket = new Class(url, protocols);
    await next(socket, "open");
    return socket;
  }
  async function echoes(socket, messages) {
    const all = [];
    socket.onmessage = ({ data }) => all.push(describe(data));
    for (const message of messages) socket.send(message);
    while (all.length < messages.length) await next(socket, "message");
    return Promise.all(all);
  }
  async function after(act, protocols) {
    const socket = new Class(url, protocols);
    socket.onopen = () => act(socket);
    return eventsOf(socket);
  }

  const cases = {
    constants: () =>
      ["CONNECTING", "OPEN", "CLOSING", "CLOSED"].map((key) => [Class[key], Class.prototype[key]]),
    members: () => Object.keys(WebSocket.prototype).filter((key) => !(key in Class.prototype)),
    wrongArguments: () =>
      [[], ["ftp://127.0.0.1"], [`${url}#part`], ["ws://"]]
        .concat(["", "a b", "a,b", "é", ["a", "a"]].map((protocols) => [url, protocols]))
        .map((given) => attempt(() => new Class(...given))),
    async connecting() {
      const socket = new Class(new URL(url.replace("ws:", "http:")));
      const { readyState, protocol, extensions, binaryType, bufferedAmount, onopen } = socket;
      const state = [readyState, protocol, extensions, binaryType, bufferedAmount, onopen];
      const early = attempt(() => socket.send("early"));
      await next(socket, "open");
      return [...state, socket.url, String(socket), socket instanceof EventTarget, early];
    },
    async payloads() {
      const bytes = Uint8Array.of(1, 2, 3, 4);
      const binary = [bytes, bytes.buffer, new DataView(bytes.buffer, 1, 2), new ArrayBuffer(0)];
      const text = ["", "\uFEFF東京😀", "\uD800", 7, null, undefined, {}];
      const all = [new Blob(["blob"]), ...text, ...binary, new Blob(), "last"];
      const socket = await open();
      const blobs = await echoes(socket, all);
      socket.binaryType = "arraybuffer";
      socket.binaryType = "unknown";
      return [blobs, await echoes(socket, all), attempt(() => socket.send())];
    },
    async bytesAreTakenAtOnce() {
      const socket = await open();
      const bytes = Uint8Array.of(1, 2);
      const result = echoes(socket, [new Blob(["x"]), bytes]);
      bytes.fill(0);
      return result;
    },
    async bufferedAmount() {
      const socket = await open();
      const done = echoes(socket, ["a".repeat(1000), "é", new Blob(["abc"])]);
      const amounts = [socket.bufferedAmount];
      await done;
      amounts.push(socket.bufferedAmount);
      socket.close();
      await next(socket, "close");
      socket.send("too late");
      return [...amounts, socket.bufferedAmount];
    },
    async handlers() {
      const socket = await open();
      const log = [];
      socket.onmessage = () => log.push("replaced");
      socket.addEventListener("message", { handleEvent: () => log.push("object") });
      socket.onmessage = function () {
        log.push(this === socket);
      };
      for (const handler of [null, () => log.push("set again"), null]) {
        socket.send("x");
        await next(socket, "message");
        socket.onmessage = handler;
      }
      return [log, socket.onmessage];
    },
    async wrongCloses() {
      const socket = await open();
      const wrong = [[1001], [2999], [5000], [0], [null], ["x"], [1000, "é".repeat(62)]];
      return [wrong.map((given) => attempt(() => socket.close(...given))), socket.readyState];
    },
    subprotocol: () => after((socket) => socket.close(), ["a", "b"]),
    noSubprotocolPicked: () => after((socket) => socket.close(), "a"),
    refused: () => eventsOf(new Class(`${url}refuse`)),
    closedWhileConnecting() {
      const socket = new Class(url);
      const events = eventsOf(socket);
      socket.close();
      return Promise.all([socket.readyState, events]);
    },
    closedByUs: () =>
      after((socket) => {
        socket.send("its echo comes too late");
        socket.close(3000, "é");
        socket.close(3001);
      }),
    closedBehindABlob: () =>
      after((socket) => {
        socket.send(new Blob(["x"]));
        socket.close(1000);
      }),
    closedByTheServer: () => after((socket) => ["hello", "close"].forEach((m) => socket.send(m))),
    dropped: () => after((socket) => socket.send("drop")),
  };
  const results = {};
  for (const [name, run] of Object.entries(cases)) results[name] = await run();
  return results;
}
