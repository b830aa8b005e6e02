from common import MODELS, Case, stream
from support import rows

from huffwire import Receiver, Sender


class Snapshots(Case):
    def test_either_end_is_restored_or_parked_while_the_other_runs_on(self):
        for model in MODELS:
            with self.subTest(model):
                sender, receiver = Sender(model, check=32), Receiver(model, check=32)
                for turn, message in enumerate(rows(80)):
                    if turn % 20 == 4:
                        sender = Sender.restore(model, sender.snapshot(), check=32)
                    elif turn % 20 == 9:
                        receiver = Receiver.restore(model, receiver.snapshot(), check=32)
                    elif turn % 20 == 14:
                        sender.park()
                    elif turn % 20 == 19:
                        receiver.park()
                    self.assertEqual(receiver.unpack(sender.pack(message)), [message])
                self.assertEqual((sender.stats.messages, receiver.stats.messages), (80, 80))

    def test_a_wrong_snapshot_is_refused_with_its_cause(self):
        saved = Sender("history2").snapshot()
        for code, end, model, snapshot in [
            ("NotASnapshot", Sender, "history2", b""),
            ("SnapshotTruncated", Sender, "history2", saved[:-1]),
            ("SnapshotDamaged", Sender, "history2", saved + b"\0"),
            ("SnapshotOfOtherConfig", Sender, "vitter", saved),
            ("SnapshotOfOtherType", Receiver, "history2", saved),
        ]:
            with self.assert_refused(code):
                end.restore(model, snapshot)

    def test_a_snapshot_can_follow_any_message_while_more_input_is_waiting(self):
        sender, receiver = Sender(), Receiver()
        wire = b"".join(map(sender.pack, rows(200)))
        for message in rows(200):
            self.assertEqual(receiver.unpack(wire, max_messages=1), [message])
            wire, receiver = receiver.unread, Receiver.restore(receiver.snapshot())
        self.assertEqual(receiver.stats, sender.stats)

    def test_inside_a_message_a_snapshot_is_refused_and_parking_loses_nothing(self):
        wire, receiver = stream([b"one", b"two", b"three"]), Receiver("history2")
        receiver.unpack(wire[:-1], max_messages=1)
        receiver.park()
        self.assertEqual(receiver.unpack(b""), [b"two"])
        with self.assert_refused("MidMessage"):
            receiver.snapshot()
        receiver.park()
        self.assertEqual(receiver.unpack(wire[-1:]), [b"three"])
