//! The sections of the report, one file each.

mod changes;
mod feeds;
mod files;
mod parking;
mod presets;
mod samples;
mod streams;
mod ternary;
mod texts;
mod turns;
mod websocket;

use anyhow::Result;
use clap::ValueEnum;

use crate::data::Data;

#[derive(Clone, Copy, ValueEnum)]
pub enum Section {
    /// Bytes, speed and memory on the message streams
    Streams,
    /// 1,000 connections that take turns, each cold in the cache
    Turns,
    /// A stream's bytes after another stream
    Changes,
    /// Short connections and packets, with presets
    Presets,
    /// The size of parked ends, and the time to park and wake one
    Parking,
    /// One feed for 1,000 subscribers
    Feeds,
    /// Bytes on a WebSocket, over permessage-deflate's
    Websocket,
    /// Whole files, beside deflate and zstd
    Files,
    /// Long messages of English text, and the byte models
    Texts,
    /// `samples` beside flac
    Samples,
    /// Static ternary codes beside binary ones
    Ternary,
}

impl Section {
    pub fn run(self, data: &Data, rounds: usize) -> Result<()> {
        match self {
            Self::Streams => streams::run(data, rounds),
            Self::Turns => turns::run(data),
            Self::Changes => changes::run(data),
            Self::Presets => presets::run(data),
            Self::Parking => parking::run(data, rounds),
            Self::Feeds => feeds::run(data),
            Self::Websocket => websocket::run(data),
            Self::Files => files::run(data, rounds),
            Self::Texts => texts::run(data, rounds),
            Self::Samples => samples::run(data),
            Self::Ternary => ternary::run(data, rounds),
        }
    }
}
