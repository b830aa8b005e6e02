//! Bytes, speed and memory on the records, and on the other streams.

use anyhow::Result;

use crate::{
    Bench,
    contest::{Contender, Figures, deflate, lean, zstd},
    data::Stream,
    grid::{Entry, Grid, Row, all_ours, chosen, timed, untimed},
    peers::{ahuff, brotli},
    report::{Table, figure, heading, pair, paragraph, percent},
};

const DEFAULT: &str = "fields";
const UNCHECKED: [&str; 2] = ["fields, no check", "history2, no check"];
const DEFLATE: &str = "deflate 6";

/// The pieces in which the adapters of `huffwire::io` send a long write.
const PIECE_LEN: usize = 16 << 10;

pub fn run(bench: &mut Bench) -> Result<()> {
    let entries = chosen(bench, entries(), &[DEFAULT, UNCHECKED[0], DEFLATE])?;
    for (group, streams) in bench.data.groups() {
        let grid = Grid::measure(&entries, streams, bench.rounds)?;
        heading(&format!("Streams: {group}"));
        paragraph(format_args!(
            "Geomeans over {} streams, each on one connection. Speeds are MB of payload a second, best of {}. \
             Memory is what both ends together hold afterwards. No peer carries a check.",
            streams.len(),
            bench.rounds
        ));
        print_summary(&grid);
        print_streams(&grid, streams);

        let joined = |stream: &Stream| {
            let bytes = stream.messages.join(&b'\n');
            Stream::new(
                &stream.name,
                bytes.chunks(PIECE_LEN).map(Vec::from).collect(),
            )
        };
        let ours: Vec<_> = all_ours(&UNCHECKED).map(untimed).collect();
        let as_bytes = Grid::measure(&ours, &streams.iter().map(joined).collect::<Vec<_>>(), 0)?;

        let mut add = |what: &str, value| bench.summary.add(&format!("{group}: {what}"), value);
        for (how, grid) in [("", &grid), (" as a byte stream", &as_bytes)] {
            let what = format!("bytes of `fields`{how}, over `history2`");
            add(
                &what,
                grid.ratio(UNCHECKED[0], UNCHECKED[1], Figures::share),
            );
            add(
                "the same, on the worst",
                grid.worst_bytes(UNCHECKED[0], UNCHECKED[1]),
            );
        }
        for peer in [DEFLATE, "zstd 3", "history2"] {
            add(
                &format!("`fields` encode, over {peer}"),
                grid.ratio(DEFAULT, peer, Figures::encode_speed),
            );
            add(
                &format!("`fields` decode, over {peer}"),
                grid.ratio(DEFAULT, peer, Figures::decode_speed),
            );
        }
    }
    Ok(())
}

fn entries() -> Vec<Entry> {
    let checked = [
        DEFAULT,
        "fields, fast",
        "fields, best",
        "history2",
        "history2, fast",
        "history",
        "vitter",
    ];
    let unchecked = [
        UNCHECKED[0],
        "fields, best, no check",
        "fields:1k, no check",
        "fields:1m, no check",
        UNCHECKED[1],
    ];
    let peers = [
        timed(deflate::contender(1)),
        timed(deflate::contender(6)),
        timed(lean::contender()),
        timed(zstd::contender(1)),
        timed(zstd::contender(3)),
        untimed(zstd::contender(19)),
        untimed(brotli::contender(9)),
        untimed(ahuff::contender()),
        untimed(Contender::plain()),
    ];
    let ours = all_ours(&checked).map(timed);
    ours.chain(all_ours(&unchecked).map(untimed))
        .chain(peers)
        .collect()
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
        let speed = |speed| row.is_timed.then(|| row.mean(speed));
        let figures = [
            grid.ratio(&row.name, DEFLATE, Figures::share),
            grid.worst_bytes(&row.name, DEFLATE),
            speed(Figures::encode_speed),
            speed(Figures::decode_speed),
            Some(row.mean(Figures::memory)),
            Some(row.most(Figures::memory)),
        ];
        let cells = figures.map(|value| value.map(figure).unwrap_or_default());
        table.row(
            &row.name,
            [percent(row.mean(Figures::share))].into_iter().chain(cells),
        );
    }
    table.print();
}

fn print_streams(grid: &Grid, streams: &[Stream]) {
    let is_shown = |row: &&Row| {
        grid.rows.len() <= 4 || [DEFAULT, "history2", DEFLATE, "zstd 3"].contains(&&*row.name)
    };
    let columns: Vec<_> = grid.rows.iter().filter(is_shown).collect();
    paragraph("Each stream: wire bytes in % of its payload; MB/s to encode / to decode; KiB.");
    let heads = columns.iter().map(|row| &*row.name);
    let mut table = Table::new("stream", ["mean message"].into_iter().chain(heads));
    for (index, stream) in streams.iter().enumerate() {
        let mean_len = figure(stream.payload_bytes() as f64 / stream.messages.len() as f64);
        let cells = columns.iter().map(|row| {
            let figures = &row.figures[index];
            format!(
                "{}; {}; {}",
                percent(figures.share()),
                pair(figures.speeds()),
                figure(figures.memory())
            )
        });
        table.row(&stream.name, [mean_len].into_iter().chain(cells));
    }
    table.print();
}
