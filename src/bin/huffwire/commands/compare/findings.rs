//! What was measured and what follows from it. This is also the shape of the JSON.

use std::time::{Duration, Instant};

use anyhow::Result;
use huffwire::Check;
use serde::Serialize;

use super::{
    advice::Advice,
    candidates::Candidate,
    conclusion::Conclusion,
    contest::{Contender, Figures, Trial, deflate, lean, zstd},
    gain::PresetGain,
    row::Row,
    sample::{Sample, first_bytes},
};
use crate::capture::Reading;

/// How much of the payload is timed. Every contender's wire bytes for it are held at once.
const TIMED_LEN: usize = 1 << 20;
const FEWEST_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 5;
/// After this long, only the fewest rounds are timed.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Serialize)]
pub(super) struct Findings {
    pub(super) input: Source,
    /// Fewest wire bytes first.
    pub(super) results: Vec<Row>,
    pub(super) recommended: Recommendation,
    /// A setting that sends fewer bytes, but can hold too much memory to be recommended to everybody.
    pub(super) for_few_connections: Option<Recommendation>,
    pub(super) verdicts: Verdicts,
    /// None if the user gave a preset, or the messages are too few.
    pub(super) preset_gain: Option<PresetGain>,
    pub(super) conclusion: Conclusion,
}

#[derive(Serialize)]
pub(super) struct Source {
    pub(super) name: String,
    #[serde(flatten)]
    pub(super) reading: Reading,
    pub(super) messages: usize,
    pub(super) payload_bytes: usize,
    pub(super) connections: usize,
}

#[derive(Serialize)]
pub(super) struct Recommendation {
    pub(super) name: String,
    pub(super) config: String,
    pub(super) wire_bytes: usize,
    pub(super) wire_bytes_without_check: usize,
    pub(super) memory_bytes: usize,
}

#[derive(Serialize)]
pub(super) struct Verdicts {
    pub(super) bytes: Verdict,
    pub(super) encode: Verdict,
    pub(super) decode: Verdict,
    pub(super) memory: Verdict,
}

/// The recommended setting against the best peer at one cost.
#[derive(Serialize)]
pub(super) struct Verdict {
    pub(super) peer: String,
    pub(super) peer_wins: bool,
    /// Our bytes, time or memory over the peer's.
    pub(super) cost_ratio: f64,
}

impl Findings {
    pub(super) fn measure(sample: &Sample, candidates: &[Candidate]) -> Result<Self> {
        let preset = candidates.iter().find_map(|it| it.model.preset());
        let mut contenders: Vec<_> = candidates.iter().map(Candidate::contender).collect();
        contenders.extend([1, 6].map(deflate::contender));
        contenders.push(lean::contender());
        contenders.extend([1, 3].map(zstd::contender));
        // A preset holds its pieces of the samples as they are, so it serves as a dictionary.
        contenders.extend(preset.into_iter().flat_map(Contender::with_dictionary));
        contenders.push(Contender::plain());

        let mut results = race(&contenders, sample)?;
        for (row, candidate) in results.iter_mut().zip(candidates) {
            row.config = Some(candidate.source.clone());
        }

        let (ours, peers) = results.split_at(candidates.len());
        let wire_bytes = ours.iter().map(|row| row.wire_bytes);
        let advice = Advice::new(wire_bytes.zip(candidates.iter().map(Candidate::most_memory)));
        let recommend = |pick: usize| Recommendation::new(&candidates[pick], &ours[pick], sample);
        let recommended = recommend(advice.for_many)?;
        let for_few_connections = advice.for_few.map(recommend).transpose()?;
        let verdicts = Verdicts::new(&ours[advice.for_many], peers);
        let conclusion = Conclusion::new(&ours[advice.for_many], peers);
        let preset_gain = match preset {
            None => PresetGain::measure(&candidates[advice.for_many].model, sample)?,
            Some(_) => None,
        };
        results.sort_by_key(|row| row.wire_bytes);
        Ok(Self {
            input: Source::new(sample),
            results,
            recommended,
            for_few_connections,
            verdicts,
            preset_gain,
            conclusion,
        })
    }

    pub(super) fn row(&self, name: &str) -> &Row {
        let row = self.results.iter().find(|row| row.name == name);
        row.expect("findings name only their own rows")
    }
}

/// A row for each contender, all of whose round trips are verified.
fn race(contenders: &[Contender], sample: &Sample) -> Result<Vec<Row>> {
    let (all, per_connection) = (&sample.messages, sample.per_connection);
    let first = first_bytes(all, TIMED_LEN);
    let row = |(contender, timed): (&Contender, Figures)| {
        let whole = if first.len() < all.len() {
            Trial::verified(contender, all, per_connection)?.figures
        } else {
            timed
        };
        Ok(Row::new(&contender.name, &whole, &timed))
    };
    let timings = best_times(contenders, first, per_connection)?;
    contenders.iter().zip(timings).map(row).collect()
}

/// The contenders take turns, so that a busy spell on the machine costs each of them a round, and
/// none of them all of its rounds.
fn best_times(
    contenders: &[Contender],
    messages: &[Vec<u8>],
    per_connection: usize,
) -> Result<Vec<Figures>> {
    let verified = |contender| Trial::verified(contender, messages, per_connection);
    let mut trials: Vec<_> = contenders.iter().map(verified).collect::<Result<_>>()?;
    let start = Instant::now();
    for round in 0..MOST_ROUNDS {
        if round >= FEWEST_ROUNDS && start.elapsed() > PATIENCE {
            break;
        }
        trials.iter_mut().try_for_each(Trial::time)?;
    }
    Ok(trials.iter().map(|trial| trial.figures).collect())
}

impl Source {
    fn new(sample: &Sample) -> Self {
        Self {
            name: sample.name.clone(),
            reading: sample.reading.clone(),
            messages: sample.messages.len(),
            payload_bytes: sample.messages.iter().map(Vec::len).sum(),
            connections: sample.messages.len().div_ceil(sample.per_connection),
        }
    }
}

impl Recommendation {
    fn new(candidate: &Candidate, row: &Row, sample: &Sample) -> Result<Self> {
        let config = candidate.config.clone().check(Check::None);
        let unchecked = Contender::huffwire(&candidate.name, &config);
        let trial = Trial::verified(&unchecked, &sample.messages, sample.per_connection)?;
        Ok(Self {
            name: candidate.name.clone(),
            config: candidate.source.clone(),
            wire_bytes: row.wire_bytes,
            wire_bytes_without_check: trial.figures.wire_bytes,
            memory_bytes: row.memory_bytes(),
        })
    }
}

impl Verdicts {
    /// The last of `peers` is plain framing, which always costs least but in bytes.
    fn new(ours: &Row, peers: &[Row]) -> Self {
        let compressors = &peers[..peers.len() - 1];
        Self {
            bytes: Verdict::new(ours, peers, |row| row.wire_bytes as f64),
            encode: Verdict::new(ours, compressors, |row| row.encode_mb_per_s.recip()),
            decode: Verdict::new(ours, compressors, |row| row.decode_mb_per_s.recip()),
            memory: Verdict::new(ours, compressors, |row| row.memory_bytes() as f64),
        }
    }
}

impl Verdict {
    fn new(ours: &Row, peers: &[Row], cost: fn(&Row) -> f64) -> Self {
        let cheapest = peers
            .iter()
            .min_by(|one, other| cost(one).total_cmp(&cost(other)));
        let peer = cheapest.expect("there are peers");
        Self {
            peer: peer.name.clone(),
            peer_wins: cost(peer) < cost(ours),
            cost_ratio: cost(ours) / cost(peer),
        }
    }
}
