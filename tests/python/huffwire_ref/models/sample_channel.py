"""One channel of `samples`: how it guesses the next sample, and learns from it."""

from collections import deque
from collections.abc import Iterable
from operator import mul

from ..bits import Reader
from ..errors import require
from .sample_words import FloatGrid, Grid, Layout, unzigzag, wrap, zigzag

NOTHING_SHOWN = 278


class Recent(deque[int]):
    """The latest few values, newest first."""

    def __init__(self, count: int) -> None:
        super().__init__([0] * count, count)

    def push(self, value: int) -> None:
        self.appendleft(max(value, 1 - 2**31))

    def load(self, reader: Reader) -> None:
        self.extend([_read_signed(reader) for _ in self])
        require(-(2**31) not in self, "a step or a miss is out of range")


class Filter:
    """Sixteen weights that follow the error of their own weighted sum."""

    def __init__(self) -> None:
        self._weights = [0] * 16

    def apply(self, values: Iterable[int]) -> int:
        total: int = sum(map(mul, self._weights, values))
        return total

    def train(self, values: list[int], error: int) -> None:
        level = (16 + sum(value * value >> 2 for value in values)).bit_length() - 1
        gain = min(max(_rounded(error << 18, level // 2), -(2**20)), 2**20)
        shift = level - level // 2
        self._weights = [
            wrap(weight + _rounded(gain * value, shift))
            for weight, value in zip(self._weights, values, strict=True)
        ]

    def load(self, reader: Reader) -> None:
        self._weights = [_read_signed(reader) for _ in self._weights]


class Channel:
    def __init__(self, layout: Layout, neighbours: Recent) -> None:
        self._layout = layout
        self._neighbours = neighbours
        self.grid = FloatGrid(277) if layout.kind == "f" else Grid(layout.pad)
        self.last = 0
        self.scale = 64
        self.base = 0
        self._lowest, self._ceiling = NOTHING_SHOWN, 0
        self._age = 0
        self._fitted = False
        self._a, self._steps = Filter(), Recent(8)
        self._b, self._misses = Filter(), Recent(16)

    def guesses(self) -> tuple[int, int]:
        """The rough guess at the next step, and the final one."""
        p = self._a.apply([*self._steps, *self._neighbours])
        q = self._b.apply(self._misses)
        return wrap(_rounded(p, 24)), wrap(_rounded(p + q, 24))

    def learn_word(self, word: int) -> None:
        """Learn a sample that came as bytes."""
        number = self.grid.number(word)
        if number is None:
            self.learn(word, self.base, fits=False)
        else:
            tail = word % (1 << self.grid.tail_bits(number))
            self.learn(word, number, fits=self.grid.join(number, tail, self.last) == word)

    def learn(self, word: int, number: int, *, fits: bool) -> None:
        rough, guess = self.guesses()
        step = wrap(number - self.base)
        miss, residual = wrap(step - rough), wrap(step - guess)
        self.scale += min(zigzag(residual), self.scale // 2 + 8) - (self.scale + 15) // 16
        self._a.train([*self._steps, *self._neighbours], miss)
        self._b.train([*self._misses], residual)
        self._misses.push(miss)
        self._steps.push(step)
        self._neighbours.push(step)
        self.base = number
        self._follow_grid(word, fits)

    def load(self, reader: Reader) -> None:
        is_float, pad = self._layout.kind == "f", self._layout.pad
        units = range(1, 278) if is_float else range(pad, 32)
        self.last = reader.varint(high=2**32 - 1)
        self.grid.unit = reader.varint(units[0], units[-1])
        self.grid.tails = reader.varint(high=1 if is_float else 0) == 1
        self._lowest = reader.varint()
        self._ceiling = reader.varint(high=278 if is_float else 0)
        self._age = reader.varint(high=255)
        self._fitted = reader.varint(high=1) == 1
        self.scale = reader.varint(high=16 * (2**32 - 1))
        self.base = _read_signed(reader)
        for part in (self._a, self._steps, self._b, self._misses):
            part.load(reader)
        require(self.last % (1 << pad) == 0, "a word has bits below its sample")
        require(self._lowest in (*units, NOTHING_SHOWN), "a channel's lowest bit is out of range")

    def _follow_grid(self, word: int, fits: bool) -> None:
        lost = False
        if shown := self.grid.shown(word, self.last):
            low, high = shown
            lost = not fits and not self._fitted
            self._lowest = min(self._lowest, low)
            if lost:
                self._ceiling = high
            elif fits:
                self._ceiling = max(self._ceiling, high)
        self.last, self._fitted, self._age = word, fits, (self._age + 1) % 256

        if lost or self._age == 0:
            if self._lowest != NOTHING_SHOWN:
                self.grid.unit = max(self._lowest, self._ceiling - 24)
                self.grid.tails = self.grid.unit > self._lowest
            if self._age == 0:
                self._lowest, self._ceiling = NOTHING_SHOWN, 0
            self.base = self.grid.number(word) or 0


def _rounded(value: int, shift: int) -> int:
    return (value + (1 << (shift - 1))) >> shift


def _read_signed(reader: Reader) -> int:
    return unzigzag(reader.varint(high=2**32 - 1))
