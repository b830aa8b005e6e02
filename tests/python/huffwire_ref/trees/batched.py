"""Batched trees, whose codewords change only when they are built."""

from dataclasses import dataclass

from ..bits import Reader, Writer
from ..errors import require
from .adaptive import ESCAPE, read_saved_leaves
from .canonical import limited_lengths

SAVED_LIMIT = 28_672
SPARE_LEAVES = 32
"""What a build leaves free in a tree that has no room for its whole alphabet."""


@dataclass
class Leaf:
    symbol: int
    weight: int


class BatchedTree:
    def __init__(self, alphabet: int, room: int) -> None:
        self._alphabet = alphabet
        self._room = room
        self._name_bits = (alphabet - 1).bit_length()
        self._coded: list[Leaf] = []
        self._waiting: dict[int, Leaf] = {}
        self._due = 2
        # By length and codeword. Nothing reads the escape's weight between builds.
        self._code = {(0, 0): Leaf(ESCAPE, 0)}

    def read(self, reader: Reader) -> int:
        """Read a symbol, and count it."""
        length = codeword = 0
        while (leaf := self._code.get((length, codeword))) is None:
            length, codeword = length + 1, 2 * codeword + reader.bits(1)
        if leaf.symbol != ESCAPE:
            leaf.weight += 1
            return leaf.symbol
        symbol = reader.bits(self._name_bits)
        require(symbol < self._alphabet, "an escaped symbol is not in the alphabet")
        self._count_escaped(symbol)
        return symbol

    def write(self, writer: Writer, symbol: int) -> None:
        """Write a symbol, and count it."""
        codewords = {leaf.symbol: key for key, leaf in self._code.items()}
        length, codeword = codewords.get(symbol, codewords[ESCAPE])
        writer.bits(codeword, length)
        if symbol in codewords:
            self._code[length, codeword].weight += 1
        else:
            writer.bits(symbol, self._name_bits)
            self._count_escaped(symbol)

    def review(self) -> None:
        """Build the tree if that is due."""
        leaves = [*self._coded, *self._waiting.values()]
        if _total(leaves) >= self._due:
            self._build(leaves)

    def load(self, reader: Reader) -> None:
        """Take the weights of a saved tree."""
        leaves = read_saved_leaves(reader, self._alphabet, SAVED_LIMIT)
        require(len(leaves) <= self._room, "a tree has too many leaves")
        self._build([Leaf(symbol, weight) for symbol, weight in leaves])

    def load_exact(self, reader: Reader, left: int) -> None:
        """Become an exact tree, which is reviewed within `left` symbols."""
        escape = reader.bits(4)
        lengths = [bits for bits in range(1, 15) for _ in range(reader.golomb(0, self._room))]
        complete = sum(1 << 15 - bits for bits in [*lengths, escape]) == 1 << 15
        require(complete, "a code is not complete")
        count = len(lengths) + reader.golomb(0)
        require(count <= self._room, "a tree has too many leaves")
        self._due = reader.golomb(10, high=64 * (self._room + 20))

        leaves: list[Leaf] = []
        for _ in range(count):
            order = (leaves[-1].weight - 1).bit_length() if leaves else 10
            leaves.append(Leaf(reader.bits(self._name_bits), 1 + reader.golomb(order)))
        require(_total(leaves) + left < SAVED_LIMIT, "a tree is too heavy")
        self._coded = leaves[: len(lengths)]
        self._waiting = {leaf.symbol: leaf for leaf in leaves[len(lengths) :]}
        self._set_code([*zip(lengths, leaves, strict=False), (escape, Leaf(ESCAPE, 0))])

    def _count_escaped(self, symbol: int) -> None:
        if symbol in self._waiting:
            self._waiting[symbol].weight += 1
            self._due = max(self._due - 64, 0)
        elif len(self._coded) + len(self._waiting) < self._room:
            self._waiting[symbol] = Leaf(symbol, 1)

    def _build(self, leaves: list[Leaf]) -> None:
        singles = sum(leaf.weight == 1 for leaf in leaves)
        if _total(leaves) >= _halving_weight(leaves):
            singles //= 2
            leaves = [Leaf(leaf.symbol, leaf.weight // 2) for leaf in leaves if leaf.weight > 1]
        leaves.sort(key=lambda leaf: (leaf.weight, leaf.symbol), reverse=True)

        kept = self._room - SPARE_LEAVES if self._room < self._alphabet else self._room
        self._coded, self._waiting = leaves[:kept], {}
        self._give_codewords(Leaf(ESCAPE, max(singles, 1) + 2 * _total(leaves[kept:])))

        total, halving = _total(self._coded), _halving_weight(self._coded)
        self._due = 2 * total + 2 if 3 * total < halving else halving

    def _give_codewords(self, escape: Leaf) -> None:
        # Both sorts are stable.
        leaves = sorted([*self._coded, escape], key=lambda leaf: -leaf.weight)
        lengths = limited_lengths([leaf.weight for leaf in reversed(leaves)])
        self._set_code(list(zip(reversed(lengths), leaves, strict=True)))

    def _set_code(self, pairs: list[tuple[int, Leaf]]) -> None:
        """Give each leaf a codeword of the length beside it."""
        self._code = {}
        codeword = previous = 0
        for length, leaf in sorted(pairs, key=lambda pair: (pair[0], pair[1].symbol == ESCAPE)):
            codeword <<= length - previous
            self._code[length, codeword] = leaf
            codeword, previous = codeword + 1, length


def _total(leaves: list[Leaf]) -> int:
    return sum(leaf.weight for leaf in leaves)


def _halving_weight(leaves: list[Leaf]) -> int:
    return 64 * (len(leaves) + 20)
