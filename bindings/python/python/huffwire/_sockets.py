"""What `huffwire.websockets` and `huffwire.asgi` share: settings, counters and topics."""

from __future__ import annotations

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from huffwire._errors import Error
from huffwire._native import Delivery, Link, Model, Settings, Stats, TopicTable
from huffwire._options import Effort

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Models: TypeAlias = str | Model | Sequence[str | Model] | None

# What a queued message is taken to cost besides its bytes, so that empty ones are bounded too.
QUEUE_OVERHEAD = 128


def settings(model: Models, check: int, effort: Effort) -> Settings:
    is_several = isinstance(model, list | tuple)
    models: Any = model if is_several else [model]
    return Settings(models, check=check, effort=effort)


class Socket(ABC):
    """huffwire's part of one WebSocket."""

    # The names are long because an application may add its own to the same object.
    _huffwire_link: Link | None = None
    _huffwire_topics: Topics | None = None
    _is_client = False

    @property
    def is_compressed(self) -> bool:
        """Whether both ends have huffwire, and agreed on its settings."""
        return (self._huffwire_link or Link()).is_compressed

    @property
    def sent(self) -> Stats:
        """The `messages`, `plain_bytes` and `wire_bytes` so far, topics included.

        `wire_bytes` leaves out WebSocket's own headers, and what permessage-deflate saves.
        """
        return (self._huffwire_link or Link()).sent

    @property
    def received(self) -> Stats:
        """As `sent`, for the messages that the application has taken."""
        return (self._huffwire_link or Link()).received

    @abstractmethod
    def _is_open(self) -> bool: ...

    @abstractmethod
    def _deliverer(self, link: Link) -> Callable[[Delivery], None]:
        """The function that sends a topic's message without waiting, or raises `Error`."""

    @abstractmethod
    def _close_for(self, link: Link, error: Error) -> None:
        """Start to close, with the code that names `error`."""

    def _leave_topics(self) -> None:
        if self._huffwire_topics:
            self._huffwire_topics._remove(self)


class Topics:
    """Sends a message to all of a topic's subscribers, and encodes it only once.

    Clients see ordinary messages, in order with those sent to them alone, and a newcomer learns
    nothing of earlier ones. A client that is 16 MiB behind is closed with code 1013.

    A socket is a server's connection from `huffwire.websockets`, or under `huffwire.asgi`, a scope
    or a framework's WebSocket. It can use one `Topics`, and leaves it when it closes.
    """

    def __init__(self) -> None:
        self._table = TopicTable()
        self._members: dict[int, tuple[Socket, Link]] = {}
        self._deliverers: dict[int, Callable[[Delivery], None]] = {}
        self._loop: asyncio.AbstractEventLoop | None = None

    def subscribe(self, socket: object, topic: str) -> None:
        """Send `socket` what is published on `topic` from now on.

        A socket that has 1,024 topics already is closed with code 1008, and `Error` is raised.
        """
        member, loop = _find(socket), asyncio.get_running_loop()
        link = member._huffwire_link
        if link is None:
            raise RuntimeError("a WebSocket must be accepted before it is subscribed")
        if member._is_client:
            raise TypeError("only a server's WebSocket can be subscribed")
        if member._huffwire_topics not in (None, self):
            raise ValueError("this WebSocket already uses another Topics; one can hold them all")
        if self._loop not in (None, loop):
            raise RuntimeError("all the WebSockets of a Topics must belong to one event loop")
        if not member._is_open():
            return
        try:
            self._table.subscribe(topic, id(member), link)
        except Error as error:
            member._close_for(link, error)
            raise
        self._members[id(member)] = member, link
        self._deliverers[id(member)] = member._deliverer(link)
        member._huffwire_topics, self._loop = self, loop

    def unsubscribe(self, socket: object, topic: str) -> None:
        """Stop sending `topic` to `socket`, if it is subscribed."""
        self._table.unsubscribe(topic, id(_find(socket)))

    def subscribers(self, topic: str) -> int:
        """How many sockets are subscribed to `topic`."""
        return self._table.subscribers(topic)

    def publish(self, topic: str, message: str | ReadableBuffer) -> None:
        """Send text or bytes to the subscribers of `topic`. It never waits for a client.

        Any thread may call this.
        """
        if (loop := self._loop) is None:
            TopicTable().publish(topic, message)  # Nobody is subscribed: only check the types.
        elif loop is _running_loop():
            self._publish(topic, message)
        else:

            async def on_the_loop() -> None:
                self._publish(topic, message)

            asyncio.run_coroutine_threadsafe(on_the_loop(), loop).result()

    def _publish(self, topic: str, message: str | ReadableBuffer) -> None:
        deliverers = self._deliverers
        for number, delivery in self._table.publish(topic, message):
            try:
                deliverers[number](delivery)
            except Error as error:
                member, link = self._members[number]
                member._close_for(link, error)

    def _remove(self, member: Socket) -> None:
        self._table.remove(id(member))
        self._members.pop(id(member), None)
        self._deliverers.pop(id(member), None)
        if not self._members:
            self._loop = None


def _find(socket: object) -> Socket:
    scope = getattr(socket, "scope", socket)
    for found in (socket, scope.get("huffwire") if isinstance(scope, Mapping) else None):
        if isinstance(found, Socket):
            return found
    raise TypeError(
        f"this {type(socket).__name__} is not from huffwire.websockets.serve, "
        "nor under huffwire.asgi.Middleware"
    )


def _running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None
