"""The byte models: one symbol of one adaptive tree for each token."""

from ..bits import Reader, Writer
from ..trees.adaptive import AdaptiveTree
from ..trees.vitter import VitterTree
from .base import Control, Model, Output, SendingModel

FIRST_CONTROL = 256
ALPHABET = FIRST_CONTROL + len(Control)


class Bytewise(Model):
    def __init__(self, kind: type[AdaptiveTree]) -> None:
        self._tree = kind(ALPHABET)

    def read(self, reader: Reader, output: Output) -> Control:
        while (symbol := self._tree.read(reader)) < FIRST_CONTROL:
            output(bytes([symbol]))
        return Control(symbol - FIRST_CONTROL)

    def load(self, reader: Reader) -> None:
        self._tree.load(reader)


class Vitter(Bytewise, SendingModel):
    _tree: VitterTree

    def __init__(self) -> None:
        super().__init__(VitterTree)

    def write(self, writer: Writer, data: bytes, control: Control) -> None:
        for symbol in (*data, FIRST_CONTROL + control):
            self._tree.write(writer, symbol)
