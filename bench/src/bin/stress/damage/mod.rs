//! Every flipped bit and every cut of sample streams, packets and files.

mod file;
mod packet;
mod padding;
mod stream;
mod tally;

use anyhow::{Context, Result, ensure};
use huffwire::{Check, Model, file::Method};

use self::tally::{Fate, Tally};
use crate::{
    Options,
    report::{Table, count, heading},
};

/// Each check, and its width in bits.
const CHECKS: [(Check, usize); 4] = [
    (Check::None, 0),
    (Check::Bits8, 8),
    (Check::Bits16, 16),
    (Check::Bits32, 32),
];

/// The index of the check that misses often enough for its rate to be measured.
const NARROW: usize = 1;

/// Does all the damage there is to the sample with this seed, under a check of this width.
type Trial = fn(&Model, (Check, usize), u64, &mut Tally) -> Result<()>;

pub fn run(options: &Options) -> Result<()> {
    heading("Damage");
    let streams = sweep(options, stream::damage, options.either(30_000, 1))?;
    let packets = sweep(options, packet::damage, options.either(8_000, 1))?;
    let files = files(options)?;

    let mut table = Table::new("sample", Tally::HEADINGS);
    let mut totals = Vec::new();
    for (name, tallies) in [("streams", &streams), ("packets", &packets)] {
        for (index, (_, bits)) in CHECKS.into_iter().enumerate() {
            let total: Tally = tallies.iter().map(|by_check| &by_check[index]).sum();
            let check = if bits == 0 {
                "no".into()
            } else {
                format!("{bits}-bit")
            };
            table.row(format!("{name}, {check} check"), total.cells());
            totals.push((name, bits, total));
        }
    }
    table.row("files", files.cells());
    table.print();
    print_by_model(options, &streams);

    for (name, bits, total) in totals {
        ensure!(
            bits == 0 || total.is_plausible(),
            "{name} deliver more wrong messages than a {bits}-bit check should"
        );
    }
    Ok(())
}

/// For each model and check, the tally of at least so many flips.
fn sweep(options: &Options, trial: Trial, flips: usize) -> Result<Vec<[Tally; 4]>> {
    let sweep_model = |model: &Model| {
        let mut tallies = <[Tally; 4]>::default();
        for (index, (tally, (check, bits))) in tallies.iter_mut().zip(CHECKS).enumerate() {
            let flips = if index == NARROW { 6 * flips } else { flips };
            let mut seed = 0;
            while tally.flips() < flips {
                seed += 1;
                trial(model, (check, bits), seed, tally)
                    .with_context(|| format!("{model}, {bits}-bit check, seed {seed}"))?;
            }
            ensure!(
                bits == 0 || tally.is_plausible(),
                "{model} delivers {} wrong messages, where a {bits}-bit check predicts {:.2}",
                tally[Fate::Wrong],
                tally.predicted(),
            );
        }
        Ok(tallies)
    };
    options.models.iter().map(sweep_model).collect()
}

fn files(options: &Options) -> Result<Tally> {
    let mut methods = vec![Method::Auto, Method::Static, Method::TernaryStatic];
    methods.extend(options.models.iter().cloned().map(Method::Model));
    let mut tally = Tally::default();
    for method in methods {
        file::damage(&method, options.either(3, 1), &mut tally)
            .with_context(|| format!("a file under {method}"))?;
    }
    Ok(tally)
}

fn print_by_model(options: &Options, streams: &[[Tally; 4]]) {
    let headings = [
        "no check: wrong, %",
        "16 bits: wait, %",
        "8 bits: wrong / predicted",
        "16 bits",
        "32 bits",
    ];
    let mut table = Table::new("streams of", headings);
    for (model, [none, checked @ ..]) in options.models.iter().zip(streams) {
        let shares = [none.share(Fate::Wrong), checked[1].share(Fate::Waits)];
        let misses = checked
            .iter()
            .map(|tally| format!("{} / {:.1}", count(tally[Fate::Wrong]), tally.predicted()));
        table.row(model, shares.into_iter().chain(misses));
    }
    table.print();
}

/// A copy of `bytes` with one bit changed, counting in the order of the wire.
fn flipped(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut copy = bytes.to_vec();
    copy[bit / 8] ^= 0x80 >> (bit % 8);
    copy
}
