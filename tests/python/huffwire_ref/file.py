"""The `.hw` block file, read from start to end."""

import io
import struct
from collections.abc import Iterator

from .bits import Reader
from .config import Config
from .crc import crc
from .errors import Fault, reported_as, require
from .models import new_model
from .preset import LONGEST_PRESET, Preset
from .receiver import Receiver
from .trees.canonical import read_static_block
from .trees.ternary_block import read_ternary_block

MAGIC = b"\x89HWF"
LONGEST_NAME = 64
LONGEST_BLOCK = 2**20
OPEN = "open:"

_BLOCK_CODINGS = {
    "stored": Reader.raw,
    "static": read_static_block,
    "ternary-static": read_ternary_block,
}


def read_file(data: bytes) -> Iterator[bytes]:
    """The content of one file, or of several joined, a checked block or message at a time."""
    with reported_as(Fault.BAD_FILE):
        while True:
            file = _File(data)
            yield from file.blocks()
            data = file.rest()
            if not data:
                return


class _File:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._reader = Reader(data)

    def blocks(self) -> Iterator[bytes]:
        reader = self._reader
        preset = self._read_header()
        offset = digest = 0
        index: list[bytes] = []
        while True:
            position = reader.position
            length = reader.varint(high=LONGEST_BLOCK)
            if length == 0:
                break
            require(reader.varint() == offset, "a block is out of place")
            content_crc = reader.little_endian(4)
            parts = reader.string(length + 1024)
            checksum = self._read_checksum(since=position)
            is_open = _read_name(Reader(parts)).startswith(OPEN)
            if is_open:
                pieces = self._read_open_block(parts, length, preset)
            else:
                pieces = iter([_read_parts(parts, length, preset)])
            content = next(pieces)
            require(crc(0, content) == content_crc, "a block's content fails its CRC")
            yield content
            for content in pieces:
                length += len(content)
                require(length <= LONGEST_BLOCK, "an open block is too long")
                yield content
            if is_open:
                checksum = self._read_checksum(since=position)
            digest = crc(digest, checksum)
            if offset > 0:
                index.append(struct.pack("<QQ", offset, position))
            offset += length

        require(reader.raw(16 * len(index)) == b"".join(index), "the index is wrong")
        position = reader.position
        trailer = struct.pack("<QQQI", len(index), offset, position + 32, digest)
        require(reader.raw(len(trailer)) == trailer, "the trailer is wrong")
        self._read_checksum(since=position)

    def rest(self) -> bytes:
        return self._data[self._reader.position :]

    def _read_open_block(self, parts: bytes, length: int, preset: Preset | None) -> Iterator[bytes]:
        """The message in the head, and then those that follow it, up to the empty one."""
        head = Reader(parts)
        name = _read_name(head).removeprefix(OPEN)
        head.varint(length, length)
        coded = head.string(len(parts))
        require(head.at_end(), "the head of an open block has a second part")

        model = preset if preset and preset.name == name else name
        stream = io.BytesIO(coded + self.rest())
        receiver = Receiver(Config(model, check_bits=32, max_message_len=LONGEST_BLOCK), stream)
        first = receiver.receive()
        require((len(first), stream.tell()) == (length, len(coded)), "the head is not one message")
        yield first
        yield from iter(receiver.receive, b"")
        self._reader.raw(stream.tell() - len(coded))

    def _read_header(self) -> Preset | None:
        reader = self._reader
        require(reader.raw(4) == MAGIC, "this is not a huffwire file")
        require(reader.bits(8) == 1, "the version is unknown")
        method = _read_name(reader)
        saved = reader.string(LONGEST_PRESET)
        self._read_checksum(since=0)
        if method not in ("auto", "static", "ternary-static"):
            new_model(method)  # refuses an unknown name
        preset = Preset(saved) if saved else None
        require(preset is None or preset.name == method, "the preset is for another model")
        return preset

    def _read_checksum(self, since: int) -> bytes:
        expected = crc(0, self._data[since : self._reader.position]).to_bytes(4, "little")
        require(self._reader.raw(4) == expected, "a checksum is wrong")
        return expected


def _read_name(reader: Reader) -> str:
    return reader.string(LONGEST_NAME).decode("latin-1")


def _read_parts(parts: bytes, block_length: int, preset: Preset | None) -> bytes:
    reader, content = Reader(parts), b""
    while not reader.at_end():
        coding = _read_name(reader)
        length = reader.varint(1, block_length - len(content))
        coded = reader.string(len(parts))
        if coding in _BLOCK_CODINGS:
            block = Reader(coded)
            content += _BLOCK_CODINGS[coding](block, length)
            require(block.at_end(), "a part has bytes to spare")
        else:
            model = preset if preset and preset.name == coding else coding
            content += _join_messages(model, coded, length)
    require(len(content) == block_length, "the parts do not fill their block")
    return content


def _join_messages(model: str | Preset, coded: bytes, length: int) -> bytes:
    content = bytearray()
    for message in Receiver(Config(model, check_bits=0, max_message_len=length), coded):
        content += message
        require(len(content) <= length, "a part is longer than it says")
    require(len(content) == length, "a part is shorter than it says")
    return bytes(content)
