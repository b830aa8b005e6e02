//! The `huffwire` command.

mod compare;
mod explain;
mod tunnel;

use clap::Parser;

/// Adaptive Huffman compression for streams of small messages
#[derive(Parser)]
#[command(version)]
enum Command {
    Compare(compare::Args),
    Explain(explain::Args),
    Tunnel(tunnel::Args),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Compare(args) => compare::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Tunnel(args) => tunnel::run(&args),
    }
}
