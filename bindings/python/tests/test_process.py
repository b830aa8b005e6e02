"""What the package does to the process round it: threads and memory."""

import random
import subprocess
import sys
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor

from common import stream

from huffwire import Receiver, Sender

LARGE = random.Random(1).randbytes(1 << 17).hex().encode()

# `getrusage` would start from the peak of the process that runs the tests.
PRELUDE = """
import huffwire

def peak_kib():
    with open("/proc/self/status") as status:
        return int(status.read().split("VmHWM:")[1].split()[0])
"""

# Prints how much the peak grows, once the first tenth of the work has warmed it up.
GROWTH = """
sender, receiver = huffwire.Sender("history2"), huffwire.Receiver("history2")

def work():
    for n in range(100_000):
        receiver.unpack(sender.pack(b"reading %d" % n))
    for _ in range(100):
        huffwire.Sender.restore("history2", sender.snapshot()).park()
        huffwire.Receiver.restore("history2", receiver.snapshot()).park()
    for n in range(5_000):
        huffwire.Subscriber("history2").unpack(b"\\xffHWSN")
        wire = huffwire.Sender("history2").pack(bytearray(b"only"))
        try:
            huffwire.Receiver("history2").unpack_frame(wire[: len(wire) - n % 2])
        except huffwire.Error:
            pass
    return peak_kib()

peaks = [work() for _ in range(10)]
print(peaks[-1] - peaks[0])
"""

# Prints what 1,000 ends add to the peak.
CROWD = """
before, ends = peak_kib(), []
for _ in range(500):
    sender, receiver = huffwire.Sender("history2"), huffwire.Receiver("history2")
    receiver.unpack(sender.pack(b"hello"))
    ends += [sender, receiver]
    if {parks}:
        sender.park()
        receiver.park()
print(peak_kib() - before)
"""

# Prints how many messages arrive, if memory is given back whenever it runs out.
CAPPED = """
import resource

sender, receiver = huffwire.Sender("history2"), huffwire.Receiver("history2")
wire = b"".join(sender.pack(bytes(8 << 20)) for _ in range(12))
with open("/proc/self/statm") as statm:
    cap = int(statm.read().split()[0]) * resource.getpagesize() + ({spare} << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

held, refusals = [], 0
while receiver.stats.messages < 12:
    try:
        held += receiver.unpack(wire)
    except MemoryError:
        assert held
        held, refusals = [], refusals + 1
    wire = b""
assert refusals
print(receiver.stats.messages)
"""


def measure(script):
    return int(subprocess.check_output([sys.executable, "-c", PRELUDE + script]))


class Threads(unittest.TestCase):
    def lets_others_run(self, work):
        """With so long an interval, another thread gets the GIL only if `work` gives it up."""
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        go, ran = threading.Event(), []
        other = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
        other.start()
        self.addCleanup(other.join)
        go.set()
        for _ in range(1000):
            work()
            if ran:
                return True
        return False

    def test_the_gil_is_released_for_large_messages_only(self):
        wire = stream([LARGE])
        self.assertTrue(self.lets_others_run(lambda: Sender("history2").pack(LARGE)))
        self.assertTrue(self.lets_others_run(lambda: Receiver("history2").unpack(wire)))
        self.assertTrue(self.lets_others_run(lambda: Receiver("history2").unpack_frame(wire)))
        self.assertFalse(self.lets_others_run(lambda: Sender("history2").pack(b"small")))

    def test_threads_that_share_an_object_take_turns(self):
        sender, messages = Sender("history2"), [LARGE[:50_000]] * 40
        with ThreadPoolExecutor(4) as pool:
            wires = list(pool.map(sender.pack, messages))
        self.assertCountEqual(wires, map(Sender("history2").pack, messages))


@unittest.skipUnless(sys.platform == "linux", "it reads /proc")
class Memory(unittest.TestCase):
    def test_a_million_messages_and_100_000_ends_leave_it_flat(self):
        self.assertLess(measure(GROWTH), 512)

    def test_parked_ends_give_their_memory_back(self):
        self.assertLess(measure(CROWD.format(parks=True)), measure(CROWD.format(parks=False)) / 3)

    def test_running_out_of_it_is_a_memory_error_that_loses_nothing(self):
        for spare in (40, 45):
            self.assertEqual(measure(CAPPED.format(spare=spare)), 12)
