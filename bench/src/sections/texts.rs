//! The byte models on English text.

use std::{hint::black_box, time::Instant};

use anyhow::Result;

use crate::{
    Bench,
    contest::Figures,
    grid::{Grid, all_ours, chosen, timed, untimed},
    peers::ahuff,
    report::{Table, heading, pair, paragraph},
    summary::Summary,
};

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Byte models on text");
    if bench.data.texts.is_empty() {
        paragraph("The folder has no `.txt` files.");
        return Ok(());
    }
    let entries = all_ours(&["vitter", "fgk", "periodic", "ternary-vitter", "ternary-fgk"])
        .map(timed)
        .chain(all_ours(&["vitter, no check"]).map(untimed))
        .chain([timed(ahuff::contender())]);
    let entries = chosen(
        bench,
        entries.collect(),
        &["vitter", "fgk", "periodic", "ahuff"],
    )?;
    let grid = Grid::measure(&entries, &bench.data.texts, bench.rounds)?;

    let gigahertz = clock_gigahertz();
    paragraph(format_args!(
        "Geomeans over {} texts, in 64 KiB messages. Pairs are encode / decode. Cycles are \
         estimated from a clock measured at {gigahertz:.2} GHz.",
        bench.data.texts.len()
    ));
    let mut table = Table::new(
        "codec",
        [
            "bits a symbol",
            "MB/s",
            "ns a symbol",
            "cycles a symbol",
            "KiB",
        ],
    );
    for row in grid.rows.iter().filter(|row| row.is_timed) {
        let speeds = [
            row.mean(Figures::encode_speed),
            row.mean(Figures::decode_speed),
        ];
        let nanos = speeds.map(|speed| 1e3 / speed);
        table.row(
            &row.name,
            [
                format!("{:.3}", 8.0 * row.mean(Figures::share)),
                pair(speeds),
                pair(nanos),
                pair(nanos.map(|nanos| nanos * gigahertz)),
                pair(row.memory()),
            ],
        );
    }
    table.print();
    summarize(&grid, &mut bench.summary);
    Ok(())
}

/// Times a chain of steps that each wait for the last and take one cycle on any current core.
fn clock_gigahertz() -> f64 {
    const PAIRS: u32 = 4_000_000;
    let once = |_| {
        let (mask, step) = black_box((0x5555_u64, 3));
        let start = Instant::now();
        black_box((0..PAIRS).fold(black_box(0), |value: u64, _| {
            (value ^ mask).wrapping_add(step)
        }));
        2.0 * f64::from(PAIRS) / start.elapsed().as_nanos() as f64
    };
    (0..30).map(once).fold(0.0, f64::max)
}

fn summarize(grid: &Grid, summary: &mut Summary) {
    let bytes = |name, over| grid.ratio(name, over, Figures::share);
    summary.add(
        "bytes: `vitter`, no check, over `ahuff`, texts",
        bytes("vitter, no check", "ahuff"),
    );
    summary.add(
        "bytes: `periodic` over `vitter`, texts",
        bytes("periodic", "vitter"),
    );

    let encode = |name| grid.ratio(name, "ahuff", Figures::encode_speed);
    let decode = |name| grid.ratio(name, "ahuff", Figures::decode_speed);
    summary.add("speed: `vitter` encode, over `ahuff`", encode("vitter"));
    summary.add("speed: `vitter` decode, over `ahuff`", decode("vitter"));
    summary.add("speed: `fgk` encode, over `ahuff`", encode("fgk"));
    summary.add("speed: `fgk` decode, over `ahuff`", decode("fgk"));
    summary.add("speed: `periodic` encode, over `ahuff`", encode("periodic"));
    summary.add("speed: `periodic` decode, over `ahuff`", decode("periodic"));
}
