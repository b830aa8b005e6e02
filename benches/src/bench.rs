//! huffwire beside its peers: bytes, speed and memory, as Markdown on standard output.

#[path = "../../src/bin/huffwire/compare/contest/mod.rs"]
mod contest;
mod data;
mod grid;
mod peers;
mod report;
mod sections;
mod targets;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

use crate::{data::Data, sections::Section, targets::Targets};

/// Measures huffwire beside its peers, and prints Markdown tables
#[derive(Parser)]
struct Options {
    /// Holds `.lines` and `.frames` streams, or the folders messages, files and tables
    /// [default: generated data]
    folder: Option<PathBuf>,

    /// The sections to run [default: all but files and tunnel]
    #[arg(long, value_name = "SECTION,...", value_delimiter = ',')]
    only: Vec<Section>,

    /// For tuning: two rounds, the main contenders, and only `streams` unless --only says otherwise
    #[arg(long)]
    quick: bool,

    /// The contenders of `streams` and `texts`, such as deflate-6,history-fast-no-check,history:8k
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    with: Vec<String>,

    /// How many timed rounds to take the best of [default: 5]
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
}

/// What every section is given.
struct Bench {
    options: Options,
    data: Data,
    rounds: usize,
    targets: Targets,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let sections = match &options.only[..] {
        [] if options.quick => vec![Section::Streams],
        [] => Section::usual(),
        only => only.to_vec(),
    };
    let mut bench = Bench {
        data: match &options.folder {
            Some(folder) => Data::read(folder)?,
            None => Data::generate(),
        },
        rounds: options.rounds.unwrap_or(if options.quick { 2 } else { 5 }),
        targets: Targets::default(),
        options,
    };
    for section in sections {
        section.run(&mut bench)?;
    }
    bench.targets.print();
    Ok(())
}
