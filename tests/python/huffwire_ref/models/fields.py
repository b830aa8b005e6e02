"""The `fields` model: `history2`, and steps that copy and edit the fields of earlier records."""

from ..bits import Reader, Writer
from ..errors import Fault, require
from . import fields_text as text
from .base import Control, Output
from .fields_steps import Further, Kind, Place, Site, Step, difference
from .history2 import CAPS, NO_ACTION, History2
from .slots import DIGITS

FIELDS_CAPS = {name.replace("history2", "fields"): cap for name, cap in CAPS.items()}

PAUSE = 16 * NO_ACTION
LONGEST_FIELD = 63

# The numbers of the sites that no jump has.
AT_START, AFTER_BACK, AFTER_COMMANDS = 256, 257, 258

MOVES = {Kind.COPY, Kind.BACK, Kind.JUMP, Kind.FAR_JUMP}
RECALLS = {Kind.RECALL, Kind.RECALL_AND_FOLLOW}
REPEATS = {*RECALLS, Kind.FAR, Kind.FAR_AND_FOLLOW}


class Fields(History2):
    """It sends commands alone, and so leaves at once if a preset opens with steps."""

    def __init__(self, cap: int) -> None:
        super().__init__(cap)
        self._further = Further(cap)
        self._column = 0

    def read(self, reader: Reader, output: Output) -> Control:
        if self._further.opens and self._read_steps(reader, output):
            self._end_message()
            return Control.END
        return super().read(reader, output)

    def write(self, writer: Writer, data: bytes, control: Control) -> None:
        if self._further.opens:
            self._further.write_leave(writer, self._site_of(self._begin()))
            self._further.opens = False
        super().write(writer, data, control)

    def load(self, reader: Reader) -> None:
        super().load(reader)
        if kind := reader.varint(high=2):
            require(self._reach > 0, "there are sites but no past")
            self._further.opens = kind == 2
            self._further.load(reader, lambda: self._read_place(reader))

    def _read_place(self, reader: Reader) -> Place | None:
        if not reader.bits(1):
            return None
        distance, length = reader.bits(self._window.bit_length() - 1), reader.bits(6)
        require(length <= distance <= self._reach, "a place is not in the past")
        return Place(self._past.length - distance, length)

    @property
    def _reach(self) -> int:
        return self._held - 16

    def _obey(self, reader: Reader, output: Output, symbol: int) -> Control | None:
        if symbol != PAUSE:
            return super()._obey(reader, output, symbol)
        require(self._reach > 0, "a pause comes too soon")
        self._count_command(0)
        self._further.opens |= self._past.in_message == 0
        return Control.END if self._read_steps(reader, output) else None

    def _read_steps(self, reader: Reader, output: Output) -> bool:
        """Begin steps, and act on them. Return whether they end the message."""
        further, past = self._further, self._past
        number, idle = self._begin(), 0
        site = self._site_of(number)
        while True:
            step, x = further.read_step(reader, site)
            idle = idle + 1 if step.kind in MOVES and not step.fields else 0
            require(idle < 3, "too many steps yield nothing")
            self._copy_fields(output, step.fields)
            match step.kind:
                case Kind.COPY:
                    pass
                case Kind.END:
                    require(not step.finishes, "an end finishes")
                    self._copy(output, step.a)
                    further.resume = self._last
                    return True
                case Kind.BACK:
                    self._go_back(x)
                    site = self._site_of(AFTER_BACK)
                case Kind.JUMP | Kind.FAR_JUMP:
                    near = step.kind is Kind.JUMP
                    self._move(self._distance_of(further.jumps[step.a]) if near else self._far(x))
                    further.jumps[step.a] = Place(past.length, 0)
                    site = self._site_of(step.a)
                case Kind.LEAVE | Kind.FORGET:
                    require(not step.finishes, "a step both leaves and finishes")
                    further.opens &= past.in_message > 0
                    if step.kind is Kind.FORGET:
                        self._further = Further(self._cap)
                    return False
                case _:
                    site = self._edit(reader, output, step, x)
            if step.finishes:
                if not (past.in_message and past.is_start(self._last)):
                    self._copy(output, past.length_to_end(self._last, self._longest_match))
                return True

    def _begin(self) -> int:
        """Return the number of the next site."""
        self._column = 0
        if self._past.in_message:
            self._move(self._last)
            return AFTER_COMMANDS
        previous = self._past.distance_of_message(1) if self._past.messages else self._reach
        self._move(self._further.resume or previous)
        self._further.resume = 0
        return AT_START

    def _site_of(self, number: int) -> Site:
        return self._further.site(text.slot(number + 1, 0))

    def _move(self, distance: int) -> None:
        self._last = min(distance, self._reach)

    def _go_back(self, x: int) -> None:
        back = self._further.back_steps = x or self._further.back_steps
        distance = self._past.distance_of_message(back)
        in_reach = back <= 128 and distance <= self._reach
        require(in_reach, "a message is out of reach", Fault.MESSAGE_OUT_OF_WINDOW)
        self._move(distance)

    def _far(self, distance: int) -> int:
        require(distance > 0, "a distance is 0")
        require(distance <= self._reach, "a distance is out of reach", Fault.DISTANCE_TOO_FAR)
        return distance

    def _distance_of(self, place: Place | None) -> int:
        distance = self._past.length - place.position if place else 0
        require(0 < distance <= self._reach, "a place is none, or out of reach")
        return distance

    def _bytes_of(self, place: Place | None) -> bytes:
        return self._past.span(self._distance_of(place), place.length if place else 0)

    def _copy(self, output: Output, length: int) -> None:
        for _ in range(length):
            self._put(output, self._past.back(self._last))

    def _copy_fields(self, output: Output, count: int) -> None:
        length = 0
        while count:
            length += 1
            require(length <= min(self._last, self._longest_match), "a copy is too long")
            if text.ends_field(self._past, self._last - length):
                new_line = text.begins_line(self._past, self._last - length)
                count, self._column = count - 1, 0 if new_line else self._column + 1
        self._copy(output, length)

    def _edit(self, reader: Reader, output: Output, step: Step, x: int) -> Site:
        """Act on an edit, and return its site."""
        further, past, kind = self._further, self._past, step.kind
        site = further.site(text.slot_at(past, self._last, self._column))
        source = text.field_at(past, self._last)
        separator = text.separator_of(source)
        is_number = Kind.ADD_TO_SOURCE <= kind <= Kind.NUMBER
        # How far before the new field's start the cursor will be.
        cursor = self._last - len(source)

        if kind in REPEATS:
            if kind in RECALLS:
                place = further.values[256 * step.b + step.a]
                distance, new = self._distance_of(place), self._bytes_of(place)
            else:
                distance, new = x, text.field_at(past, self._far(x))
            if kind in (Kind.RECALL_AND_FOLLOW, Kind.FAR_AND_FOLLOW):
                cursor = distance - len(new)
        elif is_number:
            new = separator + self._number(step, x, site, source[len(separator) :])
        else:
            new = self._read_field(reader, step, source)
        require(0 < len(new) <= LONGEST_FIELD, "a new field is empty or too long")
        for byte in new:
            self._put(output, byte)

        length = max(len(new) - len(separator), 0)
        site.value = Place(past.length - length, length)
        if not is_number:
            hashed = text.slot(text.head(new), text.tail(new) ^ len(new))
            index = 256 * step.b + step.a if kind in RECALLS else hashed
            further.values[index] = Place(past.length - len(new), len(new))
        elif length >= 6:
            further.latest = site.value
        self._move(cursor + len(new))
        self._column += 1
        return site

    def _number(self, step: Step, x: int, site: Site, value: bytes) -> bytes:
        """The value that a step of the kinds 9 to 14 puts in place of `value`."""
        match step.kind:
            case Kind.NUMBER:
                return text.decimal(x, step.a // 2, negative=step.a % 2 == 1)
            case Kind.ADD_TO_SITE | Kind.AGAIN_TO_SITE:
                value = self._bytes_of(site.value)
            case Kind.ADD_TO_LATEST:
                value = self._bytes_of(self._further.latest)
        if x:
            site.difference = difference(step.a, x)
        return text.add(value, site.difference if x or step.kind >= Kind.AGAIN_TO_SOURCE else 0)

    def _read_field(self, reader: Reader, step: Step, source: bytes) -> bytes:
        """The new field of a hex, a spell or a patch."""
        kept = len(text.separator_of(source)) + step.a - 1 if step.a else 0
        require(kept <= len(source), "more is kept than the source has")
        new = bytearray(source[:kept])
        if step.kind is Kind.HEX:
            digits = DIGITS + (b"ABCDEF" if step.b else b"abcdef")
            new.extend(digits[reader.bits(4)] if byte in digits else byte for byte in source[kept:])
            return bytes(new)

        require(0 < kept + step.b <= LONGEST_FIELD, "a new field is empty or too long")
        patch = step.kind is Kind.PATCH
        for at in range(kept, kept + step.b):
            p = self._past.back(self._last - at) if at < self._last else new[at - self._last]
            symbol = self._literal[2 * patch + (p in DIGITS or p >= 0xC0)].read(reader)
            new.append((symbol + patch * p) % 256)
        self._count_command(step.b)
        return bytes(new)
