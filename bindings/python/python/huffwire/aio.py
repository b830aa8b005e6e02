"""Messages over asyncio's streams."""

from __future__ import annotations

import asyncio
import contextlib
from typing import TYPE_CHECKING

from huffwire._native import Model, Receiver, Sender, Subscriber
from huffwire._options import Options

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from typing_extensions import Self, Unpack

__all__ = ["Connection", "connect", "receive"]

_READ_LEN = 64 << 10


class Connection:
    """Both directions of a stream, as Rust's `Framed<TcpStream, Codec>` has them.

    `async for` yields messages until the peer closes, and `async with` closes at the end. If an
    exception or a cancellation ends the block, what is still unsent is dropped.
    `sender` and `receiver` are the two ends, for their stats and the like.
    """

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        model: str | Model,
        **options: Unpack[Options],
    ) -> None:
        self.reader, self.writer = reader, writer
        self.sender = Sender(model, **options)
        self.receiver = Receiver(model, **options)

    async def send(self, message: ReadableBuffer, *, stored: bool = False) -> None:
        """Send `message`, and wait while the peer is behind. If cancelled, it may still arrive."""
        pack = self.sender.pack_stored if stored else self.sender.pack
        self.writer.write(pack(message))
        await self.writer.drain()

    async def receive(self) -> bytes | None:
        """Return the next message, or None once the peer has closed. Cancelling loses nothing."""
        return await receive(self.reader, self.receiver)

    async def close(self) -> None:
        """Close both directions. `writer.write_eof()` closes only the sending one."""
        self.writer.close()
        # The peer may have gone already, which `send` or `receive` reports.
        with contextlib.suppress(ConnectionError):
            await self.writer.wait_closed()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> bytes:
        message = await self.receive()
        if message is None:
            raise StopAsyncIteration
        return message

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, exception: type[BaseException] | None, *_: object) -> None:
        if exception:
            # Closing waits for the peer to take what is unsent, which would outlast any timeout.
            self.writer.transport.abort()
        await self.close()


async def connect(
    host: str, port: int, model: str | Model, **options: Unpack[Options]
) -> Connection:
    """Open a TCP connection. For TLS and the like, give `Connection` streams of your own."""
    Sender(model, **options)  # A wrong argument must not leave a socket open.
    return Connection(*await asyncio.open_connection(host, port), model, **options)


async def receive(reader: asyncio.StreamReader, end: Receiver | Subscriber) -> bytes | None:
    """Return the next message of a stream or a feed, or None once the peer has closed.

    Input beyond that message is kept in `end`, so cancelling loses nothing.
    """
    data = b""
    while not (messages := end.unpack(data, max_messages=1)):
        data = await reader.read(_READ_LEN)
        if not data:
            end.finish()
            return None
    return messages[0]
