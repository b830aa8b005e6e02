//! huffwire beside its peers: bytes, speed and memory, as Markdown on standard output.

mod ahuff;
// Part of the command, which must be publishable and so cannot take it from a crate of this workspace.
#[path = "../../src/bin/huffwire/commands/compare/contest/mod.rs"]
#[allow(dead_code, reason = "the command uses more of it")]
mod contest;
mod data;
mod heap;
mod race;
mod sections;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use huffwire_bench::report;

use crate::{data::Data, sections::Section};

/// Measures huffwire beside its peers, and prints Markdown tables
#[derive(Parser)]
struct Options {
    /// Holds `.lines` and `.frames` streams, or the folders messages, feeds, files and tables
    /// [default: a little generated data]
    folder: Option<PathBuf>,

    /// The sections to run [default: all]
    #[arg(long, value_name = "SECTION,...", value_delimiter = ',')]
    only: Vec<Section>,

    /// How many timed rounds to take the best of
    #[arg(long, value_name = "N", default_value_t = 5)]
    rounds: usize,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let data = match &options.folder {
        Some(folder) => Data::read(folder)?,
        None => Data::generate(),
    };
    let sections = match &options.only[..] {
        [] => Section::value_variants(),
        only => only,
    };
    for section in sections {
        section.run(&data, options.rounds)?;
    }
    Ok(())
}
