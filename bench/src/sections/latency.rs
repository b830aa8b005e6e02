//! Time per message.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytes::BytesMut;

use crate::{
    Bench,
    contest::{Contender, deflate, zstd},
    grid::all_ours,
    report::{Table, count, figure, geomean, heading, paragraph, percentiles},
};

const MESSAGES: usize = 5000;

pub fn run(bench: &mut Bench) -> Result<()> {
    let peers = [
        deflate::contender(6),
        zstd::contender(3),
        Contender::plain(),
    ];
    let contenders: Vec<_> = all_ours(&["fields", "history2", "vitter"])
        .chain(peers)
        .collect();

    // For each contender, four figures from each stream.
    let mut figures = vec![Vec::new(); contenders.len()];
    for stream in &bench.data.streams {
        let messages = stream.head(MESSAGES);
        let mut times = vec![vec![[Duration::MAX; 2]; messages.len()]; contenders.len()];
        for _ in 0..bench.rounds.clamp(1, 3) {
            for (contender, times) in contenders.iter().zip(&mut times) {
                improve(contender, messages, times)?;
            }
        }
        for (figures, times) in figures.iter_mut().zip(times) {
            let of_end = |end: usize| percentiles(times.iter().map(|both| both[end]).collect());
            figures.push([0, 1].map(of_end).concat());
        }
    }

    heading("Time per message");
    paragraph(format_args!(
        "In ns, over each stream's first {} messages; geomeans over the streams. A message counts \
         with its best of a few runs, so the tail is the codec's and not the machine's. Every \
         figure includes a reading of the clock, which is most of plain framing's.",
        count(MESSAGES)
    ));
    let mut table = Table::new(
        "codec",
        [
            "encode, median",
            "99th percentile",
            "decode, median",
            "99th percentile",
        ],
    );
    for (contender, streams) in contenders.iter().zip(figures) {
        let mean = |column: usize| figure(geomean(streams.iter().map(|four| four[column])));
        table.row(&contender.name, (0..4).map(mean));
    }
    table.print();
    Ok(())
}

/// Lowers each message's times to encode and to decode, where this run is quicker.
fn improve(contender: &Contender, messages: &[Vec<u8>], times: &mut [[Duration; 2]]) -> Result<()> {
    let (mut sender, mut receiver) = ((contender.sender)(), (contender.receiver)());
    let mut wire = BytesMut::with_capacity(8 << 10);
    for (message, [encode, decode]) in messages.iter().zip(times) {
        let start = Instant::now();
        sender.encode(message, &mut wire)?;
        let sent = Instant::now();
        let received = receiver.decode(&mut wire)?;
        *decode = sent.elapsed().min(*decode);
        *encode = (sent - start).min(*encode);
        ensure!(
            received.as_deref() == Some(message),
            "{} lost a message",
            contender.name
        );
    }
    Ok(())
}
