//! Every flipped bit and every cut of sample streams, packets and files.

mod file;
mod packet;
mod stream;
mod tally;

use anyhow::{Context, Result, ensure};
use huffwire::{Check, Config, Model, file::Method};

use self::tally::{Fate, Tally};
use crate::{
    Options,
    models::typical,
    report::{Table, heading},
};

/// Each check, and its width in bits.
const CHECKS: [(Check, i32); 4] = [
    (Check::None, 0),
    (Check::Bits8, 8),
    (Check::Bits16, 16),
    (Check::Bits32, 32),
];

pub fn run(options: &Options) -> Result<()> {
    for model in &options.models {
        heading(&format!("Damage under `{model}`"));
        let mut table = Table::new("sample", Tally::HEADINGS);
        for kind in [Kind::Streams, Kind::Packets] {
            for (check, bits) in CHECKS {
                let name = format!("{kind:?}, {bits} check bits").to_lowercase();
                let tally = sweep(kind, model, check, options.either(200_000, 1))
                    .with_context(|| name.clone())?;
                ensure!(tally.is_plausible(bits), "{name}: too many wrong messages");
                table.row(name, tally.cells());
            }
        }
        table.row("files", files(model, options.either(8, 1))?.cells());
        table.print();
    }
    Ok(())
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Streams,
    Packets,
}

/// Damages one sample after another, until at least so many bits have been flipped.
fn sweep(kind: Kind, model: &Model, check: Check, flips: usize) -> Result<Tally> {
    let config = Config::new().model(model.clone()).check(check);
    let (mut tally, mut seed) = (Tally::default(), 0);
    while tally.flips() < flips {
        seed += 1;
        let feed = typical(model, seed);
        let outcome = match kind {
            Kind::Streams => stream::damage(&config, feed, &mut tally),
            Kind::Packets => packet::damage(model, &config, feed, &mut tally),
        };
        outcome.with_context(|| format!("seed {seed}"))?;
    }
    Ok(tally)
}

fn files(model: &Model, flushes: usize) -> Result<Tally> {
    let mut tally = Tally::default();
    let named = Method::Model(model.clone());
    for method in [Method::Auto, Method::Static, Method::TernaryStatic, named] {
        file::damage(&method, flushes, &mut tally)
            .with_context(|| format!("a file under {method}"))?;
    }
    Ok(tally)
}

/// A copy of `bytes` with one bit changed, counting in the order of the wire.
fn flipped(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut copy = bytes.to_vec();
    copy[bit / 8] ^= 0x80 >> (bit % 8);
    copy
}
