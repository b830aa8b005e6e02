//! Many connections that take turns, so that each starts cold in cache.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::BytesMut;
use huffwire::Model;

use crate::{
    contest::{Contender, deflate, zstd},
    data::{Data, Stream},
    race::{means, ours},
    report::{Table, heading, pair, paragraph},
};

const CONNECTIONS: usize = 1000;
/// Turns that are not timed, in which the codecs allocate and learn.
const WARMING: usize = 40;
const TIMED: usize = 20;

pub fn run(data: &Data) -> Result<()> {
    heading("Taking turns");
    paragraph("In ns, to encode / to decode a message.");
    let contenders = [
        ours(Model::fields()),
        ours(Model::history2()),
        deflate::contender(6),
        zstd::contender(3),
    ];
    let mut table = Table::new(
        "streams",
        contenders.iter().map(|contender| &contender.name),
    );
    for (group, streams) in data.groups() {
        let times = |contender| means(streams, |stream| take_turns(contender, stream)).map(pair);
        table.row(
            group,
            contenders.iter().map(times).collect::<Result<Vec<_>>>()?,
        );
    }
    table.print();
    Ok(())
}

/// The mean time to encode a message of the timed turns, and to decode one, in ns.
fn take_turns(contender: &Contender, stream: &Stream) -> Result<[f64; 2]> {
    let connections: Vec<_> = (0..CONNECTIONS).collect();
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
            receivers.iter_mut().zip(&connections).zip(ends.drain(..))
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
    Ok(totals.map(|total| total.as_nanos() as f64 / (CONNECTIONS * TIMED) as f64))
}
