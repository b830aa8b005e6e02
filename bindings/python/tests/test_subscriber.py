from common import GOLDEN, Case, stream

from huffwire import Subscriber

# It is joined late, and has a gap.
FEED = (GOLDEN / "snapshots" / "feed.bin").read_bytes()


def frames():
    """The feed, cut after each opening and each message."""
    subscriber, start = Subscriber("history2", allow_gaps=True), 0
    for end in range(1, len(FEED) + 1):
        subscriber.unpack(FEED[end - 1 : end])
        if not subscriber.is_mid_message:
            yield FEED[start:end]
            start = end


class Subscribers(Case):
    def test_frames_give_what_the_stream_gives_and_none_for_an_opening(self):
        subscriber = Subscriber("history2", allow_gaps=True)
        opening, *rest = map(subscriber.unpack_frame, frames())
        self.assertIsNone(opening)
        messages = [message for message in rest if message is not None]
        self.assertEqual(messages, Subscriber("history2", allow_gaps=True).unpack(FEED))
        self.assertEqual(subscriber.stats.wire_bytes, len(FEED))

    def test_a_gap_is_counted_by_the_message_after_it(self):
        subscriber = Subscriber("history2", allow_gaps=True)
        subscriber.unpack(FEED, max_messages=1)
        joined = subscriber.position - 1
        while subscriber.unpack(b"", max_messages=1):
            passed = subscriber.stats.messages + subscriber.missed
            self.assertEqual(subscriber.position, joined + passed)
        self.assertGreater(joined, 0)
        self.assertGreater(subscriber.missed, 0)

    def test_a_gap_is_an_error_unless_it_is_allowed(self):
        subscriber = Subscriber("history2")
        self.assertTrue(subscriber.unpack(FEED))
        for call in (lambda: subscriber.unpack(b""), subscriber.finish):
            with self.assert_refused("Gap"):
                call()
        self.assertGreater(subscriber.missed, 0)

    def test_a_feed_that_stops_without_its_end_mark_is_an_error(self):
        whole, cut = Subscriber("history2"), Subscriber("history2")
        messages = whole.unpack((GOLDEN / "feeds" / "marked.bin").read_bytes())
        self.assertEqual(cut.unpack((GOLDEN / "feeds" / "cut.bin").read_bytes()), messages)
        self.assertEqual((whole.has_ended, cut.has_ended, cut.is_mid_message), (True, False, False))
        whole.finish()
        with self.assert_refused("Truncated"):
            cut.finish()

    def test_a_wrong_feed_is_refused_with_its_cause(self):
        with self.assert_refused("NoOpening"):
            Subscriber("history2").unpack(stream([b"no feed"]))
        with self.assert_refused("SnapshotOfOtherConfig"):
            Subscriber("history2", check=8).unpack(FEED)
        subscriber = Subscriber("history2")
        self.assertEqual(subscriber.unpack(FEED[:20]), [])
        with self.assert_refused("Truncated"):
            subscriber.finish()
