//! The commands, a file or folder each.

mod compare;
mod compress;
mod decompress;
mod explain;
mod info;
mod manual;
mod train;
mod tunnel;

use clap::{CommandFactory, Parser};

/// Adaptive Huffman compression for streams of small messages
#[derive(Parser)]
#[command(name = "huffwire", version)]
pub(crate) enum Command {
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

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Compress(args) => compress::run(&args),
            Self::Decompress(args) => decompress::run(&args),
            Self::Train(args) => train::run(&args),
            Self::Compare(args) => compare::run(&args),
            Self::Explain(args) => explain::run(&args),
            Self::Info(args) => info::run(&args),
            Self::Tunnel(args) => tunnel::run(&args),
            Self::Completions { shell } => manual::completions(Self::command(), shell),
            Self::Man { command } => manual::page(Self::command(), command.as_deref()),
        }
    }
}
