"""The `history` model: literals, and matches that copy from earlier messages."""

from enum import Enum, auto

from ..bits import Reader, Writer
from ..errors import Fault, require
from ..trees.vitter import VitterTree
from .base import Control, Output, SendingModel
from .past import Past
from .slots import DIGITS, FIRST_IN_BYTES, LENGTH_BITS, add_digits, read_distance, read_slot

WINDOWS = {
    "history:256": 256,
    "history:512": 512,
    "history": 4096,
    **{f"history:{size}k": size << 10 for size in (1, 2, 8, 16, 32, 64)},
}

# Symbols below the first control are matches.
FIRST_CONTROL = 82
FIRST_LITERAL = 84
NO_MATCH = 85

TO_THE_END = 40
LONGEST_MATCH = 256


class Previous(Enum):
    """The kind of the token before."""

    NO_MATCH = auto()
    LITERAL = auto()
    MATCH = auto()


class History(SendingModel):
    def __init__(self, window: int) -> None:
        self._past = Past(window)
        self._last, self._before_last = 1, 2
        self._odd = 0

        distances = FIRST_IN_BYTES + 2 * (window.bit_length() - 1)
        self._token = [VitterTree(FIRST_LITERAL + 256) for _ in range(3)]
        self._first_token = VitterTree(NO_MATCH + 1)
        self._first_distance = VitterTree(distances)
        self._distance = VitterTree(distances)

    def read(self, reader: Reader, output: Output) -> Control:
        control = self._read_tokens(reader, output)
        self._past.end_message()
        return control

    def write(self, writer: Writer, data: bytes, control: Control) -> None:
        """This sender looks for no matches."""
        if not data:
            self._first_token.write(writer, FIRST_CONTROL + control)
            return
        self._first_token.write(writer, NO_MATCH)
        previous = Previous.NO_MATCH
        for byte in data:
            if self._may_end(previous):
                writer.bits(0, 1)
            self._tree(previous).write(writer, FIRST_LITERAL + byte)
            self._learn_literal(byte)
            previous = Previous.LITERAL
        if self._may_end(previous):
            writer.bits(1, 1)
        else:
            self._tree(previous).write(writer, FIRST_CONTROL + Control.END)
        self._past.end_message()

    def load(self, reader: Reader) -> None:
        remnant = self._past.load(reader, self._past.window)
        is_full = self._past.length == self._past.window
        require(is_full or not remnant, "a remnant in a window with room")
        self._last = 1 + reader.varint(high=self._past.window - 1)
        self._before_last = 1 + reader.varint(high=self._past.window - 1)
        self._odd = reader.varint(high=1024)
        for tree in (*self._token, self._first_token, self._first_distance, self._distance):
            tree.load(reader)

    def _read_tokens(self, reader: Reader, output: Output) -> Control:
        symbol = self._first_token.read(reader)
        if symbol == NO_MATCH:
            previous = Previous.NO_MATCH
        elif symbol >= FIRST_CONTROL:
            return Control(symbol - FIRST_CONTROL)
        elif self._read_match(reader, output, symbol, self._first_distance):
            return Control.END
        else:
            previous = Previous.MATCH

        while not (self._may_end(previous) and reader.bits(1)):
            symbol = self._tree(previous).read(reader)
            if symbol >= FIRST_LITERAL:
                byte = self._literal(symbol - FIRST_LITERAL, previous)
                output(bytes([byte]))
                self._learn_literal(byte)
                previous = Previous.LITERAL
            elif symbol >= FIRST_CONTROL:
                return Control(symbol - FIRST_CONTROL)
            elif self._read_match(reader, output, symbol, self._distance):
                break
            else:
                previous = Previous.MATCH
        return Control.END

    @property
    def _predicted(self) -> int:
        return self._past.back(self._last)

    @property
    def _inside(self) -> bool:
        """Whether the next byte falls inside a UTF-8 character."""
        return self._past.back(1) >= 0xC0 or self._past.back(2) >= 0xE0

    @property
    def _binary(self) -> bool:
        return self._odd > 256

    def _may_end(self, previous: Previous) -> bool:
        """Whether a bit comes next that says if the message ends here."""
        return previous is Previous.LITERAL and self._past.is_start(self._last)

    def _tree(self, previous: Previous) -> VitterTree:
        if previous is Previous.MATCH:
            return self._token[2]
        if self._binary:
            return self._token[self._past.in_message % 2]
        return self._token[1 if self._predicted in DIGITS or self._inside else 0]

    def _literal(self, value: int, previous: Previous) -> int:
        if previous is not Previous.MATCH:
            return value
        if self._binary:
            return (value + self._predicted) % 256
        return add_digits(value, self._predicted)

    def _learn_literal(self, byte: int) -> None:
        is_control = byte < 32 and byte not in b"\t\n\r"
        out_of_place = is_control or (0x80 <= byte <= 0xBF) != self._inside
        self._odd += (32 if out_of_place else 0) - (self._odd + 31) // 32
        self._past.append(byte)

    def _read_match(self, reader: Reader, output: Output, symbol: int, tree: VitterTree) -> bool:
        """Act on a match whose distance is in `tree`. Return whether it ends the message."""
        slot, has_distance = divmod(symbol, 2)
        length = None if slot == TO_THE_END else read_slot(reader, LENGTH_BITS, slot)
        distance = self._read_distance(reader, tree) if has_distance else self._last
        require(distance <= self._past.length, "a match starts too early", Fault.DISTANCE_TOO_FAR)

        for _ in range(length or self._past.length_to_end(distance, LONGEST_MATCH)):
            byte = self._past.back(distance)
            output(bytes([byte]))
            self._past.append(byte)
        if distance != self._last:
            self._last, self._before_last = distance, self._last
        return slot == TO_THE_END

    def _read_distance(self, reader: Reader, tree: VitterTree) -> int:
        sent = read_distance(reader, tree.read(reader), self._before_last)
        return self._past.distance_of_message(sent.messages) if sent.messages else sent.length
