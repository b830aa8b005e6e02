import asyncio
import contextlib
import itertools
import socket
import unittest
from unittest import mock

from common import MODELS, Case, stream, tls_contexts
from support import PATIENCE, assorted, program, rows

from huffwire import Receiver, Subscriber, aio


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
        subscriber = Subscriber()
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


class Closing(unittest.IsolatedAsyncioTestCase):
    """Over TCP. The subclass runs the same over TLS."""

    may_give_up = False

    async def asyncSetUp(self):
        asyncio.get_running_loop().set_debug(False)

    def contexts(self):
        return None, None

    async def link(self, serve):
        """Return a connection to `serve`, and the task that runs that."""
        server_context, client_context = self.contexts()
        accepted = asyncio.get_running_loop().create_future()
        server = await asyncio.start_server(
            lambda *streams: accepted.set_result(streams), "127.0.0.1", 0, ssl=server_context
        )
        self.addCleanup(server.close)
        address = server.sockets[0].getsockname()
        client = aio.Connection(*await asyncio.open_connection(*address, ssl=client_context))

        async def run():
            async with aio.Connection(*await accepted) as connection:
                return await serve(connection)

        async def stop():
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)

        task = asyncio.ensure_future(run())
        self.addAsyncCleanup(stop)
        return client, task

    async def acknowledge_slowly(self, connection):
        messages = []
        async for message in connection:
            messages.append(message)
            await connection.send(b"ok")
            if len(messages) % 500 == 0:
                await asyncio.sleep(1.5 if len(messages) == 19_000 else 0.01)
        return messages

    async def feed(self, connection):
        with contextlib.suppress(OSError):
            for number in itertools.count():
                await connection.send(b"line %d" % number)
                await asyncio.sleep(0)

    async def test_all_reaches_a_slow_server_that_acknowledges(self):
        client, server = await self.link(self.acknowledge_slowly)
        async with client:
            for message in rows(20_000):
                await client.send(message)
        self.assertTrue(await server == rows(20_000))

    async def test_another_task_may_be_receiving(self):
        client, server = await self.link(self.acknowledge_slowly)
        async with client:
            receiving = asyncio.ensure_future(client.receive())
            await asyncio.sleep(0)
            for message in rows(1000):
                await client.send(message)
        self.assertEqual((await receiving, await server), (b"ok", rows(1000)))

    async def test_a_feed_can_be_left_early(self):
        for requests in ([], [b"subscribe"]):
            client, _ = await self.link(self.feed)
            sock = client.writer.get_extra_info("socket")
            async with client:
                for request in requests:
                    await client.send(request)
                async for message in client:
                    if message == b"line 9":
                        break
            self.assertEqual(sock.fileno(), -1)

    async def test_a_timeout_during_close_is_a_timeout_and_closes_the_socket(self):
        client, _ = await self.link(lambda _: asyncio.Event().wait())
        sock = client.writer.get_extra_info("socket")
        client.writer.write(client.sender.pack_stored(bytes(8 << 20)))
        with self.assertRaises(asyncio.TimeoutError):
            await asyncio.wait_for(client.close(), 0.05)
        self.assertEqual(sock.fileno(), -1)
        await client.close()

    async def test_a_peer_that_talks_on_and_never_reads_is_an_error(self):
        client, _ = await self.link(self.feed)
        await client.send(b"never read")
        with mock.patch.object(aio, "_CLOSE_TIMEOUT", 0.1), self.assertRaises(TimeoutError):
            await client.close()

    async def test_a_peer_that_replies_after_a_silence_gets_all_or_closing_raises(self):
        async def reply_late(connection):
            await asyncio.sleep(0.5)
            async for message in connection:
                messages.append(message)
                await connection.send(b"ok")

        for count in (3, 1000, 20_000):
            messages = []
            client, server = await self.link(reply_late)
            for message in rows(count):
                await client.send(message, stored=True)
            with mock.patch.multiple(aio, _SILENCE=0.1, _BRIEF_WAIT=0.1):
                (failure,) = await asyncio.gather(client.close(), return_exceptions=True)
            await asyncio.wait([server])
            self.assertTrue(messages == rows(count) or (self.may_give_up and failure), count)

    async def test_a_silent_peer_that_stays_open_is_an_error(self):
        client, _ = await self.link(self.stop_reading)
        await asyncio.sleep(0.01)
        await client.send(b"never read")
        with mock.patch.object(aio, "_CLOSE_TIMEOUT", 0.1), self.assertRaises(TimeoutError):
            await client.close()

    async def stop_reading(self, connection):
        connection.writer.transport.pause_reading()
        await asyncio.Event().wait()

    async def test_a_snapshot_can_follow_any_message_on_a_busy_link(self):
        client, _ = await self.link(self.feed)
        async with client:
            await asyncio.sleep(0.02)
            for _ in range(50):
                await client.receive()
                restored = Receiver.restore(client.receiver.snapshot())
                self.assertEqual(restored.stats, client.receiver.stats)


class ClosingUnderTls(Closing):
    may_give_up = True

    def contexts(self):
        return tls_contexts()
