"""The readings that stand in for a sensor."""

import random
import struct
from bisect import bisect
from itertools import accumulate
from pathlib import Path

MAX_READING_LEN = 512
"""As in codec.h."""
MAX_RECORDING_LEN = 64 << 10
"""More would keep the host's plain decoder busy for minutes."""


def generated() -> dict[str, list[bytes]]:
    """A seeded weather station, as text and as packed numbers."""
    dice, text, packed = random.Random(1), [], []
    tenths, humidity, pascals = 215, 48, 101_325
    for seq in range(1000):
        tenths += dice.randint(-2, 2)
        humidity += dice.choice([-1, 0, 0, 0, 0, 1])
        pascals += dice.randint(-9, 9)
        text.append(
            b'{"seq":%d,"temp":%.1f,"rh":%d,"pa":%d}' % (seq, tenths / 10, humidity, pascals)
        )
        packed.append(struct.pack("<IhhI", seq, tenths, humidity, pascals))
    return {"weather, JSON": text, "weather, JSON, first 3": text[:3], "weather, packed": packed}


def read(path: Path) -> list[bytes]:
    """The first readings of a file: its lines, or in NAME.frames each after a big-endian u32."""
    content = path.read_bytes()
    if path.suffix == ".frames":
        readings, end = [], 0
        while end < len(content):
            start = end + 4
            end = start + int.from_bytes(content[end:start], "big")
            readings.append(content[start:end])
    else:
        readings = content.removesuffix(b"\n").split(b"\n")
    del readings[bisect(list(accumulate(map(len, readings))), MAX_RECORDING_LEN) :]
    if not 0 < max(map(len, readings), default=0) <= MAX_READING_LEN:
        raise SystemExit(f"{path}: the longest reading must have 1 to {MAX_READING_LEN} bytes")
    return readings


def image(readings: list[bytes]) -> bytes:
    """What board.c expects in the board's memory."""
    return b"".join(struct.pack("<H", len(reading)) + reading for reading in readings) + b"\xff\xff"
