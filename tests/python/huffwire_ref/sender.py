"""Writing a stream of messages, under `vitter`, `history` or `history2`."""

from .bits import Writer
from .check import Chain
from .config import Config
from .models.base import Control, SendingModel


class Sender:
    """Turns each message into its bytes on the wire. With `packet`, it serves for one only."""

    def __init__(self, config: Config, *, packet: bool = False) -> None:
        self._config = config
        self._model = self._new_model()
        self._chain = Chain(config, packet=packet)
        self._owes_tag = config.announce

    def pack(self, message: bytes, *, reset: bool = False, stored: bool = False) -> bytes:
        """With `reset` the model starts afresh first. With `stored` it never sees the message."""
        writer = Writer()
        if self._owes_tag:
            writer.bits(self._config.tag, 32)
            self._owes_tag = False
        if reset:
            self._model.write(writer, b"", Control.RESET)
            self._model = self._new_model()
        if stored:
            self._model.write(writer, b"", Control.STORED)
            writer.padding()
            writer.string(message)
        else:
            self._model.write(writer, message, Control.END)
        writer.bits(*self._chain.close(message, writer.bits_to_boundary, reset, stored))
        return bytes(writer)

    def _new_model(self) -> SendingModel:
        model = self._config.new_model()
        if not isinstance(model, SendingModel):
            raise ValueError("only vitter, history and history2 can be sent")
        return model
