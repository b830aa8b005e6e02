//! One feed for many subscribers.

use std::{hint::black_box, time::Duration};

use anyhow::{Result, ensure};
use bytes::BytesMut;
use flate2::{Compress, Compression, FlushCompress};
use huffwire::{
    Config, Sender,
    broadcast::{Fanout, Hub, Subscriber},
};
use tokio_util::codec::Encoder;

use crate::{
    Bench,
    contest::deflate::put_flushed,
    data::Stream,
    grid::best_time,
    report::{Table, figure, geomean, heading, kib, paragraph},
};

const SUBSCRIBERS: usize = 1000;
/// Separate senders are slow, so they send only so many of a stream's messages.
const TIMED_MESSAGES: usize = 300;
/// Someone joins after every so many messages.
const JOIN_EVERY: usize = 100;
/// A newcomer's bytes are counted over at most so many messages, while they are furthest from a sender's.
const NEWCOMER_MESSAGES: usize = 1000;

const COLUMNS: [&str; 7] = [
    "separate senders, µs",
    "`Hub`, µs",
    "`Hub` over separate senders",
    "a long-time subscriber's bytes over a `Sender`'s",
    "a newcomer's bytes over a new `Sender`'s",
    "a long-time subscriber's bytes over deflate 6 without context",
    "a public opening, KiB",
];

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Broadcast");
    paragraph(format_args!(
        "A newcomer joins every {JOIN_EVERY} messages. Times are to get one message to {SUBSCRIBERS} \
         subscribers, sockets aside. Bytes include openings and the check, and a newcomer's are those of \
         its first {NEWCOMER_MESSAGES} messages. The public opening is taken after the last message."
    ));
    let mut table = Table::new("data", COLUMNS);
    for (group, streams) in bench.data.groups() {
        let rows = streams.iter().map(|stream| measure(stream, bench.rounds));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let column = |at: usize| rows.iter().map(move |row| row[at]);
        let means: [f64; 7] = std::array::from_fn(|at| geomean(column(at)));
        let highest: [f64; 7] = std::array::from_fn(|at| column(at).fold(0.0, f64::max));
        table.row(group, means.map(figure));
        table.row(format!("{group}, highest"), highest.map(figure));
        for (what, value) in COLUMNS.into_iter().zip(means).skip(2) {
            bench.summary.add(&format!("{group}: {what}"), value);
        }
    }
    table.print();
    Ok(())
}

fn measure(stream: &Stream, rounds: usize) -> Result<[f64; 7]> {
    let (messages, timed) = (&stream.messages[..], stream.head(TIMED_MESSAGES));
    let micros = |time: Duration, count: usize| time.as_secs_f64() * 1e6 / count as f64;
    let separate = micros(
        best_time(rounds.min(2), || through_senders(timed))?,
        timed.len(),
    );
    // The whole stream, since the number of encoders grows as subscribers join.
    let hub = micros(
        best_time(rounds.min(2), || through_hub(messages))?,
        messages.len(),
    );

    let (long_time, newcomers) = subscribers_bytes(messages)?;
    let mut own_senders = 0;
    for start in (JOIN_EVERY..messages.len()).step_by(JOIN_EVERY) {
        own_senders += senders_bytes(messages[start..].iter().take(NEWCOMER_MESSAGES))?;
    }
    let mut public = Fanout::public(&Config::new());
    for message in messages {
        public.publish(message)?;
    }
    Ok([
        separate,
        hub,
        hub / separate,
        long_time as f64 / senders_bytes(messages)? as f64,
        newcomers.max(1) as f64 / own_senders.max(1) as f64,
        long_time as f64 / deflated_alone(messages)? as f64,
        kib(public.join().1.len()),
    ])
}

/// The bytes for a subscriber who is there throughout, and those for all the newcomers together.
fn subscribers_bytes(messages: &[Vec<u8>]) -> Result<(u64, u64)> {
    let (hub, mut present) = (Hub::new(&Config::new()), Vec::new());
    for (at, message) in messages.iter().enumerate() {
        if at % JOIN_EVERY == 0 {
            present.push((at, hub.subscribe(), Subscriber::new(&Config::new())));
        }
        hub.publish(message)?;
        for (joined, subscription, subscriber) in &mut present {
            let is_counted = *joined == 0 || at < *joined + NEWCOMER_MESSAGES;
            while let Some(frame) = subscription.try_recv() {
                if is_counted && let Some(received) = subscriber.unpack_frame(&frame)? {
                    ensure!(received == message, "a subscriber changed a message");
                }
            }
        }
    }
    let mut bytes = present.iter().map(|(.., end)| end.stats().wire_bytes);
    Ok((bytes.next().unwrap_or(0), bytes.sum()))
}

fn senders_bytes<'a>(messages: impl IntoIterator<Item = &'a Vec<u8>>) -> Result<u64> {
    let mut sender = Sender::new(&Config::new());
    for message in messages {
        sender.pack_to_vec(message)?;
    }
    Ok(sender.stats().wire_bytes)
}

fn through_senders(messages: &[Vec<u8>]) -> Result<()> {
    let mut senders = vec![Sender::new(&Config::new()); SUBSCRIBERS];
    let mut buffer = BytesMut::new();
    for message in messages {
        for sender in &mut senders {
            sender.encode(&message[..], &mut buffer)?;
            black_box(&mut buffer).clear();
        }
    }
    Ok(())
}

/// Each newcomer takes the place of an earlier one, so that the number of subscribers stays.
fn through_hub(messages: &[Vec<u8>]) -> Result<()> {
    let hub = Hub::new(&Config::new());
    let subscribe = || {
        let mut subscription = hub.subscribe();
        black_box(subscription.try_recv());
        subscription
    };
    let mut subscriptions: Vec<_> = (0..SUBSCRIBERS).map(|_| subscribe()).collect();
    for (turn, some) in messages.chunks(JOIN_EVERY).enumerate() {
        subscriptions[turn % SUBSCRIBERS] = subscribe();
        for message in some {
            hub.publish(message)?;
            for subscription in &mut subscriptions {
                ensure!(subscription.try_recv().is_some(), "the hub lost a frame");
            }
        }
    }
    Ok(())
}

/// The bytes of deflate 6 when no message refers to an earlier one, so that any subscriber can read any.
fn deflated_alone(messages: &[Vec<u8>]) -> Result<usize> {
    let (mut deflate, mut wire) = (Compress::new(Compression::new(6), false), BytesMut::new());
    for message in messages {
        deflate.reset();
        put_flushed(message, &mut wire, |message, body| {
            deflate.compress_vec(message, body, FlushCompress::Sync)?;
            Ok(())
        })?;
    }
    Ok(wire.len())
}
