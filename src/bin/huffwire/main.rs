//! The `huffwire` command.

// What the commands share.
mod batch;
mod coding;
mod input;
mod messages;
mod options;
mod output;
mod range;
mod report;
mod temporary;

// The commands.
mod compare;
mod compress;
mod decompress;
mod explain;
mod info;
mod train;
mod tunnel;

use std::{io::Write, process::ExitCode};

use clap::{CommandFactory, Parser};

use crate::output::Output;

/// Adaptive Huffman compression for streams of small messages
#[derive(Parser)]
#[command(name = "huffwire", version)]
enum Command {
    Compress(compress::Args),
    Decompress(decompress::Args),
    Train(train::Args),
    Compare(compare::Args),
    Explain(explain::Args),
    Info(info::Args),
    Tunnel(tunnel::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    Man {
        /// Print this command's page instead
        command: Option<String>,
    },
}

fn main() -> ExitCode {
    let outcome = match Command::try_parse() {
        Ok(command) => command.run(),
        Err(error) => return report::arguments(&error),
    };
    report::outcome(outcome)
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Compress(args) => compress::run(&args),
            Self::Decompress(args) => decompress::run(&args),
            Self::Train(args) => train::run(&args),
            Self::Compare(args) => compare::run(&args),
            Self::Explain(args) => explain::run(&args),
            Self::Info(args) => info::run(&args),
            Self::Tunnel(args) => tunnel::run(&args),
            Self::Completions { shell } => print_completions(shell),
            Self::Man { command } => print_manual(command.as_deref()),
        }
    }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    // The generator panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "huffwire", &mut script);
    let mut output = Output::stdout();
    output.write_all(&script)?;
    output.finish()
}

fn print_manual(name: Option<&str>) -> anyhow::Result<()> {
    let mut root = Command::command().disable_help_subcommand(true);
    root.build();
    let page = match name {
        None => &root,
        Some(name) => root.find_subcommand(name).ok_or_else(|| {
            report::usage(format!("there is no command {name:?}; see huffwire --help"))
        })?,
    };
    let mut output = Output::stdout();
    clap_mangen::Man::new(page.clone()).render(&mut output)?;
    output.finish()
}
