//! Publishers, subscribers and the hub, through the public API.

mod hub;
mod newcomers;

use bytes::{Bytes, BytesMut};
use huffwire::{
    Check, Config, Error, Model, Sender,
    broadcast::{Publisher, Subscriber},
};
use huffwire_testkit::*;
use tokio_util::codec::Decoder;

/// The messages in `wire`, which arrives `piece_len` bytes at a time.
fn read(subscriber: &mut Subscriber, wire: &[u8], piece_len: usize) -> Result<Vec<Vec<u8>>, Error> {
    let mut messages = Vec::new();
    for mut piece in wire.chunks(piece_len) {
        while let Some(message) = subscriber.unpack(&mut piece)? {
            messages.push(message.to_vec());
        }
    }
    subscriber.finish().map(|()| messages)
}

fn publish_all(publisher: &mut Publisher, messages: &[Vec<u8>]) -> Vec<Bytes> {
    let frames = messages.iter().map(|message| publisher.publish(message));
    frames.collect::<Result<_, _>>().unwrap()
}

#[test]
fn a_newcomer_joins_at_any_message_however_the_bytes_are_cut() {
    let preset = Config::new().model(trained(&Model::history2(), Kind::Json));
    let messages = assorted(24);
    for (turn, config) in configs().chain([preset]).enumerate() {
        let config = config.check(CHECKS[turn % 4]).announce(turn % 3 == 0);
        let mut publisher = Publisher::public(&config);
        let (mut openings, mut frames) = (Vec::new(), Vec::new());
        for (at, message) in messages.iter().enumerate() {
            if at == 15 {
                publisher.forget();
            }
            openings.push(publisher.join());
            frames.push(publisher.publish(message).unwrap());
        }
        for (at, opening) in openings.iter().enumerate() {
            let wire = [&opening[..], &frames[at..].concat(), &publisher.finish()].concat();
            let mut subscriber = Subscriber::new(&config);
            let received = read(&mut subscriber, &wire, [1, 7, usize::MAX][at % 3]);
            assert!(received.unwrap() == messages[at..], "{config:?}");
            assert_eq!((subscriber.position(), subscriber.missed()), (24, 0));
            assert_eq!(subscriber.stats().wire_bytes, wire.len() as u64);
        }
    }
}

#[test]
fn frames_are_a_senders_but_for_a_rare_doubled_byte() {
    let (messages, mut doubled) = (json(1000), 0);
    for config in configs() {
        let mut publisher = Publisher::public(&config);
        let (opening, mut subscriber) = (publisher.join(), Subscriber::new(&config));
        assert_eq!(subscriber.unpack_frame(&opening), Ok(None));

        let mut sender = Sender::new(&config);
        for message in &messages {
            let frame = publisher.publish(message).unwrap();
            let bare = pack(&mut sender, message);
            assert_eq!(frame[usize::from(bare[0] == 0xFF)..], bare);
            assert_eq!(subscriber.unpack_frame(&frame), Ok(Some(&message[..])));
            doubled += frame.len() - bare.len();
        }
        assert!(publisher.stats().wire_bytes * 50 < sender.stats().wire_bytes * 51);
    }
    assert!(doubled > 0);
}

#[test]
fn a_crowd_shares_one_opening() {
    let mut publisher = Publisher::public(&Config::history2());
    publish_all(&mut publisher, &json(9));
    assert_eq!(publisher.join().as_ptr(), publisher.join().as_ptr());
}

#[test]
fn after_forget_nothing_depends_on_what_earlier_messages_held() {
    for config in configs() {
        let [one, other] = [json(30), assorted(30)].map(|earlier| {
            let mut publisher = Publisher::public(&config);
            publish_all(&mut publisher, &earlier);
            let _cached = publisher.join();
            publisher.forget();
            let opening = publisher.join();
            let frames = publish_all(&mut publisher, &json(5));
            (opening, frames, publisher.join())
        });
        assert!(one == other, "{config:?}");
    }
}

#[test]
fn a_refused_message_changes_nothing() {
    let config = Config::history2().max_message_len(9);
    let mut publisher = Publisher::public(&config);
    let mut wire = [publisher.join(), publisher.publish(b"one").unwrap()].concat();
    publisher.forget();
    assert_eq!(refusal(publisher.publish(&[0; 10])), "MessageTooLong");
    wire.extend(publisher.publish(b"").unwrap());
    wire.extend(publisher.finish());

    let received = read(&mut Subscriber::new(&config), &wire, 1);
    assert_eq!(received.unwrap(), [&b"one"[..], b""]);
    let stats = publisher.stats();
    assert_eq!((stats.messages, stats.resets), (2, 1));
}

#[test]
fn a_stream_that_is_no_such_feed_is_refused_by_its_cause_and_for_good() {
    let config = Config::history2();
    let mut publisher = Publisher::public(&config);
    let frames = publish_all(&mut publisher, &json(5));
    let opening = publisher.join().to_vec();
    let altered = |at: usize, byte: u8| [&opening[..at], &[byte], &opening[at + 1..]].concat();
    let opening_under = |config| Publisher::public(&config).join().to_vec();
    let other_model = opening_under(Config::new());
    let other_check = opening_under(config.clone().check(Check::None));
    let senders = [vec![0xFF], Sender::new(&config).snapshot().unwrap()].concat();

    for (wire, cause) in [
        (frames.concat(), "NoOpening"),
        (altered(1, b'X'), "NoOpening"),
        (altered(5, 2), "SnapshotNewer"),
        (altered(9, 0x7F), "SnapshotOfOtherConfig"),
        (altered(30, !opening[30]), "SnapshotDamaged"),
        (b"\xFFHWSN\x01\0\0\0\0".to_vec(), "SnapshotDamaged"),
        (senders, "SnapshotOfOtherType"),
        (other_model, "SnapshotOfOtherConfig"),
        (other_check, "SnapshotOfOtherConfig"),
        (opening[..1].to_vec(), "Truncated"),
        (opening[..opening.len() - 1].to_vec(), "Truncated"),
    ] {
        let mut subscriber = Subscriber::new(&config);
        let error = read(&mut subscriber, &wire, 3).unwrap_err();
        assert_eq!(error.code(), cause);
        assert_eq!(subscriber.unpack(&mut &opening[..]), Err(error));
        assert_eq!(Subscriber::new(&config).unpack_frame(&wire), Err(error));

        let refusal = Subscriber::new(&config).decode_eof(&mut BytesMut::from(&wire[..]));
        assert_eq!(huffwire_testkit::cause(&refusal.unwrap_err()), error);
    }
}

#[test]
fn a_frame_must_hold_all_of_one_message_and_no_more() {
    let config = Config::history2();
    let mut publisher = Publisher::public(&config);
    let mut joined = Subscriber::new(&config);
    joined.unpack_frame(&publisher.join()).unwrap();
    let frames = publish_all(&mut publisher, &json(2));

    let refusal = |frame: &[u8]| joined.clone().unpack_frame(frame).unwrap_err().code();
    assert_eq!(refusal(&[]), "Truncated");
    assert_eq!(refusal(&frames[0][..5]), "Truncated");
    assert_eq!(refusal(&frames.concat()), "TrailingBytes");
}

#[test]
fn an_opening_is_read_under_any_limit_on_messages() {
    let tiny = (noise(3000).into_iter()).map(|byte| vec![byte]);
    let messages: Vec<_> = [noise(9000)].into_iter().chain(tiny).collect();
    for config in configs() {
        let mut publisher = Publisher::public(&config);
        publish_all(&mut publisher, &messages);
        let mut wire = [publisher.join(), publisher.publish(b"!").unwrap()].concat();
        wire.extend(publisher.finish());
        for limit in [1, usize::MAX] {
            let mut subscriber = Subscriber::new(&config.clone().max_message_len(limit));
            assert_eq!(read(&mut subscriber, &wire, 99).unwrap(), [b"!"]);
        }
    }
}

#[test]
fn a_feed_that_is_cut_anywhere_ahead_of_its_end_mark_is_truncated() {
    let config = Config::new();
    let mut publisher = Publisher::new(&config);
    let mut wire = publisher.join().to_vec();
    wire.extend(publish_all(&mut publisher, &json(5)).concat());
    wire.extend(publisher.finish());

    for len in 0..wire.len() {
        let outcome = read(&mut Subscriber::new(&config), &wire[..len], 9);
        assert_eq!(outcome, Err(Error::Truncated), "{len}");
    }
    let mut subscriber = Subscriber::new(&config);
    assert_eq!(read(&mut subscriber, &wire, 9), Ok(json(5)));
    assert!(subscriber.has_ended());

    let late = publisher.publish(b"after the end").unwrap();
    assert_eq!(subscriber.unpack_frame(&late), Err(Error::NoOpening));
}

#[test]
fn a_gap_is_an_error_that_counts_the_messages_unless_gaps_are_allowed() {
    let config = Config::new();
    for mut publisher in [Publisher::new(&config), Publisher::public(&config)] {
        let mut wire = [publisher.join(), publisher.publish(b"before").unwrap()].concat();
        publish_all(&mut publisher, &json(7));
        wire.extend([publisher.join(), publisher.publish(b"after").unwrap()].concat());
        wire.extend(publisher.finish());

        let (mut strict, mut input) = (Subscriber::new(&config), &wire[..]);
        assert_eq!(strict.unpack(&mut input), Ok(Some(&b"before"[..])));
        let error = strict.unpack(&mut input).unwrap_err();
        assert!(matches!(error, Error::Gap { missed: 7, .. }));
        assert!(error.to_string().contains("missed 7 "));
        assert_eq!((strict.finish(), strict.missed()), (Err(error), 7));

        let mut lenient = Subscriber::new(&config).allow_gaps();
        let received = read(&mut lenient, &wire, 1).unwrap();
        assert_eq!(received, [&b"before"[..], b"after"]);
        assert_eq!(lenient.missed(), 7);
    }
}
