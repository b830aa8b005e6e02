//! Random messages inside a good stream.

use anyhow::Result;
use fastrand::Rng;

use crate::{
    Bench,
    contest::{Contender, Trial, deflate, zstd},
    data::generated::noise,
    grid::all_ours,
    report::{Table, geomean, heading, pair, paragraph, size},
};

const MESSAGES: usize = 2000;
/// Good messages between two of noise.
const GAP: usize = 50;
const NOISE_LENGTHS: [usize; 2] = [1 << 10, 16 << 10];

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Noise inside a stream");
    paragraph(format_args!(
        "A random message follows every {GAP} of a stream's first {MESSAGES}. Pairs are the good \
         messages' bytes over what they take without it / the noise's over its length."
    ));
    let mut table = Table::new("codec", NOISE_LENGTHS.map(|len| size(len) + " of noise"));
    let peers = [deflate::contender(6), zstd::contender(3)];
    for contender in all_ours(&["history2", "history", "vitter"]).chain(peers) {
        let mut cells = Vec::new();
        for len in NOISE_LENGTHS {
            let streams = bench.data.streams.iter();
            let growths = streams
                .map(|stream| growth(&contender, stream.head(MESSAGES), len))
                .collect::<Result<Vec<_>>>()?;
            cells.push(pair(
                [0, 1].map(|kind| geomean(growths.iter().map(|both| both[kind]))),
            ));
        }
        table.row(&contender.name, cells);
    }
    table.print();
    Ok(())
}

fn growth(contender: &Contender, good: &[Vec<u8>], noise_len: usize) -> Result<[f64; 2]> {
    let mut rng = Rng::with_seed(1);
    let (mut mixed, mut noise_places) = (Vec::new(), Vec::new());
    for run in good.chunks(GAP) {
        mixed.extend_from_slice(run);
        noise_places.push(mixed.len());
        mixed.push(noise(&mut rng, noise_len));
    }
    let alone = Trial::verified(contender, good, usize::MAX)?
        .figures
        .wire_bytes;
    let trial = Trial::verified(contender, &mixed, usize::MAX)?;
    let lengths: Vec<_> = trial.frames().map(<[u8]>::len).collect();
    let noise_bytes: usize = noise_places.iter().map(|&place| lengths[place]).sum();
    Ok([
        (trial.figures.wire_bytes - noise_bytes) as f64 / alone as f64,
        noise_bytes as f64 / (noise_places.len() * noise_len) as f64,
    ])
}
