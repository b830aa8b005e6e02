"""How the `fields` model reads its past as text, and writes numbers."""

from string import ascii_letters

from ..errors import require
from .past import Past
from .slots import DIGITS

VALUE_BYTES = frozenset([*ascii_letters.encode(), *DIGITS, *b".-_+", *range(0x80, 0x100)])
LONGEST_SOURCE = 47
GOLDEN_RATIO = 0x9E3779B97F4A7C15


def begins_line(past: Past, distance: int) -> bool:
    return distance == 0 or past.back(distance + 1) == 0x0A or past.is_start(distance)


def ends_field(past: Past, distance: int) -> bool:
    after_value = past.back(distance + 1) in VALUE_BYTES
    return (after_value and past.back(distance) not in VALUE_BYTES) or begins_line(past, distance)


def field_at(past: Past, distance: int) -> bytes:
    lengths = (length for length in range(1, LONGEST_SOURCE) if ends_field(past, distance - length))
    return past.span(distance, next(lengths, LONGEST_SOURCE))


def separator_of(field: bytes) -> bytes:
    return field[: next((at for at, byte in enumerate(field) if byte in VALUE_BYTES), None)]


def slot_at(past: Past, distance: int, column: int) -> int:
    """The slot of the site at a cursor."""
    separator = separator_of(field_at(past, distance))
    line = next((back for back in range(15) if begins_line(past, distance + back)), 15)
    key = next(
        (back for back in range(line) if past.back(distance + back + 1) not in VALUE_BYTES), line
    )
    quoted = separator[:1] in (b'"', b"'", b"\\") and b":" in separator[1:3]
    if quoted or separator.startswith(b"="):
        return slot(head(separator), tail(past.span(distance + key, key)))
    before = past.back(distance + key + 1) if key < line else 0
    return slot(head(separator), 256 * before + (min(column, 31) if line else 0))


def slot(a: int, b: int) -> int:
    """The slot of mix(a, b)."""
    high, low = divmod(a * GOLDEN_RATIO % 2**64, 2**32)
    return ((low << 32 | high) ^ b) * GOLDEN_RATIO % 2**64 >> 54


def head(data: bytes) -> int:
    return int.from_bytes(data[:8], "little")


def tail(data: bytes) -> int:
    return head(data[-8:].rjust(8, b"\0"))


def add(base: bytes, amount: int) -> bytes:
    """`base`, with `amount` added to the digits among its last 16 bytes."""
    result = bytearray(base)
    for at in reversed(range(len(base))[-16:]):
        if base[at] in DIGITS:
            amount, digit = divmod(amount + DIGITS.index(base[at]), 10)
            result[at] = DIGITS[digit]
    return bytes(result)


def decimal(number: int, decimals: int, *, negative: bool) -> bytes:
    digits = str(number).zfill(decimals + 1)
    text = "-" * negative + (f"{digits[:-decimals]}.{digits[-decimals:]}" if decimals else digits)
    require(len(text) <= 16, "a number is too long")
    return text.encode()
