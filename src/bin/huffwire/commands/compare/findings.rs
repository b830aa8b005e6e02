//! What was measured and what follows from it. This is also the shape of the JSON.

use std::time::{Duration, Instant};

use anyhow::Result;
use clap::ValueEnum;
use huffwire::Check;
use serde::Serialize;

use super::{
    advice::Advice,
    candidates::Candidate,
    contest::{Contender, Figures, Trial, deflate, zstd},
    sample::Sample,
};

const MOST_ROUNDS: usize = 5;
/// No round of a contender's timing starts later than this after its first.
const PATIENCE: Duration = Duration::from_millis(150);

#[derive(Serialize)]
pub(super) struct Findings {
    pub(super) input: Source,
    /// Fewest wire bytes first.
    pub(super) results: Vec<Row>,
    pub(super) recommended: Recommendation,
    /// A setting that sends fewer bytes, but can hold too much memory to be recommended to everybody.
    pub(super) for_few_connections: Option<Recommendation>,
    pub(super) verdicts: Verdicts,
}

#[derive(Serialize)]
pub(super) struct Source {
    pub(super) name: String,
    pub(super) split: String,
    pub(super) split_guessed: bool,
    pub(super) whole: bool,
    pub(super) messages: usize,
    pub(super) payload_bytes: usize,
    pub(super) connections: usize,
}

#[derive(Serialize)]
pub(super) struct Row {
    pub(super) name: String,
    /// The `Config`, or none for a peer.
    pub(super) config: Option<String>,
    pub(super) wire_bytes: usize,
    pub(super) share: f64,
    pub(super) encode_mb_per_s: f64,
    pub(super) decode_mb_per_s: f64,
    pub(super) sender_memory_bytes: usize,
    pub(super) receiver_memory_bytes: usize,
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
    pub(super) fn measure(name: &str, sample: &Sample, candidates: &[Candidate]) -> Result<Self> {
        let mut contenders: Vec<_> = candidates.iter().map(Candidate::contender).collect();
        contenders.extend([1, 6].map(deflate::contender));
        contenders.extend([1, 3].map(zstd::contender));
        contenders.push(Contender::plain());

        let mut results = Vec::new();
        for (index, contender) in contenders.iter().enumerate() {
            let figures = race(contender, sample)?;
            results.push(Row::new(&contender.name, candidates.get(index), &figures));
        }

        let (ours, peers) = results.split_at(candidates.len());
        let wire_bytes = ours.iter().map(|row| row.wire_bytes);
        let advice = Advice::new(wire_bytes.zip(candidates.iter().map(Candidate::most_memory)));
        let recommend = |pick: usize| Recommendation::new(&candidates[pick], &ours[pick], sample);
        let recommended = recommend(advice.for_many)?;
        let for_few_connections = advice.for_few.map(recommend).transpose()?;
        let verdicts = Verdicts::new(&ours[advice.for_many], peers);
        results.sort_by_key(|row| row.wire_bytes);
        Ok(Self {
            input: Source::new(name, sample),
            results,
            recommended,
            for_few_connections,
            verdicts,
        })
    }
}

/// Verifies every round trip, then keeps the best of a few timings. A trial holds all its wire
/// bytes, so there is only one at a time.
fn race(contender: &Contender, sample: &Sample) -> Result<Figures> {
    let mut trial = Trial::verified(contender, &sample.messages, sample.per_connection)?;
    let start = Instant::now();
    for _ in 0..MOST_ROUNDS {
        trial.time()?;
        if start.elapsed() > PATIENCE {
            break;
        }
    }
    Ok(trial.figures)
}

impl Source {
    fn new(name: &str, sample: &Sample) -> Self {
        let split = sample
            .split
            .to_possible_value()
            .expect("every split has a name");
        Self {
            name: name.to_owned(),
            split: split.get_name().to_owned(),
            split_guessed: sample.is_split_guessed,
            whole: sample.is_whole,
            messages: sample.messages.len(),
            payload_bytes: sample.messages.iter().map(Vec::len).sum(),
            connections: sample.messages.len().div_ceil(sample.per_connection),
        }
    }
}

impl Row {
    fn new(name: &str, candidate: Option<&Candidate>, figures: &Figures) -> Self {
        Self {
            name: name.to_owned(),
            config: candidate.map(|candidate| candidate.source.clone()),
            wire_bytes: figures.wire_bytes,
            share: figures.share(),
            encode_mb_per_s: figures.encode_speed(),
            decode_mb_per_s: figures.decode_speed(),
            sender_memory_bytes: figures.sender_memory,
            receiver_memory_bytes: figures.receiver_memory,
        }
    }

    /// What one side holds for a connection that it both sends and receives on.
    pub(super) fn memory_bytes(&self) -> usize {
        self.sender_memory_bytes + self.receiver_memory_bytes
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
