"""The `history2` model: runs of literals and matches, in a window whose length can change."""

from enum import IntEnum

from ..bits import Reader, Writer
from ..errors import Fault, require
from ..trees.batched import BatchedTree
from .base import Control, Output, SendingModel
from .past import Past
from .slots import DIGITS, LENGTH_BITS, Distance, add_digits, read_distance, read_slot

CAPS = {
    "history2": 64 << 10,
    "history2:1m": 1 << 20,
    **{f"history2:{size}k": size << 10 for size in (1, 2, 4, 8, 16, 32, 128, 256, 512)},
}
LEAST_WINDOW = 1024

RUN_BITS = [0] * 8 + [1] * 4 + [3, 3, 5, 8]
LONGEST_RUN = 319
MATCH_BITS = [*LENGTH_BITS, 7, 7, 8, 8, 10, 11]
TO_THE_END = 46

# Actions below these are matches.
NO_ACTION = 94
END = 95

# Modes above these are samples.
TEXT = 0
BINARY = 1

FIRST_PERIOD = 8
LONGEST_PERIOD = 1024


class Signal(IntEnum):
    """Symbols below the first signal are sequences."""

    LITERALS_TO_THE_END = 1536
    STORED = 1537
    RESET = 1538
    GROW = 1539
    SHRINK = 1540
    MODE = 1541
    VERBATIM = 1542
    BYPASS = 1543


class History2(SendingModel):
    def __init__(self, cap: int) -> None:
        self._cap = cap
        self._window = min(4096, cap)
        # The past keeps as much as the longest window, and `_held` says how much is in reach.
        self._past = Past(cap)
        self._held = self._fresh = 0
        self._last, self._before_last = 1, 2
        self._back = 0
        self._mode = TEXT
        self._period = self._left = FIRST_PERIOD

        self._literal = [BatchedTree(256, 256) for _ in range(4)]
        self._command = [BatchedTree(1544, 192) for _ in range(4)]
        self._distance = [BatchedTree(89, 89) for _ in range(2)]
        self._trees = [*self._literal, *self._command, *self._distance]

    def read(self, reader: Reader, output: Output) -> Control:
        control = None
        while control is None:
            control = self._obey(reader, output, self._command_tree().read(reader))
        self._end_message()
        return control

    def write(self, writer: Writer, data: bytes, control: Control) -> None:
        """This sender looks for no matches, and sends its literals in runs of at most seven."""
        if control is not Control.END:
            signal = Signal.STORED if control is Control.STORED else Signal.RESET
            self._command_tree().write(writer, signal)
            self._count_command(0)
            return
        for at in range(0, max(len(data), 1), 7):
            run = data[at : at + 7]
            action = NO_ACTION if at + 7 < len(data) else END
            self._command_tree().write(writer, 16 * action + len(run))
            for index, byte in enumerate(run):
                tree, base = self._literal_context(first=index == 0)
                tree.write(writer, next(v for v in range(256) if self._add(v, base) == byte))
                self._append(byte)
            self._count_command(len(run))
        self._end_message()

    def load(self, reader: Reader) -> None:
        self._window = reader.varint(LEAST_WINDOW, self._cap)
        require(self._window.bit_count() == 1, "the window is not a power of two")
        self._past.load(reader, self._window)
        self._held = self._past.length
        self._last = 1 + reader.varint(high=self._window - 1)
        self._before_last = 1 + reader.varint(high=self._window - 1)
        self._back = reader.varint(high=128)
        self._mode = reader.varint(high=255)
        self._period = self._left = FIRST_PERIOD + reader.varint(high=LONGEST_PERIOD - FIRST_PERIOD)
        for tree in self._trees:
            tree.load(reader)

    def _obey(self, reader: Reader, output: Output, symbol: int) -> Control | None:
        """Act on a command. Return its control token, if it has one."""
        if symbol > Signal.LITERALS_TO_THE_END:
            control = self._read_signal(reader, output, Signal(symbol))
            self._count_command(0)
            return control

        if symbol == Signal.LITERALS_TO_THE_END:
            action, run = END, self._past.length_to_end(self._last, LONGEST_RUN)
        else:
            action, slot = divmod(symbol, 16)
            run = read_slot(reader, RUN_BITS, slot) - 1
        for index in range(run):
            tree, base = self._literal_context(first=index == 0)
            self._put(output, self._add(tree.read(reader), base))
        ends = self._read_match(reader, output, action) if action < NO_ACTION else action == END
        self._count_command(run)
        return Control.END if ends else None

    def _read_signal(self, reader: Reader, output: Output, signal: Signal) -> Control | None:
        match signal:
            case Signal.STORED:
                return Control.STORED
            case Signal.RESET:
                return Control.RESET
            case Signal.GROW:
                self._resize(self._window * 2)
            case Signal.SHRINK:
                self._resize(self._window // 2)
            case Signal.MODE:
                self._mode = reader.bits(8)
            case Signal.VERBATIM | Signal.BYPASS:
                count = 1 + reader.bits(9 if signal is Signal.VERBATIM else 16)
                reader.padding()
                for _ in range(count):
                    if signal is Signal.VERBATIM:
                        self._put(output, reader.bits(8))
                    else:
                        output(reader.raw(1))
        return None

    def _read_match(self, reader: Reader, output: Output, action: int) -> bool:
        """Act on a match. Return whether it ends the message."""
        slot, has_distance = divmod(action, 2)
        opens = self._past.in_message == 0
        sent = Distance(length=self._last)
        if has_distance:
            sent = read_distance(reader, self._distance[opens].read(reader), self._before_last)
        length = None if slot == TO_THE_END else read_slot(reader, MATCH_BITS, slot)

        distance = self._past.distance_of_message(sent.messages) if sent.messages else sent.length
        fault = Fault.MESSAGE_OUT_OF_WINDOW if sent.messages else Fault.DISTANCE_TOO_FAR
        require(distance <= self._held, "a match starts too early", fault)
        length = length or self._past.length_to_end(distance, self._longest_match)
        require(length <= self._longest_match, "a match is too long")

        self._use(distance)
        if has_distance and opens:
            self._back = sent.messages
        for _ in range(length):
            self._put(output, self._past.back(distance))
        return slot == TO_THE_END

    @property
    def _longest_match(self) -> int:
        return min(max(self._window // 8, 512), 4096)

    def _class_of(self, byte: int) -> int:
        if self._mode == TEXT:
            return int(byte in DIGITS or byte >= 0xC0)
        return self._past.in_message % 2

    def _command_tree(self) -> BatchedTree:
        if self._past.in_message == 0:
            return self._command[0]
        if self._past.is_start(self._last, within=11):
            return self._command[1]
        return self._command[2 + self._class_of(self._past.back(self._last))]

    def _literal_context(self, *, first: bool) -> tuple[BatchedTree, int | None]:
        """The next literal's tree and, if it is a difference, the byte that it differs from."""
        samples = self._mode > BINARY
        predicted = self._past.back(self._mode - 1 if samples else self._last)
        if samples or (first and self._past.in_message > 0):
            return self._literal[2 + self._class_of(predicted)], predicted
        return self._literal[self._class_of(predicted)], None

    def _add(self, value: int, base: int | None) -> int:
        if base is None:
            return value
        return add_digits(value, base) if self._mode == TEXT else (value + base) % 256

    def _put(self, output: Output, byte: int) -> None:
        output(bytes([byte]))
        self._append(byte)

    def _append(self, byte: int) -> None:
        self._past.append(byte)
        self._held = min(self._held + 1, self._window)
        self._fresh += 1

    def _use(self, distance: int) -> None:
        if distance != self._last:
            self._last, self._before_last = distance, self._last

    def _resize(self, window: int) -> None:
        require(LEAST_WINDOW <= window <= self._cap, "the window would be out of range")
        require(self._fresh >= self._window // 4, "the window changes too soon")
        self._window, self._fresh = window, 0
        self._held = min(self._held, window)
        self._last = min(self._last, self._held)
        self._before_last = min(self._before_last, self._held)

    def _count_command(self, literals: int) -> None:
        self._left -= 1 + literals
        if self._left <= 0:
            for tree in self._trees:
                tree.review()
            self._period = self._left = min(self._period + self._period // 4, LONGEST_PERIOD)

    def _end_message(self) -> None:
        if self._past.in_message == 0:
            return
        self._past.end_message()
        if 0 < self._back <= self._past.messages:
            distance = self._past.distance_of_message(self._back)
            if distance <= self._held:
                self._use(distance)
