//! Publishers, subscribers and the hub, through the public API.

#![cfg(feature = "tokio")]

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Wake},
};

use allocation_counter::measure;
use bytes::{Bytes, BytesMut};
use futures_util::{FutureExt, StreamExt};
use huffwire::{
    Check, Config, Error, Model, Sender,
    broadcast::{Hub, Publisher, Subscriber, Subscription},
};
use huffwire_testkit::*;
use tokio_util::codec::{Decoder, FramedRead};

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

/// Gives `subscriber` all that is waiting, and returns the messages.
fn drain(subscription: &mut Subscription, subscriber: &mut Subscriber) -> Vec<Vec<u8>> {
    let frames = std::iter::from_fn(|| subscription.try_recv());
    let unpack = |frame: Bytes| subscriber.unpack_frame(&frame).unwrap().map(Vec::from);
    frames.filter_map(unpack).collect()
}

#[test]
fn a_newcomer_joins_at_any_message_however_the_bytes_are_cut() {
    let preset = Config::new().model(trained(&Model::history2(), Kind::Json));
    let messages = assorted(24);
    for (turn, config) in configs().chain([preset]).enumerate() {
        let config = config.check(CHECKS[turn % 4]).announce(turn % 3 == 0);
        let mut publisher = Publisher::new(&config);
        let (mut openings, mut frames) = (Vec::new(), Vec::new());
        for (at, message) in messages.iter().enumerate() {
            if at == 15 {
                publisher.forget();
            }
            openings.push(publisher.join());
            frames.push(publisher.publish(message).unwrap());
        }
        for (at, opening) in openings.iter().enumerate() {
            let wire = [&opening[..], &frames[at..].concat()].concat();
            let mut subscriber = Subscriber::new(&config);
            let received = read(&mut subscriber, &wire, [1, 7, usize::MAX][at % 3]);
            assert!(received.unwrap() == messages[at..], "{config:?}");
            assert_eq!((subscriber.position(), subscriber.missed()), (24, 0));
            assert_eq!(subscriber.stats().wire_bytes, wire.len() as u64);
        }
    }
}

#[test]
fn frames_are_a_plain_senders_but_for_a_rare_doubled_byte() {
    let (messages, mut doubled) = (json(1000), 0);
    for config in configs() {
        let mut publisher = Publisher::new(&config);
        let (opening, mut subscriber) = (publisher.join(), Subscriber::new(&config));
        assert_eq!(subscriber.unpack_frame(&opening), Ok(None));

        let mut sender = Sender::new(&config);
        for message in &messages {
            let frame = publisher.publish(message).unwrap();
            let plain = pack(&mut sender, message);
            assert_eq!(frame[usize::from(plain[0] == 0xFF)..], plain);
            assert_eq!(subscriber.unpack_frame(&frame), Ok(Some(&message[..])));
            doubled += frame.len() - plain.len();
        }
        assert!(publisher.stats().wire_bytes * 50 < sender.stats().wire_bytes * 51);
    }
    assert!(doubled > 0);
}

#[test]
fn a_crowd_shares_one_opening() {
    let mut publisher = Publisher::new(&Config::history2());
    publish_all(&mut publisher, &json(9));
    assert_eq!(publisher.join().as_ptr(), publisher.join().as_ptr());
}

#[test]
fn after_forget_nothing_depends_on_what_earlier_messages_held() {
    for config in configs() {
        let [one, other] = [json(30), assorted(30)].map(|earlier| {
            let mut publisher = Publisher::new(&config);
            publish_all(&mut publisher, &earlier);
            let _cached = publisher.join();
            publisher.forget();
            let opening = publisher.join();
            (
                opening,
                publish_all(&mut publisher, &json(5)),
                publisher.join(),
            )
        });
        assert!(one == other, "{config:?}");
    }
}

#[test]
fn a_refused_message_changes_nothing() {
    let config = Config::history2().max_message_len(9);
    let mut publisher = Publisher::new(&config);
    let mut wire = [publisher.join(), publisher.publish(b"one").unwrap()].concat();
    publisher.forget();
    assert_eq!(
        publisher.publish(&[0; 10]).unwrap_err().code(),
        "MessageTooLong"
    );
    wire.extend(publisher.publish(b"").unwrap());

    let received = read(&mut Subscriber::new(&config), &wire, 1);
    assert_eq!(received.unwrap(), [&b"one"[..], b""]);
    assert_eq!(
        (publisher.stats().messages, publisher.stats().resets),
        (2, 1)
    );
}

#[test]
fn a_stream_that_is_no_such_feed_is_refused_by_its_cause_and_for_good() {
    let config = Config::history2();
    let mut publisher = Publisher::new(&config);
    let frames = publish_all(&mut publisher, &json(5));
    let opening = publisher.join().to_vec();
    let altered = |at: usize, byte: u8| [&opening[..at], &[byte], &opening[at + 1..]].concat();
    let opening_under = |config| Publisher::new(&config).join().to_vec();
    let senders = [vec![0xFF], Sender::new(&config).snapshot().unwrap()].concat();

    for (wire, cause) in [
        (frames.concat(), "NoOpening"),
        (altered(1, b'X'), "NoOpening"),
        (altered(5, 2), "SnapshotNewer"),
        (altered(9, 0x7F), "SnapshotOfOtherConfig"),
        (altered(30, !opening[30]), "SnapshotDamaged"),
        (b"\xFFHWSN\x01\0\0\0\0".to_vec(), "SnapshotDamaged"),
        (senders, "SnapshotOfOtherType"),
        (opening_under(Config::new()), "SnapshotOfOtherConfig"),
        (
            opening_under(config.clone().check(Check::None)),
            "SnapshotOfOtherConfig",
        ),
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
    let mut publisher = Publisher::new(&config);
    let mut joined = Subscriber::new(&config);
    joined.unpack_frame(&publisher.join()).unwrap();
    let frames = publish_all(&mut publisher, &json(2));

    let refusal = |frame: &[u8]| joined.clone().unpack_frame(frame).unwrap_err().code();
    assert_eq!(refusal(&[]), "Truncated");
    assert_eq!(refusal(&frames[0][..5]), "Truncated");
    assert_eq!(refusal(&frames.concat()), "TrailingBytes");
}

#[test]
fn a_slow_subscriber_is_told_of_each_gap_and_a_quick_one_has_none() {
    let (config, messages) = (Config::history2(), json(900));
    let hub = Hub::with_queue_bytes(&config, 4 << 10);
    let [mut quick, mut slow] = [(); 2].map(|()| (hub.subscribe(), Subscriber::new(&config)));

    for (at, message) in messages.iter().enumerate() {
        hub.publish(message).unwrap();
        assert_eq!(drain(&mut quick.0, &mut quick.1), [&message[..]]);
        if at == 400 {
            hub.forget();
        }
        if at % 150 > 140 {
            let received = drain(&mut slow.0, &mut slow.1);
            assert_eq!(received, messages[at + 1 - received.len()..=at]);
            assert_eq!(slow.1.stats().messages + slow.1.missed(), at as u64 + 1);
        }
    }
    assert_eq!(quick.1.missed(), 0);
    assert!(slow.1.missed() > 500 && slow.1.stats().messages > 40);
}

#[test]
fn a_stalled_subscriber_holds_no_memory_and_laggards_share_an_opening() {
    let hub = Hub::with_queue_bytes(&Config::history2(), 16 << 10);
    let mut stalled = [hub.subscribe(), hub.subscribe()];
    let publish = |messages: &[Vec<u8>]| messages.iter().for_each(|m| hub.publish(m).unwrap());
    let messages = json(3000);
    publish(&messages);
    assert!(measure(|| publish(&messages)).bytes_current < 4 << 10);

    let openings = stalled.each_mut().map(|subscription| {
        subscription.try_recv().unwrap();
        hub.publish(b"meanwhile").unwrap();
        subscription.try_recv().unwrap()
    });
    assert_eq!(openings[0].as_ptr(), openings[1].as_ptr());
}

#[test]
fn a_queue_of_no_bytes_still_passes_the_latest_frame() {
    let config = Config::history2();
    let hub = Hub::with_queue_bytes(&config, 0);
    let (mut subscription, mut subscriber) = (hub.subscribe(), Subscriber::new(&config));
    for message in json(3) {
        hub.publish(&message).unwrap();
        assert_eq!(drain(&mut subscription, &mut subscriber), [message]);
    }
}

#[tokio::test]
async fn a_socket_gets_the_whole_feed_and_its_end_and_a_vanished_one_is_let_go() {
    let config = Config::history2();
    let messages = [json(2000), vec![noise(20_000)], json(3)].concat();
    let hub = Hub::new(&config);
    let ((near, far), (vanishing, _)) = (tokio::io::duplex(100), tokio::io::duplex(100));
    let writing = tokio::spawn(hub.subscribe().write_to(near));
    assert!(hub.subscribe().write_to(vanishing).await.is_err());
    assert_eq!(hub.subscriptions(), 1);

    let publishing = async {
        for (at, message) in messages.iter().enumerate() {
            hub.publish(message).unwrap();
            if at % 700 < 3 {
                tokio::task::yield_now().await;
            }
        }
        drop(hub);
    };
    let feed = FramedRead::new(far, Subscriber::new(&config)).map(Result::unwrap);
    let ((), received) =
        in_time(async { tokio::join!(publishing, feed.collect::<Vec<_>>()) }).await;
    assert!(received == messages);
    writing.await.unwrap().unwrap();
}

#[test]
fn an_opening_is_read_under_any_limit_on_messages() {
    let tiny = (noise(3000).into_iter()).map(|byte| vec![byte]);
    let messages: Vec<_> = [noise(9000)].into_iter().chain(tiny).collect();
    for config in configs() {
        let mut publisher = Publisher::new(&config);
        publish_all(&mut publisher, &messages);
        let wire = [publisher.join(), publisher.publish(b"!").unwrap()].concat();
        for limit in [1, usize::MAX] {
            let mut subscriber = Subscriber::new(&config.clone().max_message_len(limit));
            assert_eq!(read(&mut subscriber, &wire, 99).unwrap(), [b"!"]);
        }
    }
}

#[test]
fn one_who_joined_after_forget_and_fell_behind_gets_no_earlier_opening() {
    let [one, other] = [json(60), assorted(60)].map(|earlier| {
        let hub = Hub::with_queue_bytes(&Config::history2(), 1 << 10);
        let mut laggard = hub.subscribe();
        earlier.iter().for_each(|m| hub.publish(m).unwrap());
        while laggard.try_recv().is_some() {}
        hub.forget();

        let mut newcomer = hub.subscribe();
        json(60).iter().for_each(|m| hub.publish(m).unwrap());
        std::iter::from_fn(|| newcomer.try_recv()).collect::<Vec<_>>()
    });
    assert_eq!(one, other);
}

#[test]
fn only_a_frame_or_the_end_wakes_a_subscription_and_cancelling_loses_nothing() {
    let config = Config::history2().max_message_len(9);
    let hub = Hub::new(&config);
    let (mut subscription, mut subscriber) = (hub.subscribe(), Subscriber::new(&config));
    drain(&mut subscription, &mut subscriber);

    struct Flag(AtomicBool);
    impl Wake for Flag {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Relaxed);
        }
    }
    let woken = Arc::new(Flag(false.into()));
    {
        let (mut waiting, waker) = (pin!(subscription.recv()), woken.clone().into());
        assert!((waiting.as_mut().poll(&mut Context::from_waker(&waker))).is_pending());
        hub.publish(&[0; 10]).unwrap_err();
        hub.forget();
        assert!(!woken.0.load(Relaxed));
        hub.publish(b"one").unwrap();
        assert!(woken.0.load(Relaxed));
    }
    drop(hub);
    assert_eq!(drain(&mut subscription, &mut subscriber), [b"one"]);
    assert_eq!(subscription.recv().now_or_never(), Some(None));
}

#[tokio::test]
async fn a_gap_that_ends_the_feed_is_counted() {
    let config = Config::history2();
    let hub = Hub::with_queue_bytes(&config, 1 << 10);
    let (subscription, mut wire) = (hub.subscribe(), Vec::new());
    json(60).iter().for_each(|m| hub.publish(m).unwrap());
    drop(hub);
    subscription.write_to(&mut wire).await.unwrap();

    let mut feed = FramedRead::new(&wire[..], Subscriber::new(&config));
    assert!(feed.next().await.is_none());
    assert_eq!(feed.decoder().missed(), 60);
}
