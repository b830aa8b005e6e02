"""What the two ends of a stream agree on beforehand."""

from dataclasses import dataclass

from .crc import crc
from .models import new_model
from .models.base import Model
from .preset import Preset


@dataclass(frozen=True)
class Config:
    """The defaults are those of the Rust crate."""

    model: str | Preset = "history"
    check_bits: int = 16
    announce: bool = False
    byte_stream: bool = False
    max_message_len: int = 8 << 20
    """A receiver's own limit, on which the ends need not agree."""

    def __post_init__(self) -> None:
        if self.check_bits not in (0, 8, 16, 32):
            raise ValueError(f"a check has 0, 8, 16 or 32 bits, not {self.check_bits}")

    @property
    def fingerprint(self) -> int:
        if isinstance(self.model, Preset):
            name, checksum = self.model.name, self.model.checksum
        else:
            name, checksum = self.model, b""
        kind = " bytes" if self.byte_stream else ""
        return crc(0, f"huffwire 1 {name} {self.check_bits}{kind}".encode() + checksum)

    @property
    def tag(self) -> int:
        return self.fingerprint | 0xF8000000

    def new_model(self) -> Model:
        return self.model.new_model() if isinstance(self.model, Preset) else new_model(self.model)
