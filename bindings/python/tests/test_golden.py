"""The frozen data in tests/golden, whose README gives the manifests' columns."""

import io
import unittest
from functools import partial

from common import GOLDEN, take_snapshot
from huffwire_ref.crc import crc
from support import records

import huffwire


def load(data):
    return bytes.fromhex(data[4:]) if data.startswith("hex:") else (GOLDEN / data).read_bytes()


def make(end, model, check, option, *snapshot):
    if model.endswith(".preset"):
        model = huffwire.Model.from_preset(load(model))
    if option.startswith("limit="):
        limit = int(option.removeprefix("limit="))
        return end(model, *snapshot, check=int(check), max_message_len=limit)
    return end(model, *snapshot, check=int(check), announce=option == "announce")


def read_all(end, data):
    yield records(end.unpack(data))
    end.finish()


def read_stream(settings, data):
    yield from read_all(make(huffwire.Receiver, *settings), data)


def read_snapshots(settings, data):
    sender, data = take_snapshot(data)
    receiver, data = take_snapshot(data)
    frame = make(huffwire.Sender.restore, *settings, sender).pack(b"resumed")
    assert make(huffwire.Receiver.restore, *settings, receiver).unpack_frame(frame) == b"resumed"
    yield from read_all(make(huffwire.Receiver.restore, *settings, receiver), data)


def read_feed(settings, data):
    yield from read_all(make(partial(huffwire.Subscriber, allow_gaps=True), *settings), data)


def read_packet(settings, data):
    yield records([make(huffwire.Datagram, *settings).unpack(data)])


def read_file(_, data):
    with huffwire.open(io.BytesIO(data)) as file:
        yield file.read()


def read_preset(_, data):
    huffwire.Model.from_preset(data)
    yield b""


READERS = {
    "stream": read_stream,
    "snapshots": read_snapshots,
    "feed": read_feed,
    "packet": read_packet,
    "file": read_file,
    "preset": read_preset,
}


def outcome(pieces):
    output, end = b"", "ok"
    try:
        for piece in pieces:
            output += piece
    except huffwire.Error as error:
        end = error.code
    return [str(len(output)), f"{crc(0, output):08x}", end]


class Golden(unittest.TestCase):
    def test_every_case_gives_its_output_and_its_error(self):
        for manifest, least in (("valid.txt", 100), ("invalid.txt", 100), ("snapshots.txt", 15)):
            lines = map(str.split, (GOLDEN / manifest).read_text().splitlines())
            cases = [case for case in lines if case and case[0] in READERS]
            self.assertGreater(len(cases), least)
            for kind, model, check, option, *expected, data in cases:
                with self.subTest(data):
                    pieces = READERS[kind]([model, check, option], load(data))
                    self.assertEqual(outcome(pieces), expected)
