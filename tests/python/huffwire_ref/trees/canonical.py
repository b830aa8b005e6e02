"""Canonical codes, and the static block."""

from ..bits import Reader
from ..errors import require
from .huffman import branches_by_depth

LONGEST = 14


def span(length: int) -> int:
    """A codeword's share of the 2^14 that a complete code sums to."""
    return 1 << (LONGEST - length) if length else 0


def limited_lengths(queue: list[int]) -> list[int]:
    """The length of each leaf's codeword, given their weights, lightest first."""
    if len(queue) == 1:
        return [0]
    branches = branches_by_depth(queue)
    counts = [0] * (LONGEST + 1)
    for depth in range(1, len(branches)):
        counts[min(depth, LONGEST)] += 2 * branches[depth - 1] - branches[depth]
    while sum(count * span(length) for length, count in enumerate(counts)) > 1 << LONGEST:
        length = max(length for length in range(LONGEST) if counts[length])
        counts[length] -= 1
        counts[length + 1] += 2
        counts[LONGEST] -= 1
    return [length for length in range(LONGEST, 0, -1) for _ in range(counts[length])]


class CanonicalCode:
    """A complete code, given by each symbol's length."""

    def __init__(self, lengths: list[int]) -> None:
        require(sum(map(span, lengths)) == 1 << LONGEST, "a code is not complete")
        self.lengths = lengths
        self._by_length = [
            [symbol for symbol, own in enumerate(lengths) if own == length]
            for length in range(1, LONGEST + 1)
        ]

    @classmethod
    def from_weights(cls, weights: list[int]) -> "CanonicalCode":
        least = -(-sum(weights) >> LONGEST)
        queue = sorted((max(w, least), symbol) for symbol, w in enumerate(weights) if w)
        lengths = [0] * len(weights)
        for (_, symbol), length in zip(queue, limited_lengths([w for w, _ in queue]), strict=True):
            lengths[symbol] = length
        return cls(lengths)

    @classmethod
    def load(cls, reader: Reader, alphabet: int, codewords: int) -> "CanonicalCode":
        """Read a stored code that gives a length to so many of the alphabet's symbols."""
        lengths: list[int] = []
        for _ in range(codewords):
            while (length := reader.bits(4)) == 0:
                lengths += [0] * (reader.bits(4) + 1)
            lengths.append(length)
            require(length <= LONGEST, "a codeword is too long")
            require(len(lengths) <= alphabet, "a code runs past the last symbol")
        reader.padding()
        return cls(lengths)

    def read(self, reader: Reader) -> int:
        index = 0
        for symbols in self._by_length:
            index = 2 * index + reader.bits(1)
            if index < len(symbols):
                return symbols[index]
            index -= len(symbols)
        raise AssertionError("any 14 bits start with a codeword of a complete code")


def read_static_block(reader: Reader, length: int) -> bytes:
    """Read a block of `length` bytes, at least 1."""
    codewords = reader.bits(8) + 1
    if codewords == 1:
        return reader.raw(1) * length
    code = CanonicalCode.load(reader, 256, codewords)
    content = bytes(code.read(reader) for _ in range(length))
    reader.padding()
    return content
