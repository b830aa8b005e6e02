//! The sections of the report, one file each.

mod streams;
mod texts;

use anyhow::Result;
use clap::ValueEnum;

use crate::Bench;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Section {
    /// Bytes, speed and memory on the message streams
    Streams,
    /// The byte models on English text
    Texts,
}

impl Section {
    /// All that need only the library.
    pub fn usual() -> Vec<Self> {
        Self::value_variants().to_vec()
    }

    pub fn run(self, bench: &mut Bench) -> Result<()> {
        match self {
            Self::Streams => streams::run(bench),
            Self::Texts => texts::run(bench),
        }
    }
}
