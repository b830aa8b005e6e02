//! What a preset would gain: trained on the first half of the messages, measured on the second.

use anyhow::Result;
use huffwire::{Config, Model};
use serde::Serialize;

use super::{
    contest::{Contender, Trial, deflate, zstd},
    sample::{MOST_CONNECTIONS, Sample},
};

/// The messages of a short connection, unless the user says how many there are.
const SHORT: usize = 10;

#[derive(Serialize)]
pub(super) struct PresetGain {
    pub(super) model: String,
    pub(super) preset_bytes: usize,
    pub(super) messages_per_connection: usize,
    /// How many were measured.
    pub(super) messages: usize,
    pub(super) payload_bytes: usize,
    pub(super) wire_bytes: usize,
    pub(super) wire_bytes_without_preset: usize,
    /// The peer that sends the fewest bytes, given a dictionary of the preset's size.
    pub(super) peer: String,
    pub(super) peer_wire_bytes: usize,
}

impl PresetGain {
    /// None if a half has too little in it.
    pub(super) fn measure(model: &Model, sample: &Sample) -> Result<Option<Self>> {
        let per_connection = match sample.per_connection {
            usize::MAX => SHORT,
            given => given,
        };
        let (earlier, later) = sample.messages.split_at(sample.messages.len() / 2);
        let most_messages = per_connection.saturating_mul(MOST_CONNECTIONS);
        let later = &later[..later.len().min(most_messages)];
        let is_blank = |half: &[Vec<u8>]| half.iter().all(Vec::is_empty);
        if earlier.len() < SHORT || is_blank(earlier) || is_blank(later) {
            return Ok(None);
        }

        let figures =
            |it: &Contender| Trial::verified(it, later, per_connection).map(|it| it.figures);
        let ours = |model: Model| {
            figures(&Contender::huffwire(
                model.to_string(),
                &Config::new().model(model),
            ))
        };
        let preset = model.train(earlier)?;
        let with_preset = ours(Model::from_preset(&preset)?)?;

        // Either may serve a peer better: zstd's own training, which fails on few samples, or the
        // pieces of them that the preset holds.
        let trained = zstd::train(earlier, preset.len()).ok();
        let dictionaries = trained.iter().chain([&preset]);
        let primed = dictionaries.flat_map(|it| Contender::with_dictionary(it));
        let mut peers = Vec::new();
        for peer in primed.chain([deflate::contender(6)]) {
            peers.push((figures(&peer)?.wire_bytes, peer.name));
        }
        let (peer_wire_bytes, peer) = peers.into_iter().min().expect("there are peers");

        Ok(Some(Self {
            model: model.to_string(),
            preset_bytes: preset.len(),
            messages_per_connection: per_connection,
            messages: later.len(),
            payload_bytes: with_preset.payload_bytes,
            wire_bytes: with_preset.wire_bytes,
            wire_bytes_without_preset: ours(model.clone())?.wire_bytes,
            peer,
            peer_wire_bytes,
        }))
    }
}
