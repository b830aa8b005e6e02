//! Bytes, speed and memory on the message streams.

use std::fs;

use anyhow::{Context, Result};

use crate::{
    Bench, chart,
    contest::{Contender, Figures, deflate, zstd},
    data::Stream,
    grid::{Entry, Grid, Row, all_ours, chosen, timed, untimed},
    peers::{ahuff, brotli, zlib},
    report::{Table, figure, geomean, heading, pair, paragraph, percent},
    targets::{Bound::*, Targets},
};

const DEFLATE: &str = "deflate 6";
const STRONGEST: [&str; 3] = ["deflate 9", "zstd 19", "brotli 9"];
const UNCHECKED: &str = "history, no check";

pub fn run(bench: &mut Bench) -> Result<()> {
    let entries = chosen(bench, entries(), &["history", UNCHECKED, DEFLATE])?;
    let streams = &bench.data.streams;
    let grid = Grid::measure(&entries, streams, bench.rounds)?;

    heading("Message streams");
    paragraph(format_args!(
        "Geomeans over {} streams, each on one connection. Speeds are MB of payload a second, best \
         of {}. Memory is the most that an end held after any stream. No peer carries a check.",
        streams.len(),
        bench.rounds
    ));
    print_summary(&grid);
    print_bytes(&grid, streams);
    print_speeds(&grid, streams);
    add_byte_targets(&grid, &mut bench.targets);
    add_cost_targets(&grid, &mut bench.targets);
    if let Some(path) = &bench.options.svg {
        fs::write(path, chart::draw(&grid)?).with_context(|| format!("cannot write {path:?}"))?;
    }
    Ok(())
}

fn entries() -> Vec<Entry> {
    let checked = ["history", "history, fast", "history, best", "vitter", "fgk"];
    let unchecked = [
        UNCHECKED,
        "history, fast, no check",
        "history, best, no check",
        "history:256, no check",
        "history:1k, no check",
        "history:16k, no check",
        "history:64k, no check",
        "vitter, no check",
        "fgk, no check",
    ];
    let peers = [
        timed(deflate::contender(1)),
        timed(deflate::contender(6)),
        untimed(deflate::contender(9)),
        timed(zlib::contender()),
        timed(zstd::contender(1)),
        timed(zstd::contender(3)),
        untimed(zstd::contender(19)),
        untimed(brotli::contender(9)),
        timed(ahuff::contender()),
        untimed(Contender::plain()),
    ];
    let ours = all_ours(&checked)
        .map(timed)
        .chain(all_ours(&unchecked).map(untimed));
    ours.chain(peers).collect()
}

fn print_summary(grid: &Grid) {
    let mut table = Table::new(
        "codec",
        [
            "bytes, % of payload",
            "over deflate 6",
            "encode MB/s",
            "decode MB/s",
            "sender KiB",
            "receiver KiB",
        ],
    );
    for row in &grid.rows {
        let speed = |speed| {
            if row.is_timed {
                figure(row.mean(speed))
            } else {
                String::new()
            }
        };
        let [sender, receiver] = row.memory().map(figure);
        let over_deflate = grid.ratio(&row.name, DEFLATE, Figures::share);
        table.row(
            &row.name,
            [
                percent(row.mean(Figures::share)),
                over_deflate.map(figure).unwrap_or_default(),
                speed(Figures::encode_speed),
                speed(Figures::decode_speed),
                sender,
                receiver,
            ],
        );
    }
    table.print();
}

/// The rows that `names` has; or all, if they are few.
fn columns<'a>(grid: &'a Grid, names: &[&str]) -> Vec<&'a Row> {
    let is_shown = |row: &&Row| grid.rows.len() <= 8 || names.contains(&&*row.name);
    grid.rows.iter().filter(is_shown).collect()
}

fn print_bytes(grid: &Grid, streams: &[Stream]) {
    let names = [
        "history",
        UNCHECKED,
        "vitter, no check",
        DEFLATE,
        "lean deflate",
        "zstd 3",
        "ahuff",
    ];
    let columns = columns(grid, &[&names[..], &STRONGEST].concat());
    paragraph("Wire bytes on each stream, as a percentage of its payload:");
    let heads = columns.iter().map(|row| &*row.name);
    let mut table = Table::new("stream", ["mean message"].into_iter().chain(heads));
    for (index, stream) in streams.iter().enumerate() {
        let mean_len = figure(stream.payload_bytes() as f64 / stream.messages.len() as f64);
        let shares = columns
            .iter()
            .map(|row| percent(row.figures[index].share()));
        table.row(&stream.name, [mean_len].into_iter().chain(shares));
    }
    let means = columns.iter().map(|row| percent(row.mean(Figures::share)));
    table.row("geomean", [String::new()].into_iter().chain(means));
    table.print();
}

fn print_speeds(grid: &Grid, streams: &[Stream]) {
    let mut columns = columns(
        grid,
        &["history", "history, fast", "vitter", DEFLATE, "zstd 1"],
    );
    columns.retain(|row| row.is_timed);
    paragraph("MB/s on each stream, to encode / to decode:");
    let mut table = Table::new("stream", columns.iter().map(|row| &row.name));
    for (index, stream) in streams.iter().enumerate() {
        let speeds = |row: &&Row| pair(row.figures[index].speeds());
        table.row(&stream.name, columns.iter().map(speeds));
    }
    table.print();
}

/// On each stream, the bytes of `name` over the fewest of any of `peers`.
fn over_fewest(grid: &Grid, name: &str, peers: &[&str]) -> Option<Vec<f64>> {
    let peers: Vec<_> = peers
        .iter()
        .map(|peer| grid.row(peer))
        .collect::<Option<_>>()?;
    let ratio = |(index, ours): (usize, &Figures)| {
        let fewest = peers
            .iter()
            .map(|peer| peer.figures[index].wire_bytes)
            .min()?;
        Some(ours.wire_bytes as f64 / fewest as f64)
    };
    grid.row(name)?
        .figures
        .iter()
        .enumerate()
        .map(ratio)
        .collect()
}

#[rustfmt::skip]
fn add_byte_targets(grid: &Grid, targets: &mut Targets) {
    let bytes = |name, over| grid.ratio(name, over, Figures::share);
    let worst = |peers| over_fewest(grid, UNCHECKED, peers)?.into_iter().reduce(f64::max);
    let over_strongest = over_fewest(grid, UNCHECKED, &STRONGEST).map(geomean);

    targets.add("bytes: `vitter`, no check, over `ahuff`, streams", bytes("vitter, no check", "ahuff"), AtMost(1.0), Unset);
    targets.add("bytes: `history`, no check, over deflate 6", bytes(UNCHECKED, DEFLATE), AtMost(0.61), AtMost(0.5));
    targets.add("bytes: the same, on the worst stream", worst(&[DEFLATE]), AtMost(0.96), Unset);
    targets.add("bytes: `history`, default check, over deflate 6", bytes("history", DEFLATE), AtMost(0.73), AtMost(0.6));
    targets.add("bytes: `history`, no check, over the best of deflate 9, zstd 19, brotli 9", over_strongest, AtMost(0.65), Unset);
    targets.add("bytes: the same, on the worst stream", worst(&STRONGEST), Unset, AtMost(0.85));
    targets.add("bytes: `history`, fast, no check, over deflate 6", bytes("history, fast, no check", DEFLATE), AtMost(0.68), Unset);
    targets.add("bytes: `history`, best, no check, over deflate 6", bytes("history, best, no check", DEFLATE), AtMost(0.58), Unset);
}

#[rustfmt::skip]
fn add_cost_targets(grid: &Grid, targets: &mut Targets) {
    let encode = |name, over| grid.ratio(name, over, Figures::encode_speed);
    let decode = |name, over| grid.ratio(name, over, Figures::decode_speed);
    targets.add("speed: `history` encode, over deflate 6", encode("history", DEFLATE), AtLeast(2.0), AtLeast(4.0));
    targets.add("speed: `history` encode, fast, over zstd 1", encode("history, fast", "zstd 1"), AtLeast(1.0), AtLeast(2.0));
    targets.add("speed: `history` decode, over inflate", decode("history", DEFLATE), AtLeast(0.4), AtLeast(1.0));

    if let Some([sender, receiver]) = grid.row("history").map(Row::memory) {
        targets.add("memory: `history` sender, KiB", sender, AtMost(36.0), Unset);
        targets.add("memory: `history` receiver, KiB", receiver, AtMost(28.0), Unset);
        targets.add("memory: `history`, both ends, KiB", sender + receiver, Unset, AtMost(42.0));
    }
    for name in ["vitter", "fgk"] {
        let larger = grid.row(name).map(Row::memory).map(|[sender, receiver]| sender.max(receiver));
        targets.add(&format!("memory: `{name}`, the larger end, KiB"), larger, AtMost(12.0), AtMost(4.0));
    }
}
