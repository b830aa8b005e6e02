"""Messages over asyncio's streams."""

from __future__ import annotations

import asyncio
import contextlib
import ssl
import time
from typing import TYPE_CHECKING

from huffwire._errors import Error
from huffwire._native import Model, Receiver, Sender, Subscriber
from huffwire._options import Options

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from typing_extensions import Self, Unpack

__all__ = ["Connection", "connect", "receive"]

_READ_LEN = 64 << 10

# While closing, in seconds: how long the peer may take in all, and how long it may stay silent.
_CLOSE_TIMEOUT = 60.0
_SILENCE = 10.0
_BRIEF_WAIT = 1.0

# A peer that has answered no more bytes than this may be a feed, which never reads again.
_REQUEST_LEN = 4 << 10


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
        model: str | Model | None = None,
        **options: Unpack[Options],
    ) -> None:
        self.reader, self.writer = reader, writer
        self.sender = Sender(model, **options)
        self.receiver = Receiver(model, **options)
        self._reading = asyncio.Lock()
        self._has_reply = False
        self._is_broken = False
        self._closing: asyncio.Task[None] | None = None
        self._heard_at: float | None = None

    async def send(self, message: ReadableBuffer, *, stored: bool = False) -> None:
        """Send `message`, and wait while the peer is behind. If cancelled, it may still arrive."""
        if self._closing:
            raise ConnectionResetError("the connection is closed")
        pack = self.sender.pack_stored if stored else self.sender.pack
        self.writer.write(pack(message))
        self._has_reply = False
        try:
            await self.writer.drain()
        except OSError:
            self._is_broken = True
            raise

    async def receive(self) -> bytes | None:
        """Return the next message, or None once either end has closed. Cancelling loses nothing."""
        async with self._reading:
            try:
                message = None if self._closing else await receive(self.reader, self.receiver)
            except OSError:
                self._is_broken = True
                raise
        self._has_reply |= message is not None
        return message

    async def close(self) -> None:
        """Wait until the peer has taken all that was sent, and close. Further input is dropped.

        If that fails or is cancelled, the socket is closed all the same.
        `writer.write_eof()` closes only the sending direction.
        """
        if self._closing:
            await asyncio.wait([self._closing])
            return
        self._closing = asyncio.ensure_future(self._close())
        try:
            # Unshielded, a cancellation would spoil the writer's future for every later wait.
            await asyncio.shield(self._closing)
        except asyncio.CancelledError:
            self._abort()
            await asyncio.gather(self._closing, return_exceptions=True)
            raise

    async def _close(self) -> None:
        sent = self.sender.stats
        is_answered = self._has_reply and self.receiver.stats.messages >= sent.messages
        may_lose = sent.messages > 0 and not (is_answered and sent.wire_bytes <= _REQUEST_LEN)
        timer = None
        try:
            if sent.messages > 0 and not self.writer.is_closing():
                await self._linger(may_lose)
            if not self.writer.is_closing():
                self.writer.close()
            if not may_lose:
                # TLS would wait for a peer that may never read again.
                timer = asyncio.get_running_loop().call_later(_BRIEF_WAIT, self._abort)
            await self.writer.wait_closed()
        except OSError as error:
            is_news = not self._is_broken
            self._abort()
            with contextlib.suppress(OSError):
                await self.writer.wait_closed()
            # TLS calls it an error if the peer goes on sending after this end has closed.
            if may_lose and is_news and not (is_answered and isinstance(error, ssl.SSLError)):
                raise
        finally:
            if timer:
                timer.cancel()

    async def _linger(self, may_lose: bool) -> None:
        """Drop input until the peer is done.

        Input that meets a closed socket resets the connection, and the peer then loses what it has
        not read yet.
        """
        is_tls = not self.writer.can_write_eof()
        if not is_tls:
            self.writer.write_eof()
        elif not may_lose:
            return
        dropping = asyncio.ensure_future(self._drop_input())
        try:
            since = time.monotonic()
            while True:
                await asyncio.wait([dropping], timeout=_BRIEF_WAIT / 10)
                now = time.monotonic()
                if dropping.done() or self.writer.is_closing():
                    return  # `wait_closed` gives the error, if there was one.
                if self.writer.transport.get_write_buffer_size():
                    since = now
                elif self._is_peer_done(now, since, may_lose, is_tls):
                    return
                elif now - since > _CLOSE_TIMEOUT:
                    raise TimeoutError("the peer has not closed, and may not have read all")
        finally:
            dropping.cancel()
            await asyncio.gather(dropping, return_exceptions=True)

    def _is_peer_done(self, now: float, since: float, may_lose: bool, is_tls: bool) -> bool:
        if is_tls:
            # TLS cannot close one direction, so the only sign is that the replies have stopped.
            if self._heard_at is None:
                return now - since > _BRIEF_WAIT
            is_behind = self.receiver.stats.messages < self.sender.stats.messages
            return now - self._heard_at > (_SILENCE if is_behind else _BRIEF_WAIT)
        if not may_lose:
            return now - since > _BRIEF_WAIT
        return self._heard_at is None and now - since > _SILENCE

    async def _drop_input(self) -> None:
        async with self._reading:
            while data := await self.reader.read(_READ_LEN):
                self._heard_at = time.monotonic()
                with contextlib.suppress(Error):
                    self.receiver.unpack(data)  # Only to count the replies.

    def _abort(self) -> None:
        self._is_broken = True
        # A transport that has already closed its socket has dropped its other parts too.
        with contextlib.suppress(AttributeError):
            self.writer.transport.abort()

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
            self._abort()
        await self.close()


async def connect(
    host: str, port: int, model: str | Model | None = None, **options: Unpack[Options]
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
