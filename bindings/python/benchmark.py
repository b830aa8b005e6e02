"""Times huffwire's history2 against zlib at level 6, flushed after each message.

    python bindings/python/benchmark.py CORPUS

CORPUS has the folders `messages` and `feeds`. In them, NAME.lines has a message on each line, and
NAME.frames has each message after its length as four bytes, big-endian.
"""

import argparse
import struct
import time
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean

import huffwire

ROUNDS = 5
GROUPS = {"streams": "messages", "feeds": "feeds"}

Work = Callable[[list[bytes]], list[bytes]]


def huffwire_encode(messages: list[bytes]) -> list[bytes]:
    pack = huffwire.Sender("history2").pack
    return [pack(message) for message in messages]


def huffwire_decode(frames: list[bytes]) -> list[bytes]:
    unpack = huffwire.Receiver("history2").unpack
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


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpus", type=Path, metavar="CORPUS")
    corpus = parser.parse_args().corpus
    groups = {}
    for group, folder in GROUPS.items():
        groups[group] = sorted(
            [*corpus.glob(f"{folder}/*.lines"), *corpus.glob(f"{folder}/*.frames")]
        )
        if not groups[group]:
            parser.error(f"{corpus / folder} has no .lines or .frames file")

    print(f"| MB/s | encode | zlib {zlib.ZLIB_RUNTIME_VERSION} | ratio | decode | zlib | ratio |")
    print("| --- |" + " ---: |" * 6)
    for group, paths in groups.items():
        rows = []
        for path in paths:
            rows.append(speeds(read_messages(path)))
            print_row(path.stem, rows[-1])
        means = [geometric_mean(column) for column in zip(*rows, strict=True)]
        print_row(f"**{group}, geomean**", means)


if __name__ == "__main__":
    main()
