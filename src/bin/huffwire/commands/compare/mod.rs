//! `huffwire compare`: the models beside deflate and zstd, on the user's own messages.

mod advice;
mod candidates;
mod conclusion;
mod contest;
mod findings;
mod gain;
mod row;
mod sample;
mod text;

use std::{
    io::{self, IsTerminal, Write},
    num::NonZeroUsize,
    path::PathBuf,
};

use anyhow::Result;

use self::{candidates::Candidate, findings::Findings, sample::Sample};
use crate::{
    capture::{self, Capture},
    files::Output,
    report,
};

/// Measure huffwire beside deflate and zstd on your own messages
///
/// Prints each codec's wire bytes, speed and memory per connection, and what a preset would gain.
/// It ends with what to use: a Config, another codec, or no compression. Every message is decoded
/// again and compared. Of a long input, only the first 4 MiB is measured.
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    capture: capture::Args,
    /// Also measure this preset, which `train` wrote, and the peers with a dictionary
    #[arg(long, value_name = "P")]
    preset: Option<PathBuf>,
    /// Start a new connection after every N messages [default: one carries them all]
    #[arg(long, value_name = "N")]
    messages_per_connection: Option<NonZeroUsize>,
    /// Print one JSON object instead of a table
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let preset = args
        .preset
        .as_deref()
        .map(Candidate::from_preset)
        .transpose()?;
    if args.capture.names_no_file() && io::stdin().is_terminal() {
        return Err(report::usage(
            "name a file of messages to compare on, or pipe one in",
        ));
    }
    let sample = Sample::read(&Capture::new(&args.capture)?, args.messages_per_connection)?;
    let candidates = candidates::suitable(&sample.messages, preset)?;
    let findings = Findings::measure(&sample, &candidates)?;

    let mut output = Output::stdout();
    if args.json {
        serde_json::to_writer_pretty(&mut output, &findings)?;
        writeln!(output)?;
    } else {
        text::write(&findings, &mut output)?;
    }
    output.finish()
}
