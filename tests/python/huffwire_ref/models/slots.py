"""What `history` and `history2` send alike: slots for lengths and distances, and sums of digits."""

from typing import NamedTuple

from ..bits import Reader

LENGTH_BITS = [0] * 16 + [1] * 8 + [2] * 8 + [4] * 4 + [5] * 4
MESSAGES_BACK_BITS = [0] * 32 + [2] * 8 + [3] * 8
DISTANCE_BITS = [0] * 4 + [bits for bits in range(1, 19) for _ in range(2)]

FIRST_IN_BYTES = 1 + len(MESSAGES_BACK_BITS)

DIGITS = b"0123456789"


class Distance(NamedTuple):
    """A distance as it was sent: in messages back, or, if that is 0, in bytes."""

    messages: int = 0
    length: int = 0


def read_slot(reader: Reader, extra_bits: list[int], slot: int) -> int:
    """Slots share out the numbers from 1 up, each taking as many as its extra bits can tell."""
    first = 1 + sum(1 << bits for bits in extra_bits[:slot])
    return first + reader.bits(extra_bits[slot])


def read_distance(reader: Reader, symbol: int, before_last: int) -> Distance:
    """Read the extra bits of a distance's symbol."""
    if symbol == 0:
        return Distance(length=before_last)
    if symbol < FIRST_IN_BYTES:
        return Distance(messages=read_slot(reader, MESSAGES_BACK_BITS, symbol - 1))
    return Distance(length=read_slot(reader, DISTANCE_BITS, symbol - FIRST_IN_BYTES))


def add_digits(value: int, predicted: int) -> int:
    """The digit of their sum if both are digits, and else the value."""
    if value in DIGITS and predicted in DIGITS:
        return DIGITS[(DIGITS.index(value) + DIGITS.index(predicted)) % 10]
    return value
