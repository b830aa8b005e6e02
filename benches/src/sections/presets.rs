//! Short connections and datagrams, with presets.

use anyhow::Result;
use huffwire::{Check, Config, Datagram, Model};

use crate::{
    Bench,
    contest::{Contender, End, Figures, deflate},
    data::Stream,
    grid::race,
    peers::dictionary,
    report::{Table, count, figure, geomean, heading, pair, paragraph, percent},
    targets::Bound::*,
};

const PER_CONNECTION: usize = 10;
/// How the names begin of the streams that the target for short connections covers.
const STRUCTURED: [&str; 3] = ["json", "fix", "log"];

impl End for Datagram {}

/// A stream's second half, and what was trained on its first.
struct Trained<'a> {
    name: &'a str,
    messages: &'a [Vec<u8>],
    preset_len: usize,
    config: Config,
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
    let over_none = connections(&trained)?;
    let over_zstd = datagrams(&trained, bench.rounds.min(3))?;

    let mean = (!over_none.is_empty()).then(|| geomean(over_none.iter().copied()));
    let what = "bytes: ten-message connections with a preset over none, JSON, FIX and logs";
    bench.targets.add(what, mean, AtMost(0.6), Unset);
    let worst = over_none.into_iter().reduce(f64::max);
    bench.targets.add(
        "bytes: the same, on the worst stream",
        worst,
        AtMost(0.6),
        Unset,
    );
    let what = "bytes: `Datagram` with a preset, no check, over zstd 3 with a dictionary";
    bench
        .targets
        .add(what, over_zstd, AtMost(0.85), AtMost(0.6));
    Ok(())
}

fn train(stream: &Stream) -> Result<Trained<'_>> {
    let (samples, messages) = stream.messages.split_at(stream.messages.len() / 2);
    let preset = Model::default().train(samples)?;
    let longest = messages.iter().map(Vec::len).fold(0, usize::max);
    Ok(Trained {
        name: &stream.name,
        messages,
        preset_len: preset.len(),
        config: Config::new().model(Model::from_preset(&preset)?),
        dictionary: dictionary::contender(samples, longest)?,
    })
}

/// Returns the ratio on each of the structured streams.
fn connections(streams: &[Trained]) -> Result<Vec<f64>> {
    paragraph(
        "Each is trained on the first half of a stream and measured on the second. Connections of \
         ten messages under `history` with its default check, in % of payload:",
    );
    let mut table = Table::new(
        "stream",
        [
            "preset, bytes",
            "with it",
            "without",
            "deflate 6",
            "with over without",
        ],
    );
    let (mut all, mut structured) = (Vec::new(), Vec::new());
    let cells = |shares: [f64; 3]| {
        shares
            .map(percent)
            .into_iter()
            .chain([figure(shares[0] / shares[1])])
    };
    for stream in streams {
        let contenders = [
            Contender::huffwire("history with a preset", &stream.config),
            Contender::huffwire("history", &Config::new()),
            deflate::contender(6),
        ];
        let figures = race(&contenders, stream.messages, PER_CONNECTION, 0)?;
        let shares = [0, 1, 2].map(|index| figures[index].share());
        table.row(
            stream.name,
            [count(stream.preset_len)].into_iter().chain(cells(shares)),
        );
        all.push(shares);
        if STRUCTURED.iter().any(|kind| stream.name.starts_with(kind)) {
            structured.push(shares[0] / shares[1]);
        }
    }
    let means = [0, 1, 2].map(|index| geomean(all.iter().map(|shares| shares[index])));
    table.row("geomean", [String::new()].into_iter().chain(cells(means)));
    table.print();
    Ok(structured)
}

/// Returns the geomean of our bytes over zstd's.
fn datagrams(streams: &[Trained], rounds: usize) -> Result<f64> {
    paragraph(
        "`Datagram` with the preset and no check, beside zstd 3 with a 4 KiB dictionary and no \
         magic, size or dictionary number. Times are ns to encode / to decode a packet.",
    );
    let mut table = Table::new(
        "stream",
        [
            "`Datagram`, %",
            "zstd, %",
            "ratio",
            "`Datagram`, ns",
            "zstd, ns",
        ],
    );
    let mut row = |name, [ours, theirs]: [[f64; 3]; 2]| {
        let times = |[_, encode, decode]: [f64; 3]| pair([encode, decode]);
        let ratio = ours[0] / theirs[0];
        table.row(
            name,
            [
                percent(ours[0]),
                percent(theirs[0]),
                figure(ratio),
                times(ours),
                times(theirs),
            ],
        );
        ratio
    };
    let mut all = Vec::new();
    for stream in streams {
        let config = stream.config.clone().check(Check::None);
        let end = move || Datagram::new(&config);
        let ours = Contender::new("Datagram", end.clone(), end);
        let figures = race(
            [&ours, &stream.dictionary],
            stream.messages,
            usize::MAX,
            rounds,
        )?;
        let costs = |figures: Figures| {
            let [encode, decode] = figures.nanos_each(stream.messages.len());
            [figures.share(), encode, decode]
        };
        let both = [costs(figures[0]), costs(figures[1])];
        row(stream.name, both);
        all.push(both);
    }
    let means =
        |side: usize| [0, 1, 2].map(|cost| geomean(all.iter().map(|both| both[side][cost])));
    let ratio = row("geomean", [0, 1].map(means));
    table.print();
    Ok(ratio)
}
