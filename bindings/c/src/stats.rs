//! Counters.

/// What has passed in one direction. Only whole messages count.
#[repr(C)]
pub struct Stats {
    /// Messages sent, or delivered.
    pub messages: u64,
    /// Their bytes.
    pub plain_bytes: u64,
    /// The bytes that they took on the wire.
    pub wire_bytes: u64,
    /// How many of them were stored, in whole or in part.
    pub stored: u64,
    /// How many of them began with a reset.
    pub resets: u64,
    /// The present length of the window in which repeats are found.
    pub window_bytes: u64,
}

impl From<huffwire::Stats> for Stats {
    fn from(stats: huffwire::Stats) -> Self {
        Self {
            messages: stats.messages,
            plain_bytes: stats.plain_bytes,
            wire_bytes: stats.wire_bytes,
            stored: stats.stored,
            resets: stats.resets,
            window_bytes: stats.window_bytes,
        }
    }
}
