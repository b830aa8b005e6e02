import asyncio
import itertools
import sys
import unittest
from pathlib import Path

from support import PATIENCE
from websockets.asyncio.client import connect as plain_connect

from huffwire.websockets import connect

EXAMPLE = Path(__file__).parents[1] / "examples" / "chat_server.py"


class ChatServer(unittest.IsolatedAsyncioTestCase):
    async def start(self, *flags):
        server = await asyncio.create_subprocess_exec(
            sys.executable, EXAMPLE, *flags, stdout=asyncio.subprocess.PIPE
        )
        self.addAsyncCleanup(server.communicate)
        self.addCleanup(server.kill)
        return (await server.stdout.readline()).decode().strip()

    async def chat(self, *flags):
        uri = await self.start(*flags)
        async with (
            connect(uri, subprotocols=["other", "chat"], proxy=None) as new,
            plain_connect(uri, proxy=None) as old,
        ):
            self.assertEqual((new.subprotocol, old.subprotocol), ("chat", None))
            self.assertEqual(new.is_compressed, not flags)
            for sender, message in itertools.product((new, old), ("héllo", b"\xff\x00", "")):
                await sender.send(message)
                self.assertEqual([await new.recv(), await old.recv()], [message] * 2)

    async def test_with_huffwire(self):
        await asyncio.wait_for(self.chat(), PATIENCE)

    async def test_without_huffwire(self):
        await asyncio.wait_for(self.chat("--plain"), PATIENCE)
