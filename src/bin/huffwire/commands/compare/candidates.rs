//! The settings of huffwire that are worth measuring on some messages.

use std::path::Path;

use anyhow::Result;
use huffwire::{Config, Effort, Model};

use super::contest::{Contender, Trial};
use crate::files::preset;

/// How much of the input decides whether a model for one kind of data suits it.
const PROBE_LEN: usize = 48 << 10;

pub(super) struct Candidate {
    pub(super) name: String,
    pub(super) model: Model,
    pub(super) config: Config,
    /// The Rust expression that makes `config`.
    pub(super) source: String,
}

impl Candidate {
    pub(super) fn from_preset(path: &Path) -> Result<Self> {
        let model = preset::load(path)?;
        let path = path.to_string_lossy();
        Ok(Self {
            name: model.to_string(),
            config: Config::new().model(model.clone()),
            model,
            source: format!("Config::new().model(Model::from_preset(&std::fs::read({path:?})?)?)"),
        })
    }

    fn new(model: Model) -> Self {
        let name = model.to_string();
        let source = if model == Model::default() {
            "Config::new()".to_owned()
        } else {
            format!("Config::new().model({name:?}.parse()?)")
        };
        Self {
            name,
            config: Config::new().model(model.clone()),
            model,
            source,
        }
    }

    fn effort(self, effort: Effort) -> Self {
        Self {
            name: format!("{}, {effort:?}", self.name).to_lowercase(),
            config: self.config.effort(effort),
            source: format!("{}.effort(Effort::{effort:?})", self.source),
            model: self.model,
        }
    }

    pub(super) fn contender(&self) -> Contender {
        Contender::huffwire(&self.name, &self.config)
    }

    /// What a sender and a receiver can come to hold, whatever the messages.
    pub(super) fn most_memory(&self) -> usize {
        self.config.sender_memory() + self.config.receiver_memory()
    }

    fn wire_bytes(&self, messages: &[Vec<u8>]) -> Result<usize> {
        Ok(Trial::verified(&self.contender(), messages, usize::MAX)?
            .figures
            .wire_bytes)
    }
}

/// In order of preference, for when they send about the same bytes.
pub(super) fn suitable(messages: &[Vec<u8>], preset: Option<Candidate>) -> Result<Vec<Candidate>> {
    let favourite = || Candidate::new(Model::default());
    let mut candidates: Vec<_> = [favourite()].into_iter().chain(preset).collect();

    // A model for one kind of data is listed only if it beats the default on a probe, by more than
    // the few bytes that chance gives on noise.
    let probe = probe(messages);
    let to_beat = favourite().wire_bytes(&probe)? * 99 / 100;
    // A recording often opens with a header, or with silence.
    let bytes = probe.concat();
    let samples = Model::likely_samples(&bytes[bytes.len() / 2..]);
    for models in [vec![Model::table()], samples] {
        let (mut fewest, mut best) = (to_beat, None);
        for candidate in models.into_iter().map(Candidate::new) {
            let wire_bytes = candidate.wire_bytes(&probe)?;
            if wire_bytes < fewest {
                (fewest, best) = (wire_bytes, Some(candidate));
            }
        }
        candidates.extend(best);
    }

    for name in ["history2", "vitter", "periodic", "fields:4k", "fields:1m"] {
        candidates.push(Candidate::new(name.parse()?));
    }
    // `Effort::Best` would take longer than all the rest together, to save a few percent.
    candidates.push(favourite().effort(Effort::Fast));
    Ok(candidates)
}

/// The first [`PROBE_LEN`] bytes of the messages that are not empty.
fn probe(messages: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut room = PROBE_LEN;
    let part = |message: &Vec<u8>| {
        let len = message.len().min(room);
        room -= len;
        (len > 0).then(|| message[..len].to_vec())
    };
    messages.iter().filter_map(part).collect()
}
