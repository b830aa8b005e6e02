"""Pictures, by which `table` writes a number as text."""

from itertools import groupby

from ..errors import require

LONGEST_PICTURE = 48

WHOLE, MONTH, DAY, HOUR, MINUTE, SECOND, DIGIT, OPTIONAL_DIGIT = range(0xF8, 0x100)

# Each part's radix and what it counts from, the least significant first.
_PARTS = {SECOND: (60, 0), MINUTE: (60, 0), HOUR: (24, 0), DAY: (31, 1), MONTH: (12, 1)}


class Picture:
    def __init__(self, text: bytes) -> None:
        self.scale = text.count(DIGIT) + text.count(OPTIONAL_DIGIT)
        self._runs = [(byte, len(list(run))) for byte, run in groupby(text)]
        heads = [byte for byte, _ in self._runs]
        self._marks = [mark for mark in _PARTS if mark in text]
        require(self.scale <= 18, "a picture's fraction is too long")
        require(heads.count(WHOLE) == 1, "a picture needs one whole part")
        require(all(heads.count(mark) == 1 for mark in self._marks), "a picture repeats a part")

    def write(self, value: int) -> bytes:
        rest, fraction = divmod(abs(value), 10**self.scale)
        digits = b"%0*d" % (self.scale, fraction)
        parts = {}
        for mark in self._marks:
            radix, origin = _PARTS[mark]
            rest, part = divmod(rest, radix)
            parts[mark] = origin + part
        parts[WHOLE] = rest

        cell, taken = b"", 0
        for byte, count in self._runs:
            if byte < WHOLE:
                cell += bytes([byte]) * count
            elif byte in parts:
                if byte == WHOLE and value < 0:
                    cell = cell.removesuffix(b"+") + b"-"
                cell += b"%0*d" % (count, parts[byte])
            else:
                if byte == OPTIONAL_DIGIT and taken == 0 and fraction == 0:
                    cell = cell[:-1]
                shown = digits if byte == DIGIT else digits.rstrip(b"0")
                cell += shown[taken : taken + count]
                taken += count
        return cell
