//! huffwire under damage, age, crowds and hostile input, as Markdown on standard output.

mod crowd;
mod damage;
mod endurance;
mod models;
mod system;
mod worst;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};
use huffwire::Model;
use huffwire_bench::report;

/// Tests huffwire's promises at length, and fails if one is broken. Needs Linux
#[derive(Parser)]
struct Options {
    /// The parts to run [default: all]
    #[arg(long, value_name = "PART,...", value_delimiter = ',')]
    only: Vec<Part>,

    /// The models of every part but `crowd`, which uses the default one
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        default_value = "fields"
    )]
    models: Vec<Model>,

    /// The same checks on far less data
    #[arg(long)]
    quick: bool,

    /// Be the server that `crowd` starts
    #[arg(long, hide = true)]
    serve: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Every flipped bit and every cut of streams, packets and files
    Damage,
    /// Over 2^32 bytes through one connection
    Endurance,
    /// Waves of 5,000 connections, many of them ill-behaved
    Crowd,
    /// The inputs that cost each model most
    Worst,
}

fn main() -> Result<()> {
    let options = Options::parse();
    if options.serve {
        return crowd::serve(&options);
    }
    let parts = match &options.only[..] {
        [] => Part::value_variants(),
        only => only,
    };
    // A run takes minutes, so one part's failure does not cost the others.
    let mut failures = 0;
    for part in parts {
        if let Err(error) = part.run(&options) {
            eprintln!("Error: {error:#}\n");
            failures += 1;
        }
    }
    ensure!(failures == 0, "{failures} of the parts failed");
    Ok(())
}

impl Part {
    fn run(self, options: &Options) -> Result<()> {
        match self {
            Self::Damage => damage::run(options),
            Self::Endurance => endurance::run(options),
            Self::Crowd => crowd::run(options),
            Self::Worst => worst::run(options),
        }
    }
}

impl Options {
    /// The first value for a full run, the second for a quick one.
    fn either<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }
}
