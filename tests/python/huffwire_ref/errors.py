"""Why input is refused."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum


class Fault(Enum):
    """The errors of a stream, by their names in the format, and three for what holds one."""

    BAD_LENGTH = "BadLength"
    BAD_PADDING = "BadPadding"
    CHECK_FAILED = "CheckFailed"
    DISTANCE_TOO_FAR = "DistanceTooFar"
    ENDS_DIFFER = "EndsDiffer"
    INVALID_TOKEN = "InvalidToken"
    LIMIT_EXCEEDED = "LimitExceeded"
    MESSAGE_OUT_OF_WINDOW = "MessageOutOfWindow"
    MISPLACED_RESET = "MisplacedReset"
    NO_UNSEEN_SYMBOL = "NoUnseenSymbol"
    TRAILING_BYTES = "TrailingBytes"
    TRUNCATED = "Truncated"
    UNUSED_PAIR = "UnusedPair"

    BAD_FILE = "BadFile"
    BAD_PRESET = "BadPreset"
    UNKNOWN_MODEL = "UnknownModel"


class FormatError(ValueError):
    """Input that the format does not allow."""

    def __init__(self, fault: Fault, reason: str = "") -> None:
        super().__init__(f"{fault.value}: {reason}" if reason else fault.value)
        self.fault = fault
        self.reason = reason or fault.value


def require(condition: bool, reason: str, fault: Fault = Fault.INVALID_TOKEN) -> None:
    """Refuse the input for `reason` unless `condition` holds."""
    if not condition:
        raise FormatError(fault, reason)


@contextmanager
def reported_as(fault: Fault) -> Iterator[None]:
    """Give one name to whatever goes wrong inside a preset or a file."""
    try:
        yield
    except FormatError as error:
        raise FormatError(fault, error.reason) from error
