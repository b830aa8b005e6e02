"""What every WebSocket server must do. `test_websockets` and `test_asgi` each run all of it."""

import asyncio
import functools
import logging
import random
import socket
import unittest

from common import MODELS, Case
from support import PATIENCE, assorted, rows
from websockets import ConnectionClosed, ConnectionClosedError
from websockets.asyncio import client

import huffwire.websockets
from huffwire import Error, Model, Sender
from huffwire.websockets import Topics

connect = functools.partial(huffwire.websockets.connect, proxy=None)
plain_connect = functools.partial(client.connect, proxy=None)

LIMIT = 100_000
NOISE = random.Random(1).randbytes(LIMIT)
TEXTS = [row.decode() for row in rows(200)]

# Written by hand from docs/format.md.
VITTER = "huffwire.v2.vitter.check16"
GREETING = b"\xf8HW2"


def first_frame(message, trailer=b"\xf8"):
    return GREETING + Sender("vitter").pack(message) + trailer


# What a peer sends, and the server's code and reason for closing.
FAULTS = [
    (first_frame(b"hello")[:-3] + b"\x00\x00\xf8", 1002, "CheckFailed"),
    (b"no greeting", 1002, "BadFraming"),
    (first_frame(b"\xff\xfe"), 1007, "NotUtf8"),
    (first_frame(b"hello", b"\x40\x82\xff"), 1008, "TooManyTopics"),
    (first_frame(bytes(LIMIT + 1)), 1009, "LimitExceeded"),
]


def is_deflated(websocket):
    return "permessage-deflate" in websocket.response.headers.get("Sec-WebSocket-Extensions", "")


async def until(condition):
    while not condition():
        await asyncio.sleep(0.002)


class Timed(Case, unittest.IsolatedAsyncioTestCase):
    """A test that hangs is cancelled."""

    async def asyncSetUp(self):
        asyncio.get_running_loop().set_debug(False)
        logging.getLogger("websockets").setLevel(logging.CRITICAL)

    def __init_subclass__(cls):
        super().__init_subclass__()
        for name in filter(lambda name: name.startswith("test"), dir(cls)):

            async def timed(self, test=getattr(cls, name)):  # noqa: B008
                await asyncio.wait_for(test(self), PATIENCE)

            setattr(cls, name, timed)

    async def open(self, connecting):
        websocket = await connecting
        self.addAsyncCleanup(websocket.close)
        return websocket

    async def assert_closed(self, websocket, code, reason):
        with self.assertRaises(ConnectionClosed):
            await websocket.recv()
        self.assertEqual((websocket.close_code, websocket.close_reason), (code, reason))


class Server:
    """A subclass has `start(has_huffwire=True, **options)`, which returns the server's address.

    That server picks "chat" if it is offered, takes messages of up to `LIMIT` bytes, gives each one
    to `reply`, and keeps each client's socket in `self.sockets` and its offer in `self.offers`.
    """

    def setUp(self):
        self.topics, self.sockets, self.offers = Topics(), [], []

    async def reply(self, websocket, message, send, close):
        command, _, rest = message.partition(" ") if isinstance(message, str) else ("", "", "")
        if command == "close":
            return await close(4321, rest)
        if command == "join":
            try:
                for topic in rest.split():
                    self.topics.subscribe(websocket, topic)
            except Error as error:
                self.refusal = error.code
                return None
        if command == "leave":
            self.topics.unsubscribe(websocket, rest)
        if command == "mix":
            for number in range(100):
                self.topics.publish("ab"[number % 2], f"all {number}")
                self.topics.publish("a", b"%d" % number)
                await send(f"you {number}")
        return await send(message)

    async def assert_echoes(self, websocket, messages):
        for message in messages:
            await websocket.send(message)
            self.assertEqual(await websocket.recv(), message)

    async def test_every_pairing_connects_and_uses_one_compression(self):
        messages = [*assorted(), "", "héllo", b"bytes", "text", NOISE, "é" * (LIMIT // 2)]
        for server_has in (True, False):
            uri = await self.start(server_has)
            for client_has in (True, False):
                for offer, pick in [(None, None), (["other", "chat"], "chat"), (["other"], None)]:
                    with self.subTest(server=server_has, client=client_has, offer=offer):
                        opening = connect if client_has else plain_connect
                        websocket = await self.open(opening(uri, subprotocols=offer))
                        both = server_has and client_has
                        # Deflate makes noise longer, and some servers then count it as too long.
                        await self.assert_echoes(websocket, messages if both else messages[:-2])
                        self.assertEqual(websocket.subprotocol, pick)
                        self.assertEqual(is_deflated(websocket), not both)
                        self.assertEqual(getattr(websocket, "is_compressed", False), both)
                        if server_has:
                            self.assertEqual(self.offers[-1], offer or [])

    async def test_every_model_works_on_a_busy_link(self):
        uri = await self.start(model=MODELS)
        for model in MODELS:
            websocket = await self.open(connect(uri, model=model, max_queue=None))
            for text in TEXTS:
                await websocket.send(text)
            self.assertEqual([await websocket.recv() for _ in TEXTS], TEXTS)
            self.assertTrue(websocket.is_compressed)

    async def test_a_preset_can_be_rolled_out(self):
        preset = Model.from_preset(Model("history2").train(rows(300)))
        uri = await self.start(model=[preset, "history2"])
        sizes = []
        for model in (["history2", preset], "history2", "fgk"):
            websocket = await self.open(connect(uri, model=model))
            await self.assert_echoes(websocket, TEXTS[:3])
            self.assertEqual(is_deflated(websocket), model == "fgk")
            sizes.append(websocket.sent.wire_bytes)
        self.assertLess(sizes[0], sizes[1])

    async def test_a_client_on_version_1_is_served_plain(self):
        offer = [huffwire.subprotocol(), "huffwire.plain"]
        websocket = await self.open(plain_connect(await self.start(), subprotocols=offer))
        self.assertEqual(websocket.subprotocol, "huffwire.plain")
        await self.assert_echoes(websocket, ["text", b"bytes"])

    async def test_pings_and_close_codes_are_the_applications(self):
        websocket = await self.open(connect(await self.start()))
        await (await websocket.ping(b"anyone?"))
        await websocket.send("close good night")
        await self.assert_closed(websocket, 4321, "good night")

    async def test_both_ends_count_the_same(self):
        uri = await self.start()
        for model in (None, []):
            websocket = await self.open(connect(uri, model=model))
            await self.assert_echoes(websocket, TEXTS)
            ours, theirs = websocket.sent, self.counters(self.sockets[-1]).received
            self.assertEqual(ours, theirs)
            self.assertEqual(websocket.received, self.counters(self.sockets[-1]).sent)
            self.assertEqual((ours.messages, ours.plain_bytes), (200, sum(map(len, rows(200)))))
            self.assertEqual(ours.wire_bytes < ours.plain_bytes, model is None)

    async def test_a_stored_message_leaves_no_trace(self):
        websocket, secret = await self.open(connect(await self.start())), NOISE[:300]
        await self.assert_echoes(websocket, ["hello"])
        for _ in range(3):
            await self.counters(self.sockets[0]).send_stored(secret)
            self.assertEqual(await websocket.recv(), secret)
        self.assertGreater(websocket.received.wire_bytes, 900)

    async def test_a_fault_closes_one_client_with_its_cause(self):
        uri = await self.start(model="vitter")
        bystander = await self.open(connect(uri, model="vitter"))
        await self.assert_echoes(bystander, ["join a"])
        for frame, code, reason in FAULTS:
            with self.subTest(reason):
                websocket = await self.open(plain_connect(uri, subprotocols=[VITTER]))
                await websocket.send(frame)
                await self.assert_closed(websocket, code, reason)
                self.topics.publish("a", reason)
                self.assertEqual(await bystander.recv(), reason)

    async def test_topics_keep_their_order_among_a_clients_own_messages(self):
        uri = await self.start(model=["history2", "vitter"])
        openings = [
            connect(uri, model="history2"),
            connect(uri, model="vitter"),
            plain_connect(uri),
        ]
        for asker in range(3):
            clients = [await self.open(opening) for opening in openings]
            for websocket in clients:
                await self.assert_echoes(websocket, ["join a b"])
            await clients[asker].send("mix")
            for websocket in clients:
                for number in range(100):
                    own = [f"you {number}"] if websocket is clients[asker] else []
                    expected = [f"all {number}", b"%d" % number, *own]
                    self.assertEqual([await websocket.recv() for _ in expected], expected)
                await websocket.close()
            await until(lambda: self.topics.subscribers("a") == 0)

    async def test_a_newcomer_learns_nothing_and_a_leaver_gets_no_more(self):
        uri, secret = await self.start(), NOISE[:500]
        first, second = await self.open(connect(uri)), await self.open(connect(uri))
        await self.assert_echoes(first, ["join a"])
        self.topics.publish("a", secret)
        await self.assert_echoes(second, ["join a"])
        self.topics.publish("a", secret)
        self.assertEqual([await end.recv() for end in (first, first, second)], [secret] * 3)
        self.assertGreater(second.received.wire_bytes, len(secret))
        await self.assert_echoes(first, ["leave a"])
        await asyncio.to_thread(self.topics.publish, "a", "from a thread")
        self.assertEqual(await second.recv(), "from a thread")
        await self.assert_echoes(first, ["nothing came between"])

    async def test_too_many_topics_close_the_client(self):
        websocket = await self.open(connect(await self.start()))
        await self.assert_echoes(websocket, ["join " + " ".join(map(str, range(1024)))])
        self.topics.publish("1023", "last")
        self.assertEqual(await websocket.recv(), "last")
        with self.assertRaisesRegex(ValueError, "another Topics"):
            Topics().subscribe(self.sockets[0], "a")
        await websocket.send("join more")
        await self.assert_closed(websocket, 1008, "TooManyTopics")
        self.assertEqual((self.refusal, self.topics.subscribers("0")), ("TooManyTopics", 0))

    async def test_a_slow_client_is_closed_and_never_skipped(self):
        uri = await self.start(model="periodic")
        for opening in (connect(uri, model="periodic"), plain_connect(uri, compression=None)):
            slow = await self.open(opening)
            slow.transport.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 18
            )
            await self.assert_echoes(slow, ["join a"])
            slow.transport.pause_reading()
            published = 0
            while self.topics.subscribers("a"):
                self.topics.publish("a", b"%04d" % published + NOISE)
                published += 1
                await asyncio.sleep(0)
            self.assertLess(published * LIMIT, 32 << 20)
            slow.transport.resume_reading()
            numbers = []
            with self.assertRaises(ConnectionClosedError):
                async for message in slow:
                    numbers.append(int(message[:4]))
            self.assertEqual(numbers, list(range(published - 1)))
            self.assertEqual((slow.close_code, slow.close_reason), (1013, "TooSlow"))
