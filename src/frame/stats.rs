//! Counters.

use super::check::Flags;
use crate::model::State;

/// What has passed in one direction. Only whole messages count.
///
/// ```
/// use huffwire::{Config, Sender};
///
/// let mut sender = Sender::new(&Config::new());
/// let len = sender.pack(b"EURUSD 1.0842", &mut [0; 128])?;
///
/// let stats = sender.stats();
/// assert_eq!((stats.messages, stats.plain_bytes, stats.wire_bytes), (1, 13, len as u64));
/// # Ok::<(), huffwire::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Messages sent, or delivered.
    pub messages: u64,
    /// Their bytes.
    pub plain_bytes: u64,
    /// The bytes that they took on the wire.
    pub wire_bytes: u64,
    /// How many of them were stored, in whole or in part.
    pub stored: u64,
    /// How many of them began with a reset, whether a program asked for it or the sender chose it.
    pub resets: u64,
    /// The present length of the window in which repeats are found, which under `history2` follows
    /// the traffic. It is 0 until the direction is in use, and under models other than that and `history`.
    pub window_bytes: u64,
}

impl Stats {
    /// These counts, and the window of the model's `state`.
    #[inline]
    pub(super) fn with_window(self, state: Option<&dyn State>) -> Self {
        Self {
            window_bytes: state.map_or(0, State::window_len) as u64,
            ..self
        }
    }

    #[inline]
    pub(super) fn count(&mut self, plain_bytes: usize, wire_bytes: u64, flags: Flags) {
        self.messages += 1;
        self.plain_bytes += plain_bytes as u64;
        self.wire_bytes += wire_bytes;
        self.stored += u64::from(flags.stored);
        self.resets += u64::from(flags.reset);
    }
}
