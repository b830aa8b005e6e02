"""The frozen data in tests/golden, whose README gives the manifests' columns."""

import unittest
from collections.abc import Iterator

from huffwire_ref import (
    Config,
    FormatError,
    Preset,
    Receiver,
    read_byte_stream,
    read_file,
    read_packet,
)
from huffwire_ref.crc import crc
from support import ROOT, records

GOLDEN = ROOT / "tests" / "golden"


def load(data: str) -> bytes:
    return bytes.fromhex(data[4:]) if data.startswith("hex:") else (GOLDEN / data).read_bytes()


def configure(model: str, check: str, option: str) -> Config:
    start = Preset(load(model)) if model.endswith(".preset") else model
    if option.startswith("limit="):
        return Config(start, int(check), max_message_len=int(option.removeprefix("limit=")))
    return Config(start, int(check), announce=option == "announce")


def decode(kind: str, settings: list[str], data: bytes) -> Iterator[bytes]:
    match kind:
        case "stream":
            yield from (records([message]) for message in Receiver(configure(*settings), data))
        case "packet":
            yield records([read_packet(configure(*settings), data)])
        case "bytes":
            yield from read_byte_stream(configure(*settings), data)
        case "file":
            yield b"".join(read_file(data))
        case "preset":
            Preset(data)
        case _:
            raise AssertionError(f"{kind} is no kind of case")


def outcome(kind: str, settings: list[str], data: bytes) -> list[str]:
    """The columns for the length, the CRC and the end."""
    output, end = b"", "ok"
    try:
        for piece in decode(kind, settings, data):
            output += piece
    except FormatError as error:
        end = error.fault.value
    return [str(len(output)), f"{crc(0, output):08x}", end]


class Golden(unittest.TestCase):
    def test_every_valid_case_gives_its_output(self) -> None:
        self.assert_all_hold("valid.txt")

    def test_every_invalid_case_is_refused_with_its_error(self) -> None:
        self.assert_all_hold("invalid.txt")

    def assert_all_hold(self, manifest: str) -> None:
        lines = (GOLDEN / manifest).read_text().splitlines()
        cases = [line for line in lines if line and not line.startswith("#")]
        self.assertTrue(cases)
        for case in cases:
            with self.subTest(case):
                kind, model, check, option, *expected, data = case.split()
                self.assertEqual(outcome(kind, [model, check, option], load(data)), expected)
