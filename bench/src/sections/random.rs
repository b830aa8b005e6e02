//! Bytes that do not shrink.

use std::io;

use anyhow::Result;
use bytes::BytesMut;
use fastrand::Rng;
use huffwire::{Receiver, Sender, max_encoded_len};
use tokio_util::codec::Encoder;

use crate::{
    Bench,
    contest::{Contender, End, deflate, zstd},
    data::{Stream, generated::noise},
    grid::{every_model, race},
    report::{Table, count, heading, pair, paragraph},
};

const LEN: usize = 1 << 20;

pub fn run(bench: &mut Bench) -> Result<()> {
    let whole = [noise(&mut Rng::with_seed(1), LEN)];
    let pieces = Stream::in_pieces("noise", &whole[0]).messages;
    let mut contenders = every_model();
    let models = contenders.len();
    contenders.extend([
        Contender::new(
            "sent stored",
            || Storing(Sender::default()),
            Receiver::default,
        ),
        deflate::contender(6),
        zstd::contender(1),
        Contender::plain(),
    ]);
    let runs = [
        race(&contenders, &whole, usize::MAX, bench.rounds)?,
        race(&contenders, &pieces, usize::MAX, bench.rounds)?,
    ];

    heading("Random bytes");
    paragraph(
        "1 MiB of them, as one message and as sixteen. Speeds are MB/s to encode / to decode. \
         Plain framing is one copy each way.",
    );
    let mut table = Table::new(
        "codec",
        ["one: bytes added", "speed", "sixteen: bytes added", "speed"],
    );
    for (index, contender) in contenders.iter().enumerate() {
        let cells = runs.iter().map(|run| run[index]).flat_map(|figures| {
            [
                count(figures.wire_bytes.saturating_sub(LEN)),
                pair(figures.speeds()),
            ]
        });
        table.row(&contender.name, cells);
    }
    table.print();

    let worst = runs[0][..models]
        .iter()
        .map(|figures| figures.share())
        .reduce(f64::max);
    let what = "bytes: 1 MiB of random bytes over its length, the worst model";
    bench.summary.add(what, worst);
    Ok(())
}

/// A sender that is told not to try.
struct Storing(Sender);

impl End for Storing {}

impl Encoder<&[u8]> for Storing {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        let start = dst.len();
        dst.resize(start + max_encoded_len(message.len()), 0);
        let len = self.0.pack_stored(message, &mut dst[start..])?;
        dst.truncate(start + len);
        Ok(())
    }
}
