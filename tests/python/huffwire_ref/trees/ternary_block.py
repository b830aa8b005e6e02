"""The static ternary block."""

from ..bits import Reader
from ..errors import Fault, FormatError, require

HIGHEST = 20

Level = list[int | None]
"""The leaves on one level from left to right, with `None` for the dummy."""


def read_ternary_block(reader: Reader, length: int) -> bytes:
    """Read a block of `length` bytes, at least 1."""
    height = reader.bits(8)
    require(height <= HIGHEST, "a codeword is too long")
    if height == 0:
        return reader.raw(1) * length
    levels = _read_levels(reader, height)
    content = bytes(_read_symbol(reader, levels) for _ in range(length))
    reader.padding()
    return content


def _read_levels(reader: Reader, height: int) -> list[Level]:
    """The levels from 1 down to `height`."""
    lowest_first: list[Level] = [list(reader.raw(reader.bits(8))) for _ in range(height)]
    symbols = [symbol for level in lowest_first for symbol in level]
    require(len(set(symbols)) == len(symbols), "a code repeats a symbol")
    if len(symbols) % 2 == 0:
        lowest_first[0].insert(0, None)
    spans = sum(len(level) * 3**above for above, level in enumerate(lowest_first))
    require(spans == 3**height and bool(lowest_first[0]), "a code is not complete")
    return lowest_first[::-1]


def _read_symbol(reader: Reader, levels: list[Level]) -> int:
    # On each level the branches stand to the left of the leaves.
    codeword, branches = 0, 1
    for leaves in levels:
        digit = reader.bits(2)
        require(digit != 0b11, "a codeword holds the pair 11")
        codeword = 3 * codeword + digit
        branches = 3 * branches - len(leaves)
        if codeword >= branches:
            break
    symbol = leaves[codeword - branches]
    if symbol is None:
        raise FormatError(Fault.INVALID_TOKEN, "the dummy's codeword")
    return symbol
