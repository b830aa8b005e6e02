import { WebSocket } from "huffwire";

const MESSAGES_SHOWN = 30;
const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [500, 10_000];

const whole = new Intl.NumberFormat("en");
const percent = new Intl.NumberFormat("en", { style: "percent" });

/** Over all connections. */
const totals = { count: 0, plain: 0, wire: 0 };
/** The messages that have arrived since the page was last drawn, oldest first. */
const fresh = [];

connect(FIRST_WAIT_MS);

function connect(waitMs) {
  const url = new URL("feed", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = new WebSocket(url);
  const before = { ...totals };

  socket.onopen = () => show("status", socket.isCompressed ? "Live" : "Live, uncompressed");
  socket.onmessage = ({ data }) => {
    waitMs = FIRST_WAIT_MS;
    totals.count += 1;
    totals.plain = before.plain + socket.received.plainBytes;
    totals.wire = before.wire + socket.received.wireBytes;
    if (fresh.push(data) === 1) requestAnimationFrame(draw);
    if (fresh.length > MESSAGES_SHOWN) fresh.shift();
  };
  socket.onclose = () => {
    show("status", "Reconnecting");
    // The jitter keeps a crowd from coming back at once.
    const next = Math.min(2 * waitMs, LONGEST_WAIT_MS);
    setTimeout(connect, waitMs * (0.5 + Math.random()), next);
  };
}

function draw() {
  const list = document.getElementById("messages");
  for (const message of fresh.splice(0)) {
    const item = document.createElement("li");
    item.textContent = message;
    list.prepend(item);
  }
  while (list.children.length > MESSAGES_SHOWN) list.lastChild.remove();

  for (const [id, total] of Object.entries(totals)) show(id, whole.format(total));
  // The first message can take more bytes than its text.
  const saved = 1 - totals.wire / totals.plain;
  show("saved", saved > 0 ? percent.format(saved) : "not yet");
}

function show(id, text) {
  document.getElementById(id).textContent = text;
}
