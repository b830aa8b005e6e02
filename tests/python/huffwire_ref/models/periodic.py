"""The `periodic` model: a canonical code that is rebuilt between rounds of tokens."""

from ..bits import Reader
from ..errors import require
from ..trees.canonical import LONGEST, CanonicalCode, span
from .base import Control, Model, Output
from .bytewise import ALPHABET, FIRST_CONTROL

INCREMENT = 8
GROWN_ROUND = 2039
COUNTED = 256
"""A grown round counts only so many tokens, at its end."""


class Periodic(Model):
    def __init__(self) -> None:
        self._weights = [1] * ALPHABET
        self._code = CanonicalCode.from_weights(self._weights)
        self._young = True
        self._left = 32
        self._spent = 0

    def read(self, reader: Reader, output: Output) -> Control:
        while (symbol := self._read_symbol(reader)) < FIRST_CONTROL:
            output(bytes([symbol]))
        return Control(symbol - FIRST_CONTROL)

    def load(self, reader: Reader) -> None:
        self._left = reader.varint(1)
        kind = reader.varint()
        self._young, self._spent = kind == 0, max(kind - 1, 0)
        self._weights = [reader.varint(1) for _ in range(ALPHABET)]
        self._code = CanonicalCode.load(reader, ALPHABET, ALPHABET)

        to_count = self._left if self._young else min(self._left, COUNTED)
        total = sum(self._weights) + INCREMENT * to_count
        require(total < (65_536 if self._young else 67_584), "the weights are too heavy")
        if not self._young:
            require(self._left <= GROWN_ROUND, "a round is too long")
            require(self._spent <= LONGEST * (COUNTED - to_count), "too many bits are spent")

    def _read_symbol(self, reader: Reader) -> int:
        symbol = self._code.read(reader)
        if self._young or self._left <= COUNTED:
            self._weights[symbol] += INCREMENT
            self._spent += self._code.lengths[symbol]
        self._left -= 1
        if self._left == 0:
            self._end_round()
        return symbol

    def _end_round(self) -> None:
        expected = sum(length * span(length) for length in self._code.lengths) // 64
        if self._young:
            self._rebuild()
        elif self._spent > expected + 384:
            self._divide(32)
            self._rebuild()
        elif sum(self._weights) >= 65_536:
            self._rebuild()
            self._divide(2)

        total = sum(self._weights)
        self._young = total < 32_768
        self._left = total // 8 if self._young else GROWN_ROUND
        self._spent = 0

    def _rebuild(self) -> None:
        self._code = CanonicalCode.from_weights(self._weights)

    def _divide(self, divisor: int) -> None:
        self._weights = [(weight + divisor - 1) // divisor for weight in self._weights]
