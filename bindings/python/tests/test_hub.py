import asyncio
import random
from unittest import mock

from common import tls_contexts
from servers import Timed, until
from support import rows

from huffwire import Subscriber, _hub, aio

NOISE = random.Random(3).randbytes(1 << 16)


class OverTcp(Timed):
    def contexts(self):
        return None, None

    async def join(self, hub):
        ours, theirs = self.contexts()
        server = await asyncio.start_server(hub.serve, "127.0.0.1", 0, ssl=ours)
        self.addCleanup(server.close)
        before = hub.subscriptions
        streams = await asyncio.open_connection(*server.sockets[0].getsockname(), ssl=theirs)
        self.addCleanup(_hub.abort, streams[1])
        await until(lambda: hub.subscriptions > before)
        return streams

    async def follow(self, streams, subscriber):
        messages = []
        while (message := await aio.receive(streams[0], subscriber)) is not None:
            messages.append(message)
        streams[1].close()
        return messages

    async def test_each_subscriber_gets_all_from_its_joining_to_the_end(self):
        for public in (False, True):
            hub, followers = aio.Hub(public=public), []
            for number, message in enumerate(rows(300)):
                if number % 100 == 0:
                    streams = await self.join(hub)
                    streams[1].write(b"input is dropped")
                    followers.append(asyncio.ensure_future(self.follow(streams, Subscriber())))
                await hub.send(message)
            await hub.finish()
            expected = [rows(300)[start:] for start in (0, 100, 200)]
            self.assertEqual(await asyncio.gather(*followers), expected)
            self.assertEqual((hub.stats.messages, hub.subscriptions), (300, 0))
            with self.assert_refused("FeedEnded"):
                hub.publish(b"late")

    async def test_a_burst_waits_for_a_subscriber_that_reads(self):
        hub = aio.Hub("periodic")
        with mock.patch.object(_hub, "_QUEUE_LEN", 1 << 18):
            following = self.follow(await self.join(hub), Subscriber("periodic"))
            following = asyncio.ensure_future(following)
            for _ in range(150):
                await hub.send(NOISE)
            await hub.finish()
        self.assertTrue(await following == [NOISE] * 150)

    async def test_a_stalled_subscriber_is_left_behind_and_told(self):
        hub, subscriber = (
            aio.Hub("periodic", patience=0.05),
            Subscriber("periodic", allow_gaps=True),
        )
        with mock.patch.object(_hub, "_QUEUE_LEN", 1 << 18):
            streams = await self.join(hub)
            for _ in range(200):
                await hub.send(NOISE)
        following = asyncio.ensure_future(self.follow(streams, subscriber))
        await until(lambda: subscriber.missed)
        hub.publish(b"caught up")
        await until(lambda: subscriber.position == 201)
        await hub.finish()
        messages = await following
        self.assertEqual(messages[-1], b"caught up")
        self.assertEqual(len(messages) + subscriber.missed, 201)

    async def test_one_that_has_gone_or_never_reads_does_not_hold_up_the_end(self):
        hub = aio.Hub(patience=0.05)
        await self.join(hub)
        _hub.abort((await self.join(hub))[1])
        while hub.subscriptions > 1:
            hub.publish(b"anyone?")
            await asyncio.sleep(0.001)
        await hub.finish()
        self.assertEqual(hub.subscriptions, 0)


class OverTls(OverTcp):
    def contexts(self):
        return tls_contexts()
