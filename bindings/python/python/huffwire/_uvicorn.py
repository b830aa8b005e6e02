"""What ASGI does not offer: declining permessage-deflate for one client, and the server's limit.

This reaches into uvicorn's three implementations of WebSocket. One that has changed is not found,
and is then treated as any other server.
"""

from __future__ import annotations

import asyncio
import copy
from contextlib import suppress
from operator import attrgetter
from typing import Any

from huffwire._native import max_frame_len


def _sans_io(protocol: Any, limit: int) -> None:
    # It has negotiated already, but has not yet sent its response.
    protocol.conn.extensions = []
    with suppress(KeyError):
        del protocol.response.headers["Sec-WebSocket-Extensions"]
    protocol.conn.max_message_size = limit
    protocol.conn.max_size = limit  # Its name before websockets 16.


def _legacy(protocol: Any, limit: int) -> None:
    protocol.available_extensions.clear()  # Its handshake already holds this list.
    protocol.max_size = limit


def _wsproto(protocol: Any, limit: int) -> None:
    protocol.config = copy.copy(protocol.config)  # All connections share the original.
    protocol.config.ws_per_message_deflate = False
    protocol.buffer.max_length = limit


# For each implementation: how to prepare it, and the attributes that this relies on.
_IMPLEMENTATIONS = {
    "websockets_sansio_impl": (_sans_io, ["conn.extensions", "response.headers"]),
    "websockets_impl": (_legacy, ["available_extensions.clear", "max_size"]),
    "wsproto_impl": (_wsproto, ["config.ws_per_message_deflate", "buffer.max_length"]),
}


class Uvicorn:
    """uvicorn's end of one WebSocket."""

    def __init__(self, protocol: Any, implementation: str) -> None:
        self._prepare, needed = _IMPLEMENTATIONS[implementation]
        attrgetter("transport", *needed)(protocol)
        self._protocol = protocol
        self.max_size: int = protocol.config.ws_max_size

    @classmethod
    def find(cls, receive: object, send: object) -> Uvicorn | None:
        """Middleware further out may have wrapped both callables, so the task is asked too."""
        task = asyncio.current_task()
        frame = getattr(task and task.get_coro(), "cr_frame", None)
        owners = [getattr(method, "__self__", None) for method in (receive, send)]
        for owner in (*owners, frame and frame.f_locals.get("self")):
            for base in type(owner).__mro__:
                package, _, name = base.__module__.rpartition(".")
                if package == "uvicorn.protocols.websockets":
                    with suppress(AttributeError, KeyError):
                        return cls(owner, name)
        return None

    def prepare(self) -> None:
        """Decline permessage-deflate, and allow for messages that huffwire makes longer."""
        self._prepare(self._protocol, max_frame_len(self.max_size))

    def abort(self) -> None:
        # A transport that has already closed its socket has dropped its other parts too.
        with suppress(AttributeError):
            self._protocol.transport.abort()
