//! One feed for many subscribers.

use std::hint::black_box;

use anyhow::{Result, ensure};
use bytes::BytesMut;
use huffwire::{
    Config, Model, Sender,
    broadcast::{Hub, Subscriber},
};
use tokio_util::codec::Encoder;

use crate::{
    contest::deflate,
    data::{Data, Stream},
    race::{best_time, means, ours, wire_bytes},
    report::{Table, figure, heading},
};

const SUBSCRIBERS: usize = 1000;
/// Separate senders are slow, so they send only so many of a stream's messages.
const TIMED_MESSAGES: usize = 300;
/// Someone joins after every so many messages.
const JOIN_EVERY: usize = 100;
/// A newcomer's bytes are counted over at most so many messages, while they are furthest from a sender's.
const NEWCOMER_MESSAGES: usize = 1000;

const RATIOS: [&str; 4] = [
    "a long-time subscriber's bytes, over a `Sender`'s",
    "the same, over deflate 6 on each message alone",
    "a newcomer's bytes, over a new `Sender`'s",
    "the hub's CPU, over 1,000 separate senders'",
];

pub fn run(data: &Data) -> Result<()> {
    heading("Feeds");
    let columns = data.groups().map(|(_, streams)| means(streams, measure));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    let mut table = Table::new("what", data.groups().map(|(group, _)| group));
    for (at, name) in RATIOS.into_iter().enumerate() {
        table.row(name, columns.iter().map(|column| figure(column[at])));
    }
    table.print();
    Ok(())
}

fn measure(stream: &Stream) -> Result<[f64; 4]> {
    let messages = &stream.messages[..];
    let seconds_each = |send: fn(&[Vec<u8>]) -> Result<()>, messages: &[Vec<u8>]| {
        let time = best_time(1, || send(messages));
        time.map(|time| time.as_secs_f64() / messages.len() as f64)
    };
    let separate = seconds_each(through_senders, first(TIMED_MESSAGES, messages))?;
    // The whole stream, since the number of encoders grows as subscribers join.
    let hub = seconds_each(through_hub, messages)?;

    let senders_bytes = |messages| wire_bytes(&ours(Model::fields()), messages, usize::MAX);
    let (long_time, newcomers) = subscribers_bytes(messages)?;
    let own_senders = (JOIN_EVERY..messages.len())
        .step_by(JOIN_EVERY)
        .map(|start| senders_bytes(first(NEWCOMER_MESSAGES, &messages[start..])))
        .sum::<Result<f64>>()?;
    Ok([
        long_time as f64 / senders_bytes(messages)?,
        long_time as f64 / wire_bytes(&deflate::contender(6), messages, 1)?,
        newcomers.max(1) as f64 / own_senders.max(1.0),
        hub / separate,
    ])
}

fn first(count: usize, messages: &[Vec<u8>]) -> &[Vec<u8>] {
    &messages[..count.min(messages.len())]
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
