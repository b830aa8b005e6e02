//! What the log says of the traffic.

use std::{
    fmt,
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use huffwire::Stats;
use tracing::warn;

/// How many bytes a connection carries before it is judged. By then every model has warmed up.
const JUDGED_LEN: u64 = 32 << 10;

/// The share of its size, in percent, from which traffic counts as not shrinking.
const UNSHRUNK_PERCENT: u64 = 95;

/// What has passed on the compressed side of one connection, or of all.
#[derive(Default)]
pub(super) struct Totals {
    sent: Traffic,
    received: Traffic,
    parkings: AtomicU64,
}

impl Totals {
    /// How many times a direction has been parked.
    pub(super) fn parkings(&self) -> u64 {
        self.parkings.load(Relaxed)
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sent {}, received {}", self.sent, self.received)
    }
}

/// Keeps one connection's totals, and its part in those of the tunnel, up to date.
pub(super) struct Meter<'a> {
    peer: &'a str,
    pub(super) own: Totals,
    all: &'a Totals,
    has_warned: AtomicBool,
}

impl<'a> Meter<'a> {
    pub(super) fn new(peer: &'a str, all: &'a Totals) -> Self {
        Self {
            peer,
            own: Totals::default(),
            all,
            has_warned: AtomicBool::new(false),
        }
    }

    pub(super) fn sent(&self, stats: Stats) {
        self.own.sent.advance_to(stats, &self.all.sent);
        self.judge();
    }

    pub(super) fn received(&self, stats: Stats) {
        self.own.received.advance_to(stats, &self.all.received);
        self.judge();
    }

    pub(super) fn parked(&self) {
        self.all.parkings.fetch_add(1, Relaxed);
    }

    fn judge(&self) {
        let (sent, received) = (self.own.sent.get(), self.own.received.get());
        let (plain_bytes, wire_bytes) = (sent.0 + received.0, sent.1 + received.1);
        if plain_bytes >= JUDGED_LEN
            && wire_bytes >= plain_bytes / 100 * UNSHRUNK_PERCENT
            && !self.has_warned.swap(true, Relaxed)
        {
            warn!(
                peer = %self.peer,
                "the traffic does not shrink: it may be encrypted, or compressed already; {}",
                self.own
            );
        }
    }
}

#[derive(Default)]
struct Traffic {
    plain_bytes: AtomicU64,
    wire_bytes: AtomicU64,
}

impl Traffic {
    /// The plain bytes and the wire bytes.
    fn get(&self) -> (u64, u64) {
        (
            self.plain_bytes.load(Relaxed),
            self.wire_bytes.load(Relaxed),
        )
    }

    /// Adds as much to `all`.
    fn advance_to(&self, stats: Stats, all: &Self) {
        for (own, all, bytes) in [
            (&self.plain_bytes, &all.plain_bytes, stats.plain_bytes),
            (&self.wire_bytes, &all.wire_bytes, stats.wire_bytes),
        ] {
            all.fetch_add(bytes - own.swap(bytes, Relaxed), Relaxed);
        }
    }
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (plain_bytes, wire_bytes) = self.get();
        write!(f, "{plain_bytes} bytes as {wire_bytes}")?;
        if plain_bytes > 0 {
            let share = wire_bytes as f64 / plain_bytes as f64;
            write!(f, " ({:.1}%)", 100.0 * share)?;
        }
        Ok(())
    }
}
