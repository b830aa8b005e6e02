"""Bits, most significant first, and the varints and strings of the byte formats."""

from io import BytesIO
from typing import BinaryIO

from .errors import Fault, FormatError, require


class Reader:
    """Takes a byte from its source only when it needs one, so it is safe on a live socket."""

    def __init__(self, source: bytes | BinaryIO) -> None:
        self._source = BytesIO(source) if isinstance(source, bytes) else source
        self._held = 0
        self._held_bits = 0
        self._taken = 0

    @property
    def position(self) -> int:
        """How many bytes have been read, whole or in part."""
        return self._taken - self._held_bits // 8

    @property
    def bits_to_boundary(self) -> int:
        return self._held_bits % 8

    def at_end(self) -> bool:
        """Whether no bit is left. This may wait for the source."""
        return self._held_bits == 0 and not self._take_byte()

    def bits(self, count: int) -> int:
        while self._held_bits < count:
            if not self._take_byte():
                raise FormatError(Fault.TRUNCATED, "the data ends early")
        self._held_bits -= count
        value, self._held = divmod(self._held, 1 << self._held_bits)
        return value

    def padding(self) -> None:
        """Pass the zeros up to a byte boundary."""
        require(self.bits(self.bits_to_boundary) == 0, "padding is not zero", Fault.BAD_PADDING)

    def raw(self, count: int) -> bytes:
        return bytes(self.bits(8) for _ in range(count))

    def little_endian(self, size: int) -> int:
        return int.from_bytes(self.raw(size), "little")

    def varint(self, low: int = 0, high: int = 2**64 - 1) -> int:
        """A minimal LEB128 number from `low` to `high`."""
        value = 0
        for shift in range(0, 64, 7):
            byte = self.bits(8)
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                require(byte > 0 or shift == 0, "a varint is not minimal", Fault.BAD_LENGTH)
                require(low <= value <= high, "a number is out of range", Fault.BAD_LENGTH)
                return value
        raise FormatError(Fault.BAD_LENGTH, "a varint is too long")

    def golomb(self, order: int, high: int = 2**16) -> int:
        """A number of at most `high`, sent as G(`order`)."""
        count = order
        while not self.bits(1):
            count += 1
        value = (1 << count | self.bits(count)) - (1 << order)
        require(value <= high, "a number is out of range", Fault.BAD_LENGTH)
        return value

    def string(self, longest: int) -> bytes:
        return self.raw(self.varint(high=longest))

    def _take_byte(self) -> bool:
        byte = self._source.read(1)
        if byte:
            self._held = self._held << 8 | byte[0]
            self._held_bits += 8
            self._taken += 1
        return bool(byte)


class Writer:
    """Gathers bits into bytes."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._held = 0
        self._held_bits = 0

    def __bytes__(self) -> bytes:
        """The bytes that are complete."""
        return bytes(self._bytes)

    @property
    def bits_to_boundary(self) -> int:
        return -self._held_bits % 8

    def bits(self, value: int, count: int) -> None:
        self._held = self._held << count | value
        self._held_bits += count
        while self._held_bits >= 8:
            self._held_bits -= 8
            byte, self._held = divmod(self._held, 1 << self._held_bits)
            self._bytes.append(byte)

    def padding(self) -> None:
        self.bits(0, self.bits_to_boundary)

    def string(self, data: bytes) -> None:
        length = len(data)
        while length >= 0x80:
            self.bits(0x80 | length & 0x7F, 8)
            length >>= 7
        for byte in (length, *data):
            self.bits(byte, 8)
