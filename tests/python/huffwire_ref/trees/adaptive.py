"""What all adaptive trees share: the escape, the names of new symbols, and the saved form."""

from abc import ABC, abstractmethod
from itertools import pairwise

from ..bits import Reader, Writer
from ..errors import Fault, require

ESCAPE = -1
DEFAULT_LIMIT = 32_000

Leaves = list[tuple[int, int]]
"""Symbols with their weights, heaviest first."""


def read_saved_leaves(reader: Reader, alphabet: int, limit: int) -> Leaves:
    """Read a saved tree, whose weights must sum to less than `limit`."""
    count = reader.varint(high=alphabet)
    leaves = [(reader.varint(high=alphabet - 1), reader.varint(1)) for _ in range(count)]
    weights = [weight for _, weight in leaves]
    require(len({symbol for symbol, _ in leaves}) == count, "a tree repeats a symbol")
    require(all(a >= b for a, b in pairwise(weights)), "a tree's weights rise")
    require(sum(weights) < limit, "a tree is too heavy")
    return leaves


class AdaptiveTree(ABC):
    """A code that changes after every symbol, in the same way at both ends."""

    def __init__(self, alphabet: int, limit: int = DEFAULT_LIMIT) -> None:
        self._alphabet = alphabet
        self._limit = limit
        self._unseen = list(range(alphabet))
        self._rebuild([])

    def read(self, reader: Reader) -> int:
        """Read a symbol, and learn it."""
        symbol = self._read_codeword(reader)
        if symbol == ESCAPE:
            symbol = self._read_name(reader)
        self._learn(symbol)
        return symbol

    def load(self, reader: Reader) -> None:
        """Take the weights of a saved tree."""
        leaves = read_saved_leaves(reader, self._alphabet, self._limit)
        seen = {symbol for symbol, _ in leaves}
        self._unseen = [symbol for symbol in range(self._alphabet) if symbol not in seen]
        self._rebuild(leaves)

    def _learn(self, symbol: int) -> None:
        if symbol in self._unseen:
            self._unseen.remove(symbol)
            self._grow(symbol)
        self._update(symbol)
        if self._total_weight() == self._limit:
            self._rebuild([(seen, (weight + 1) // 2) for seen, weight in self._leaves()])

    def _short_names(self) -> tuple[int, int]:
        """The length of a short name, and how many names are short. The rest take a bit more."""
        length = len(self._unseen).bit_length() - 1
        return length, (2 << length) - len(self._unseen)

    def _read_name(self, reader: Reader) -> int:
        require(bool(self._unseen), "every symbol has been seen", Fault.NO_UNSEEN_SYMBOL)
        length, short = self._short_names()
        index = reader.bits(length)
        if index >= short:
            index = 2 * index + reader.bits(1) - short
        return self._unseen[index]

    def _write_name(self, writer: Writer, symbol: int) -> None:
        length, short = self._short_names()
        index = self._unseen.index(symbol)
        if index < short:
            writer.bits(index, length)
        else:
            writer.bits(index + short, length + 1)

    @abstractmethod
    def _read_codeword(self, reader: Reader) -> int:
        """A symbol that has been seen, or `ESCAPE`."""

    @abstractmethod
    def _grow(self, symbol: int) -> None:
        """Give a new symbol a leaf of weight 0."""

    @abstractmethod
    def _update(self, symbol: int) -> None:
        """Add 1 to a symbol's weight."""

    @abstractmethod
    def _total_weight(self) -> int: ...

    @abstractmethod
    def _leaves(self) -> Leaves: ...

    @abstractmethod
    def _rebuild(self, leaves: Leaves) -> None: ...
