"""Reading streams of messages, packets and byte streams."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from .bits import Reader
from .check import Chain
from .config import Config
from .errors import Fault, FormatError, require
from .models.base import Control


class Receiver:
    """Iterates over the messages of a stream, each as soon as its last byte has come.

    After a `FormatError` the stream is over, and every later call raises it again.
    """

    def __init__(self, config: Config, source: bytes | BinaryIO, *, packet: bool = False) -> None:
        self._config = config
        self._reader = Reader(source)
        self._model = config.new_model()
        self._chain = Chain(config, packet=packet)
        self._packet = packet
        self._awaits_tag = config.announce
        self._message = bytearray()
        self._failure: FormatError | None = None

    def __iter__(self) -> Iterator[bytes]:
        while self._failure or not self._reader.at_end():
            yield self.receive()

    def receive(self) -> bytes:
        """The next message, which must be there."""
        if self._failure:
            raise self._failure
        try:
            return self._read_message()
        except FormatError as error:
            self._failure = error
            raise

    def _read_message(self) -> bytes:
        reader = self._reader
        if self._awaits_tag:
            require(reader.bits(32) == self._config.tag, "another tag", Fault.ENDS_DIFFER)
            self._awaits_tag = False

        self._message.clear()
        reset = False
        while (control := self._model.read(reader, self._output)) is Control.RESET:
            misplaced = reset or self._packet or bool(self._message)
            require(not misplaced, "a reset is out of place", Fault.MISPLACED_RESET)
            self._model, reset = self._config.new_model(), True

        stored = control is Control.STORED
        if stored:
            reader.padding()
            length = reader.varint()
            self._make_room(length)
            self._message += reader.raw(length)

        message = bytes(self._message)
        check, count = self._chain.close(message, reader.bits_to_boundary, reset, stored)
        fault = Fault.CHECK_FAILED if self._config.check_bits else Fault.BAD_PADDING
        require(reader.bits(count) == check, "a message ends with the wrong bits", fault)
        if self._packet:
            require(reader.at_end(), "bytes follow the message", Fault.TRAILING_BYTES)
        return message

    def _output(self, data: bytes) -> None:
        self._make_room(len(data))
        self._message += data

    def _make_room(self, length: int) -> None:
        fits = len(self._message) + length <= self._config.max_message_len
        require(fits, "a message is over the limit", Fault.LIMIT_EXCEEDED)


def read_packet(config: Config, packet: bytes) -> bytes:
    """The message of a `Datagram` packet."""
    return Receiver(config, packet, packet=True).receive()


def read_byte_stream(config: Config, source: bytes | BinaryIO) -> Iterator[bytes]:
    """The pieces of a byte stream, up to its end mark."""
    return iter(Receiver(replace(config, byte_stream=True), source).receive, b"")
