//! Bytes, speed and memory on the records, and on the other streams.

use anyhow::Result;
use huffwire::{Check, Config, Effort, Model};

use crate::{
    contest::{Contender, Figures, deflate, lean, zstd},
    data::{Data, Stream},
    race::{Row, ours, race, unchecked},
    report::{Table, figure, heading, highest, pair, paragraph, percent},
};

/// The pieces in which the adapters of `huffwire::io` send a long write.
const PIECE_LEN: usize = 16 << 10;

/// Bytes, the speeds to encode and to decode, and memory.
const MEASURES: [fn(&Figures) -> f64; 4] = [
    Figures::share,
    Figures::encode_speed,
    Figures::decode_speed,
    Figures::memory,
];

pub fn run(data: &Data, rounds: usize) -> Result<()> {
    let columns = ["bytes", "encode speed", "decode speed", "memory"];
    let mut headline = Table::new("the default", columns);
    let columns = [
        "over deflate 6",
        "over zstd 3",
        "over `history2`",
        "on the worst stream",
    ];
    let mut bytes = Table::new("`fields`, no check", columns);

    for (group, streams) in data.groups() {
        heading(&format!("Streams: {} {group}", streams.len()));
        let rows = race(contenders(), streams, rounds)?;
        let [fields, _, _, history2, _, _, deflate, _, zstd] = &rows;
        print_codecs(group, &rows, deflate);
        print_streams(streams, [fields, history2, deflate, zstd]);

        for peer in [deflate, zstd, history2] {
            let ratios = MEASURES.map(|measure| figure(fields.over(peer, measure)));
            headline.row(format!("{group}, over {}", peer.name), ratios);
        }
        let joined: Vec<_> = streams.iter().map(as_byte_stream).collect();
        for (how, streams, effort) in [
            ("", streams, Effort::Balanced),
            (", best effort", streams, Effort::Best),
            (", as a byte stream", &joined, Effort::Balanced),
        ] {
            bytes.row(
                format!("{group}{how}"),
                byte_ratios(streams, effort)?.map(figure),
            );
        }
    }
    heading("Summary");
    headline.print();
    paragraph("Bytes with no check. The last column is over `history2` too.");
    bytes.print();
    Ok(())
}

fn contenders() -> [Contender; 9] {
    let at = |name, effort| Contender::huffwire(name, &Config::new().effort(effort));
    [
        ours(Model::fields()),
        at("`fields`, fast", Effort::Fast),
        at("`fields`, best", Effort::Best),
        ours(Model::history2()),
        ours(Model::vitter()),
        deflate::contender(1),
        deflate::contender(6),
        lean::contender(),
        zstd::contender(3),
    ]
}

fn print_codecs(group: &str, rows: &[Row], deflate: &Row) {
    let columns = [
        "bytes over deflate 6",
        "MB/s, encode / decode",
        "KiB, geomean / most",
    ];
    let mut table = Table::new(group, columns);
    for row in rows {
        let most = highest(row.figures.iter().map(Figures::memory));
        let cells = [
            figure(row.over(deflate, Figures::share)),
            pair(row.speeds()),
            pair([row.mean(Figures::memory), most]),
        ];
        table.row(&row.name, cells);
    }
    table.print();
}

fn print_streams(streams: &[Stream], columns: [&Row; 4]) {
    paragraph("Each stream: wire bytes in % of its payload; MB/s to encode / to decode.");
    let mut table = Table::new("stream", columns.map(|row| &row.name));
    for (index, stream) in streams.iter().enumerate() {
        let cells = columns.map(|row| {
            let figures = &row.figures[index];
            let speeds = pair([figures.encode_speed(), figures.decode_speed()]);
            format!("{}; {speeds}", percent(figures.share()))
        });
        table.row(&stream.name, cells);
    }
    table.print();
}

/// The bytes of `fields` over those of deflate, zstd and `history2`; and the last on the worst stream.
fn byte_ratios(streams: &[Stream], effort: Effort) -> Result<[f64; 4]> {
    let contenders = [
        Contender::huffwire("fields", &Config::new().check(Check::None).effort(effort)),
        deflate::contender(6),
        zstd::contender(3),
        unchecked(Model::history2()),
    ];
    let [fields, deflate, zstd, history2] = race(contenders, streams, 0)?;
    let over = |peer| fields.over(peer, Figures::share);
    Ok([
        over(&deflate),
        over(&zstd),
        over(&history2),
        fields.worst_bytes(&history2),
    ])
}

fn as_byte_stream(stream: &Stream) -> Stream {
    let bytes = stream.messages.join(&b'\n');
    Stream::new(
        &stream.name,
        bytes.chunks(PIECE_LEN).map(Vec::from).collect(),
    )
}
