"""Python as a client of the `pipe_server` example, on loopback."""

import socket
import subprocess
import threading
import unittest

from huffwire_ref import Config, Receiver, Sender
from support import PATIENCE, assorted, program


class Live(unittest.TestCase):
    def test_each_echo_comes_back_before_the_next_message_is_sent(self) -> None:
        for model in ["history", "history2"]:
            with self.subTest(model):
                self.assert_echoes(model)

    def assert_echoes(self, model: str) -> None:
        address = ("127.0.0.1", self.start_server(model))
        with socket.create_connection(address, PATIENCE) as link, link.makefile("rb") as incoming:
            sender, receiver = Sender(Config(model)), Receiver(Config(model), incoming)
            for message in assorted():
                link.sendall(sender.pack(message))
                self.assertEqual(receiver.receive(), message)
            link.shutdown(socket.SHUT_WR)
            self.assertEqual(list(receiver), [])

    def start_server(self, model: str) -> int:
        """Return its port."""
        command = [
            str(program("examples/pipe_server")),
            "--listen",
            "127.0.0.1:0",
            "--model",
            model,
        ]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        watchdog = threading.Timer(PATIENCE, server.kill)
        watchdog.start()
        for cleanup in (server.communicate, server.kill, watchdog.cancel):
            self.addCleanup(cleanup)
        assert server.stdout
        return int(server.stdout.readline().rpartition(b":")[2])
