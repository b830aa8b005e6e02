//! The commands, a file or folder each.

mod compare;
mod compress;
mod decompress;
mod dump;
mod explain;
mod filter;
mod info;
mod manual;
mod train;
mod tunnel;

use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand, error::ContextKind};

use crate::report;

/// Adaptive Huffman compression for streams of small messages
///
/// With no command, it compresses standard input to standard output, and -d decompresses.
#[derive(Parser)]
#[command(name = "huffwire", version)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten, next_help_heading = "With no command")]
    filter: filter::Args,
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::Args),
    Decompress(decompress::Args),
    Train(train::Args),
    Compare(compare::Args),
    Dump(dump::Args),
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

impl Cli {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self.command {
            Some(command) => command.run(),
            None if self.filter.is_at_terminal() => Err(report::help(Self::command())),
            None => filter::run(self.filter),
        }
    }
}

/// A better error for `huffwire -d FILE`, as gzip is used, in which the parser sees a wrong command.
pub(crate) fn file_without_command(error: &clap::Error) -> Option<anyhow::Error> {
    let word = error.get(ContextKind::InvalidSubcommand)?.to_string();
    Path::new(&word).is_file().then(|| {
        report::usage(format!(
            "{word}: with no command, only standard input is read; put compress or decompress first"
        ))
    })
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Compress(args) => compress::run(&args),
            Self::Decompress(args) => decompress::run(&args),
            Self::Train(args) => train::run(&args),
            Self::Compare(args) => compare::run(&args),
            Self::Dump(args) => dump::run(&args),
            Self::Explain(args) => explain::run(&args),
            Self::Info(args) => info::run(&args),
            Self::Tunnel(args) => tunnel::run(&args),
            Self::Completions { shell } => manual::completions(Cli::command(), shell),
            Self::Man { command } => manual::page(Cli::command(), command.as_deref()),
        }
    }
}
