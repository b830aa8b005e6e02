import asyncio
import contextlib
import socket
import urllib.request
import warnings
from unittest import mock

import uvicorn
from fastapi import FastAPI, WebSocket, WebSocketDisconnect
from servers import LIMIT, VITTER, Server, Timed, connect, is_deflated, plain_connect, until

from huffwire import Receiver, asgi
from huffwire.asgi import Middleware


class Wrapping:
    """Middleware that hides the server's callables."""

    def __init__(self, app):
        self.app = app

    async def __call__(self, scope, receive, send):
        await self.app(dict(scope), lambda: receive(), lambda event: send(event))


class SansIo(Server, Timed):
    implementation = "websockets-sansio"

    async def start(self, has_huffwire=True, outer=None, **options):
        app = FastAPI()
        app.get("/")(lambda: "a page")
        if has_huffwire:
            app.add_middleware(Middleware, **options)
        if outer:
            app.add_middleware(outer)

        @app.websocket("/private")
        async def refuse(websocket: WebSocket):
            await websocket.close()

        @app.websocket("/")
        async def handle(websocket: WebSocket):
            async def send(message):
                is_text = isinstance(message, str)
                await (websocket.send_text if is_text else websocket.send_bytes)(message)

            offered = websocket.scope["subprotocols"]
            self.offers.append(offered)
            self.sockets.append(websocket)
            await websocket.accept("chat" if "chat" in offered else None)
            with contextlib.suppress(WebSocketDisconnect):
                while (event := await websocket.receive())["type"] == "websocket.receive":
                    message = event["bytes"] if event.get("text") is None else event["text"]
                    await self.reply(websocket, message, send, websocket.close)
                self.disconnect = event

        config = uvicorn.Config(
            app, ws=self.implementation, ws_max_size=LIMIT, lifespan="off", log_config=None
        )
        server, listener = uvicorn.Server(config), socket.create_server(("127.0.0.1", 0))
        serving = asyncio.ensure_future(server.serve([listener]))
        self.addAsyncCleanup(asyncio.wait, [serving])
        self.addCleanup(setattr, server, "should_exit", True)
        await until(lambda: server.started)
        return "ws://{}:{}".format(*listener.getsockname())

    def counters(self, websocket):
        return websocket.scope["huffwire"]

    async def test_deflate_is_declined_behind_other_middleware(self):
        websocket = await self.open(connect(await self.start(outer=Wrapping)))
        await self.assert_echoes(websocket, ["hello"])
        self.assertEqual((websocket.is_compressed, is_deflated(websocket)), (True, False))

    async def test_pages_and_refusals_pass_as_they_are(self):
        uri = await self.start()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with await asyncio.to_thread(opener.open, uri.replace("ws", "http")) as page:
            self.assertEqual(page.read(), b'"a page"')
        with self.assertRaisesRegex(Exception, "HTTP 403"):
            await connect(uri + "/private")

    async def test_the_application_hears_why_a_client_that_never_reads_was_dropped(self):
        self.disconnect = None
        slow = await self.open(plain_connect(await self.start(), compression=None))
        await self.assert_echoes(slow, ["join a"])
        slow.transport.pause_reading()
        self.addCleanup(slow.transport.abort)
        with mock.patch.object(asgi, "_CLOSE_TIMEOUT", 0.05):
            while self.topics.subscribers("a"):
                self.topics.publish("a", bytes(LIMIT))
        await until(lambda: self.disconnect)
        self.assertEqual((self.disconnect["code"], self.disconnect["reason"]), (1013, "TooSlow"))


class Legacy(SansIo):
    implementation = "websockets"

    async def asyncSetUp(self):
        await super().asyncSetUp()
        # This implementation is deprecated, and uses deprecated parts of websockets.
        catcher = warnings.catch_warnings()
        catcher.__enter__()
        self.addCleanup(catcher.__exit__)
        warnings.filterwarnings("ignore", module="uvicorn|websockets|importlib")


class Wsproto(SansIo):
    implementation = "wsproto"


class AnotherServer(Timed):
    async def run_app(self, app, headers=(), is_writable=None, **options):
        """Return what the server is asked to send."""
        events = []

        async def send(event):
            if is_writable and events:
                await is_writable.wait()
            events.append(event)

        scope = {"type": "websocket", "subprotocols": [VITTER], "headers": headers}
        await Middleware(app, "vitter", **options)(scope, None, send)
        return events

    async def test_huffwire_is_used_only_where_deflate_cannot_be(self):
        async def app(scope, receive, send):
            await send({"type": "websocket.accept"})

        async def picked(*args, **options):
            return (await self.run_app(app, *args, **options))[0]["subprotocol"]

        deflate = [(b"sec-websocket-extensions", b"permessage-deflate")]
        self.assertEqual(await picked(), VITTER)
        self.assertEqual(await picked(deflate, server_deflates=False), VITTER)
        with self.assertLogs("huffwire.asgi"):
            self.assertIsNone(await picked(deflate))

    async def test_a_cancelled_send_leaves_both_ends_in_step(self):
        is_writable = asyncio.Event()

        async def app(scope, receive, send):
            await send({"type": "websocket.accept"})
            with self.assertRaises(asyncio.TimeoutError):
                await asyncio.wait_for(send({"type": "websocket.send", "text": "aa"}), 0.01)
            is_writable.set()
            await send({"type": "websocket.send", "text": "a"})

        _, first, second = await self.run_app(app, is_writable=is_writable)
        wire = first["bytes"][4:] + second["bytes"]
        self.assertEqual(Receiver("vitter").unpack(wire), [b"aa", b"a"])
