//! `huffwire` with no command: a filter, as `tar -I` expects of a compressor.

use std::io::{self, IsTerminal};

use super::{compress, decompress};
use crate::{batch::FileArgs, flags::CodingArgs};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Decompress standard input, instead of compressing it
    #[arg(short, long)]
    decompress: bool,
    /// Let compressed bytes pass a terminal
    #[arg(short, long)]
    force: bool,
    /// Write to standard output, as is the default
    #[arg(short = 'c', long)]
    stdout: bool,
    /// Print nothing but errors, as is the default
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    coding: CodingArgs,
}

impl Args {
    /// Whether it was typed by someone who wants help rather than a filter.
    pub(super) fn is_at_terminal(&self) -> bool {
        io::stdin().is_terminal() && !self.force
    }
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let (files, coding) = (FileArgs::quiet_pipe(args.force), args.coding);
    if args.decompress {
        decompress::run(&decompress::Args::new(files, coding))
    } else {
        compress::run(&compress::Args { files, coding })
    }
}
