import asyncio
import itertools
import socket
import unittest

from common import MODELS, Case, stream
from support import PATIENCE, assorted, program, rows

from huffwire import Subscriber, aio


class Connections(Case, unittest.IsolatedAsyncioTestCase):
    async def pipe_server(self, model):
        """Start the Rust example, and return its port."""
        server = await asyncio.create_subprocess_exec(
            *(program("examples/pipe_server"), "--listen", "127.0.0.1:0", "--model", model),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
        )
        self.addAsyncCleanup(server.communicate)
        self.addCleanup(server.kill)
        return int((await server.stdout.readline()).rpartition(b":")[2])

    async def pair(self):
        """Return a connection, and the plain socket at its other end."""
        near, far = socket.socketpair()
        self.addCleanup(far.close)
        connection = aio.Connection(*await asyncio.open_connection(sock=near), "history2")
        self.addAsyncCleanup(connection.close)
        return connection, far

    async def test_a_rust_codec_echoes_under_every_model(self):
        async def talk(model):
            async with await aio.connect("127.0.0.1", await self.pipe_server(model), model) as link:
                for message in assorted():
                    await link.send(message)
                    self.assertEqual(await link.receive(), message)
                link.sender.reset()
                for message in rows(50):
                    await link.send(message, stored=b"Oslo" in message)
                link.writer.write_eof()
                self.assertEqual([echo async for echo in link], rows(50))

        for model in MODELS:
            with self.subTest(model):
                await asyncio.wait_for(talk(model), PATIENCE)

    async def test_a_subscriber_follows_a_rust_hub(self):
        pipe = asyncio.subprocess.PIPE
        hub = await asyncio.create_subprocess_exec(
            program("examples/fan_out"), "--listen", "127.0.0.1:0", stdin=pipe, stderr=pipe
        )
        self.addAsyncCleanup(hub.communicate)
        self.addCleanup(hub.stdin.close)
        port = int((await hub.stderr.readline()).rpartition(b":")[2])
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        self.addCleanup(writer.close)

        async def publish():
            for number in itertools.count():
                hub.stdin.write(b"line %d\n" % number)
                await asyncio.sleep(0.001)

        self.addCleanup(asyncio.ensure_future(publish()).cancel)
        subscriber = Subscriber("history2")
        for _ in range(50):
            message = await asyncio.wait_for(aio.receive(reader, subscriber), PATIENCE)
            self.assertEqual(message, b"line %d" % (subscriber.position - 1))

    async def test_a_cancelled_receive_loses_nothing(self):
        connection, peer = await self.pair()
        wire = stream([b"in two parts"])
        peer.sendall(wire[:5])
        waiting = asyncio.ensure_future(connection.receive())
        while not connection.receiver.is_mid_message:
            await asyncio.sleep(0.001)
        waiting.cancel()
        await asyncio.wait([waiting])
        peer.sendall(wire[5:])
        self.assertEqual(await connection.receive(), b"in two parts")

    async def test_a_timeout_ends_a_connection_whose_peer_does_not_read(self):
        connection, _ = await self.pair()

        async def flood():
            async with connection:
                await connection.send(bytes(8 << 20), stored=True)

        flooding = asyncio.ensure_future(flood())
        await asyncio.sleep(0)
        flooding.cancel()
        await asyncio.wait([flooding], timeout=PATIENCE)
        self.assertTrue(flooding.cancelled())

    async def test_a_cut_is_reported_after_the_good_messages(self):
        connection, peer = await self.pair()
        peer.sendall(stream([b"", b"cut"])[:-1])
        peer.close()
        self.assertEqual(await connection.receive(), b"")
        with self.assert_refused("Truncated"):
            await connection.receive()
