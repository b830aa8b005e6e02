import { HuffwireSocket } from "huffwire";

const MESSAGES_SHOWN = 30;
const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [500, 10_000];

const utf8 = new TextDecoder();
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
  // A socket's state belongs to one connection, so each attempt makes a new one.
  const socket = new HuffwireSocket(url, "history2", { feed: true });
  const wireBefore = totals.wire;

  socket.onopen = () => show("status", socket.isCompressed ? "Live" : "Live, uncompressed");
  socket.onmessage = ({ data }) => {
    waitMs = FIRST_WAIT_MS;
    totals.count += 1;
    totals.plain += data.length;
    totals.wire = socket.isCompressed
      ? wireBefore + socket.received.wireBytes
      : totals.wire + data.length;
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
    item.textContent = utf8.decode(message);
    list.prepend(item);
  }
  while (list.children.length > MESSAGES_SHOWN) list.lastChild.remove();

  for (const [id, total] of Object.entries(totals)) show(id, whole.format(total));
  // A newcomer's opening counts, so the saving starts below zero.
  const saved = 1 - totals.wire / totals.plain;
  show("saved", saved > 0 ? percent.format(saved) : "not yet");
}

function show(id, text) {
  document.getElementById(id).textContent = text;
}
