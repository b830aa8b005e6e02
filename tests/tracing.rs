//! The events that the codecs give: levels and sizes, never contents.

#![cfg(feature = "tokio")]

use std::{
    io,
    sync::{Arc, Mutex, mpsc},
    thread,
    time::Duration,
};

use bytes::BytesMut;
use huffwire::{Codec, Config, Datagram, Item, broadcast::Hub};
use huffwire_testkit::*;
use tokio_util::codec::{Decoder, Encoder};

const SECRET: &[u8] = b"hunter2";

#[derive(Default)]
struct Log(Mutex<Vec<u8>>);

impl io::Write for &Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The events of `work`, each whole, so that a comparison leaves no room for contents.
fn events(work: impl FnOnce()) -> Vec<String> {
    let log = Arc::new(Log::default());
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(tracing::Level::TRACE)
        .with_ansi(false)
        .without_time()
        .with_writer(log.clone())
        .finish();
    tracing::subscriber::with_default(subscriber, work);
    let text = String::from_utf8(log.0.lock().unwrap().clone()).unwrap();
    text.lines().map(|line| line.trim().to_owned()).collect()
}

#[test]
fn a_message_is_a_trace_with_its_sizes_and_a_reset_is_a_debug() {
    for config in configs() {
        let (mut codec, mut wire) = (Codec::new(&config), BytesMut::new());
        let events = events(|| {
            codec.encode(Item::Reset, &mut wire).unwrap();
            codec.encode(SECRET, &mut wire).unwrap();
            assert_eq!(codec.decode(&mut wire.split_to(2)).unwrap(), None);
            assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), SECRET);
        });
        let sizes = format!(
            "plain_bytes=7 wire_bytes={}",
            codec.sender().stats().wire_bytes
        );
        let expected = [
            "DEBUG huffwire: reset sent",
            &format!("TRACE huffwire: message sent {sizes}"),
            "DEBUG huffwire: reset received",
            &format!("TRACE huffwire: message received {sizes}"),
        ];
        assert_eq!(events, expected);
    }
}

#[test]
fn a_refusal_is_a_warning_and_a_failure_is_one_warning_however_often_it_is_read() {
    for config in configs() {
        let good = frames(&config, &[SECRET.to_vec()]).concat();
        let (mut damaged, cut) = (good.clone(), &good[..good.len() - 1]);
        *damaged.last_mut().unwrap() ^= 1;
        for bad in [&damaged[..], cut] {
            let (mut codec, mut error) = (Codec::new(&config), None);
            let events = events(|| {
                for _ in 0..3 {
                    error = codec.decode_eof(&mut bad.into()).err();
                }
            });
            let error = config.explain(huffwire_testkit::cause(&error.unwrap()));
            assert_eq!(
                events,
                [format!(
                    "WARN huffwire: stream failed error={error} delivered=0"
                )]
            );
        }

        let (mut codec, mut error) = (Codec::new(&config.max_message_len(6)), None);
        let events = events(|| error = codec.encode(SECRET, &mut BytesMut::new()).err());
        let error = error.unwrap();
        assert_eq!(
            events,
            [format!("WARN huffwire: message refused error={error}")]
        );
    }
}

#[test]
fn a_packet_is_a_trace_and_a_bad_one_is_a_warning() {
    for config in configs() {
        let (mut link, mut wire) = (Datagram::new(&config), BytesMut::new());
        let len = packet(&mut link, SECRET).len();
        let events = events(|| {
            link.encode(SECRET, &mut wire).unwrap();
            link.decode(&mut wire[..1].into()).unwrap_err();
            link.decode(&mut wire).unwrap();
        });
        let error = huffwire::Error::Truncated;
        let expected = [
            format!("TRACE huffwire: packet sent plain_bytes=7 wire_bytes={len}"),
            format!("WARN huffwire: packet dropped error={error} wire_bytes=1"),
            format!("TRACE huffwire: packet received plain_bytes=7 wire_bytes={len}"),
        ];
        assert_eq!(events, expected);
    }
}

/// Else a slow log would hold up the feed, and a log that is itself published would deadlock.
#[test]
fn a_hub_is_not_locked_during_its_events() {
    let (done, finished) = mpsc::channel();
    thread::spawn(move || {
        let hub = Hub::with_queue_bytes(&Config::history2().max_message_len(9), 0);
        let (mut laggard, logged_to) = (hub.subscribe(), hub.clone());
        let log = tracing_subscriber::fmt()
            .with_max_level(tracing::Level::TRACE)
            .with_writer(move || {
                logged_to.publish(b"an event").unwrap();
                io::sink()
            });
        tracing::subscriber::with_default(log.finish(), || {
            hub.publish(b"one").unwrap();
            hub.publish(&[0; 10]).unwrap_err();
            hub.forget();
            while laggard.try_recv().is_some() {}
        });
        done.send(hub.stats().messages).unwrap();
    });
    assert_eq!(finished.recv_timeout(Duration::from_secs(10)), Ok(1 + 4));
}
