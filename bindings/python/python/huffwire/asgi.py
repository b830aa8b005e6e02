"""huffwire for the WebSockets of any ASGI application that runs on asyncio."""

from __future__ import annotations

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any, TypeAlias

from huffwire._errors import Error
from huffwire._native import Answer, Delivery, Link
from huffwire._options import Effort
from huffwire._sockets import QUEUE_OVERHEAD, Models, Socket, Topics, settings
from huffwire._uvicorn import Uvicorn

__all__ = ["Connection", "Middleware", "Topics"]

_Event: TypeAlias = MutableMapping[str, Any]
_Receive: TypeAlias = Callable[[], Awaitable[_Event]]
_Send: TypeAlias = Callable[[_Event], Awaitable[None]]
_App: TypeAlias = Callable[[_Event, _Receive, _Send], Awaitable[None]]

_SUBPROTOCOLS = b"sec-websocket-protocol"

# For how many seconds a client may keep a closing socket waiting.
_CLOSE_TIMEOUT = 10.0


class Middleware:
    """Compresses the WebSockets of `app` for clients that have huffwire. All else passes as it is.

    `model` may be a list, of which the first that a client offers is used.

    The last two arguments describe a server other than uvicorn, since ASGI does not. If it uses
    permessage-deflate, which only uvicorn can be made to decline, a client that offers that is
    served without huffwire. `server_max_size` is the longest message that the server takes.
    """

    def __init__(
        self,
        app: _App,
        model: Models = None,
        *,
        check: int = 16,
        effort: Effort = "balanced",
        server_deflates: bool = True,
        server_max_size: int = 16 << 20,
    ) -> None:
        self.app = app
        self._settings = settings(model, check, effort)
        self._settings.answer([], server_max_size)  # A wrong argument must fail at once.
        self._server_deflates, self._server_max_size = server_deflates, server_max_size
        self._has_warned = False

    async def __call__(self, scope: _Event, receive: _Receive, send: _Send) -> None:
        if scope["type"] != "websocket" or "huffwire" in scope:
            await self.app(scope, receive, send)
            return
        uvicorn = Uvicorn.find(receive, send)
        answer = self._answer(scope, uvicorn)
        connection = Connection(answer, receive, send, uvicorn)
        headers = [pair for pair in scope["headers"] if pair[0].lower() != _SUBPROTOCOLS]
        if answer.protocols:
            headers.append((_SUBPROTOCOLS, ", ".join(answer.protocols).encode()))
        # In place, since outer middleware reads what the application adds, such as its route.
        scope.update(headers=headers, subprotocols=answer.protocols, huffwire=connection)
        await connection._run(self.app, scope)

    def _answer(self, scope: _Event, uvicorn: Uvicorn | None) -> Answer:
        offered = list(scope.get("subprotocols") or [])
        limit = uvicorn.max_size if uvicorn else self._server_max_size
        answer = self._settings.answer(offered, limit)
        if not answer.is_compressed:
            return answer
        if uvicorn:
            uvicorn.prepare()
        elif self._server_deflates and _offers_deflate(scope):
            if not self._has_warned:
                self._has_warned = True
                logging.getLogger(__name__).warning(
                    "clients that offer permessage-deflate are served without huffwire, since this "
                    "server cannot be made to decline it; if it is off, pass server_deflates=False"
                )
            return settings([], 16, "balanced").answer(offered, limit)
        return answer


class Connection(Socket):
    """huffwire's part of one WebSocket, which the application finds as `scope["huffwire"]`.

    All that is sent goes through one queue. So it keeps its order, and a message that has been
    packed is sent even if its caller is cancelled.
    """

    def __init__(
        self, answer: Answer, receive: _Receive, send: _Send, uvicorn: Uvicorn | None
    ) -> None:
        self._answer, self._uvicorn = answer, uvicorn
        self._server_receive, self._server_send = receive, send
        # Each event has its size, and a future if somebody waits for it.
        self._queue: deque[tuple[_Event, int, asyncio.Future[None] | None]] = deque()
        self._backlog = 0
        self._writer: asyncio.Task[None] | None = None
        self._is_closing = self._has_ended = False
        # What the application is told once huffwire has closed the socket.
        self._disconnect: _Event | None = None

    async def send_stored(self, message: str | bytes) -> None:
        """Send a secret, and keep it out of huffwire's model, so that no size gives it away."""
        await self._send(_message("websocket.send", message), stored=True)

    async def _run(self, app: _App, scope: _Event) -> None:
        try:
            await app(scope, self._receive, self._send)
        except Exception as error:
            await self._flush()
            if not isinstance(error, _ClosedError):
                raise
        else:
            await self._flush()
        finally:
            self._has_ended = True
            self._stop()
            if self._writer:
                self._writer.cancel()
            for _, _, sent in self._queue:
                if sent and not sent.done():
                    sent.set_exception(_ClosedError("the WebSocket is closed"))
            self._queue.clear()

    async def _receive(self) -> _Event:
        if self._disconnect:
            return self._disconnect
        event = await self._server_receive()
        link = self._huffwire_link
        if event["type"] == "websocket.disconnect":
            self._stop()
        elif event["type"] == "websocket.receive" and link:
            try:
                message = link.unpack(_content(event))
                if link.is_compressed:
                    event = _message("websocket.receive", message)
            except Error as error:
                self._close_for(link, error)
        return self._disconnect or event

    async def _send(self, event: _Event, stored: bool = False) -> None:
        link, size = self._huffwire_link, 0
        if link is None:
            if event["type"] == "websocket.accept":
                event = self._accept(event)
            await self._server_send(event)
            return
        if self._disconnect and event["type"] == "websocket.close":
            return
        if self._disconnect or self._has_ended:
            raise _ClosedError("the WebSocket is closed")
        if event["type"] == "websocket.close":
            self._stop()
        elif event["type"] == "websocket.send":
            packed = link.pack(_content(event), stored)
            event, size = _message("websocket.send", packed), _size(packed)
        sent = asyncio.get_running_loop().create_future()
        self._enqueue(event, size, sent)
        await sent

    def _accept(self, event: _Event) -> _Event:
        protocol, headers = event.get("subprotocol"), []
        for name, value in event.get("headers") or []:
            if name.lower() == _SUBPROTOCOLS:
                protocol = value.decode("latin-1")
            else:
                headers.append((name, value))
        selected, self._huffwire_link = self._answer.accept(protocol)
        return {**event, "subprotocol": selected, "headers": headers}

    def _is_open(self) -> bool:
        return not self._is_closing

    def _deliverer(self, link: Link) -> Callable[[Delivery], None]:
        def deliver(delivery: Delivery) -> None:
            packed = link.forward(delivery, self._backlog)
            self._enqueue(_message("websocket.send", packed), _size(packed), None)

        return deliver

    def _close_for(self, link: Link, error: Error) -> None:
        if self._disconnect:
            return
        cause = {"code": link.close_code, "reason": error.code}
        self._disconnect = {"type": "websocket.disconnect", **cause}
        if self._is_closing:
            return
        self._stop()
        self._enqueue({"type": "websocket.close", **cause}, 0, None)
        if self._uvicorn:
            asyncio.get_running_loop().call_later(_CLOSE_TIMEOUT, self._uvicorn.abort)

    def _stop(self) -> None:
        self._is_closing = True
        self._leave_topics()

    def _enqueue(self, event: _Event, size: int, sent: asyncio.Future[None] | None) -> None:
        self._queue.append((event, size, sent))
        self._backlog += size
        if not self._writer:
            self._writer = asyncio.ensure_future(self._write())

    async def _write(self) -> None:
        failure: Exception | None = None
        while self._queue:
            event, size, sent = self._queue[0]
            try:
                if not failure:
                    await self._server_send(event)
            except Exception as error:
                failure = error  # No later message may follow one that was lost.
                self._has_ended = True
                self._stop()
            self._queue.popleft()
            self._backlog -= size
            if sent and not sent.done():
                sent.set_exception(failure) if failure else sent.set_result(None)
        self._writer = None

    async def _flush(self) -> None:
        self._stop()
        if self._writer:
            await asyncio.wait([self._writer], timeout=_CLOSE_TIMEOUT)


class _ClosedError(OSError):
    """ASGI asks for an `OSError` when an application sends on a socket that has closed."""


def _offers_deflate(scope: _Event) -> bool:
    return any(
        name.lower() == b"sec-websocket-extensions" and b"deflate" in value
        for name, value in scope["headers"]
    )


def _content(event: _Event) -> str | bytes:
    data: bytes | None = event.get("bytes")
    return event["text"] if data is None else data


def _message(kind: str, content: str | bytes) -> _Event:
    return {"type": kind, "text" if isinstance(content, str) else "bytes": content}


def _size(content: str | bytes) -> int:
    is_wide = isinstance(content, str) and not content.isascii()
    return len(str(content).encode() if is_wide else content) + QUEUE_OVERHEAD
