"""`connect` and `serve` of `websockets.asyncio`, with huffwire in place of permessage-deflate.

An end without huffwire connects as it did before. Every argument is that of `websockets`, and
there are three more: `model`, which may be a list in order of preference, `check` and `effort`.
"""

from __future__ import annotations

import asyncio
import functools
from collections.abc import AsyncIterator, Awaitable, Callable, Generator
from contextlib import suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast, overload

from websockets.asyncio import client, server
from websockets.asyncio.connection import Connection
from websockets.asyncio.server import Server, basic_auth, broadcast
from websockets.exceptions import ConnectionClosedError, InvalidHandshake, NegotiationError
from websockets.frames import CloseCode, Frame, Opcode
from websockets.http11 import Request, Response
from websockets.protocol import Event, Protocol, State

from huffwire._errors import Error
from huffwire._native import Delivery, Link, Settings, max_frame_len
from huffwire._options import Effort
from huffwire._sockets import QUEUE_OVERHEAD, Models, Socket, Topics, settings

if TYPE_CHECKING:
    from websockets.typing import Subprotocol

__all__ = [
    "ClientConnection",
    "Server",
    "ServerConnection",
    "Topics",
    "basic_auth",
    "broadcast",
    "connect",
    "serve",
    "unix_connect",
    "unix_serve",
]

_SUBPROTOCOLS = "Sec-WebSocket-Protocol"
_IS_STORED = ContextVar("is_stored", default=False)

# The header of a server's short binary message, by its length. To make one for each of a topic's
# clients would take much of the time that is not the kernel's.
_HEADERS = [Frame(Opcode.BINARY, bytes(n)).serialize(mask=False)[: -n or None] for n in range(512)]


class _Writer:
    """Takes the place of a protocol's `send_frame`, so that no way of sending can bypass it."""

    # `forward` runs for each client of a topic, and is quickest if it reads little memory.
    __slots__ = (
        "_fragments",
        "_has_closed",
        "_held",
        "_held_len",
        "_is_bare",
        "_is_compressed",
        "_link",
        "_protocol",
        "_send_frame",
        "_transport",
    )

    def __init__(self, protocol: Protocol, link: Link, transport: asyncio.Transport) -> None:
        self._protocol, self._link, self._transport = protocol, link, transport
        self._has_closed = False
        self._send_frame = protocol.send_frame
        self._is_compressed = link.is_compressed
        self._is_bare = self._is_compressed and not self._protocol.extensions
        self._fragments: list[Frame] = []
        # A topic's messages cannot go between the fragments of another, so they wait here.
        self._held: list[Frame] = []
        self._held_len = 0

    def send_frame(self, frame: Frame) -> None:
        if frame.opcode >= Opcode.CLOSE:
            self._has_closed |= frame.opcode is Opcode.CLOSE
            self._send_frame(frame)
            return
        if self._is_compressed:
            self._compress(frame)
        else:
            self._count(frame)
            self._send_frame(frame)
        if frame.fin and self._held:
            for held in self._held:
                self._send_frame(held)
            self._held, self._held_len = [], 0

    def forward(self, delivery: Delivery) -> None:
        transport = self._transport
        if self._has_closed or transport.is_closing():
            return
        data = self._link.forward(delivery, transport.get_write_buffer_size() + self._held_len)
        if isinstance(data, str):
            frame = Frame(Opcode.TEXT, data.encode())
        elif self._is_bare and len(data) < len(_HEADERS):
            transport.write(_HEADERS[len(data)] + data)
            return
        else:
            frame = Frame(Opcode.BINARY, data)
        # A compressed message is packed only at its last fragment, so nothing may wait for that.
        if self._protocol.expect_continuation_frame and not self._is_compressed:
            self._held.append(frame)
            self._held_len += len(frame.data) + QUEUE_OVERHEAD
        else:
            transport.write(frame.serialize(mask=False, extensions=self._protocol.extensions))

    def _compress(self, frame: Frame) -> None:
        self._fragments.append(Frame(frame.opcode, bytes(frame.data)))  # Its buffer may be reused.
        if not frame.fin:
            return
        fragments, self._fragments = self._fragments, []
        data = b"".join([fragment.data for fragment in fragments])
        try:
            message = data.decode() if fragments[0].opcode is Opcode.TEXT else data
        except UnicodeDecodeError:
            self._send_frame(Frame(Opcode.TEXT, data))  # The peer refuses it, as it did before.
        else:
            packed = cast(bytes, self._link.pack(message, _IS_STORED.get()))
            self._send_frame(Frame(Opcode.BINARY, packed))

    def _count(self, frame: Frame) -> None:
        if frame.opcode is Opcode.CONT:
            self._link.count_fragment(sent=len(frame.data))
        else:
            self._link.pack(frame.data)


class _Connection(Socket, Connection):
    """Decodes a message only when it is asked for, so that a queued one takes little memory."""

    _huffwire_writer: _Writer
    _huffwire_error: Exception | None = None

    async def send_stored(self, message: str | bytes) -> None:
        """As `send`, but keeps a secret out of huffwire's model, so that no size gives it away."""
        token = _IS_STORED.set(True)
        try:
            await self.send(message)
        finally:
            _IS_STORED.reset(token)

    @overload
    async def recv(self, decode: Literal[True]) -> str: ...
    @overload
    async def recv(self, decode: Literal[False]) -> bytes: ...
    @overload
    async def recv(self, decode: bool | None = None) -> str | bytes: ...
    async def recv(self, decode: bool | None = None) -> str | bytes:
        if self._huffwire_error:
            raise await self._closed_error()
        if not self.is_compressed:
            return await self._unpack(await super().recv(decode))
        message = await self._unpack(await super().recv())
        if isinstance(message, str):
            return message.encode() if decode is False else message
        try:
            return message.decode() if decode else message
        except UnicodeDecodeError as error:
            self._fail(CloseCode.INVALID_DATA, "NotUtf8", error)
        raise await self._closed_error()

    @overload
    def recv_streaming(self, decode: Literal[True]) -> AsyncIterator[str]: ...
    @overload
    def recv_streaming(self, decode: Literal[False]) -> AsyncIterator[bytes]: ...
    @overload
    def recv_streaming(self, decode: bool | None = None) -> AsyncIterator[str | bytes]: ...
    async def recv_streaming(self, decode: bool | None = None) -> AsyncIterator[str | bytes]:
        if self.is_compressed or self._huffwire_error:
            yield await _Connection.recv(self, decode)
            return
        fragments = super().recv_streaming(decode)
        yield await self._unpack(await anext(fragments))
        async for fragment in fragments:
            data = fragment.encode() if isinstance(fragment, str) else fragment
            cast(Link, self._huffwire_link).count_fragment(received=len(data))
            yield fragment

    def connection_lost(self, exc: Exception | None) -> None:
        self._leave_topics()
        super().connection_lost(exc)

    def _use(self, link: Link) -> None:
        protocol = self.protocol
        self._huffwire_link, self._huffwire_writer = link, _Writer(protocol, link, self.transport)
        protocol.send_frame = self._huffwire_writer.send_frame  # type: ignore[method-assign]
        if link.is_compressed:
            limit = self._limit()
            protocol.max_message_size = None if limit is None else max_frame_len(limit)
            protocol.max_fragment_size = None

    def _limit(self) -> int | None:
        """The longest message. A compressed one is held whole, so a fragment's limit will do."""
        limit = self.protocol.max_message_size
        return self.protocol.max_fragment_size if limit is None else limit

    async def _unpack(self, frame: str | bytes) -> str | bytes:
        link = cast(Link, self._huffwire_link)
        try:
            return link.unpack(frame)
        except Error as error:
            self._close_for(link, error)
        raise await self._closed_error()

    def _is_open(self) -> bool:
        return self.protocol.state is State.OPEN

    def _deliverer(self, link: Link) -> Callable[[Delivery], None]:
        return self._huffwire_writer.forward

    def _close_for(self, link: Link, error: Error) -> None:
        self._fail(link.close_code, error.code, error)

    def _fail(self, code: int, reason: str, error: Exception) -> None:
        self._huffwire_error = self._huffwire_error or error
        self._leave_topics()
        if not self._is_open() or self.transport.is_closing():
            return
        self.transport.resume_reading()  # Closing with unread input could lose the close frame.
        self.protocol.fail(code, reason)
        self.send_data()
        if self.close_timeout is not None:
            timer = self.loop.call_later(self.close_timeout, self.transport.abort)
            self.connection_lost_waiter.add_done_callback(lambda _: timer.cancel())

    async def _closed_error(self) -> ConnectionClosedError:
        """It is an error even if the peer has meanwhile closed in the normal way."""
        await self.close()
        protocol = self.protocol
        closes = protocol.close_rcvd, protocol.close_sent, protocol.close_rcvd_then_sent
        closed = ConnectionClosedError(*closes)
        closed.__cause__ = self._huffwire_error
        return closed


class ServerConnection(_Connection, server.ServerConnection):
    """That of `websockets`, with `is_compressed`, `sent`, `received` and `send_stored`."""

    _huffwire_settings: Settings

    def process_event(self, event: Event) -> None:
        if isinstance(event, Request):
            self._answer(event)
        super().process_event(event)

    def _answer(self, request: Request) -> None:
        """Leave the application its own subprotocols, and put ours into its response."""
        protocol, send_response = self.protocol, self.protocol.send_response
        offered = request.headers.get_all(_SUBPROTOCOLS)
        answer = self._huffwire_settings.answer(offered, None)
        _set_subprotocols(request, ", ".join(answer.protocols))
        if answer.is_compressed:
            extensions = protocol.available_extensions or []
            protocol.available_extensions = [
                extension for extension in extensions if extension.name != "permessage-deflate"
            ]

        def respond(response: Response) -> None:
            if response.status_code == 101:
                # The application's hooks may have changed the limit.
                answer = self._huffwire_settings.answer(offered, self._limit())
                selected, link = answer.accept(response.headers.get(_SUBPROTOCOLS))
                _set_subprotocols(response, selected)
                self._use(link)
            send_response(response)

        protocol.send_response = respond  # type: ignore[method-assign]


class ClientConnection(_Connection, client.ClientConnection):
    """That of `websockets`, with `is_compressed`, `sent`, `received` and `send_stored`."""

    _is_client = True

    def _offer(self, ours: Settings | None) -> None:
        protocol, process_response = self.protocol, self.protocol.process_response
        offer = ours and ours.offer(protocol.available_subprotocols or [], self._limit())
        if offer:
            protocol.available_subprotocols = cast("list[Subprotocol]", offer.subprotocols)

        def accept(response: Response) -> None:
            process_response(response)
            link = offer.accept(protocol.subprotocol) if offer else Link(protocol.subprotocol)
            if link is None:
                raise NegotiationError(f"unsupported subprotocol: {protocol.subprotocol}")
            protocol.subprotocol = cast("Subprotocol | None", link.protocol)
            self._use(link)

        protocol.process_response = accept  # type: ignore[method-assign]


def serve(
    handler: Callable[[ServerConnection], Awaitable[None]],
    host: str | None = None,
    port: int | None = None,
    *,
    model: Models = None,
    check: int = 16,
    effort: Effort = "balanced",
    **kwargs: Any,
) -> Server:
    """As `websockets.asyncio.server.serve`. It picks the first `model` that a client offers."""
    ours = settings(model, check, effort)
    create = kwargs.pop("create_connection", None) or ServerConnection

    def create_connection(*args: Any, **kwargs: Any) -> ServerConnection:
        connection = _as(ServerConnection, create(*args, **kwargs))
        connection._huffwire_settings = ours
        return connection

    kwargs["create_connection"] = create_connection
    return server.serve(cast(Any, handler), host, port, **kwargs)


class connect(client.connect):  # noqa: N801 - named as in `websockets`
    """As `websockets.asyncio.client.connect`.

    If the server refuses the handshake, it tries once more without offering huffwire.
    """

    def __init__(
        self,
        uri: str,
        *,
        model: Models = None,
        check: int = 16,
        effort: Effort = "balanced",
        **kwargs: Any,
    ) -> None:
        self._settings = settings(model, check, effort)
        self._is_retrying = False
        self._can_retry = kwargs.get("sock") is None
        create = kwargs.pop("create_connection", None) or ClientConnection

        def create_connection(*args: Any, **kwargs: Any) -> ClientConnection:
            connection = _as(ClientConnection, create(*args, **kwargs))
            connection._offer(None if self._is_retrying else self._settings)
            return connection

        super().__init__(uri, create_connection=cast(Any, create_connection), **kwargs)

    def __await__(self) -> Generator[Any, None, ClientConnection]:
        try:
            return cast(ClientConnection, (yield from super().__await__()))
        except (InvalidHandshake, ConnectionResetError):
            if not self._can_retry:
                raise
        self._is_retrying = True
        try:
            return cast(ClientConnection, (yield from super().__await__()))
        finally:
            self._is_retrying = False

    if TYPE_CHECKING:

        async def __aenter__(self) -> ClientConnection: ...
        def __aiter__(self) -> AsyncIterator[ClientConnection]: ...


def unix_serve(
    handler: Callable[[ServerConnection], Awaitable[None]], path: Any = None, **kwargs: Any
) -> Server:
    """As `websockets.asyncio.server.unix_serve`."""
    return serve(handler, unix=True, path=path, **kwargs)


def unix_connect(path: Any = None, uri: str | None = None, **kwargs: Any) -> connect:
    """As `websockets.asyncio.client.unix_connect`."""
    scheme = "ws" if kwargs.get("ssl") is None else "wss"
    return connect(uri or f"{scheme}://localhost/", unix=True, path=path, **kwargs)


_C = TypeVar("_C", bound=_Connection)


def _as(ours: type[_C], connection: Connection) -> _C:
    """Add our class to a connection that the application's `create_connection` made."""
    if not isinstance(connection, ours):
        connection.__class__ = _combine(cast(type, type(connection)), ours)
    return cast(_C, connection)


@functools.cache
def _combine(theirs: type, ours: type) -> type:
    return ours if issubclass(ours, theirs) else type(theirs.__name__, (theirs, ours), {})


def _set_subprotocols(message: Request | Response, value: str | None) -> None:
    with suppress(KeyError):
        del message.headers[_SUBPROTOCOLS]
    if value:
        message.headers[_SUBPROTOCOLS] = value
