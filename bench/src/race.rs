//! Several contenders on several streams.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use huffwire::{Check, Config, Model};

use crate::{
    contest::{Contender, Figures, Trial},
    data::Stream,
    report::{geomean, highest, kib},
};

/// `model` with the default settings.
pub fn ours(model: Model) -> Contender {
    Contender::huffwire(format!("`{model}`"), &Config::new().model(model))
}

/// `model` with no check, as the peers have none.
pub fn unchecked(model: Model) -> Contender {
    let name = format!("`{model}`, no check");
    Contender::huffwire(name, &Config::new().model(model).check(Check::None))
}

/// Verifies each contender's round trip on each stream, then keeps its best times of `rounds` more.
/// Contenders take turns, so that a busy moment does not fall on one alone.
pub fn race<const N: usize>(
    contenders: [Contender; N],
    streams: &[Stream],
    rounds: usize,
) -> Result<[Row; N]> {
    let mut rows = contenders.each_ref().map(|contender| Row {
        name: contender.name.clone(),
        figures: Vec::new(),
    });
    for stream in streams {
        let mut trials = contenders
            .iter()
            .map(|contender| Trial::verified(contender, &stream.messages, usize::MAX))
            .collect::<Result<Vec<_>>>()
            .with_context(|| format!("on {:?}", stream.name))?;
        for _ in 0..rounds {
            trials.iter_mut().try_for_each(Trial::time)?;
        }
        for (row, trial) in rows.iter_mut().zip(trials) {
            row.figures.push(trial.figures);
        }
    }
    Ok(rows)
}

/// One contender's figures on each stream.
pub struct Row {
    pub name: String,
    pub figures: Vec<Figures>,
}

impl Row {
    pub fn mean(&self, figure: fn(&Figures) -> f64) -> f64 {
        geomean(self.figures.iter().map(figure))
    }

    pub fn over(&self, other: &Self, figure: fn(&Figures) -> f64) -> f64 {
        self.mean(figure) / other.mean(figure)
    }

    /// The highest ratio of its bytes to the other's, on any stream.
    pub fn worst_bytes(&self, other: &Self) -> f64 {
        let pairs = self.figures.iter().zip(&other.figures);
        highest(pairs.map(|(one, other)| one.share() / other.share()))
    }

    /// To encode and to decode, in MB of payload a second.
    pub fn speeds(&self) -> [f64; 2] {
        [Figures::encode_speed, Figures::decode_speed].map(|speed| self.mean(speed))
    }
}

impl Figures {
    /// What both ends held, in KiB.
    pub fn memory(&self) -> f64 {
        kib(self.sender_memory + self.receiver_memory)
    }
}

/// The wire bytes of `messages`, with new ends after every `per_connection`.
pub fn wire_bytes(
    contender: &Contender,
    messages: &[Vec<u8>],
    per_connection: usize,
) -> Result<f64> {
    let trial = Trial::verified(contender, messages, per_connection)?;
    Ok(trial.figures.wire_bytes as f64)
}

/// The geomean of each figure that `measure` gives for a stream.
pub fn means<const N: usize>(
    streams: &[Stream],
    measure: impl Fn(&Stream) -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let rows = streams
        .iter()
        .map(|stream| measure(stream).with_context(|| format!("on {:?}", stream.name)))
        .collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|at| {
        geomean(rows.iter().map(|row| row[at]))
    }))
}

/// The shortest of `rounds` runs of `work`, and of one at least.
pub fn best_time(rounds: usize, mut work: impl FnMut() -> Result<()>) -> Result<Duration> {
    (0..rounds.max(1)).try_fold(Duration::MAX, |best, _| {
        let start = Instant::now();
        work()?;
        Ok(best.min(start.elapsed()))
    })
}
