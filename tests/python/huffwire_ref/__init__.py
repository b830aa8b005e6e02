"""A plain second implementation of the huffwire format, to read beside docs/format.md."""

from .config import Config
from .errors import Fault, FormatError
from .file import read_file
from .preset import Preset
from .receiver import Receiver, read_byte_stream, read_packet
from .sender import Sender

__all__ = [
    "Config",
    "Fault",
    "FormatError",
    "Preset",
    "Receiver",
    "Sender",
    "read_byte_stream",
    "read_file",
    "read_packet",
]
