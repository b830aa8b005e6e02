"""How `samples` sees a sample: as bytes, as a 32-bit word, and as a number with a tail."""

import re
from dataclasses import dataclass
from typing import Literal

_NAME = re.compile(r"samples:([iu]8|(?:[iu](?:16|24|32)|f32)[lb]e)(?:x([2-9]|[1-5][0-9]|6[0-4]))?")
_SIGN = 1 << 31


def wrap(value: int) -> int:
    return (value + _SIGN) % 2**32 - _SIGN


def zeros(value: int) -> int:
    return (value & -value).bit_length() - 1


def zigzag(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


def unzigzag(value: int) -> int:
    return ~(value >> 1) if value & 1 else value >> 1


@dataclass(frozen=True)
class Layout:
    kind: str
    """`i`, `u` or `f`."""
    width: int
    order: Literal["little", "big"]
    channels: int

    @classmethod
    def named(cls, name: str) -> "Layout | None":
        found = _NAME.fullmatch(name)
        if not found:
            return None
        sample, channels = found[1], int(found[2] or 1)
        width = int(sample[1:3]) // 8
        return cls(sample[0], width, "big" if sample.endswith("be") else "little", channels)

    @property
    def pad(self) -> int:
        return 32 - 8 * self.width

    def word(self, sample: bytes) -> int:
        word = int.from_bytes(sample, self.order) << self.pad
        return word ^ _SIGN if self.kind == "u" else word

    def sample(self, word: int) -> bytes:
        word = word ^ _SIGN if self.kind == "u" else word
        return (word >> self.pad).to_bytes(self.width, self.order)


@dataclass
class Grid:
    """The step, 2^`unit`, in which a channel's numbers count. This one is for integers."""

    unit: int
    tails: bool = False

    def number(self, word: int) -> int | None:
        return wrap(word) >> self.unit

    def tail_bits(self, number: int) -> int:
        return 0

    def join(self, number: int, tail: int, last: int) -> int | None:
        scaled = number << self.unit
        return scaled % 2**32 + last % (1 << self.unit) if scaled == wrap(scaled) else None

    def shown(self, word: int, last: int) -> tuple[int, int] | None:
        """The *low* and *high* that a word shows, if it does."""
        return None if word == last else (zeros(word ^ last), 0)


class FloatGrid(Grid):
    def number(self, word: int) -> int | None:
        exponent, significand = _split(word)
        too_large = significand > 0 and exponent + significand.bit_length() > self.unit + 30
        if exponent == 255 or too_large:
            return None
        magnitude = significand << exponent >> self.unit
        return -magnitude if word & _SIGN else magnitude

    def tail_bits(self, number: int) -> int:
        return max(self.unit - self._exponent(number), 0) if number and self.tails else 0

    def join(self, number: int, tail: int, last: int) -> int | None:
        if number == 0:
            return 0
        exponent = self._exponent(number)
        significand, fraction = divmod(abs(number) << self.unit, 1 << exponent)
        if exponent > 254 or number.bit_length() > 30 or fraction:
            return None
        return ((exponent - 1) << 23) + significand + tail + (_SIGN if number < 0 else 0)

    def shown(self, word: int, last: int) -> tuple[int, int] | None:
        exponent, significand = _split(word)
        if exponent == 255 or significand == 0:
            return None
        return exponent + zeros(significand), exponent + significand.bit_length()

    def _exponent(self, number: int) -> int:
        return max(self.unit + number.bit_length() - 24, 1)


def _split(word: int) -> tuple[int, int]:
    """A float's exponent and significand."""
    exponent = max(word >> 23 & 0xFF, 1)
    return exponent, word % _SIGN - ((exponent - 1) << 23)
