"""A feed over asyncio's streams."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable
from contextlib import suppress
from typing import TYPE_CHECKING

from huffwire._errors import Error
from huffwire._native import Fanout, Model, Seat, Stats
from huffwire._options import Options

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from typing_extensions import Unpack

# A subscriber that has more bytes than this waiting is left behind. `send` waits from half of it.
_QUEUE_LEN = 8 << 20


class Hub:
    """Publishes a feed: each message is encoded once, for any number of `Subscriber`s.

    A newcomer learns nothing of earlier messages, unless the feed is `public`. A subscriber that is
    left behind skips to the latest message, and reports the gap. `patience` is for how many seconds
    one may take no bytes before `send` and `finish` stop waiting for it.
    """

    __module__ = "huffwire.aio"

    def __init__(
        self,
        model: str | Model | None = None,
        *,
        public: bool = False,
        patience: float = 10.0,
        **options: Unpack[Options],
    ) -> None:
        self._fanout = Fanout(model, public=public, **options)
        self._patience = patience
        # The subscribers that are keeping up, each with an event that is set when that ends.
        self._seats: dict[asyncio.StreamWriter, tuple[Seat, asyncio.Event]] = {}
        self._serving: dict[asyncio.StreamWriter, asyncio.Event] = {}
        self._has_ended = False

    @property
    def subscriptions(self) -> int:
        """How many subscribers there are. One that has gone is noticed only by writing to it."""
        return len(self._serving)

    @property
    def stats(self) -> Stats:
        """What a subscriber who was there from the start has been sent."""
        return self._fanout.stats

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Write the feed to one subscriber until either ends. Give it to `asyncio.start_server`."""
        self._serving[writer] = asyncio.Event()
        # Closing with unread input would reset the connection, and lose the end of the feed.
        dropping = asyncio.ensure_future(_drop_input(reader))
        try:
            with suppress(OSError):
                await self._write_feed(writer)
                await dropping
                writer.close()
                await writer.wait_closed()
        finally:
            dropping.cancel()
            self._unseat(writer)
            self._serving.pop(writer).set()
            abort(writer)

    async def send(self, message: ReadableBuffer) -> None:
        """Publish `message` once there is room, at the pace of the slowest subscriber that reads.

        If this is cancelled, the message has not been published.
        """
        while full := [writer for writer in self._seats if _waiting(writer) > _QUEUE_LEN // 2]:
            await asyncio.gather(*(self._wait(writer, writer.drain()) for writer in full))
        self.publish(message)

    def publish(self, message: ReadableBuffer) -> None:
        """Publish `message` without waiting. A subscriber with 8 MiB waiting is left behind."""
        if self._has_ended:
            raise Error("the feed has ended", "FeedEnded")
        frames = self._fanout.publish(message, [seat for seat, _ in self._seats.values()])
        for writer, frame in zip(list(self._seats), frames, strict=True):
            if writer.is_closing() or _waiting(writer) > _QUEUE_LEN:
                self._unseat(writer)
            else:
                writer.write(frame)

    async def finish(self) -> None:
        """End the feed, and wait until each subscriber has taken all of it or has stalled."""
        self._has_ended = True
        for writer in list(self._seats):
            self._unseat(writer)
        serving = list(self._serving.items())
        try:
            await asyncio.gather(*(self._wait(writer, done.wait()) for writer, done in serving))
        finally:
            for writer, _ in serving:
                abort(writer)
        for _, done in serving:
            await done.wait()

    async def _write_feed(self, writer: asyncio.StreamWriter) -> None:
        writer.transport.set_write_buffer_limits(_QUEUE_LEN // 2)
        while not self._has_ended and not writer.is_closing():
            (seat, opening), unseated = self._fanout.join(), asyncio.Event()
            writer.write(opening)
            self._seats[writer] = seat, unseated
            await unseated.wait()
            await writer.drain()
        if writer.is_closing():
            return
        writer.write(self._fanout.finish())
        if writer.can_write_eof():
            writer.write_eof()
        else:
            # Closing TLS gives up after a time, even while a slow subscriber is reading.
            writer.transport.set_write_buffer_limits(1)
            await writer.drain()
            writer.close()

    async def _wait(self, writer: asyncio.StreamWriter, work: Awaitable[object]) -> None:
        """Wait for `work`, for as long as the subscriber takes bytes."""
        task = asyncio.ensure_future(work)
        try:
            while not task.done():
                before = _waiting(writer)
                await asyncio.wait([task], timeout=self._patience)
                if task.exception() if task.done() else _waiting(writer) >= before:
                    self._unseat(writer)
                    return
        finally:
            task.cancel()

    def _unseat(self, writer: asyncio.StreamWriter) -> None:
        if seated := self._seats.pop(writer, None):
            seated[1].set()


def abort(writer: asyncio.StreamWriter) -> None:
    # A transport that has already closed its socket has dropped its other parts too.
    with suppress(AttributeError):
        writer.transport.abort()


def _waiting(writer: asyncio.StreamWriter) -> int:
    with suppress(AttributeError):
        return writer.transport.get_write_buffer_size()
    return 0


async def _drop_input(reader: asyncio.StreamReader) -> None:
    with suppress(OSError):
        while await reader.read(64 << 10):
            pass
