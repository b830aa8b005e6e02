//! What the log says of the traffic.

use std::fmt;

use huffwire::Stats;
use tokio::task::JoinError;

/// What has passed on the compressed side of one connection, or of all.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) connections: u64,
    pub(super) failed: u64,
    sent: Traffic,
    received: Traffic,
}

impl Totals {
    pub(super) fn of_one(failed: bool, sent: Stats, received: Stats) -> Self {
        Self {
            connections: 1,
            failed: failed.into(),
            sent: sent.into(),
            received: received.into(),
        }
    }

    pub(super) fn add(&mut self, ended: Result<Self, JoinError>) {
        // A task that panicked has said so, and its sockets were reset as it unwound.
        let ended = ended.unwrap_or(Self::of_one(true, Stats::default(), Stats::default()));
        self.connections += ended.connections;
        self.failed += ended.failed;
        self.sent.add(ended.sent);
        self.received.add(ended.received);
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sent {}, received {}", self.sent, self.received)
    }
}

#[derive(Clone, Copy, Default)]
struct Traffic {
    plain_bytes: u64,
    wire_bytes: u64,
}

impl Traffic {
    fn add(&mut self, more: Self) {
        self.plain_bytes += more.plain_bytes;
        self.wire_bytes += more.wire_bytes;
    }
}

impl From<Stats> for Traffic {
    fn from(stats: Stats) -> Self {
        Self {
            plain_bytes: stats.plain_bytes,
            wire_bytes: stats.wire_bytes,
        }
    }
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes as {}", self.plain_bytes, self.wire_bytes)?;
        if self.plain_bytes > 0 {
            let share = self.wire_bytes as f64 / self.plain_bytes as f64;
            write!(f, " ({:.1}%)", 100.0 * share)?;
        }
        Ok(())
    }
}
