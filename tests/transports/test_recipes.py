"""The Python in docs/transports.md, with grpcio, Mosquitto and a NATS server on loopback."""

import asyncio
import json
import queue
import random
import re
import socket
import subprocess
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import grpc
import huffwire
import nats
from paho.mqtt import client as mqtt

HOST, PATIENCE = "127.0.0.1", 30


def load_page():
    text = (Path(__file__).parents[2] / "docs/transports.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    return SimpleNamespace(**names)


def readings(count, seed):
    dice = random.Random(seed)
    fields = ({"sensor": "boiler", "seq": seq, "temp": dice.randrange(99)} for seq in range(count))
    return [json.dumps(reading).encode() for reading in fields]


page, MESSAGES = load_page(), readings(300, seed=1)
PRESET = huffwire.Model().train(readings(300, seed=2))


class Grpc(unittest.TestCase):
    def setUp(self):
        def echo(frames, _context):
            return page.packed(page.unpacked(frames))

        server = grpc.server(ThreadPoolExecutor(2))
        methods = {"Echo": grpc.stream_stream_rpc_method_handler(echo)}
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Test", methods)])
        port = server.add_insecure_port(f"{HOST}:0")
        server.start()
        self.addCleanup(server.stop, None)
        channel = grpc.insecure_channel(f"{HOST}:{port}", [("grpc.enable_http_proxy", 0)])
        self.addCleanup(channel.close)
        self.echo = channel.stream_stream("/Test/Echo")

    def test_two_busy_calls_share_a_channel(self):
        calls = [self.echo(page.packed(MESSAGES), timeout=PATIENCE) for _ in range(2)]
        for frames in map(list, calls):
            self.assertEqual(list(page.unpacked(frames)), MESSAGES)
            self.assertLess(sum(map(len, frames)), sum(map(len, MESSAGES)) / 2)

    def test_on_a_quiet_call_each_message_arrives_at_once(self):
        outbox = queue.Queue()
        self.addCleanup(outbox.put, None)
        replies = page.unpacked(self.echo(page.packed(iter(outbox.get, None)), timeout=PATIENCE))
        for message in [*MESSAGES[:5], b""]:
            outbox.put(message)
            self.assertEqual(next(replies), message)


class Brokers(unittest.TestCase):
    def start(self, command):
        """Runs `command(port)`, and returns the port once the broker listens on it."""
        with socket.create_server((HOST, 0)) as free:
            port = free.getsockname()[1]
        broker = subprocess.Popen(command(port), stderr=subprocess.DEVNULL)
        self.addCleanup(broker.wait)
        self.addCleanup(broker.kill)
        for _ in range(20 * PATIENCE):
            with socket.socket() as probe:
                if probe.connect_ex((HOST, port)) == 0:
                    return port
            time.sleep(0.05)
        raise TimeoutError("the broker did not start")

    def check(self, arrived, read, sender):
        """`arrived` has a stranger's message, and then all but the first of MESSAGES."""
        link = page.datagram(PRESET)
        with self.assertRaises(huffwire.Error):
            read(link, arrived[0])
        self.assertEqual([read(link, message) for message in arrived[1:]], MESSAGES[1:])
        self.assertLess(sender.sent.wire_bytes, sender.sent.plain_bytes / 2)

    def test_mqtt_serves_a_late_subscriber(self):
        def mosquitto(port):
            folder = tempfile.TemporaryDirectory()
            self.addCleanup(folder.cleanup)
            config = Path(folder.name, "mosquitto.conf")
            config.write_text(f"listener {port} {HOST}\nallow_anonymous true\n")
            return ["mosquitto", "-c", config]

        inbox, link = queue.Queue(), page.datagram(PRESET)
        client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.on_message = lambda _client, _data, message: inbox.put(message)
        client.connect(HOST, self.start(mosquitto))
        client.loop_start()
        self.addCleanup(client.loop_stop)
        self.addCleanup(client.disconnect)

        page.publish(client, "readings", link, MESSAGES[0])
        client.subscribe("readings")
        client.publish("readings", b"not compressed")
        for message in MESSAGES[1:]:
            page.publish(client, "readings", link, message)
        self.check([inbox.get(timeout=PATIENCE) for _ in MESSAGES], page.from_mqtt, link)

    def test_nats_serves_a_late_subscriber(self):
        port = self.start(lambda port: ["nats-server", "-a", HOST, "-p", str(port)])
        link = page.datagram(PRESET)

        async def exchange():
            async with await nats.connect(f"nats://{HOST}:{port}") as client:
                await page.publish(client, "readings", link, MESSAGES[0])
                inbox = await client.subscribe("readings")
                await client.publish("readings", b"not compressed")
                for message in MESSAGES[1:]:
                    await page.publish(client, "readings", link, message)
                return [await inbox.next_msg(PATIENCE) for _ in MESSAGES]

        self.check(asyncio.run(exchange()), page.from_nats, link)
