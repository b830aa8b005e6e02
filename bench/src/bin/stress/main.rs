//! huffwire under damage, age, crowds and hostile input, as Markdown on standard output.

mod crowd;
mod damage;
mod endurance;
mod models;
mod system;
mod tunnel;
mod worst;

use std::{env, path::PathBuf, process::Command};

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

    /// The models of every part but `crowd` and `tunnel`, which use the default one [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    #[arg(default_values_t = Model::examples(), hide_default_value = true)]
    models: Vec<Model>,

    /// The same checks on far less data
    #[arg(long)]
    quick: bool,

    /// The command that `tunnel` runs [default: built from this repository]
    #[arg(long, value_name = "PATH")]
    huffwire: Option<PathBuf>,

    /// Be the process that the part starts
    #[arg(long, hide = true)]
    child: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Every flipped bit and every cut of streams, packets and files
    Damage,
    /// Over 2^32 symbols or bytes through one connection
    Endurance,
    /// Waves of 5,000 connections, many of them ill-behaved
    Crowd,
    /// The inputs that cost each model most
    Worst,
    /// Ten minutes of 2,000 busy connections, two slow and one stalled, through a pair of tunnels
    Tunnel,
}

fn main() -> Result<()> {
    let options = Options::parse();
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
            Self::Crowd if options.child => crowd::serve(options),
            Self::Crowd => crowd::run(options),
            Self::Worst if options.child => worst::measure(options),
            Self::Worst => worst::run(options),
            Self::Tunnel => tunnel::run(options),
        }
    }
}

impl Options {
    /// The first value for a full run, the second for a quick one.
    fn either<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    /// This program, as the child of the part with this name.
    fn child_of(&self, part: &str) -> Result<Command> {
        let mut command = Command::new(env::current_exe()?);
        command.args(["--child", "--only", part]);
        command.args(self.quick.then_some("--quick"));
        Ok(command)
    }
}
