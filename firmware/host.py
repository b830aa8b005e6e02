"""The host's end of the serial line: runs each image, checks what it sends, and prints the costs.

`check` runs this as `host.py IMAGES [RECORDING...]`.
"""

import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import tamp
from huffwire_ref import Config, Receiver

import recordings

CODECS = ["plain", "vitter", "history2:1k", "tamp:1k", "tamp:16k"]
PATIENCE_SECONDS = 300
INSTRUCTIONS_PER_TICK = 40
"""Under `-icount shift=0` an instruction takes a nanosecond, and the board counts at 25 MHz."""


@dataclass
class Run:
    serial: bytes
    ticks: int
    heap_at_start: int
    stack_at_start: int
    heap: int
    stack: int


def emulate(image: Path, readings: list[bytes]) -> Run:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "recording").write_bytes(recordings.image(readings))
        qemu = """qemu-system-arm -M mps2-an386 -display none -monitor none -nic none -no-reboot
            -icount shift=0 -serial file:serial -serial file:report
            -device loader,file=recording,addr=0x21000000,force-raw=on -kernel"""
        done = subprocess.run(
            [*qemu.split(), image], cwd=folder, timeout=PATIENCE_SECONDS, capture_output=True
        )
        if done.returncode or not (report := (folder / "report").read_bytes()):
            raise SystemExit(f"{image} stopped before its last reading\n{done.stderr.decode()}")
        return Run((folder / "serial").read_bytes(), *struct.unpack("<5I", report))


def delivers(codec: str, serial: bytes, readings: list[bytes]) -> bool:
    """Only huffwire marks where a reading ends."""
    if codec == "plain":
        return serial == b"".join(readings)
    if codec.startswith("tamp"):
        return bytes(tamp.decompress(serial)) == b"".join(readings)
    return list(Receiver(Config(codec, check_bits=0), serial)) == readings


def checked_run(codec: str, image: Path, name: str, readings: list[bytes]) -> Run:
    run = emulate(image, readings)
    if not delivers(codec, run.serial, readings):
        raise SystemExit(f"{codec} changed the readings of {name}")
    if run.heap != run.heap_at_start:
        raise SystemExit(f"the heap of {codec} grew after its start, on {name}")
    return run


def memory(image: Path, runs: list[Run]) -> list[int]:
    """Flash, static RAM, heap, stack at the start and while sending, and all RAM."""
    table = subprocess.check_output(["arm-none-eabi-nm", "--defined-only", image], text=True)
    symbols = {name: int(address, 16) for address, _, name in map(str.split, table.splitlines())}
    flash = symbols["__data_source_end"] - symbols["__flash"]
    static = symbols["__heap_start"] - symbols["__ram"]
    heap, stacks = runs[0].heap, [runs[0].stack_at_start, max(run.stack for run in runs)]
    return [flash, static, heap, *stacks, static + heap + max(stacks)]


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print()
    for row in (header, ["---"] + ["---:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(row)} |")


def main(folder: str, *paths: str) -> None:
    inputs = recordings.generated() | {Path(p).stem: recordings.read(Path(p)) for p in paths}
    images = {codec: Path(folder, codec.replace(":", "-") + ".elf").resolve() for codec in CODECS}
    runs = {
        name: [checked_run(codec, images[codec], name, readings) for codec in CODECS]
        for name, readings in inputs.items()
    }

    costs = {
        codec: memory(images[codec], [row[column] for row in runs.values()])
        for column, codec in enumerate(CODECS)
    }
    print_table(
        ["bytes", "flash", "static RAM", "heap", "stack, starting", "stack, sending", "all RAM"],
        ([codec, *(f"{n:,}" for n in cost)] for codec, cost in costs.items()),
    )
    print_table(
        ["bytes on the line", *CODECS],
        ([name, *(f"{len(run.serial):,}" for run in row)] for name, row in runs.items()),
    )
    print_table(
        ["instructions a byte", *CODECS[1:]],
        (
            [name, *(f"{r.ticks * INSTRUCTIONS_PER_TICK // len(plain.serial):,}" for r in others)]
            for name, (plain, *others) in runs.items()
        ),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
