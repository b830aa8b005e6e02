import asyncio
import contextlib
import tempfile

from common import tls_contexts
from servers import (
    FAULTS,
    GREETING,
    LIMIT,
    TEXTS,
    VITTER,
    Server,
    Timed,
    connect,
    first_frame,
    is_deflated,
    plain_connect,
    until,
)
from websockets import ConnectionClosed, ConnectionClosedError, InvalidStatus
from websockets.asyncio import client, server

from huffwire.websockets import Topics, broadcast, serve, unix_connect, unix_serve


async def echo(websocket):
    with contextlib.suppress(ConnectionClosed):
        async for message in websocket:
            await websocket.send(message)


class Listening(Timed):
    async def listen(self, serve, handler=echo, **options):
        listener = await serve(handler, "127.0.0.1", 0, **options)
        self.addAsyncCleanup(listener.wait_closed)
        self.addCleanup(listener.close)
        self.connections = lambda: listener.connections
        scheme = "wss" if "ssl" in options else "ws"
        return "{}://{}:{}".format(scheme, *listener.sockets[0].getsockname())

    async def assert_works(self, websocket, is_compressed):
        await websocket.send("hello")
        self.assertEqual(await websocket.recv(), "hello")
        self.assertEqual(websocket.is_compressed, is_compressed)


class Serve(Server, Listening):
    async def start(self, has_huffwire=True, **options):
        def pick(websocket, offered):
            self.offers.append(list(offered))
            header = websocket.request.headers.get("Sec-WebSocket-Protocol", "")
            self.assertEqual(header, ", ".join(offered))
            return "chat" if "chat" in offered else None

        async def handle(websocket):
            self.sockets.append(websocket)
            with contextlib.suppress(ConnectionClosed):
                async for message in websocket:
                    await self.reply(websocket, message, websocket.send, websocket.close)

        options.update(select_subprotocol=pick, max_size=LIMIT)
        return await self.listen(serve if has_huffwire else server.serve, handle, **options)

    def counters(self, websocket):
        return websocket


class Connect(Listening):
    async def test_a_server_that_picks_the_first_or_the_last_offer_does_not_compress(self):
        for index in (0, -1):
            uri = await self.listen(server.serve, select_subprotocol=lambda _, all, i=index: all[i])
            for offer in (None, ["chat"]):
                websocket = await self.open(connect(uri, subprotocols=offer))
                self.assertEqual(websocket.subprotocol, offer and "chat")
                await self.assert_works(websocket, False)

    async def test_a_refused_offer_is_left_out_of_one_more_try(self):
        offers = []

        def refuse(websocket, request):
            offers.append("Sec-WebSocket-Protocol" in request.headers)
            refused = offers[-1] or request.path == "/private"
            return websocket.respond(403, "no") if refused else None

        uri = await self.listen(server.serve, process_request=refuse)
        await self.assert_works(await self.open(connect(uri)), False)
        with self.assertRaises(InvalidStatus):
            await connect(uri + "/private")
        self.assertEqual(offers, [True, False] * 2)

    async def test_compressed_bytes_never_reach_the_application(self):
        async def compress_unasked(websocket):
            await websocket.send(first_frame(b"hello"))
            await websocket.wait_closed()

        uri = await self.listen(server.serve, compress_unasked)
        for read in (lambda end: end.recv(), lambda end: anext(end.recv_streaming())):
            with self.assertRaisesRegex(ConnectionClosedError, "4002.*BadFraming"):
                await read(await self.open(connect(uri)))

    async def test_a_fault_of_the_server_closes_with_its_cause(self):
        closes = asyncio.Queue()

        async def misbehave(websocket):
            await websocket.send(FAULTS[int(websocket.request.path[1:])][0])
            await websocket.wait_closed()
            closes.put_nowait((websocket.close_code, websocket.close_reason))

        uri = await self.listen(server.serve, misbehave, subprotocols=[VITTER])
        for number, (_, code, reason) in enumerate(FAULTS):
            websocket = await self.open(connect(f"{uri}/{number}", model="vitter", max_size=LIMIT))
            with self.assertRaises(ConnectionClosedError) as caught:
                await websocket.recv()
            self.assertEqual(caught.exception.__cause__.code, reason)
            self.assertEqual(await closes.get(), (code + 3000, reason))

    async def test_damage_before_a_normal_close_is_an_error_after_the_good_messages(self):
        async def leave(websocket):
            for frame in (first_frame(b"good"), GREETING, "never delivered"):
                await websocket.send(frame)

        uri = await self.listen(server.serve, leave, subprotocols=[VITTER])
        websocket = await self.open(connect(uri, model="vitter"))
        await websocket.wait_closed()
        self.assertEqual(await websocket.recv(), "good")
        for _ in range(3):
            with self.assertRaises(ConnectionClosedError):
                await websocket.recv()

    async def test_each_reconnection_starts_afresh(self):
        reconnecting = aiter(connect(await self.listen(serve)))
        async with contextlib.aclosing(reconnecting):
            for _ in range(3):
                websocket = await anext(reconnecting)
                await self.assert_works(websocket, True)
                self.assertEqual(websocket.sent.messages, 1)


class AsInWebsockets(Listening):
    async def test_a_subprotocol_is_demanded_only_if_the_application_demands_one(self):
        websocket = await self.open(plain_connect(await self.listen(serve)))
        self.assertTrue(is_deflated(websocket))
        uri = await self.listen(serve, subprotocols=["chat"])
        await self.assert_works(await self.open(connect(uri, subprotocols=["chat"])), True)
        for opening in (connect, plain_connect):
            with self.assertRaisesRegex(InvalidStatus, "400"):
                await opening(uri)

    async def test_every_way_to_send_and_receive(self):
        async def pieces():
            buffer = bytearray(b"a")
            yield buffer
            buffer[0] += 1
            yield buffer

        uri = await self.listen(serve)
        for model in (None, []):
            websocket = await self.open(connect(uri, model=model))
            for message, text, decode, expected in [
                (["hé", "llo"], None, None, "héllo"),
                (pieces(), None, None, b"ab"),
                (memoryview(b"view"), None, None, b"view"),
                (b"text", True, None, "text"),
                ("bytes", False, None, b"bytes"),
                ("é", None, False, "é".encode()),
                ("é".encode(), None, True, "é"),
            ]:
                await websocket.send(message, text=text)
                self.assertEqual(await websocket.recv(decode), expected)
            await websocket.send("streamed")
            self.assertEqual([piece async for piece in websocket.recv_streaming()], ["streamed"])
            with self.assertRaises(asyncio.TimeoutError):
                await asyncio.wait_for(websocket.recv(), 0.01)
            for stats in (websocket.sent, websocket.received):
                self.assertEqual((stats.messages, stats.plain_bytes), (8, 33))
            await websocket.send(b"\xff", text=True)
            await websocket.wait_closed()
            self.assertEqual(websocket.close_code, 1007)

    async def test_broadcast_reaches_both_kinds_of_client(self):
        uri = await self.listen(serve)
        clients = [await self.open(opening(uri)) for opening in (connect, plain_connect)]
        for message in (*TEXTS[:5], b"bytes"):
            broadcast(self.connections(), message)
            self.assertEqual([await end.recv() for end in clients], [message] * 2)

    async def test_a_topic_does_not_break_into_a_fragmented_message(self):
        topics = Topics()

        def pieces():
            yield "one "
            topics.publish("a", "news")
            yield "message"

        async def handle(websocket):
            topics.subscribe(websocket, "a")
            await websocket.send(pieces())

        uri = await self.listen(serve, handle)
        for opening in (connect, plain_connect):
            messages = [message async for message in await self.open(opening(uri))]
            self.assertCountEqual(messages, ["one message", "news"])

    async def test_messages_wait_in_their_compressed_form(self):
        async def flood(websocket):
            for _ in range(10):
                await websocket.send(bytes(LIMIT))

        websocket = await self.open(connect(await self.listen(serve, flood)))
        await websocket.wait_closed()
        self.assertEqual(websocket.received.plain_bytes, 0)
        self.assertEqual([message async for message in websocket], [bytes(LIMIT)] * 10)

    async def test_a_client_that_never_reads_is_dropped(self):
        topics = Topics()
        uri = await self.listen(serve, close_timeout=0.05)
        slow = await self.open(plain_connect(uri, compression=None))
        slow.transport.pause_reading()
        self.addCleanup(slow.transport.abort)
        await until(self.connections)
        (websocket,) = self.connections()
        topics.subscribe(websocket, "a")
        while topics.subscribers("a"):
            topics.publish("a", bytes(LIMIT))
        await websocket.wait_closed()
        self.assertEqual(websocket.protocol.close_sent.code, 1013)

    async def test_the_applications_own_classes_are_kept(self):
        class Shouting(server.ServerConnection):
            async def recv(self):
                return (await super().recv()).upper()

        class Own(client.ClientConnection):
            pass

        uri = await self.listen(serve, create_connection=Shouting)
        websocket = await self.open(connect(uri, create_connection=Own))
        await websocket.send("hello")
        self.assertEqual((await websocket.recv(), websocket.is_compressed), ("HELLO", True))
        self.assertIsInstance(websocket, Own)

    async def test_tls_and_unix_sockets(self):
        ours, theirs = tls_contexts()
        uri = await self.listen(serve, ssl=ours, max_size=10)
        websocket = await self.open(connect(uri, ssl=theirs))
        await self.assert_works(websocket, True)
        await websocket.send("eleven long")
        await self.assert_closed(websocket, 1009, "LimitExceeded")
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/socket"
            async with unix_serve(echo, path), unix_connect(path) as websocket:
                await self.assert_works(websocket, True)

    async def test_a_wrong_argument_fails_at_once(self):
        self.assertRaises(ValueError, serve, echo, model="viter")
        self.assertRaises(ValueError, connect, "ws://127.0.0.1", check=7)
        self.assertRaises(TypeError, Topics().publish, "a", {"not": "text"})
        websocket = await self.open(connect(await self.listen(serve)))
        for not_a_servers in (websocket, object()):
            self.assertRaises(TypeError, Topics().subscribe, not_a_servers, "a")
