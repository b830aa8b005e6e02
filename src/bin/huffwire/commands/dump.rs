//! `huffwire dump`.

use std::io::Write;

use crate::{
    capture::{self, Capture},
    files::Output,
    flags::ConfigArgs,
    report::{self, Inert},
};

/// Print the messages in a capture of huffwire's own traffic, one to a line
///
/// It reads one flow of a pcap, pcapng or HAR file, which must include the start of the connection. A
/// WebSocket names its settings, and needs only any --preset. A TCP stream needs the flags that made it.
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    capture: capture::Args,
    #[command(flatten)]
    config: ConfigArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let mut capture = Capture::new(&args.capture)?;
    capture.candidates = args.config.candidates()?;
    capture.refuses_payloads = true;
    let mut output = Output::stdout();
    let reading = capture.read(
        |_| Ok(()),
        |message| match str::from_utf8(message) {
            Ok(text) => Ok(writeln!(output, "{}", Inert(text))?),
            Err(_) => Ok(writeln!(output, "{}", message.escape_ascii())?),
        },
    )?;
    output.finish()?;
    reading.notes().lines().for_each(report::say);
    Ok(())
}
