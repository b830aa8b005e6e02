//! `huffwire compare`: the models beside deflate and zstd, on the user's own messages.

mod advice;
mod candidates;
mod contest;
mod findings;
mod sample;
mod text;

use std::{io::Write, num::NonZeroUsize, path::PathBuf};

use anyhow::Result;

use self::{candidates::Candidate, findings::Findings, sample::Sample};
use crate::{
    files::{Input, Output},
    messages::Split,
    report,
};

/// Measure huffwire beside deflate and zstd on your own messages
///
/// Prints each codec's wire bytes, speed and memory per connection, says which wins, and ends with
/// the Config to use. Every message is decoded again and compared. Of a long input, only the first
/// 4 MiB is measured.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Messages in the order that a connection would carry them [default: standard input]
    file: Option<PathBuf>,
    /// How the input is cut into messages [default: guessed from the input]
    #[arg(long, value_name = "HOW")]
    split: Option<Split>,
    /// Also measure this preset, which `train` wrote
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
    let input = Input::open(args.file.as_deref())?;
    if args.file.is_none() && input.is_terminal() {
        return Err(report::usage(
            "name a file of messages to compare on, or pipe one in",
        ));
    }
    let sample = Sample::read(&input, args.split, args.messages_per_connection)
        .map_err(|error| input.blame(error))?;
    let candidates = candidates::suitable(&sample.messages, preset)?;
    let findings = Findings::measure(input.name(), &sample, &candidates)?;

    let mut output = Output::stdout();
    if args.json {
        serde_json::to_writer_pretty(&mut output, &findings)?;
        writeln!(output)?;
    } else {
        text::write(&findings, &mut output)?;
    }
    output.finish()
}
