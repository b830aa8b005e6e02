"""Both directions against the Rust command as it is built today."""

import unittest
from itertools import cycle, product
from pathlib import Path
from tempfile import TemporaryDirectory

from huffwire_ref import Config, Preset, Receiver, Sender, read_file
from huffwire_ref.models.fields import FIELDS_CAPS
from huffwire_ref.models.history import WINDOWS
from huffwire_ref.models.history2 import CAPS
from support import assorted, huffwire, records, rows, wave

MODELS = [
    *("vitter", "fgk", "ternary-vitter", "ternary-fgk", "periodic"),
    *("fields", "history", "history2", "samples:i16le", "samples:f32lex2", "table"),
]
CHECKS = [0, 8, 16, 32]
EFFORTS = ["fast", "balanced", "best"]
RAW = ["--raw", "--split", "u32be"]
MESSAGES = assorted()


class Command(unittest.TestCase):
    def test_streams_decode_under_every_model_and_check(self) -> None:
        for model, bits in product(MODELS, CHECKS):
            self.assert_decodes(Config(model, bits), "--model", model, "--check", str(bits))

    def test_streams_decode_under_every_effort_and_window(self) -> None:
        for model, effort in product([*WINDOWS, *CAPS, "table"], EFFORTS):
            self.assert_decodes(Config(model), "--model", model, "--effort", effort)

    def test_records_decode_as_messages_and_in_pieces_under_every_cap_of_fields(self) -> None:
        text = b"".join(rows(400))
        pieces = [text[at : at + 300] for at in range(0, 9000, 300)]
        for model, effort in zip(FIELDS_CAPS, cycle(EFFORTS)):
            for messages in (rows(100), pieces):
                flags = [*RAW, "--model", model, "--effort", effort]
                wire = huffwire("compress", *flags, stdin=records(messages))
                self.assertEqual(list(Receiver(Config(model), wire)), messages)

    def test_streams_decode_under_every_type_of_sample(self) -> None:
        wide = product(["i16", "u16", "i24", "u24", "i32", "u32", "f32"], ["le", "bex3"])
        for layout in ["i8", "u8x64", *map("".join, wide)]:
            self.assert_decodes(Config(f"samples:{layout}"), "--model", f"samples:{layout}")

    def test_streams_and_files_decode_from_a_preset(self) -> None:
        for model in MODELS:
            path = self.train(model)
            self.assert_decodes(Config(Preset(path.read_bytes())), "--preset", path)
            self.assert_unpacks(b"".join(MESSAGES), "--preset", path)

    def test_files_decode_under_every_method(self) -> None:
        for method in ["auto", "static", "ternary-static", *MODELS]:
            for content in [b"", b"".join(rows(60)), wave("<h", 9000, 900)]:
                self.assert_unpacks(content, "--model", method)

    def test_a_file_of_several_full_blocks_decodes(self) -> None:
        self.assert_unpacks(bytes(2_000_000), "--model", "static")

    def test_the_command_decodes_what_python_sends(self) -> None:
        for model in ["vitter", "history", "history:256", "history2", "history2:1k", "fields"]:
            for bits in CHECKS:
                self.assert_is_understood(Config(model, bits), "--model", model, f"--check={bits}")
            path = self.train(model)
            self.assert_is_understood(Config(Preset(path.read_bytes())), "--preset", path)

    def train(self, model: str) -> Path:
        folder = TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        path = Path(folder.name, "trained.preset")
        samples = records([*MESSAGES, *rows(150, seed=9)])
        huffwire("train", "-", "-q", "--split=u32be", "--model", model, "-o", path, stdin=samples)
        return path

    def assert_decodes(self, config: Config, *flags: str | Path) -> None:
        with self.subTest(flags):
            wire = huffwire("compress", *RAW, *flags, stdin=records(MESSAGES))
            self.assertEqual(list(Receiver(config, wire)), MESSAGES)

    def assert_unpacks(self, content: bytes, *flags: str | Path) -> None:
        with self.subTest(flags):
            file = huffwire("compress", *flags, stdin=content)
            self.assertEqual(b"".join(read_file(file)), content)

    def assert_is_understood(self, config: Config, *flags: str | Path) -> None:
        with self.subTest(flags):
            sender = Sender(config)
            wire = b"".join(
                sender.pack(message, reset=at % 10 == 5, stored=at % 6 == 3)
                for at, message in enumerate(MESSAGES)
            )
            self.assertEqual(huffwire("decompress", *RAW, *flags, stdin=wire), records(MESSAGES))
