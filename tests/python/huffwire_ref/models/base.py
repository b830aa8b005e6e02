"""What the framing asks of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum

from ..bits import Reader, Writer

Output = Callable[[bytes], None]
"""Takes the bytes that a token yields."""


class Control(IntEnum):
    """The control tokens, in the order in which every alphabet has them."""

    END = 0
    STORED = 1
    RESET = 2


class Model(ABC):
    """One end's state. It is made in its starting state, and a reset makes another."""

    @abstractmethod
    def read(self, reader: Reader, output: Output) -> Control:
        """Act on a message's tokens, up to the first control token."""

    @abstractmethod
    def load(self, reader: Reader) -> None:
        """Start from a preset's saved state instead."""


class SendingModel(Model):
    """A model that this package can also encode."""

    @abstractmethod
    def write(self, writer: Writer, data: bytes, control: Control) -> None:
        """Write tokens for `data` and then `control`. Only *end* may follow any data."""
