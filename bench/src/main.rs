//! huffwire beside its peers: bytes, speed and memory, as Markdown on standard output.

// Part of the command, which must be publishable and so cannot take it from a crate of this workspace.
#[path = "../../src/bin/huffwire/commands/compare/contest/mod.rs"]
mod contest;
mod data;
mod grid;
mod heap;
mod peers;
mod sections;
mod summary;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};
use huffwire_bench::{programs, report};

use crate::{data::Data, sections::Section, summary::Summary};

/// Measures huffwire beside its peers, and prints Markdown tables
#[derive(Parser)]
struct Options {
    /// Holds `.lines` and `.frames` streams, or the folders messages, feeds, files and tables
    /// [default: generated data]
    folder: Option<PathBuf>,

    /// The sections to run [default: all]
    #[arg(long, value_name = "SECTION,...", value_delimiter = ',')]
    only: Vec<Section>,

    /// For tuning: two rounds, the main contenders, and only `streams` unless --only says otherwise
    #[arg(long)]
    quick: bool,

    /// The contenders of `streams` and `texts`, such as deflate-6,fields-fast-no-check,history2:8k
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    with: Vec<String>,

    /// How many timed rounds to take the best of [default: 5]
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,

    /// The size of the largest input of `files`
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = clap::value_parser!(u64).range(1..))]
    scale: u64,

    /// The command that `files` and `tunnel` run [default: built from this repository]
    #[arg(long, value_name = "PATH")]
    huffwire: Option<PathBuf>,

    /// Be the server of `connections`, with this contender
    #[arg(long, hide = true)]
    serve: Option<String>,
}

/// What every section is given.
struct Bench {
    options: Options,
    data: Data,
    rounds: usize,
    summary: Summary,
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let Some(contender) = &options.serve {
        return sections::connections::serve(contender);
    }
    let sections = match &options.only[..] {
        [] if options.quick => vec![Section::Streams],
        [] => Section::value_variants().to_vec(),
        only => only.to_vec(),
    };
    let mut bench = Bench {
        data: match &options.folder {
            Some(folder) => Data::read(folder)?,
            None => Data::generate(),
        },
        rounds: options.rounds.unwrap_or(if options.quick { 2 } else { 5 }),
        summary: Summary::default(),
        options,
    };
    // A run takes minutes, so one section's failure does not cost the others.
    let mut failures = 0;
    for section in sections {
        if let Err(error) = section.run(&mut bench) {
            eprintln!("Error: {error:#}\n");
            failures += 1;
        }
    }
    bench.summary.print();
    ensure!(failures == 0, "{failures} of the sections failed");
    Ok(())
}
