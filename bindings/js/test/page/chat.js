// A chat page. The test runs it as it is, and with huffwire's import as its first line.

const query = new URLSearchParams(location.search);
const socket = new WebSocket(query.get("server"), query.getAll("protocol"));
socket.binaryType = "arraybuffer";

function show(line) {
  document.querySelector("ol").appendChild(document.createElement("li")).textContent = line;
}

socket.onopen = () => show(`joined [${socket.protocol}]`);
socket.onerror = () => show("failed");
socket.onclose = ({ code }) => show(`left ${code}`);
socket.onmessage = ({ data }) => {
  if (data instanceof ArrayBuffer) return show(`file ${new Uint8Array(data).join()}`);
  const { name, words } = JSON.parse(data);
  show(`${name}: ${words}`);
};

window.chat = {
  socket,
  say: (name, words) => socket.send(JSON.stringify({ name, words })),
  share: (bytes) => socket.send(new Blob([Uint8Array.from(bytes)])),
  leave: () => socket.close(1000),
};
