"""Messages over asyncio's streams."""

from __future__ import annotations

import asyncio
import contextlib
import time
from typing import TYPE_CHECKING

from huffwire._errors import Error
from huffwire._hub import Hub, abort
from huffwire._native import Model, Receiver, Sender, Subscriber
from huffwire._options import Options

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from typing_extensions import Self, Unpack

__all__ = ["Connection", "Hub", "connect", "receive"]

_READ_LEN = 64 << 10

# While closing, in seconds: how long the peer may take in all, and under TLS between two replies.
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
        self._is_tls = not writer.can_write_eof()
        self._reading = asyncio.Lock()
        self._has_reply = False
        self._is_broken = False
        self._closing: asyncio.Task[None] | None = None
        self._heard_at: float | None = None
        self._received_at = 0.0
        # The error of a `send` that `close` will raise, and when it came.
        self._unsent: tuple[OSError, float] | None = None

    async def send(self, message: ReadableBuffer, *, stored: bool = False) -> None:
        """Send `message`, and wait while the peer is behind. If cancelled, it may still arrive."""
        if self._closing:
            raise ConnectionResetError("the connection is closed")
        pack = self.sender.pack_stored if stored else self.sender.pack
        wire = pack(message)
        self._has_reply = False
        try:
            if not self._unsent:
                self.writer.write(wire)
            await self.writer.drain()
        except OSError as error:
            if not self._can_put_off(error):
                self._is_broken, self._unsent = True, None
                raise
            await asyncio.sleep(0)

    def _can_put_off(self, error: OSError) -> bool:
        """Whether the error of a `send` waits until the peer's last messages have been received.

        asyncio tells a TLS peer that all has arrived before the program has seen it, and closes
        both directions. A program that stopped at its first reply would lose the rest.
        """
        if self._is_broken or self._closing or not self._is_tls or self.reader.exception():
            return False
        now = time.monotonic()
        has_input = not self.reader.at_eof() or self.receiver.unread
        if not self._unsent and has_input:
            self._unsent = error, now
        if not self._unsent:
            return False
        patience = _CLOSE_TIMEOUT if has_input else _BRIEF_WAIT
        return now - max(self._unsent[1], self._received_at) < patience

    async def receive(self) -> bytes | None:
        """Return the next message, or None once either end has closed. Cancelling loses nothing."""
        async with self._reading:
            try:
                message = None if self._closing else await receive(self.reader, self.receiver)
            except OSError:
                self._is_broken = True
                raise
        if message is not None:
            self._has_reply, self._received_at = True, time.monotonic()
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
        except OSError:
            is_news = not self._is_broken
            self._abort()
            with contextlib.suppress(OSError):
                await self.writer.wait_closed()
            if may_lose and is_news:
                raise
        finally:
            if timer:
                timer.cancel()
        if self._unsent and not self._is_broken:
            raise self._unsent[0]

    async def _linger(self, may_lose: bool) -> None:
        """Drop input until the peer is done.

        Input that meets a closed socket resets the connection, and the peer then loses what it has
        not read yet.
        """
        if not self._is_tls:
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
                elif self._is_peer_done(now, since, may_lose):
                    return
                elif now - since > _CLOSE_TIMEOUT:
                    raise TimeoutError("the peer has not closed, and may not have read all")
        finally:
            dropping.cancel()
            await asyncio.gather(dropping, return_exceptions=True)

    def _is_peer_done(self, now: float, since: float, may_lose: bool) -> bool:
        if self._is_tls:
            # TLS cannot close one direction, so the only sign is that the replies have stopped.
            if self._heard_at is None:
                return now - since > _BRIEF_WAIT
            is_behind = self.receiver.stats.messages < self.sender.stats.messages
            return now - self._heard_at > (_SILENCE if is_behind else _BRIEF_WAIT)
        # Silence proves nothing, since the peer may yet reply.
        return not may_lose and now - since > _BRIEF_WAIT

    async def _drop_input(self) -> None:
        async with self._reading:
            while data := await self.reader.read(_READ_LEN):
                self._heard_at = time.monotonic()
                with contextlib.suppress(Error):
                    self.receiver.unpack(data)  # Only to count the replies.

    def _abort(self) -> None:
        self._is_broken = True
        abort(self.writer)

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
