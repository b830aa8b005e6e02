"""The `samples` model: each sample as its distance from a guess."""

from ..bits import Reader
from ..errors import Fault, FormatError, require
from ..trees.vitter import VitterTree
from .base import Control, Model, Output
from .sample_channel import Channel, Recent
from .sample_words import Layout, unzigzag, wrap

# Symbols below the first of these are residuals.
ONE_BYTE = 72
AGAIN = 76
STILL = 77
PLACE = 78
FIRST_CONTROL = 79


class Samples(Model):
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._trees = [VitterTree(FIRST_CONTROL + len(Control), 16_384) for _ in range(6)]
        self._turn = 0
        self._partial = b""
        self._neighbours = Recent(8)
        self._channels = [Channel(layout, self._neighbours) for _ in range(layout.channels)]

    def read(self, reader: Reader, output: Output) -> Control:
        while (symbol := self._tree().read(reader)) < FIRST_CONTROL:
            if symbol < ONE_BYTE:
                output(self._read_residual(reader, symbol))
            elif symbol < AGAIN:
                output(self._take_bytes(reader.raw(symbol - ONE_BYTE + 1)))
            elif symbol == PLACE:
                self._place(reader.bits(8))
            else:
                output(b"".join(self._again() for _ in range(32 if symbol == STILL else 1)))
        return Control(symbol - FIRST_CONTROL)

    def load(self, reader: Reader) -> None:
        self._turn = reader.varint(high=self._layout.channels - 1)
        self._partial = reader.string(self._layout.width - 1)
        self._neighbours.load(reader)
        for channel in self._channels:
            channel.load(reader)
        for tree in self._trees:
            tree.load(reader)

    @property
    def _channel(self) -> Channel:
        return self._channels[self._turn]

    @property
    def _shift(self) -> int:
        return max(self._channel.scale.bit_length() - 7, 0)

    def _tree(self) -> VitterTree:
        scale = self._channel.scale >> self._shift
        return self._trees[sum(scale >= bound for bound in (8, 16, 32, 64, 96))]

    def _read_residual(self, reader: Reader, symbol: int) -> bytes:
        head, count = symbol, self._shift
        if symbol >= 16:
            head, count = 2 + symbol % 2, count + 3 + (symbol - 16) // 2
        require(head.bit_length() + count <= 32, "a residual is too wide")
        residual = unzigzag(head << count | reader.bits(count))
        require(not self._partial, "a residual inside a sample")

        channel = self._channel
        _, guess = channel.guesses()
        number = wrap(channel.base + guess + residual)
        tail = reader.bits(channel.grid.tail_bits(number))
        word = channel.grid.join(number, tail, channel.last)
        if word is None:
            raise FormatError(Fault.INVALID_TOKEN, "a number joins to no word")
        channel.learn(word, number, fits=True)
        self._pass_turn()
        return self._layout.sample(word)

    def _take_bytes(self, data: bytes) -> bytes:
        self._partial += data
        require(len(self._partial) <= self._layout.width, "more bytes than the sample lacks")
        if len(self._partial) == self._layout.width:
            self._channel.learn_word(self._layout.word(self._partial))
            self._partial = b""
            self._pass_turn()
        return data

    def _again(self) -> bytes:
        require(not self._partial, "a repeat inside a sample")
        sample = self._layout.sample(self._channel.last)
        self._pass_turn()
        return sample

    def _place(self, offset: int) -> None:
        turn, partial = divmod(offset, self._layout.width)
        require(turn < self._layout.channels, "an offset is outside the frame")
        self._turn, self._partial = turn, bytes(partial)

    def _pass_turn(self) -> None:
        self._turn = (self._turn + 1) % self._layout.channels
