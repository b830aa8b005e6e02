//! Many codecs that take turns, so that each starts cold in cache.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::BytesMut;

use crate::{
    Bench,
    contest::{Contender, deflate, zstd},
    data::Stream,
    grid::all_ours,
    report::{Table, count, geomean, heading, pair, paragraph},
};

const CODECS: usize = 1000;
/// Turns that are not timed, in which the codecs allocate and learn.
const WARMING: usize = 40;
const TIMED: usize = 20;

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Many codecs");
    paragraph(format_args!(
        "{} connections carry different parts of a stream, and take turns, a message each. In ns to encode / \
         to decode each of their messages {} to {}; geomeans over the streams.",
        count(CODECS),
        WARMING + 1,
        WARMING + TIMED,
    ));
    let peers = [deflate::contender(6), zstd::contender(3)];
    let contenders: Vec<_> = all_ours(&["fields", "history2"]).chain(peers).collect();
    let mut table = Table::new("data", contenders.iter().map(|contender| &contender.name));
    for (group, streams) in bench.data.groups() {
        let mut times = vec![Vec::new(); contenders.len()];
        for stream in streams {
            for (contender, times) in contenders.iter().zip(&mut times) {
                times.push(take_turns(contender, stream)?.map(|time| time.as_nanos() as f64));
            }
        }
        let mean = |times: &Vec<[f64; 2]>| {
            [0, 1].map(|end| geomean(times.iter().map(|both| both[end])) / (CODECS * TIMED) as f64)
        };
        let means: Vec<_> = times.iter().map(mean).collect();
        let what = format!("{group}: `fields` encode when taking turns, over deflate 6");
        bench.summary.add(&what, means[2][0] / means[0][0]);
        table.row(group, means.into_iter().map(pair));
    }
    table.print();
    Ok(())
}

/// The time that the timed turns spent encoding, and decoding.
fn take_turns(contender: &Contender, stream: &Stream) -> Result<[Duration; 2]> {
    let connections: Vec<_> = (0..CODECS).collect();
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
    Ok(totals)
}
