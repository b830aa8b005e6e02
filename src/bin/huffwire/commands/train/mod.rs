//! `huffwire train`.

mod sample;

use std::{
    fmt::Write as _,
    io::{self, Write},
    path::PathBuf,
};

use anyhow::{bail, ensure};
use huffwire::{Config, Model, Sender};

use self::sample::Sample;
use crate::{
    capture::{self, Capture, Reading},
    files::{Existing, Output},
    report::Inert,
};

/// The lengths of connection, in messages, for which the gain is reported.
const CONNECTION_LENS: [usize; 3] = [1, 10, 100];

/// Each connection starts a model, so measuring stops at this many messages.
const MOST_LEFT_OUT: usize = 1000;

/// Train a preset, so that short connections and datagrams are small from the first message
///
/// The preset may hold pieces of the messages, so leave secrets out of them.
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    capture: capture::Args,
    /// Write the preset to PRESET; - is standard output
    #[arg(short, long, value_name = "PRESET")]
    output: PathBuf,
    /// The model to train, such as fields:4k, vitter or table
    #[arg(long, value_name = "M", default_value_t)]
    model: Model,
    /// Replace a preset that exists
    #[arg(short, long)]
    force: bool,
    /// Print nothing but errors
    #[arg(short, long)]
    quiet: bool,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let (sample, reading, mut output) = read(args)?;
    let (model, messages) = (&args.model, sample.messages());
    let preset = model.train(&messages)?;
    output.write_all(&preset)?;
    let (name, is_to_stdout) = (Inert(output.name()).to_string(), output.is_stdout());
    output.finish()?;
    if args.quiet {
        return Ok(());
    }

    let text = format!(
        "{name}: {}, {} bytes, trained on {} of {} messages\n{}{}",
        Model::from_preset(&preset)?,
        preset.len(),
        messages.len(),
        sample.seen(),
        reading.notes(),
        gain(model, &messages)?,
    );
    if is_to_stdout {
        io::stderr().write_all(text.as_bytes())?;
    } else {
        Output::print(text.as_bytes())?;
    }
    Ok(())
}

/// Reads the inputs, having first made sure that the preset can be written.
fn read(args: &Args) -> anyhow::Result<(Sample, Reading, Output)> {
    let capture = Capture::new(&args.capture)?;
    let output = Output::create(&args.output, Existing::given(args.force), None)?;
    if output.is_terminal() && !args.force {
        bail!(
            "{}: a preset would garble the terminal; name a file",
            output.name()
        );
    }

    let mut sample = Sample::default();
    let reading = capture.read(
        |input| output.admit(input),
        |message| {
            sample.offer(message);
            Ok(())
        },
    )?;
    ensure!(
        sample.seen() > 0,
        "{}: the training set is empty; give some messages like those to be sent",
        capture.name
    );
    Ok((sample, reading, output))
}

/// Trains on all but the last messages, and says what that saves on them.
fn gain(model: &Model, messages: &[&[u8]]) -> anyhow::Result<String> {
    if messages.len() < 2 {
        return Ok("One message is too few to leave any out and measure the gain.\n".to_owned());
    }
    let left_out_len = messages.len().div_ceil(10).min(MOST_LEFT_OUT);
    let (earlier, left_out) = messages.split_at(messages.len() - left_out_len);
    let trained = Model::from_preset(&model.train(earlier)?)?;

    let payload_len: usize = left_out.iter().map(|message| message.len()).sum();
    let mut text = format!(
        "Gain on the last {left_out_len} ({payload_len} bytes), left out of a trial run:\n  \
         messages a connection   bytes without   with preset    saved\n"
    );
    for len in CONNECTION_LENS
        .into_iter()
        .filter(|&len| len <= left_out_len)
    {
        let without = wire_len(model, left_out, len)?;
        let with = wire_len(&trained, left_out, len)?;
        let saved = 100.0 * (1.0 - with as f64 / without as f64);
        writeln!(text, "  {len:>21}{without:>16}{with:>14}{saved:>8.1}%")?;
    }
    Ok(text)
}

/// The bytes that `messages` take over connections of `connection_len` messages each.
fn wire_len(model: &Model, messages: &[&[u8]], connection_len: usize) -> anyhow::Result<usize> {
    let config = Config::new().model(model.clone());
    let mut len = 0;
    for connection in messages.chunks(connection_len) {
        let mut sender = Sender::new(&config);
        for message in connection {
            len += sender.pack_to_vec(message)?.len();
        }
    }
    Ok(len)
}
