"""The steps of the `fields` model, and the state that it has beyond that of `history2`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from ..bits import Reader, Writer
from ..errors import require
from ..trees.batched import BatchedTree
from ..trees.small import SmallTree
from .slots import read_slot

NUMBER_BITS = [0, 0, 0, 0, 1, 1, 2, 2, *range(4, 53)]
ESCAPES_PER_REVIEW = 16


class Kind(IntEnum):
    COPY = 0
    END = 1
    BACK = 2
    JUMP = 3
    FAR_JUMP = 4
    RECALL = 5
    RECALL_AND_FOLLOW = 6
    FAR = 7
    FAR_AND_FOLLOW = 8
    ADD_TO_SOURCE = 9
    ADD_TO_SITE = 10
    ADD_TO_LATEST = 11
    AGAIN_TO_SOURCE = 12
    AGAIN_TO_SITE = 13
    NUMBER = 14
    HEX = 15
    SPELL = 16
    PATCH = 17
    LEAVE = 18
    FORGET = 19


Argument = tuple[int, int] | None
"""Its shared tree and its bound."""

ARGUMENTS: dict[int, tuple[Argument, Argument]] = {
    Kind.END: ((7, 64), None),
    **dict.fromkeys([Kind.BACK, Kind.FAR, Kind.FAR_AND_FOLLOW], (None, (3, 25))),
    Kind.JUMP: ((2, 256), None),
    Kind.FAR_JUMP: ((2, 256), (3, 25)),
    **dict.fromkeys([Kind.RECALL, Kind.RECALL_AND_FOLLOW], ((2, 256), (8, 4))),
    **dict.fromkeys(range(Kind.ADD_TO_SOURCE, Kind.AGAIN_TO_SOURCE), ((4, 16), (5, 57))),
    Kind.NUMBER: ((4, 32), (5, 57)),
    Kind.HEX: ((6, 64), (8, 2)),
    **dict.fromkeys([Kind.SPELL, Kind.PATCH], ((6, 64), (7, 64))),
}
NUMBERED = {2, 4, 7, 8, 9, 10, 11, 14}


class Step(NamedTuple):
    fields: int
    """The count."""
    kind: Kind
    finishes: bool
    a: int
    b: int


class Place(NamedTuple):
    position: int
    length: int


@dataclass
class Site:
    tree: SmallTree[Step] = field(default_factory=SmallTree)
    value: Place | None = None
    difference: int = 0
    """The amount, times the power of ten for the digits that it skips."""


class Further:
    """What a *forget* step forgets."""

    def __init__(self, cap: int) -> None:
        self.opens = False
        self.back_steps = 1
        self.resume = 0
        self.jumps: list[Place | None] = [None] * 256
        self.values: list[Place | None] = [None] * 1024
        self.latest: Place | None = None
        self._most_sites = 128 if cap > 65_536 else min(cap // 128, 48)
        self._sites: dict[int, Site] = {}
        self._shared = [BatchedTree(256, 96) for _ in range(9)]
        self._escapes = ESCAPES_PER_REVIEW

    def site(self, slot: int) -> Site:
        if slot in self._sites or len(self._sites) < self._most_sites:
            return self._sites.setdefault(slot, Site())
        return list(self._sites.values())[slot % self._most_sites]

    def read_step(self, reader: Reader, site: Site) -> tuple[Step, int]:
        """A step, and its number or 0."""
        step = site.tree.read(reader, lambda: self._read_escaped(reader))
        return step, _read_number(reader, step.b) if step.kind in NUMBERED else 0

    def write_leave(self, writer: Writer, site: Site) -> None:
        site.tree.write_escaped(writer, Step(0, Kind.LEAVE, False, 0, 0))
        self._shared[0].write(writer, 0)
        self._shared[1].write(writer, 2 * Kind.LEAVE)
        self._count_escape()

    def load(self, reader: Reader, read_place: Callable[[], Place | None]) -> None:
        self.back_steps = 1 + reader.golomb(0, high=127)
        self._escapes = 1 + reader.golomb(0, high=15)
        self.resume = reader.bits(20)
        for tree in self._shared:
            tree.load_exact(reader, self._escapes)
        self.jumps = [read_place() for _ in self.jumps]
        self.values = [read_place() for _ in self.values]
        self.latest = read_place()
        for _ in range(1 + reader.golomb(0, high=self._most_sites - 1)):
            slot = reader.bits(10)
            require(slot not in self._sites, "two sites have one slot")
            site = self.site(slot)
            site.value = read_place()
            a = reader.golomb(0, high=15)
            site.difference = difference(a, _read_number(reader, reader.golomb(0, high=56)))
            site.tree.load(reader, lambda: _read_saved_step(reader))
        reader.padding()

    def _read_escaped(self, reader: Reader) -> Step:
        count = self._shared[0].read(reader)
        step = _read_rest(count, lambda tree, _: self._shared[tree].read(reader))
        self._count_escape()
        return step

    def _count_escape(self) -> None:
        self._escapes -= 1
        if self._escapes == 0:
            self._escapes = ESCAPES_PER_REVIEW
            for tree in self._shared:
                tree.review()


def difference(a: int, number: int) -> int:
    """What an add with this argument and number adds."""
    return int((-number if a % 2 else number) * 10 ** (a // 2))


def _read_number(reader: Reader, b: int) -> int:
    return read_slot(reader, NUMBER_BITS, b) - 1


def _read_saved_step(reader: Reader) -> Step:
    count = reader.golomb(1, high=255)
    return _read_rest(count, lambda _, bound: reader.bits((bound - 1).bit_length()))


def _read_rest(count: int, read_byte: Callable[[int, int], int]) -> Step:
    """The bytes of a step that follow its count."""

    def checked(tree: int, bound: int) -> int:
        byte = read_byte(tree, bound)
        require(byte < bound, "a byte of a step is out of range")
        return byte

    kind, finishes = divmod(checked(1, 40), 2)
    a, b = (checked(*argument) if argument else 0 for argument in ARGUMENTS.get(kind, (None, None)))
    return Step(count, Kind(kind), bool(finishes), a, b)
