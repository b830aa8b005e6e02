//! The sections of the report, one file each.

mod allocations;
mod broadcast;
mod changes;
pub mod connections;
mod files;
mod latency;
mod parking;
mod presets;
mod samples;
mod streams;
mod tables;
mod ternary;
mod texts;
mod tunnel;
mod turns;
mod websocket;

use anyhow::Result;
use clap::ValueEnum;

use crate::Bench;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Section {
    /// Bytes, speed and memory on the message streams
    Streams,
    /// A stream's bytes after another stream
    Changes,
    /// The byte models on English text
    Texts,
    /// Time per message, median and 99th percentile
    Latency,
    /// 1,000 codecs taking turns, each cold in cache
    Turns,
    /// Resident memory and messages a second over loopback TCP
    Connections,
    /// Bytes on a WebSocket, over permessage-deflate
    Websocket,
    /// One feed for 1,000 subscribers
    Broadcast,
    /// The size of parked ends, and the time to park and wake them
    Parking,
    /// Short connections and datagrams, with presets
    Presets,
    /// `samples` beside flac
    Samples,
    /// `table` beside xz and gzip
    Tables,
    /// Static ternary codes beside binary ones
    Ternary,
    /// Allocations once warm
    Allocations,
    /// The command on files, beside gzip, zstd and xz
    Files,
    /// Redis through a pair of tunnels
    Tunnel,
}

impl Section {
    pub fn run(self, bench: &mut Bench) -> Result<()> {
        match self {
            Self::Streams => streams::run(bench),
            Self::Changes => changes::run(bench),
            Self::Texts => texts::run(bench),
            Self::Latency => latency::run(bench),
            Self::Turns => turns::run(bench),
            Self::Connections => connections::run(bench),
            Self::Websocket => websocket::run(bench),
            Self::Broadcast => broadcast::run(bench),
            Self::Parking => parking::run(bench),
            Self::Presets => presets::run(bench),
            Self::Samples => samples::run(bench),
            Self::Tables => tables::run(bench),
            Self::Ternary => ternary::run(bench),
            Self::Allocations => allocations::run(bench),
            Self::Files => files::run(bench),
            Self::Tunnel => tunnel::run(bench),
        }
    }
}
