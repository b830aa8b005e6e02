"""What `history` and `history2` remember: the latest bytes, and where messages started."""

from bisect import bisect_left, bisect_right

from ..bits import Reader
from ..errors import Fault, require


class Past:
    def __init__(self, window: int) -> None:
        self.window = window
        self.length = 0
        self._ring = bytearray(window)
        self._starts = [0]

    @property
    def in_message(self) -> int:
        """How many bytes the present message has so far."""
        return self.length - self._starts[-1]

    @property
    def messages(self) -> int:
        """How many earlier messages start within a window of the present one."""
        return len(self._starts) - 1

    def back(self, distance: int) -> int:
        """The byte so far back, which is 0 before the first."""
        return self._ring[(self.length - distance) % self.window]

    def span(self, distance: int, length: int) -> bytes:
        return bytes(self.back(distance - at) for at in range(length))

    def append(self, byte: int) -> None:
        self._ring[self.length % self.window] = byte
        self.length += 1

    def end_message(self) -> None:
        if self.in_message:
            self._starts.append(self.length)
            del self._starts[: bisect_left(self._starts, self.length - self.window)]

    def is_start(self, distance: int, within: int = 0) -> bool:
        """Whether the position so far back is a start, or one up to `within` bytes after it."""
        position = self.length - distance
        return bisect_left(self._starts, position) < bisect_right(self._starts, position + within)

    def distance_of_message(self, back: int) -> int:
        require(back <= self.messages, "no such message", Fault.MESSAGE_OUT_OF_WINDOW)
        return self._starts[-1] - self._starts[-1 - back]

    def length_to_end(self, distance: int, longest: int) -> int:
        """How many bytes lie from so far back to the next start."""
        position = self.length - distance
        require(position < self._starts[-1], "no start follows")
        length = self._starts[bisect_right(self._starts, position)] - position
        require(length <= longest, "the end is too far")
        return length

    def load(self, reader: Reader, window: int) -> bytes:
        """Take a saved past of at most `window` bytes. Return its remnant."""
        count = reader.varint(high=window)
        remnant, *messages = (reader.string(window) for _ in range(1 + count))
        require(all(messages), "a saved message is empty")
        self._starts = []
        for piece in (remnant, *messages):
            for byte in piece:
                self.append(byte)
            self._starts.append(self.length)
        require(self.length <= window, "the past is longer than the window")
        return remnant
