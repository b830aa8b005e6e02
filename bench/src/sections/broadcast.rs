//! One feed for many subscribers.

use std::{hint::black_box, time::Duration};

use anyhow::{Result, ensure};
use bytes::BytesMut;
use flate2::{Compress, Compression, FlushCompress};
use huffwire::{
    Check, Config, Sender,
    broadcast::{Hub, Publisher, Subscriber},
};
use tokio_util::codec::Encoder;

use crate::{
    Bench,
    contest::{Contender, Trial, deflate::put_flushed},
    data::Stream,
    grid::best_time,
    report::{Table, figure, geomean, heading, kib, paragraph},
};

const SUBSCRIBERS: usize = 1000;
/// Separate senders are slow, so they send only so many of a stream's messages.
const TIMED_MESSAGES: usize = 300;

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Broadcast");
    paragraph(format_args!(
        "Times are µs to get one message to {SUBSCRIBERS} subscribers, sockets aside. Bytes are a \
         subscriber's after its opening, with no check. The opening is taken after the last message."
    ));
    let columns = [
        "separate senders",
        "`Publisher`",
        "`Hub`",
        "bytes over a `Sender`'s",
        "over deflate 6 without context",
        "opening, KiB",
    ];
    let mut table = Table::new("data", columns);
    for (group, streams) in bench.data.groups() {
        let rows = streams.iter().map(|stream| measure(stream, bench.rounds));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let means: [f64; 6] = std::array::from_fn(|at| geomean(rows.iter().map(|row| row[at])));
        table.row(group, means.map(figure));

        let [separate, publisher, hub, over_sender, over_deflate, opening] = means;
        for (what, value) in [
            (
                "time of a publisher over separate senders'",
                publisher / separate,
            ),
            ("time of a hub over separate senders'", hub / separate),
            ("a subscriber's bytes over a sender's", over_sender),
            (
                "a subscriber's bytes over deflate's without context",
                over_deflate,
            ),
            ("an opening, KiB", opening),
        ] {
            bench.summary.add(&format!("{group}: {what}"), value);
        }
    }
    table.print();
    Ok(())
}

fn measure(stream: &Stream, rounds: usize) -> Result<[f64; 6]> {
    let timed = stream.head(TIMED_MESSAGES);
    let micros = |time: Duration| time.as_secs_f64() * 1e6 / timed.len() as f64;
    let config = Config::history2().check(Check::None);

    let (mut publisher, mut subscriber) = (Publisher::new(&config), Subscriber::new(&config));
    subscriber.unpack_frame(&publisher.join())?;
    for message in &stream.messages {
        let received = subscriber.unpack_frame(&publisher.publish(message)?)?;
        ensure!(received == Some(message), "a subscriber changed a message");
    }
    let bytes = publisher.stats().wire_bytes as f64;
    let sender = Contender::huffwire("history2", &config);
    let sender = Trial::verified(&sender, &stream.messages, usize::MAX)?.figures;

    Ok([
        micros(best_time(rounds.min(2), || through_senders(timed))?),
        micros(best_time(rounds, || through_publisher(timed))?),
        micros(best_time(rounds, || through_hub(timed))?),
        bytes / sender.wire_bytes as f64,
        bytes / deflated_alone(&stream.messages)? as f64,
        kib(publisher.join().len()),
    ])
}

fn through_senders(messages: &[Vec<u8>]) -> Result<()> {
    let mut senders = vec![Sender::new(&Config::history2()); SUBSCRIBERS];
    let mut buffer = BytesMut::new();
    for message in messages {
        for sender in &mut senders {
            sender.encode(&message[..], &mut buffer)?;
            black_box(&mut buffer).clear();
        }
    }
    Ok(())
}

fn through_publisher(messages: &[Vec<u8>]) -> Result<()> {
    let mut publisher = Publisher::new(&Config::history2());
    let mut handed = vec![publisher.join(); SUBSCRIBERS];
    for message in messages {
        handed.fill(publisher.publish(message)?);
        black_box(&handed);
    }
    Ok(())
}

fn through_hub(messages: &[Vec<u8>]) -> Result<()> {
    let hub = Hub::new(&Config::history2());
    let mut subscriptions: Vec<_> = (0..SUBSCRIBERS).map(|_| hub.subscribe()).collect();
    for subscription in &mut subscriptions {
        subscription.try_recv();
    }
    for message in messages {
        hub.publish(message)?;
        for subscription in &mut subscriptions {
            ensure!(subscription.try_recv().is_some(), "the hub lost a frame");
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
