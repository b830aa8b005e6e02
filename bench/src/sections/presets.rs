//! Short connections and datagrams, with presets.

use anyhow::Result;
use huffwire::{Check, Config, Datagram, Model};

use crate::{
    Bench,
    contest::{Contender, End, Figures, deflate, zstd},
    data::Stream,
    grid::{Grid, Row, race},
    peers::dictionary,
    report::{Table, geomean, heading, pair, paragraph, percent},
    summary::Summary,
};

const PER_CONNECTION: usize = 10;

const MODELS: [Model; 2] = [Model::fields(), Model::history2()];

impl End for Datagram {}

/// A stream's second half, and what was trained on its first.
struct Trained<'a> {
    name: &'a str,
    messages: &'a [Vec<u8>],
    /// Each of [`MODELS`], with its preset.
    presets: Vec<Model>,
    /// A dictionary of the size of the first preset.
    like_preset: Vec<u8>,
    dictionary: Contender,
}

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Presets");
    let mut trained = Vec::new();
    for stream in &bench.data.streams {
        match train(stream) {
            Ok(both) => trained.push(both),
            Err(error) => paragraph(format_args!("{:?} is left out: {error}.", stream.name)),
        }
    }
    if trained.is_empty() {
        return Ok(());
    }
    let rounds = bench.rounds.min(3);
    connections(&trained, rounds, &mut bench.summary)?;
    datagrams(&trained, rounds, &mut bench.summary)
}

fn train(stream: &Stream) -> Result<Trained<'_>> {
    let (samples, messages) = stream.messages.split_at(stream.messages.len() / 2);
    let with_preset = |model: Model| Model::from_preset(&model.train(samples)?);
    let longest = messages.iter().map(Vec::len).fold(0, usize::max);
    let presets = MODELS
        .into_iter()
        .map(with_preset)
        .collect::<Result<Vec<_>, _>>()?;
    let preset_len = presets[0].preset().map_or(0, <[u8]>::len);
    Ok(Trained {
        name: &stream.name,
        messages,
        presets,
        like_preset: zstd::train(samples, preset_len)?,
        dictionary: dictionary::contender(samples, longest)?,
    })
}

fn connections(streams: &[Trained], rounds: usize, summary: &mut Summary) -> Result<()> {
    paragraph(
        "Each preset is trained on the first half of a stream and measured on the second. Connections \
         of ten messages with the default check, in % of payload. The peers' dictionary is trained by \
         zstd on the same half, to the size of `fields`'s preset. The last row is in MB/s, to encode / \
         to decode, with the making of both ends.",
    );
    let names = [
        "fields",
        "fields, preset",
        "history2",
        "history2, preset",
        "deflate 6",
        "deflate 6, dictionary",
        "lean deflate, dictionary",
        "zstd 3, dictionary",
    ];
    let mut grid = empty_grid(&names);
    for stream in streams {
        let models = MODELS
            .into_iter()
            .zip(&stream.presets)
            .flat_map(|(plain, preset)| [plain, preset.clone()]);
        let ours =
            models.map(|model| Contender::huffwire(model.to_string(), &Config::new().model(model)));
        let contenders: Vec<_> = ours
            .chain([deflate::contender(6)])
            .chain(Contender::with_dictionary(&stream.like_preset))
            .collect();
        grid.push(race(&contenders, stream.messages, PER_CONNECTION, rounds)?);
    }
    let speeds = |row: &Row| {
        pair([Figures::encode_speed, Figures::decode_speed].map(|speed| row.mean(speed)))
    };
    print(&grid, streams, "MB/s", speeds);

    summarize(&grid, "ten-message connections", summary);
    Ok(())
}

fn datagrams(streams: &[Trained], rounds: usize, summary: &mut Summary) -> Result<()> {
    paragraph(
        "`Datagram` with a preset and no check, in % of payload, beside zstd 3 with a 4 KiB dictionary \
         and no magic, size or dictionary number. The last row is in ns, to encode / to decode a packet.",
    );
    let mut grid = empty_grid(&["fields", "history2", "zstd 3"]);
    for stream in streams {
        let contender = |model: &Model| {
            let config = Config::new().model(model.clone()).check(Check::None);
            let end = move || Datagram::new(&config);
            Contender::new("Datagram", end.clone(), end)
        };
        let ours: Vec<_> = stream.presets.iter().map(contender).collect();
        grid.push(race(
            ours.iter().chain([&stream.dictionary]),
            stream.messages,
            usize::MAX,
            rounds,
        )?);
    }
    let times = |row: &Row| {
        let each = || {
            (row.figures.iter().zip(streams))
                .map(|(figures, stream)| figures.nanos_each(stream.messages.len()))
        };
        pair([0, 1].map(|end| geomean(each().map(|both| both[end]))))
    };
    print(&grid, streams, "ns", times);

    summarize(&grid, "`Datagram`", summary);
    Ok(())
}

/// `fields` over `history2`.
fn summarize(grid: &Grid, setting: &str, summary: &mut Summary) {
    let what = format!("{setting}: bytes under `fields`, over `history2`");
    summary.add(&what, grid.ratio("fields", "history2", Figures::share));
}

fn empty_grid(names: &[&str]) -> Grid {
    Grid::new(names.iter().map(|&name| (name, true)))
}

/// Each contender's share of each stream, their geomeans, and then `last_row`.
fn print(grid: &Grid, streams: &[Trained], unit: &str, last_row: impl Fn(&Row) -> String) {
    let rows = || grid.rows.iter();
    let mut table = Table::new("stream", rows().map(|row| &row.name));
    for (index, stream) in streams.iter().enumerate() {
        table.row(
            stream.name,
            rows().map(|row| percent(row.figures[index].share())),
        );
    }
    table.row(
        "geomean",
        rows().map(|row| percent(row.mean(Figures::share))),
    );
    table.row(unit, rows().map(last_row));
    table.print();
}
