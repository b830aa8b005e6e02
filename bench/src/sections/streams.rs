//! Bytes, speed and memory on the streams of small messages, and on the feeds.

use std::fs;

use anyhow::{Context, Result};

use crate::{
    Bench, chart,
    contest::{Contender, Figures, deflate, lean, zstd},
    data::Stream,
    grid::{Entry, Grid, Row, all_ours, chosen, timed, untimed},
    peers::{ahuff, brotli},
    report::{Table, figure, geomean, heading, pair, paragraph, percent},
    summary::Summary,
};

const DEFLATE: &str = "deflate 6";
const STRONGEST: [&str; 3] = ["deflate 9", "zstd 19", "brotli 9"];
const UNCHECKED: &str = "history, no check";
const NEW: &str = "history2";
const NEW_FAST: &str = "history2, fast";
const NEW_UNCHECKED: &str = "history2, no check";
const NEW_FAST_UNCHECKED: &str = "history2, fast, no check";
const NEW_WIDEST: &str = "history2:1m, no check";

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Streams,
    Feeds,
}

impl Group {
    fn name(self) -> &'static str {
        self.pick("streams", "feeds")
    }

    fn pick<T>(self, for_streams: T, for_feeds: T) -> T {
        match self {
            Self::Streams => for_streams,
            Self::Feeds => for_feeds,
        }
    }
}

pub fn run(bench: &mut Bench, group: Group) -> Result<()> {
    let entries = chosen(bench, entries(), &[NEW, NEW_UNCHECKED, DEFLATE])?;
    let streams = group.pick(&bench.data.streams, &bench.data.feeds);
    if streams.is_empty() {
        return Ok(());
    }
    let grid = Grid::measure(&entries, streams, bench.rounds)?;

    heading(group.pick("Streams of small messages", "Feeds"));
    paragraph(format_args!(
        "Geomeans over {} {}, each on one connection. Speeds are MB of payload a second, best of {}. \
         Memory is what both ends together hold afterwards. No peer carries a check.",
        streams.len(),
        group.name(),
        bench.rounds
    ));
    print_summary(&grid);
    print_bytes(&grid, streams);
    print_speeds(&grid, streams);
    summarize_history2(&grid, group, &mut bench.summary);
    if group == Group::Feeds {
        return Ok(());
    }
    summarize_history_bytes(&grid, &mut bench.summary);
    summarize_history_costs(&grid, &mut bench.summary);
    if let Some(path) = &bench.options.svg {
        fs::write(path, chart::draw(&grid)?).with_context(|| format!("cannot write {path:?}"))?;
    }
    Ok(())
}

fn entries() -> Vec<Entry> {
    let checked = [
        NEW,
        NEW_FAST,
        "history2, best",
        "history",
        "history, fast",
        "history, best",
        "vitter",
        "fgk",
    ];
    let unchecked = [
        NEW_UNCHECKED,
        NEW_FAST_UNCHECKED,
        "history2, best, no check",
        "history2:1k, no check",
        NEW_WIDEST,
        UNCHECKED,
        "history, fast, no check",
        "history, best, no check",
        "history:256, no check",
        "history:64k, no check",
        "vitter, no check",
        "fgk, no check",
    ];
    let peers = [
        timed(deflate::contender(1)),
        timed(deflate::contender(6)),
        untimed(deflate::contender(9)),
        timed(lean::contender()),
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
            "on the worst",
            "encode MB/s",
            "decode MB/s",
            "KiB",
            "at most",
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
        let over_deflate = grid.ratio(&row.name, DEFLATE, Figures::share);
        table.row(
            &row.name,
            [
                percent(row.mean(Figures::share)),
                over_deflate.map(figure).unwrap_or_default(),
                worst_over(grid, &row.name, &[DEFLATE])
                    .map(figure)
                    .unwrap_or_default(),
                speed(Figures::encode_speed),
                speed(Figures::decode_speed),
                figure(row.mean(Figures::memory)),
                figure(row.most(Figures::memory)),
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
        NEW,
        NEW_UNCHECKED,
        NEW_WIDEST,
        UNCHECKED,
        DEFLATE,
        "lean deflate",
        "zstd 3",
        "zstd 19",
    ];
    let columns = columns(grid, &names);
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
    let mut columns = columns(grid, &[NEW, NEW_FAST, "history", DEFLATE, "zstd 1"]);
    columns.retain(|row| row.is_timed);
    paragraph(
        "MB/s on each stream, to encode / to decode, and what both ends of the first codec hold:",
    );
    let heads = columns.iter().map(|row| &*row.name);
    let mut table = Table::new("stream", heads.chain(["KiB"]));
    for (index, stream) in streams.iter().enumerate() {
        let speeds = |row: &&Row| pair(row.figures[index].speeds());
        let memory = columns
            .first()
            .map(|row| figure(row.figures[index].memory()));
        table.row(&stream.name, columns.iter().map(speeds).chain(memory));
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

fn worst_over(grid: &Grid, name: &str, peers: &[&str]) -> Option<f64> {
    over_fewest(grid, name, peers)?.into_iter().reduce(f64::max)
}

fn summarize_history2(grid: &Grid, group: Group, summary: &mut Summary) {
    let mut add = |what: &str, value| summary.add(&format!("{}: {what}", group.name()), value);
    let bytes = |name, over| grid.ratio(name, over, Figures::share);
    let encode = |name, over| grid.ratio(name, over, Figures::encode_speed);

    add(
        "bytes of `history2`, no check, over deflate 6",
        bytes(NEW_UNCHECKED, DEFLATE),
    );
    add(
        "the same, on the worst",
        worst_over(grid, NEW_UNCHECKED, &[DEFLATE]),
    );
    add(
        "bytes of `history2:1m` over zstd 3, on the worst",
        worst_over(grid, NEW_WIDEST, &["zstd 3"]),
    );
    add(
        "`history2` decode, over inflate",
        grid.ratio(NEW, DEFLATE, Figures::decode_speed),
    );
    add("`history2` encode, over deflate 6", encode(NEW, DEFLATE));
    add(
        "`history2` encode, fast, over zstd 1",
        encode(NEW_FAST, "zstd 1"),
    );
    add(
        "`history2` bytes, fast, over the default effort",
        bytes(NEW_FAST_UNCHECKED, NEW_UNCHECKED),
    );
    let row = grid.row(NEW);
    add(
        "`history2` memory, both ends, KiB",
        row.map(|row| row.mean(Figures::memory)),
    );
    add(
        "the same, on the worst",
        row.map(|row| row.most(Figures::memory)),
    );
}

fn summarize_history_bytes(grid: &Grid, summary: &mut Summary) {
    let bytes = |name, over| grid.ratio(name, over, Figures::share);
    let worst = |peers| worst_over(grid, UNCHECKED, peers);
    let over_strongest = over_fewest(grid, UNCHECKED, &STRONGEST).map(geomean);

    summary.add(
        "bytes: `vitter`, no check, over `ahuff`, streams",
        bytes("vitter, no check", "ahuff"),
    );
    summary.add(
        "bytes: `history`, no check, over deflate 6",
        bytes(UNCHECKED, DEFLATE),
    );
    summary.add("bytes: the same, on the worst stream", worst(&[DEFLATE]));
    summary.add(
        "bytes: `history`, default check, over deflate 6",
        bytes("history", DEFLATE),
    );
    summary.add(
        "bytes: `history`, no check, over the best of deflate 9, zstd 19, brotli 9",
        over_strongest,
    );
    summary.add("bytes: the same, on the worst stream", worst(&STRONGEST));
    summary.add(
        "bytes: `history`, fast, no check, over deflate 6",
        bytes("history, fast, no check", DEFLATE),
    );
    summary.add(
        "bytes: `history`, best, no check, over deflate 6",
        bytes("history, best, no check", DEFLATE),
    );
}

fn summarize_history_costs(grid: &Grid, summary: &mut Summary) {
    let encode = |name, over| grid.ratio(name, over, Figures::encode_speed);
    let decode = |name, over| grid.ratio(name, over, Figures::decode_speed);
    summary.add(
        "speed: `history` encode, over deflate 6",
        encode("history", DEFLATE),
    );
    summary.add(
        "speed: `history` encode, fast, over zstd 1",
        encode("history, fast", "zstd 1"),
    );
    summary.add(
        "speed: `history` decode, over inflate",
        decode("history", DEFLATE),
    );

    if let Some([sender, receiver]) = grid.row("history").map(Row::memory) {
        summary.add("memory: `history` sender, KiB", sender);
        summary.add("memory: `history` receiver, KiB", receiver);
        summary.add("memory: `history`, both ends, KiB", sender + receiver);
    }
    for name in ["vitter", "fgk"] {
        let larger = grid
            .row(name)
            .map(Row::memory)
            .map(|[sender, receiver]| sender.max(receiver));
        summary.add(&format!("memory: `{name}`, the larger end, KiB"), larger);
    }
}
