//! Many codecs that take turns, so that each starts cold in cache.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::BytesMut;

use crate::{
    Bench,
    contest::{Contender, Trial, deflate, zstd},
    data::Stream,
    grid::all_ours,
    report::{Table, count, heading, pair, paragraph},
};

const CODECS: usize = 5000;
/// Turns that are not timed, in which the codecs allocate and learn.
const WARMING: usize = 25;
const TIMED: usize = 10;

pub fn run(bench: &mut Bench) -> Result<()> {
    let stream = bench.data.typical();
    heading("Many codecs");
    paragraph(format_args!(
        "{} connections carry different parts of {:?}. In ns to encode / to decode each of their \
         messages {} to {}: when they take turns, a message each, and when each runs alone.",
        count(CODECS),
        stream.name,
        WARMING + 1,
        WARMING + TIMED,
    ));
    let mut table = Table::new("codec", ["taking turns", "alone", "MiB for all, both ends"]);
    let peers = [
        deflate::contender(1),
        deflate::contender(6),
        zstd::contender(1),
    ];
    for contender in all_ours(&["history2", "history", "vitter"]).chain(peers) {
        let all: Vec<_> = (0..CODECS).collect();
        let in_turns = take_turns(&contender, stream, &all)?.map(|time| nanos_each(time, CODECS));

        let mut alone = [Duration::ZERO; 2];
        for connection in (0..CODECS).step_by(10) {
            let [encode, decode] = take_turns(&contender, stream, &[connection])?;
            alone = [alone[0] + encode, alone[1] + decode];
        }
        let alone = alone.map(|time| nanos_each(time, CODECS / 10));

        let figures =
            Trial::verified(&contender, stream.head(WARMING + TIMED), usize::MAX)?.figures;
        let memory = CODECS * (figures.sender_memory + figures.receiver_memory);
        table.row(
            &contender.name,
            [pair(in_turns), pair(alone), count(memory >> 20)],
        );
    }
    table.print();
    Ok(())
}

fn nanos_each(time: Duration, connections: usize) -> f64 {
    time.as_nanos() as f64 / (connections * TIMED) as f64
}

/// The time that the timed turns spent encoding, and decoding.
fn take_turns(
    contender: &Contender,
    stream: &Stream,
    connections: &[usize],
) -> Result<[Duration; 2]> {
    let mut senders: Vec<_> = connections.iter().map(|_| (contender.sender)()).collect();
    let mut receivers: Vec<_> = connections.iter().map(|_| (contender.receiver)()).collect();
    let (mut wire, mut arrived) = (BytesMut::new(), BytesMut::new());
    let mut ends = Vec::with_capacity(connections.len());
    let mut totals = [Duration::ZERO; 2];

    for turn in 0..WARMING + TIMED {
        // A prime step spreads the connections over the stream.
        let message_of = |connection: &usize| stream.cyclic(connection * 101 + turn);
        wire.clear();

        let start = Instant::now();
        for (sender, message) in senders.iter_mut().zip(connections.iter().map(message_of)) {
            sender.encode(message, &mut wire)?;
            ends.push(wire.len());
        }
        let sent = Instant::now();
        let mut begin = 0;
        for ((receiver, connection), end) in
            receivers.iter_mut().zip(connections).zip(ends.drain(..))
        {
            arrived.extend_from_slice(&wire[begin..end]);
            let received = receiver.decode(&mut arrived)?;
            ensure!(
                received.as_deref() == Some(message_of(connection)),
                "{} lost a message",
                contender.name
            );
            begin = end;
        }
        if turn >= WARMING {
            totals = [totals[0] + (sent - start), totals[1] + sent.elapsed()];
        }
    }
    Ok(totals)
}
