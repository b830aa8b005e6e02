"""Vitter trees, as a list of leaves from which the shape is worked out for every symbol."""

from ..bits import Reader, Writer
from .adaptive import ESCAPE, AdaptiveTree, Leaves
from .huffman import branches_by_depth


class VitterTree(AdaptiveTree):
    """The symbols and their weights by rank: heaviest first, and the escape last."""

    _symbols: list[int]
    _weights: list[int]

    def write(self, writer: Writer, symbol: int) -> None:
        """Write a symbol, and learn it."""
        if symbol in self._symbols:
            self._write_codeword(writer, symbol)
        else:
            self._write_codeword(writer, ESCAPE)
            self._write_name(writer, symbol)
        self._learn(symbol)

    def _read_codeword(self, reader: Reader) -> int:
        codeword = branches_above = 0
        for branches in branches_by_depth(reversed(self._weights)):
            if codeword >= branches:
                break
            codeword = 2 * codeword + reader.bits(1)
            branches_above += branches
        return self._symbols[branches_above - codeword]

    def _write_codeword(self, writer: Writer, symbol: int) -> None:
        rank = self._symbols.index(symbol)
        branches_above = 0
        for depth, branches in enumerate(branches_by_depth(reversed(self._weights))):
            if branches_above - rank >= branches:
                writer.bits(branches_above - rank, depth)
                return
            branches_above += branches

    def _grow(self, symbol: int) -> None:
        self._symbols.insert(-1, symbol)
        self._weights.insert(-1, 0)

    def _update(self, symbol: int) -> None:
        rank = self._symbols.index(symbol)
        first = self._weights.index(self._weights[rank])
        self._symbols[rank], self._symbols[first] = self._symbols[first], symbol
        self._weights[first] += 1

    def _total_weight(self) -> int:
        return sum(self._weights)

    def _leaves(self) -> Leaves:
        return list(zip(self._symbols, self._weights, strict=True))[:-1]

    def _rebuild(self, leaves: Leaves) -> None:
        self._symbols = [symbol for symbol, _ in leaves] + [ESCAPE]
        self._weights = [weight for _, weight in leaves] + [0]
