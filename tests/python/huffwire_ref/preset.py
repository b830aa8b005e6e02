"""Presets: a model's name, and a state for it to start from."""

from .bits import Reader
from .crc import crc
from .errors import Fault, reported_as, require
from .models import new_model
from .models.base import Model

LONGEST_PRESET = 2**20


class Preset:
    """A preset that has been checked in full."""

    def __init__(self, data: bytes) -> None:
        body, self.checksum = data[:-4], data[-4:]
        with reported_as(Fault.BAD_PRESET):
            reader = Reader(body)
            require(reader.raw(4) == b"HWPS", "this is not a preset")
            require(reader.bits(8) == 1, "the version is unknown")
            require(reader.little_endian(4) == len(data) <= LONGEST_PRESET, "the length is wrong")
            require(crc(0, body).to_bytes(4, "little") == self.checksum, "the checksum is wrong")
            self.name = reader.string(len(body)).decode("latin-1")
            self._state = body[reader.position :]
            self.new_model()

    def new_model(self) -> Model:
        model, reader = new_model(self.name), Reader(self._state)
        model.load(reader)
        require(reader.at_end(), "bytes follow the state")
        return model
