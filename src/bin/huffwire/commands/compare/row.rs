//! One codec's line of the table.

use serde::Serialize;

use super::contest::Figures;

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

impl Row {
    /// `timed` may be of only the first messages.
    pub(super) fn new(name: &str, figures: &Figures, timed: &Figures) -> Self {
        Self {
            name: name.to_owned(),
            config: None,
            wire_bytes: figures.wire_bytes,
            share: figures.share(),
            encode_mb_per_s: timed.encode_speed(),
            decode_mb_per_s: timed.decode_speed(),
            sender_memory_bytes: figures.sender_memory,
            receiver_memory_bytes: figures.receiver_memory,
        }
    }

    /// What one side holds for a connection that it both sends and receives on.
    pub(super) fn memory_bytes(&self) -> usize {
        self.sender_memory_bytes + self.receiver_memory_bytes
    }

    /// The seconds to encode and decode a MB.
    pub(super) fn round_trip_time(&self) -> f64 {
        self.encode_mb_per_s.recip() + self.decode_mb_per_s.recip()
    }
}
