import ssl
import unittest
from contextlib import contextmanager

import trustme
from support import ROOT

import huffwire

GOLDEN = ROOT / "tests" / "golden"

MODELS = [
    *("fields", "fields:1k"),
    *("history2", "history2:1k", "history", "history:64k", "vitter", "fgk", "periodic"),
    *("samples:i16le", "table", "ternary-vitter", "ternary-fgk"),
]


def stream(messages, model="history2", **options):
    return b"".join(map(huffwire.Sender(model, **options).pack, messages))


def take_snapshot(data):
    """The snapshot that `data` begins with, by the length in its header, and the rest."""
    length = int.from_bytes(data[5:9], "little")
    return data[:length], data[length:]


def tls_contexts():
    """A server's and a client's, for 127.0.0.1."""
    authority = trustme.CA()
    server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(server)
    client = ssl.create_default_context()
    authority.configure_trust(client)
    return server, client


class Case(unittest.TestCase):
    @contextmanager
    def assert_refused(self, code):
        with self.assertRaises(huffwire.Error) as caught:
            yield
        self.assertEqual(caught.exception.code, code)
