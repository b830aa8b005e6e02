"""A chat server, which sends each message to every client, the sender included.

    python bindings/python/examples/chat_server.py [--plain]

It prints its address. With --plain it runs without huffwire: the import is the only difference.
"""

import asyncio
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from websockets import ConnectionClosed, Subprotocol

if "--plain" in sys.argv and not TYPE_CHECKING:
    from websockets.asyncio.server import ServerConnection, broadcast, serve
else:
    from huffwire.websockets import ServerConnection, broadcast, serve

CHAT = Subprotocol("chat")


def pick_chat(_: ServerConnection, offered: Sequence[Subprotocol]) -> Subprotocol | None:
    return CHAT if CHAT in offered else None


async def chat(client: ServerConnection) -> None:
    with suppress(ConnectionClosed):
        async for message in client:
            broadcast(client.server.connections, message)


async def main() -> None:
    async with serve(chat, "127.0.0.1", 0, select_subprotocol=pick_chat) as server:
        host, port = next(iter(server.sockets)).getsockname()
        print(f"ws://{host}:{port}", flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(main())
