//! `huffwire compress`.

use std::{
    io::{self, BufReader, Read, Write},
    path::{Path, PathBuf},
};

use anyhow::bail;
use huffwire::{Config, Sender, file::Writer};

use crate::{
    batch::{FileArgs, SUFFIX},
    files::Output,
    flags::{CodingArgs, Format},
    messages::{self, PIECE_LEN, Split},
    report::usage,
};

/// Compress each FILE to FILE.hw
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) files: FileArgs,
    #[command(flatten)]
    pub(super) coding: CodingArgs,
}

pub(crate) fn run(Args { files, coding }: &Args) -> anyhow::Result<()> {
    if coding.raw && files.has_several() && files.is_to_stdout() {
        return Err(usage(
            "raw streams cannot be joined; give one FILE, or pipe them in together",
        ));
    }
    let format = coding.format()?;
    files.each(|job| {
        let mut output = job.output(|path| with_suffix(path, files.force))?;
        if output.is_terminal() && !files.force {
            bail!(
                "{}: compressed bytes would garble the terminal; redirect them, or use -o or -f",
                output.name()
            );
        }
        job.blame(match &format {
            Format::Raw(configs) => write_raw(job.reader(), coding.split, &configs[0], &mut output),
            Format::File(method) => {
                let writer = Writer::new(&mut output, method.clone().unwrap_or_default())
                    .effort(coding.config.effort.unwrap_or_default())
                    .threads(coding.threads);
                write_file(job.reader(), writer)
            }
        })?;
        job.finish(output)
    })
}

fn with_suffix(path: &Path, force: bool) -> anyhow::Result<PathBuf> {
    if !force && path.extension().is_some_and(|suffix| suffix == SUFFIX) {
        bail!("it already ends in .{SUFFIX}; use -f to compress it again");
    }
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{SUFFIX}"));
    Ok(name.into())
}

fn write_file(input: impl Read, mut writer: Writer<impl Write>) -> io::Result<()> {
    io::copy(&mut BufReader::with_capacity(PIECE_LEN, input), &mut writer)?;
    writer.finish().map(drop)
}

fn write_raw(
    input: impl Read,
    split: Split,
    config: &Config,
    output: &mut Output,
) -> io::Result<()> {
    let mut messages = messages::Reader::new(input, split);
    let mut sender = Sender::new(config);
    // Messages that arrive together leave together, and none waits for a later one.
    while let Some(message) = messages.read(|| output.flush())? {
        output.write_all(&sender.pack_to_vec(&message)?)?;
    }
    Ok(())
}
