//! Several contenders on several streams.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use huffwire::{Check, Config, Effort};

use crate::{
    Bench,
    contest::{Contender, Figures, Trial},
    data::Stream,
    report::{geomean, kib},
};

/// A contender, and whether its speed is of interest.
pub struct Entry {
    contender: Contender,
    is_timed: bool,
}

pub fn timed(contender: Contender) -> Entry {
    Entry {
        contender,
        is_timed: true,
    }
}

pub fn untimed(contender: Contender) -> Entry {
    Entry {
        contender,
        is_timed: false,
    }
}

/// A contender by its name: a model, then any of `, fast`, `, best` and `, no check`.
pub fn ours(name: &str) -> Result<Contender> {
    let mut words = name.split(", ");
    let mut config = Config::new().model(words.next().unwrap_or_default().parse()?);
    for word in words {
        config = match word {
            "fast" => config.effort(Effort::Fast),
            "best" => config.effort(Effort::Best),
            "no check" => config.check(Check::None),
            _ => bail!("there is no setting {word:?}"),
        };
    }
    Ok(Contender::huffwire(name, &config))
}

/// [`ours`], for names that are written into the benchmark.
pub fn all_ours<'a>(names: &'a [&str]) -> impl Iterator<Item = Contender> + 'a {
    names
        .iter()
        .map(|name| ours(name).expect("the name is valid"))
}

/// Narrows `entries` to what `--with` names, or else to `main` under `--quick`.
pub fn chosen(bench: &Bench, mut entries: Vec<Entry>, main: &[&str]) -> Result<Vec<Entry>> {
    if bench.options.with.is_empty() {
        entries.retain(|entry| !bench.options.quick || main.contains(&&*entry.contender.name));
        return Ok(entries);
    }
    let letters = |name: &str| name.replace(|c: char| !c.is_alphanumeric(), "");
    let pick = |name: &String| {
        let is_named = |entry: &Entry| letters(&entry.contender.name) == letters(name);
        if let Some(place) = entries.iter().position(is_named) {
            return Ok(entries.remove(place));
        }
        let spelt = name.replace("-fast", ", fast").replace("-best", ", best");
        ours(&spelt.replace("-no-check", ", no check"))
            .map(timed)
            .with_context(|| format!("{name:?} is not one of this section's peers"))
    };
    bench.options.with.iter().map(pick).collect()
}

/// Verifies each contender's round trip, then keeps its best times of `rounds` more. Contenders
/// take turns, so that a busy moment does not fall on one alone.
pub fn race<'a>(
    contenders: impl IntoIterator<Item = &'a Contender>,
    messages: &[Vec<u8>],
    per_connection: usize,
    rounds: usize,
) -> Result<Vec<Figures>> {
    let mut trials = contenders
        .into_iter()
        .map(|contender| Trial::verified(contender, messages, per_connection))
        .collect::<Result<Vec<_>>>()?;
    for _ in 0..rounds {
        trials.iter_mut().try_for_each(Trial::time)?;
    }
    Ok(trials.iter().map(|trial| trial.figures).collect())
}

pub struct Grid {
    pub rows: Vec<Row>,
}

/// One contender's figures on each stream.
pub struct Row {
    pub name: String,
    pub is_timed: bool,
    pub figures: Vec<Figures>,
}

impl Grid {
    /// A row with no figures for each name, and whether it is timed.
    pub fn new<'a>(rows: impl Iterator<Item = (&'a str, bool)>) -> Self {
        let row = |(name, is_timed): (&str, bool)| Row {
            name: name.to_owned(),
            is_timed,
            figures: Vec::new(),
        };
        Self {
            rows: rows.map(row).collect(),
        }
    }

    /// Adds each row's figures on one more stream.
    pub fn push(&mut self, figures: impl IntoIterator<Item = Figures>) {
        for (row, figures) in self.rows.iter_mut().zip(figures) {
            row.figures.push(figures);
        }
    }

    /// One connection carries each stream.
    pub fn measure(entries: &[Entry], streams: &[Stream], rounds: usize) -> Result<Self> {
        let mut grid = Self::new(
            entries
                .iter()
                .map(|entry| (&*entry.contender.name, entry.is_timed)),
        );
        for stream in streams {
            let mut trials = entries
                .iter()
                .map(|entry| Trial::verified(&entry.contender, &stream.messages, usize::MAX))
                .collect::<Result<Vec<_>>>()
                .with_context(|| format!("on {:?}", stream.name))?;
            for _ in 0..rounds {
                for (trial, _) in trials
                    .iter_mut()
                    .zip(entries)
                    .filter(|(_, entry)| entry.is_timed)
                {
                    trial.time()?;
                }
            }
            grid.push(trials.iter().map(|trial| trial.figures));
        }
        Ok(grid)
    }

    pub fn row(&self, name: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.name == name)
    }

    /// The geomean of a figure for one contender over that for another, if both ran.
    pub fn ratio(&self, name: &str, over: &str, figure: fn(&Figures) -> f64) -> Option<f64> {
        Some(self.row(name)?.mean(figure) / self.row(over)?.mean(figure))
    }

    /// The highest ratio of one contender's bytes to another's on any stream, if both ran.
    pub fn worst_bytes(&self, name: &str, over: &str) -> Option<f64> {
        let pairs = self.row(name)?.figures.iter().zip(&self.row(over)?.figures);
        pairs
            .map(|(one, other)| one.share() / other.share())
            .reduce(f64::max)
    }
}

impl Row {
    pub fn mean(&self, figure: fn(&Figures) -> f64) -> f64 {
        geomean(self.figures.iter().map(figure))
    }

    pub fn most(&self, figure: fn(&Figures) -> f64) -> f64 {
        self.figures.iter().map(figure).fold(0.0, f64::max)
    }

    /// The most that the sender and the receiver held after any stream, in KiB.
    pub fn memory(&self) -> [f64; 2] {
        [
            self.most(|figures| kib(figures.sender_memory)),
            self.most(|figures| kib(figures.receiver_memory)),
        ]
    }
}

impl Figures {
    /// What both ends held, in KiB.
    pub fn memory(&self) -> f64 {
        kib(self.sender_memory + self.receiver_memory)
    }

    /// To encode and to decode, in MB of payload a second.
    pub fn speeds(&self) -> [f64; 2] {
        [self.encode_speed(), self.decode_speed()]
    }

    /// To encode and to decode one of `messages` messages.
    pub fn nanos_each(&self, messages: usize) -> [f64; 2] {
        [self.encode_time, self.decode_time].map(|time| time.as_nanos() as f64 / messages as f64)
    }
}

/// The shortest of `rounds` runs of `work`, and of one at least.
pub fn best_time(rounds: usize, mut work: impl FnMut() -> Result<()>) -> Result<Duration> {
    (0..rounds.max(1)).try_fold(Duration::MAX, |best, _| {
        let start = Instant::now();
        work()?;
        Ok(best.min(start.elapsed()))
    })
}
