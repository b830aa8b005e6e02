import array
import ctypes
import mmap
import pickle
import random

import numpy as np
from common import MODELS, Case, stream
from support import assorted, rows

import huffwire
from huffwire import Datagram, Model, Receiver, Sender, Subscriber


class Streams(Case):
    def test_every_model_delivers_however_the_stream_is_cut(self):
        messages = [*assorted(), random.Random(1).randbytes(30_000), *rows(3)]
        for model in MODELS:
            wire = stream(messages, model)
            for step in (1, 7, 9000, len(wire)):
                with self.subTest(model=model, step=step):
                    receiver = Receiver(model)
                    pieces = (wire[at : at + step] for at in range(0, len(wire), step))
                    self.assertEqual([m for p in pieces for m in receiver.unpack(p)], messages)
                    receiver.finish()

    def test_every_length_round_trips_at_once(self):
        sender, receiver, dice = Sender("history2"), Receiver("history2"), random.Random(2)
        for message in map(dice.randbytes, range(700)):
            self.assertEqual(receiver.unpack(sender.pack(message)), [message])

    def test_any_buffer_is_taken_as_its_bytes(self):
        with mmap.mmap(-1, 5) as mapped:
            gapped = memoryview(b"a.b.c.")[::2]
            for buffer in (bytearray(b"abc"), gapped, array.array("d", [1.5, 2]), mapped):
                wire = bytearray(Sender("history2").pack(buffer))
                self.assertEqual(Receiver("history2").unpack(wire), [bytes(buffer)])

    def test_good_messages_come_ahead_of_a_fault_which_then_stays(self):
        for count in (3, 5000):
            messages, receiver = rows(count), Receiver("history2")
            wire = bytearray(stream(messages))
            wire[-1] ^= 1
            self.assertEqual(receiver.unpack(wire + b"more"), messages[:-1])
            for call in (lambda r: r.unpack(b""), lambda r: r.unpack_frame(b"x"), Receiver.finish):
                with self.assert_refused("CheckFailed"):
                    call(receiver)

    def test_a_cut_stream_is_no_clean_end(self):
        receiver = Receiver("history2")
        self.assertEqual(receiver.unpack(stream([b"one", b"two"])[:-1]), [b"one"])
        self.assertTrue(receiver.is_mid_message)
        with self.assert_refused("Truncated"):
            receiver.finish()

    def test_messages_can_be_taken_a_few_at_a_time_while_more_arrive(self):
        messages, receiver, dice = rows(6000), Receiver("history2"), random.Random(3)
        wire, taken = stream(messages), []
        while len(taken) < len(messages):
            step, most = dice.choice([0, 0, 0, 5, 20_000]), dice.choice([1, 3, 1500])
            some = receiver.unpack(wire[:step], max_messages=most)
            self.assertLessEqual(len(some), most)
            wire, taken = wire[step:], taken + some
        self.assertEqual(taken, messages)
        receiver.finish()

    def test_max_messages_is_a_count(self):
        for end in (Receiver("history2"), huffwire.Subscriber("history2")):
            for error, most in ((ValueError, 0), (ValueError, -1), (TypeError, 1.0)):
                with self.assertRaisesRegex(error, "max_messages must be 1 or more"):
                    end.unpack(b"", most)

    def test_one_call_returns_64_mib_of_long_messages_and_later_calls_the_rest(self):
        long, receiver = bytes(8 << 20), Receiver("history2")
        self.assertEqual(len(receiver.unpack(stream([long] * 10))), 8)
        self.assertRaisesRegex(ValueError, "unread", receiver.finish)
        self.assertTrue(receiver.unpack(b"") == [long] * 2)
        receiver.finish()

    def test_a_long_recording_is_unpacked_in_one_call(self):
        wire = b"".join(map(Sender().pack_stored, [bytes(8 << 20)] * 9))
        self.assertEqual(len(Receiver().unpack(wire)), 9)

    def test_kept_input_cannot_be_passed_over(self):
        receiver = Receiver("history2")
        receiver.unpack(stream([b"one", b"two"]), max_messages=1)
        with self.assertRaisesRegex(ValueError, "unread"):
            receiver.finish()
        self.assertEqual(receiver.unpack(b""), [b"two"])

    def test_a_frame_holds_exactly_one_message(self):
        frame = stream([b"whole"])
        self.assertEqual(Receiver("history2").unpack_frame(frame), b"whole")
        for code, wrong in (("Truncated", frame[:-1]), ("TrailingBytes", frame + b"\0")):
            with self.assert_refused(code):
                Receiver("history2").unpack_frame(wrong)

    def test_stored_reset_and_refused_messages_leave_the_ends_in_step(self):
        sender, receiver = Sender("history2", max_message_len=100), Receiver("history2")
        wire = sender.pack(b"plain") + sender.pack_stored(b"secret")
        self.assertIn(b"secret", wire)
        for length in (101, 100_000):
            with self.assert_refused("MessageTooLong"):
                sender.pack(bytes(length))
        sender.reset()
        wire += sender.pack(b"afresh")
        self.assertEqual(receiver.unpack(wire), [b"plain", b"secret", b"afresh"])
        stats = receiver.stats
        self.assertEqual(stats, sender.stats)
        self.assertEqual((stats.messages, stats.stored, stats.resets), (3, 1, 1))
        self.assertEqual((stats.plain_bytes, stats.wire_bytes), (17, len(wire)))

    def test_the_limit_covers_decoded_bytes(self):
        with self.assert_refused("LimitExceeded"):
            Receiver("history2", max_message_len=9999).unpack(stream([bytes(10_000)]))

    def test_ends_that_announce_say_that_they_differ(self):
        with self.assert_refused("EndsDiffer"):
            Receiver("vitter", announce=True).unpack(stream([b"x"], announce=True))

    def test_options_reach_the_sender(self):
        lengths = [len(stream([b"x"] * 9, check=bits)) for bits in (0, 8, 16, 32)]
        self.assertEqual(lengths, sorted(set(lengths)))
        self.assertEqual(stream([b"x"]), stream([b"x"], check=16))
        fast, best = (stream(rows(500), effort=effort) for effort in ("fast", "best"))
        self.assertLess(len(best), len(fast))
        self.assertEqual(huffwire.subprotocol("history2", check=8), "huffwire.v1.history2.check8")
        self.assertEqual(huffwire.feed_subprotocol("vitter"), "huffwire.v1.vitter.check16.feed")


class Presets(Case):
    def test_a_preset_makes_a_packet_small_and_a_bad_packet_costs_only_itself(self):
        *samples, message = rows(300)
        model = Model.from_preset(Model("history2").train(iter(samples)))
        link = Datagram(model)
        packet = link.pack(message)
        self.assertLess(len(packet), len(Datagram("history2").pack(message)) * 0.7)
        with self.assert_refused("Truncated"):
            link.unpack(packet[:-1])
        self.assertEqual(link.unpack(packet), message)
        self.assertEqual((link.sent.messages, link.received.messages), (1, 1))
        self.assertIn(message, link.pack_stored(message))

    def test_training_needs_messages(self):
        with self.assert_refused("BadPreset"):
            Model("history2").train([])
        for wrong in (b"one message", "text", ["text"], 5):
            self.assertRaises(TypeError, Model("history2").train, wrong)


class Arguments(Case):
    def test_a_wrong_option_is_named(self):
        wrong = [
            (ValueError, {"check": 12}),
            (ValueError, {"check": -1}),
            (TypeError, {"check": "16"}),
            (ValueError, {"effort": "hard"}),
            (ValueError, {"max_message_len": -1}),
            (ValueError, {"max_message_len": 1 << 70}),
            (TypeError, {"max_message_len": 1.5}),
            (TypeError, {"announce": "no"}),
            (TypeError, {"chek": 16}),
        ]
        for end in (Sender, Receiver, Subscriber, Datagram):
            for exception, options in wrong:
                with self.subTest(options), self.assertRaisesRegex(exception, next(iter(options))):
                    end("history2", **options)

    def test_the_model_may_be_left_out(self):
        sender = Sender.restore(Sender(check=8).snapshot(), check=8)
        receiver = Receiver.restore(snapshot=Receiver(Model(), check=8).snapshot(), check=8)
        self.assertEqual(receiver.unpack(sender.pack(b"x")), [b"x"])
        self.assertEqual(Datagram().unpack(Datagram(None).pack(b"x")), b"x")
        self.assertEqual(huffwire.subprotocol(), huffwire.subprotocol(str(Model())))
        self.assertRaises(TypeError, Sender.restore, "history2")

    def test_a_model_can_pass_between_processes(self):
        for model in (*map(Model, MODELS), Model.from_preset(Model().train(rows(50)))):
            self.assertEqual(pickle.loads(pickle.dumps(model)), model)

    def test_pointers_are_never_sent(self):
        record = np.zeros(2, [("Open", "f8"), ("zone", "c16")])
        self.assertEqual(Receiver().unpack(Sender().pack(record)), [record.tobytes()])
        for pointers in (
            np.array(["text", None]),
            np.zeros(2, [("id", "i4"), ("name", "O")]),
            (ctypes.c_char_p * 2)(b"a", b"b"),
            (ctypes.c_wchar_p * 2)("a", "b"),
            ctypes.pointer(ctypes.c_int()),
        ):
            for call in (Sender().pack, Datagram().pack, lambda sample: Model().train([sample])):
                self.assertRaisesRegex(TypeError, "pointers", call, pointers)

    def test_a_wrong_model_lists_the_others(self):
        self.assertRaisesRegex(TypeError, "from_preset", Sender, b"HWPS")
        self.assertRaisesRegex(ValueError, "vitter", Sender, "viter")

    def test_only_bytes_are_messages(self):
        for wrong in ("text", 5, None, [1, 2]):
            self.assertRaises(TypeError, Sender("vitter").pack, wrong)
            self.assertRaises(TypeError, Receiver("vitter").unpack, wrong)
        self.assertRaises(ValueError, Receiver("vitter").unpack, b"", max_messages=0)

    def test_an_error_can_pass_between_processes(self):
        for kind in (huffwire.Error, huffwire.BadFile):
            copy = pickle.loads(pickle.dumps(kind("words", "Code")))
            self.assertEqual((type(copy), str(copy), copy.code), (kind, "words", "Code"))

    def test_ends_that_differ_are_told_the_settings_of_this_one(self):
        wire, saved = stream(rows(3), "history"), Sender("history").snapshot()
        cut = Receiver()
        cut.unpack(stream(rows(1), "fields")[:-1])
        for call, *arguments in [
            (Receiver().unpack, wire),
            (Receiver().unpack_frame, wire),
            (cut.finish,),
            (Subscriber().finish,),
            (Datagram().unpack, wire),
            (Sender.restore, saved),
            (Receiver.restore, Receiver("history").snapshot()),
        ]:
            told = "name `history`.*this end has model fields, check 16"
            self.assertRaisesRegex(huffwire.Error, told, call, *arguments)
