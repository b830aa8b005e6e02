"""What the tests share: where the Rust programs are, and seeded sample data."""

import math
import os
import random
import struct
import subprocess
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 60
"""Seconds after which a program counts as hung."""

BUILD = "cargo build --features cli --bin huffwire --example pipe_server"


def program(name: str) -> Path:
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
    path = target / "debug" / (f"{name}.exe" if os.name == "nt" else name)
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing; run `{BUILD}`")
    return path


def huffwire(*arguments: str | Path, stdin: bytes) -> bytes:
    """What the Rust command prints."""
    command = [program("huffwire"), *arguments]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=PATIENCE, check=False)
    if done.returncode != 0:
        raise AssertionError(f"{command}: {done.stderr.decode()}")
    return done.stdout


def records(messages: Iterable[bytes]) -> bytes:
    """Each message after its length, as under `--split u32be`."""
    return b"".join(len(message).to_bytes(4, "big") + message for message in messages)


def rows(count: int, seed: int = 1) -> list[bytes]:
    dice = random.Random(seed)
    places = ["Oslo,north", "Zürich,west", "東京,east", '"a,b",']
    cells = ((at, dice.choice(places), dice.gauss(0, 9)) for at in range(count))
    return [f"{at},2024-03-{1 + at % 28:02},{place},{x:.2f}\n".encode() for at, place, x in cells]


def wave(sample: str, amplitude: float, count: int) -> bytes:
    """A sine, in a format of `struct`."""
    levels = (amplitude * math.sin(at / 9) for at in range(count))
    return b"".join(struct.pack(sample, x if "f" in sample else round(x)) for x in levels)


def assorted() -> list[bytes]:
    """Text, samples, repeats, noise and an empty message."""
    noise = random.Random(2).randbytes(90)
    samples = [wave("<h", 9000, 80), wave("<f", 0.7, 40), wave(">i", 2e9, 20)[:-1]]
    return [*rows(16), b"", *samples, bytes(300), noise, *rows(3)]
