"""The `table` model: a message as cells, each coded by its own column."""

from ..bits import Reader
from ..errors import Fault, require
from ..trees.vitter import VitterTree
from .base import Control, Model, Output
from .history import History
from .table_column import LONGEST_ENTRY, TREE_LIMIT, Column, Ring
from .table_picture import LONGEST_PICTURE, Picture

COLUMNS = 64

# The symbols of a column's tree that follow the controls. Each kind runs up to the next.
WHOLE_MESSAGE = 3
GO_TO_COLUMN = 4
SET_KEY = 5
SET_BASE = 6
NEW_PICTURE = 7
OLD_PICTURE = 8
TEXT = 15
EXPECTED = 19
RANKED = 35
NUMBER = 48

# The picture tree has these after the bytes.
PICTURE_END = 256
PICTURE_STORED = 257


class Table(Model):
    def __init__(self) -> None:
        self._history = History(32_768)
        self._ring = Ring()
        self._picture_tree = VitterTree(PICTURE_STORED + 1, TREE_LIMIT)
        self._columns = [Column(index) for index in range(COLUMNS)]
        self._column = self._columns[0]

    def read(self, reader: Reader, output: Output) -> Control:
        self._column = self._columns[0]
        while (control := self._read_token(reader, output)) is None:
            pass
        return control

    def load(self, reader: Reader) -> None:
        ring_length = self._ring.load(reader)
        used = self._columns[: 1 + reader.varint(high=COLUMNS - 1)]
        for column in used:
            column.load(reader, ring_length)
        for tree in (self._picture_tree, *(column.tree for column in used)):
            tree.load(reader)
        self._history.load(reader)

    def _read_token(self, reader: Reader, output: Output) -> Control | None:
        column = self._column
        symbol = column.tree.read(reader)
        if symbol < WHOLE_MESSAGE:
            return Control(symbol)
        if symbol == WHOLE_MESSAGE:
            return self._read_history(reader, output)
        if symbol == GO_TO_COLUMN:
            self._column = self._columns[reader.bits(6)]
        elif symbol == SET_KEY:
            column.set_key(reader.bits(5))
        elif symbol == SET_BASE:
            column.set_base(reader.bits(3))
        elif symbol == NEW_PICTURE:
            return self._read_picture(reader)
        elif symbol < TEXT:
            column.recall_picture(symbol - OLD_PICTURE + 1)
        elif symbol < EXPECTED:
            return self._read_text(reader, output, borrowed=symbol - TEXT)
        elif symbol < RANKED:
            for _ in range(symbol - EXPECTED + 1):
                output(self._pass_old_cell(self._expected_rank()))
        elif symbol < NUMBER:
            output(self._pass_old_cell(_read_size(reader, symbol - RANKED)))
        else:
            slot, negative = divmod(symbol - NUMBER, 2)
            size = _read_size(reader, slot)
            left = self._columns[max(column.index - 1, 0)]
            cell = column.next_number(-1 - size if negative else size, left)
            output(cell)
            self._pass_new_cell(cell)
        return None

    def _read_history(self, reader: Reader, output: Output) -> Control:
        control = self._history.read(reader, output)
        require(control is not Control.RESET, "a reset in the history", Fault.MISPLACED_RESET)
        return control

    def _read_picture(self, reader: Reader) -> Control | None:
        text = bytearray()
        while (symbol := self._picture_tree.read(reader)) < PICTURE_END:
            require(len(text) < LONGEST_PICTURE, "a picture is too long")
            text.append(symbol)
        if symbol == PICTURE_STORED:
            return Control.STORED
        self._column.add_picture(Picture(bytes(text)))
        return None

    def _read_text(self, reader: Reader, output: Output, borrowed: int) -> Control | None:
        latest = self._ring.get(self._column.entries[0]) if self._column.entries else b""
        require(borrowed <= len(latest), "a cell borrows more than there is")
        cell = bytearray()

        def extend(data: bytes) -> None:
            output(data)
            cell.extend(data)

        if self._read_history(reader, extend) is Control.STORED:
            return Control.STORED
        extend(latest[len(latest) - borrowed :])
        self._pass_new_cell(bytes(cell))
        return None

    def _key_id(self) -> int | None:
        column = self._column
        return self._columns[column.index + 1 - column.key].latest_id if column.key else None

    def _expected_rank(self) -> int:
        key_id = self._key_id()
        if key_id is None:
            return 0
        ids = [entry.id for entry in self._column.entries]
        require(self._column.partners[key_id] in ids, "no entry is expected")
        return ids.index(self._column.partners[key_id])

    def _pass_old_cell(self, rank: int) -> bytes:
        entries, key_id = self._column.entries, self._key_id()
        require(rank < len(entries), "no such entry")
        entries.insert(0, entries.pop(rank))
        cell = self._ring.get(entries[0])
        self._ring.refresh(entries[0])
        self._pair_with(key_id)
        self._move_past(cell)
        return cell

    def _pass_new_cell(self, cell: bytes) -> None:
        if 1 <= len(cell) <= LONGEST_ENTRY:
            key_id = self._key_id()
            self._column.add_entry(self._ring.put(cell), len(cell))
            self._pair_with(key_id)
        self._move_past(cell)

    def _pair_with(self, key_id: int | None) -> None:
        if key_id is not None:
            self._column.partners[key_id] = self._column.latest_id

    def _move_past(self, cell: bytes) -> None:
        ends_row = cell.endswith((b"\n", b"\r"))
        self._column = self._columns[0 if ends_row else min(self._column.index + 1, COLUMNS - 1)]


def _read_size(reader: Reader, slot: int) -> int:
    return slot if slot < 8 else (1 << (slot - 5)) + reader.bits(slot - 5)
