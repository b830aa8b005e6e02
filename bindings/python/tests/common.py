import unittest
from contextlib import contextmanager

from support import ROOT

import huffwire

GOLDEN = ROOT / "tests" / "golden"

MODELS = [
    *("history2", "history2:1k", "history", "history:64k", "vitter", "fgk", "periodic"),
    *("samples:i16le", "table", "ternary-vitter", "ternary-fgk"),
]


def stream(messages, model="history2", **options):
    return b"".join(map(huffwire.Sender(model, **options).pack, messages))


def take_snapshot(data):
    """The snapshot that `data` begins with, by the length in its header, and the rest."""
    length = int.from_bytes(data[5:9], "little")
    return data[:length], data[length:]


class Case(unittest.TestCase):
    @contextmanager
    def assert_refused(self, code):
        with self.assertRaises(huffwire.Error) as caught:
            yield
        self.assertEqual(caught.exception.code, code)
