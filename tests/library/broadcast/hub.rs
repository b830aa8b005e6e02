//! The hub's queue: bursts, slow subscribers, and how a feed ends.

use std::{
    io::{self, ErrorKind},
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Wake},
    time::Duration,
};

use allocation_counter::measure;
use bytes::Bytes;
use futures_util::{FutureExt, StreamExt};
use huffwire::{
    Config, Error,
    broadcast::{Hub, Subscriber, Subscription},
};
use huffwire_testkit::*;
use tokio::{
    io::{AsyncRead, AsyncReadExt, DuplexStream},
    time::{Instant, sleep},
};
use tokio_util::codec::FramedRead;

/// Gives `subscriber` all that is waiting, and returns the messages.
fn drain(subscription: &mut Subscription, subscriber: &mut Subscriber) -> Vec<Vec<u8>> {
    let frames = std::iter::from_fn(|| subscription.try_recv());
    let unpack = |frame: Bytes| subscriber.unpack_frame(&frame).unwrap().map(Vec::from);
    frames.filter_map(unpack).collect()
}

/// The far end of a new subscription's socket.
fn connect(hub: &Hub) -> DuplexStream {
    let (near, far) = tokio::io::duplex(1 << 10);
    tokio::spawn(hub.subscribe().write_to(near));
    far
}

/// The messages that a default subscriber gets, and how its feed ends.
async fn receive(socket: impl AsyncRead + Unpin) -> (Vec<Vec<u8>>, io::Result<()>) {
    let mut feed = FramedRead::new(socket, Subscriber::new(&Config::history2()));
    let mut messages = Vec::new();
    while let Some(message) = feed.next().await {
        match message {
            Ok(message) => messages.push(message.to_vec()),
            Err(error) => return (messages, Err(error)),
        }
    }
    (messages, Ok(()))
}

fn assert_whole((received, end): (Vec<Vec<u8>>, io::Result<()>), messages: &[Vec<u8>]) {
    end.unwrap();
    assert!(received == messages);
}

fn assert_cut_off((received, end): (Vec<Vec<u8>>, io::Result<()>), messages: &[Vec<u8>]) {
    assert_eq!(end.unwrap_err().kind(), ErrorKind::UnexpectedEof);
    assert!(received == messages);
}

#[tokio::test]
async fn the_default_queue_holds_a_long_burst_and_the_longest_message() {
    let around = |long| [json(5), vec![noise(long)], json(6)].concat();
    for messages in [json(60_000), around(5_000_000), around(8 << 20)] {
        let hub = Hub::new(&Config::history2());
        let socket = connect(&hub);
        messages.iter().for_each(|m| hub.publish(m).unwrap());
        drop(hub);
        assert_whole(in_time(receive(socket)).await, &messages);
    }
}

#[tokio::test]
async fn a_burst_that_overflows_the_queue_is_an_error_even_at_the_end_of_the_feed() {
    let hub = Hub::with_queue_bytes(&Config::history2(), 1 << 10);
    let socket = connect(&hub);
    json(60).iter().for_each(|m| hub.publish(m).unwrap());
    drop(hub);
    let error = in_time(receive(socket)).await.1.unwrap_err();
    assert!(matches!(cause(&error), Error::Gap { missed: 60, .. }));
}

#[tokio::test(start_paused = true)]
async fn send_waits_for_a_subscriber_that_reads_however_slowly() {
    let messages = [json(200), vec![noise(50_000)], json(200)].concat();
    let hub = Hub::with_queue_bytes(&Config::history2(), 1 << 10);
    let (quick, mut slow) = (tokio::spawn(receive(connect(&hub))), connect(&hub));
    let slow = tokio::spawn(async move {
        let (mut wire, mut piece) = (Vec::new(), [0; 500]);
        while let len @ 1.. = slow.read(&mut piece).await.unwrap() {
            wire.extend(&piece[..len]);
            sleep(Duration::from_secs(9)).await;
        }
        receive(&wire[..]).await
    });
    for message in &messages {
        hub.send(message).await.unwrap();
    }
    hub.finish().await;
    assert_eq!(hub.subscriptions(), 0);
    assert_whole(quick.await.unwrap(), &messages);
    assert_whole(slow.await.unwrap(), &messages);
}

#[tokio::test(start_paused = true)]
async fn stalled_subscribers_are_waited_for_once_between_them_and_are_told() {
    let messages = json(2000);
    let hub = Hub::with_queue_bytes(&Config::history2(), 16 << 10);
    let reading = tokio::spawn(receive(connect(&hub)));
    let (start, mut stalled) = (Instant::now(), Vec::new());
    for message in &messages {
        if stalled.len() < 20 {
            stalled.push(hub.subscribe());
        }
        hub.send(message).await.unwrap();
    }
    assert_eq!(start.elapsed().as_secs(), 10);
    hub.finish().await;
    assert_eq!(start.elapsed().as_secs(), 10);
    assert_whole(reading.await.unwrap(), &messages);

    for (joined, subscription) in (0..).zip(stalled) {
        let mut wire = Vec::new();
        subscription.write_to(&mut wire).await.unwrap();
        let error = cause(&receive(&wire[..]).await.1.unwrap_err());
        assert!(matches!(error, Error::Gap { missed, .. } if missed == 2000 - joined));
    }
}

#[tokio::test(start_paused = true)]
async fn a_subscriber_that_stalled_long_ago_or_leaves_holds_up_nobody() {
    let hub = Hub::with_queue_bytes(&Config::history2(), 4 << 10).patience(Duration::from_secs(3));
    let _stalled = hub.subscribe();
    let start = Instant::now();
    for message in json(100) {
        hub.send(&message).await.unwrap();
        sleep(Duration::from_secs(1)).await;
    }
    assert_eq!(start.elapsed().as_secs(), 100);

    let leaving = hub.subscribe();
    tokio::spawn(sleep(Duration::from_secs(1)).map(|()| drop(leaving)));
    for message in json(100) {
        hub.send(&message).await.unwrap();
    }
    assert_eq!(start.elapsed().as_secs(), 101);
}

#[tokio::test]
async fn a_cancelled_or_refused_send_publishes_nothing() {
    let hub = Hub::with_queue_bytes(&Config::history2().max_message_len(9), 0);
    let subscription = hub.subscribe();
    hub.send(b"one").await.unwrap();
    assert!(hub.send(b"two").now_or_never().is_none());
    let refusal = hub.send(&[0; 10]).now_or_never().unwrap().unwrap_err();
    assert_eq!(refusal.code(), "MessageTooLong");

    drop(subscription);
    hub.finish().await;
    assert_eq!(hub.send(b"three").await, Err(Error::FeedEnded));
    assert_eq!(hub.stats().messages, 1);
}

#[tokio::test]
async fn a_loop_that_only_sends_lets_other_tasks_run() {
    let (hub, other) = (Hub::new(&Config::history2()), tokio::spawn(async {}));
    for _ in 0..1000 {
        hub.send(b"").await.unwrap();
    }
    assert!(other.is_finished());
}

#[tokio::test]
async fn a_server_that_is_killed_between_two_messages_is_an_unexpected_eof() {
    let (hub, (near, socket)) = (Hub::new(&Config::history2()), tokio::io::duplex(1 << 10));
    let server = tokio::spawn(hub.subscribe().write_to(near));
    let mut feed = FramedRead::new(socket, Subscriber::new(&Config::history2()));
    for message in json(100) {
        hub.send(&message).await.unwrap();
        assert_eq!(feed.next().await.unwrap().unwrap(), message);
    }
    server.abort();
    let error = in_time(feed.next()).await.unwrap().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
}

async fn publish_and_panic(hub: Hub, messages: Vec<Vec<u8>>) {
    let task = tokio::spawn(async move {
        messages.iter().for_each(|m| hub.publish(m).unwrap());
        panic!("as the test wants");
    });
    assert!(task.await.is_err());
}

#[tokio::test]
async fn a_publisher_that_panics_cuts_the_feed_off() {
    for messages in [json(0), json(100)] {
        let hub = Hub::new(&Config::history2());
        let socket = connect(&hub);
        publish_and_panic(hub, messages.clone()).await;
        assert_cut_off(in_time(receive(socket)).await, &messages);
    }
}

#[tokio::test]
async fn a_panic_is_told_though_a_server_keeps_the_hub_which_can_then_be_used_again() {
    let hub = Hub::new(&Config::history2());
    let early = connect(&hub);
    publish_and_panic(hub.clone(), json(100)).await;
    assert_cut_off(in_time(receive(early)).await, &json(100));

    hub.publish(b"from a new publisher").unwrap();
    let late = connect(&hub);
    publish_and_panic(hub.clone(), json(0)).await; // A task that only held a clone.
    json(5).iter().for_each(|m| hub.publish(m).unwrap());
    drop(hub);
    assert_whole(in_time(receive(late)).await, &json(5));
}

#[test]
fn a_slow_subscriber_is_told_of_each_gap_and_a_quick_one_has_none() {
    let (config, messages) = (Config::history2(), json(900));
    let hub = Hub::with_queue_bytes(&config, 4 << 10);
    let subscriber = Subscriber::new(&config).allow_gaps();
    let [mut quick, mut slow] = [(); 2].map(|()| (hub.subscribe(), subscriber.clone()));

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
fn a_stalled_subscriber_holds_no_memory() {
    let hub = Hub::with_queue_bytes(&Config::history2(), 16 << 10);
    let _stalled = hub.subscribe();
    let publish = |messages: &[Vec<u8>]| messages.iter().for_each(|m| hub.publish(m).unwrap());
    let messages = json(3000);
    publish(&messages);
    assert!(measure(|| publish(&messages)).bytes_current < 4 << 10);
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
async fn a_socket_that_has_vanished_is_let_go() {
    let (hub, (vanishing, _)) = (Hub::new(&Config::new()), tokio::io::duplex(100));
    assert!(hub.subscribe().write_to(vanishing).await.is_err());
    assert_eq!(hub.subscriptions(), 0);
}

#[test]
fn one_who_joined_after_forget_and_fell_behind_gets_no_earlier_opening() {
    let [one, other] = [json(60), assorted(60)].map(|earlier| {
        let hub = Hub::public(&Config::history2()).queue_bytes(1 << 10);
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
