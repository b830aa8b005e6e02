"""The check that ends each message, and vouches for all before it."""

from .config import Config
from .crc import crc


class Chain:
    def __init__(self, config: Config, *, packet: bool = False) -> None:
        self._value = config.fingerprint
        self._agreed_width = config.check_bits
        self._width = 32 if config.check_bits and not packet else config.check_bits

    def close(self, message: bytes, spare_bits: int, reset: bool, stored: bool) -> tuple[int, int]:
        """The bits that end a message `spare_bits` before a byte boundary, and their count."""
        if self._width == 0:
            return 0, spare_bits
        trailer = 4 * len(message) + 2 * reset + stored
        self._value = crc(crc(self._value, message), trailer.to_bytes(8, "little"))
        count = spare_bits + self._width
        self._width = self._agreed_width
        return (self._value << 32 | self._value) >> (64 - count), count
