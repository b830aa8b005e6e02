"""What `table` remembers: a ring of cells, and each column's view of it."""

from dataclasses import dataclass

from ..bits import Reader
from ..errors import require
from ..trees.vitter import VitterTree
from .table_picture import LONGEST_PICTURE, Picture

TREE_LIMIT = 2048
RING = 32_768
ENTRIES = 256
LONGEST_ENTRY = 255
PICTURES = 8
HIGHEST_BASE = 4


def wrap64(value: int) -> int:
    return (value + 2**63) % 2**64 - 2**63


@dataclass
class Entry:
    id: int
    start: int
    length: int


class Ring:
    def __init__(self) -> None:
        self._bytes = bytearray(RING)
        self._head = 0

    def get(self, entry: Entry) -> bytes:
        return bytes(self._bytes[entry.start : entry.start + entry.length])

    def put(self, cell: bytes) -> int:
        """Write a cell, and return its start."""
        start = self._head if self._head + len(cell) <= RING else 0
        self._head = start + len(cell)
        self._bytes[start : self._head] = cell
        return start

    def refresh(self, entry: Entry) -> None:
        """Put an entry again if it is halfway to being overwritten."""
        if (self._head - entry.start) % RING >= RING // 2:
            entry.start = self.put(self.get(entry))

    def load(self, reader: Reader) -> int:
        """Return how many bytes were saved."""
        saved = reader.string(RING)
        self.put(saved)
        self._head = reader.varint(high=len(saved))
        return len(saved)


class Column:
    def __init__(self, index: int) -> None:
        self.index = index
        self.tree = VitterTree(184, TREE_LIMIT)
        self.entries: list[Entry] = []
        self.key = 0
        self.partners = bytearray(ENTRIES)
        self.pictures: list[Picture] = []
        self.base = 1
        self.number = 0
        self.step = 0

    @property
    def latest_id(self) -> int:
        return self.entries[0].id if self.entries else 0

    def set_key(self, key: int) -> None:
        require(key <= min(self.index + 1, 31), "a key is out of range")
        self.key = key

    def set_base(self, base: int) -> None:
        require(base <= HIGHEST_BASE, "a base is out of range")
        self.base = base

    def add_entry(self, start: int, length: int) -> None:
        free_id = self.entries.pop().id if len(self.entries) == ENTRIES else len(self.entries)
        self.entries.insert(0, Entry(free_id, start, length))

    def add_picture(self, picture: Picture) -> None:
        self._rescale(picture)
        self.pictures = [picture, *self.pictures][:PICTURES]

    def recall_picture(self, place: int) -> None:
        require(place < len(self.pictures), "no such picture")
        self._rescale(self.pictures[place])
        self.pictures.insert(0, self.pictures.pop(place))

    def next_number(self, residual: int, left: "Column") -> bytes:
        """The cell that a number token stands for."""
        require(bool(self.pictures), "a number with no picture")
        bases = (0, self.number, self.number + self.step, left.number, self.number + left.step)
        value = wrap64(residual + bases[self.base])
        self.number, self.step = value, wrap64(value - self.number)
        return self.pictures[0].write(value)

    def load(self, reader: Reader, ring_length: int) -> None:
        """Take the saved state, but for the tree, which is saved apart."""
        ids = reader.string(ENTRIES)
        require(sorted(ids) == list(range(len(ids))), "a dictionary's ids are not in one run")
        self.entries = [Entry(id_, reader.varint(), reader.varint(1, LONGEST_ENTRY)) for id_ in ids]
        for entry in self.entries:
            require(entry.start + entry.length <= ring_length, "an entry is outside the ring")
        self.set_key(reader.varint())
        partners = reader.string(ENTRIES)
        self.partners[: len(partners)] = partners
        count = reader.varint(high=PICTURES)
        self.pictures = [Picture(reader.string(LONGEST_PICTURE)) for _ in range(count)]
        self.set_base(reader.varint())
        self.number, self.step = wrap64(reader.varint()), wrap64(reader.varint())

    def _rescale(self, picture: Picture) -> None:
        before = self.pictures[0].scale if self.pictures else 0

        def rescaled(value: int) -> int:
            magnitude: int = abs(value) * 10**picture.scale // 10**before
            return wrap64(-magnitude if value < 0 else magnitude)

        self.number, self.step = rescaled(self.number), rescaled(self.step)
