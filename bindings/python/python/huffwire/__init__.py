"""Compression for long-lived connections of messages.

A `Sender` and a `Receiver` learn from every message in lockstep, so each message is a whole flush:

>>> wire = Sender().pack(b"EURUSD 1.0842")
>>> Receiver().unpack(wire)
[b'EURUSD 1.0842']

`Subscriber` is for broadcast feeds, `Datagram` for links that lose packets, `open` for `.hw` files,
`huffwire.aio` for asyncio, and `huffwire.websockets` and `huffwire.asgi` for WebSockets.
"""

from huffwire._errors import BadFile, Error
from huffwire._file import open
from huffwire._native import (
    Datagram,
    Model,
    Receiver,
    Sender,
    Stats,
    Subscriber,
    feed_subprotocol,
    subprotocol,
)
from huffwire._options import Options

__all__ = [
    "BadFile",
    "Datagram",
    "Error",
    "Model",
    "Options",
    "Receiver",
    "Sender",
    "Stats",
    "Subscriber",
    "feed_subprotocol",
    "open",
    "subprotocol",
]
