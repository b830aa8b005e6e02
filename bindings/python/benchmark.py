"""Times huffwire's default against zlib at level 6, flushed after each message, and a
WebSocket server's CPU for 1,000 clients on one topic against permessage-deflate's.

    python bindings/python/benchmark.py CORPUS [--only speeds|topic]

CORPUS has the folders `messages` and `feeds`. In them, NAME.lines has a message on each line, and
NAME.frames has each message after its length as four bytes, big-endian. The topic carries each
messages/NAME.lines but the prose, whose NAME begins with "text". It needs `websockets`.
"""

import argparse
import asyncio
import gc
import multiprocessing
import resource
import struct
import time
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean

from websockets.asyncio import server

import huffwire
from huffwire.websockets import Topics, connect, serve

ROUNDS = 5
GROUPS = {"streams": "messages", "feeds": "feeds"}

CLIENTS = 1000
UNTIMED, TIMED = 40, 100  # The messages of a topic.

Work = Callable[[list[bytes]], list[bytes]]


def huffwire_encode(messages: list[bytes]) -> list[bytes]:
    pack = huffwire.Sender().pack
    return [pack(message) for message in messages]


def huffwire_decode(frames: list[bytes]) -> list[bytes]:
    unpack = huffwire.Receiver().unpack
    return [unpack(frame)[0] for frame in frames]


def zlib_encode(messages: list[bytes]) -> list[bytes]:
    coder = zlib.compressobj(6, wbits=-15)
    compress, flush, sync = coder.compress, coder.flush, zlib.Z_SYNC_FLUSH
    return [compress(message) + flush(sync) for message in messages]


def zlib_decode(frames: list[bytes]) -> list[bytes]:
    """Is handed each message's bytes, and so spends nothing on framing or a check."""
    decompress = zlib.decompressobj(wbits=-15).decompress
    return [decompress(frame) for frame in frames]


def speeds(messages: list[bytes]) -> list[float]:
    """MB/s of payload at best: huffwire's and zlib's encoding, and then their decoding."""
    ours, theirs = huffwire_encode(messages), zlib_encode(messages)
    if not huffwire_decode(ours) == zlib_decode(theirs) == messages:
        raise AssertionError("a message changed on the way")
    jobs: list[tuple[Work, list[bytes]]] = [
        (huffwire_encode, messages),
        (zlib_encode, messages),
        (huffwire_decode, ours),
        (zlib_decode, theirs),
    ]
    rounds = [[seconds(*job) for job in jobs] for _ in range(ROUNDS)]
    megabytes = sum(map(len, messages)) / 1e6
    return [megabytes / min(times) for times in zip(*rounds, strict=True)]


def seconds(work: Work, items: list[bytes]) -> float:
    start = time.perf_counter()
    work(items)
    return time.perf_counter() - start


async def topic_cost(texts: list[str], has_huffwire: bool) -> float:
    """The server's CPU time, in the kernel too, as microseconds for each message and client."""
    topics = Topics()

    async def handle(websocket: server.ServerConnection) -> None:
        if has_huffwire:
            topics.subscribe(websocket, "all")
        await websocket.wait_closed()

    async def publish(texts: list[str]) -> None:
        for text in texts:
            if has_huffwire:
                topics.publish("all", text)
            else:
                server.broadcast(listener.connections, text)
            await asyncio.sleep(0.002)  # As on a live feed, no two messages share a write.

    start_server = serve if has_huffwire else server.serve
    async with start_server(handle, "127.0.0.1", 0, ping_interval=None) as listener:
        uri = "ws://{}:{}".format(*next(iter(listener.sockets)).getsockname())
        clients = multiprocessing.get_context("spawn").Process(target=listen, args=(uri, texts))
        clients.start()
        while clients.is_alive() and len(listener.connections) < CLIENTS:
            await asyncio.sleep(0.1)
        await publish(texts[:UNTIMED])
        gc.collect()  # The garbage of connecting is no cost of publishing.
        start = time.process_time()
        await publish(texts[UNTIMED:])
        spent = time.process_time() - start
        await asyncio.to_thread(clients.join)
    if clients.exitcode:
        raise AssertionError("the clients failed")
    return spent * 1e6 / CLIENTS / len(texts[UNTIMED:])


def listen(uri: str, texts: list[str]) -> None:
    """The last client checks its messages. The others only empty their sockets."""

    transports = []

    async def open_some(count: int) -> None:
        for _ in range(count):
            transports.append((await connect(uri, proxy=None, ping_interval=None)).transport)
            transports[-1].set_protocol(asyncio.Protocol())

    async def run() -> None:
        others = range(CLIENTS - 1)
        await asyncio.gather(*(open_some(len(others[start::50])) for start in range(50)))
        async with connect(uri, proxy=None) as websocket:
            if [await websocket.recv() for _ in texts] != texts:
                raise AssertionError("a message changed on the way")
        await asyncio.sleep(0.5)  # The server has yet to read its clock.
        for transport in transports:
            transport.abort()

    asyncio.run(run())


def print_topic_costs(paths: list[Path]) -> None:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (2 * CLIENTS, most_files))
    print(f"| µs of CPU for a message to one of {CLIENTS} clients | topic | deflate | ratio |")
    print("| --- |" + " ---: |" * 3)
    ratios = []
    for path in paths:
        texts = [message.decode() for message in read_messages(path)[: UNTIMED + TIMED]]
        ours, theirs = (asyncio.run(topic_cost(texts, has)) for has in (True, False))
        ratios.append(ours / theirs)
        print(f"| {path.stem} | {ours:.1f} | {theirs:.1f} | {ratios[-1]:.2f} |", flush=True)
    print(f"| **geomean** | | | {geometric_mean(ratios):.2f} |")


def read_messages(path: Path) -> list[bytes]:
    content = path.read_bytes()
    if path.suffix == ".lines":
        return content.removesuffix(b"\n").split(b"\n")
    messages, end = [], 0
    while end < len(content):
        start = end + 4
        end = start + struct.unpack_from(">I", content, end)[0]
        messages.append(content[start:end])
    return messages


def print_row(name: str, figures: Sequence[float]) -> None:
    pairs = (figures[:2], figures[2:])
    cells = (f"{ours:.0f} | {theirs:.0f} | {ours / theirs:.2f}" for ours, theirs in pairs)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def print_speeds(groups: dict[str, list[Path]]) -> None:
    print(f"| MB/s | encode | zlib {zlib.ZLIB_RUNTIME_VERSION} | ratio | decode | zlib | ratio |")
    print("| --- |" + " ---: |" * 6)
    for group, paths in groups.items():
        rows = []
        for path in paths:
            rows.append(speeds(read_messages(path)))
            print_row(path.stem, rows[-1])
        means = [geometric_mean(column) for column in zip(*rows, strict=True)]
        print_row(f"**{group}, geomean**", means)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path, metavar="CORPUS")
    parser.add_argument("--only", choices=["speeds", "topic"])
    arguments = parser.parse_args()
    corpus = arguments.corpus
    groups = {}
    for group, folder in GROUPS.items():
        groups[group] = sorted(
            [*corpus.glob(f"{folder}/*.lines"), *corpus.glob(f"{folder}/*.frames")]
        )
        if not groups[group]:
            parser.error(f"{corpus / folder} has no .lines or .frames file")

    if arguments.only != "topic":
        print_speeds(groups)
    if arguments.only != "speeds":
        paths = [path for path in groups["streams"] if path.suffix == ".lines"]
        print_topic_costs([path for path in paths if not path.stem.startswith("text")] or paths)


if __name__ == "__main__":
    main()
