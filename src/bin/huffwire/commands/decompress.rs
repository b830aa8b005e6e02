//! `huffwire decompress`.

use std::{
    io::{self, BufRead, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail};
use bytes::BytesMut;
use huffwire::{
    Check, Config, Error, Receiver,
    file::{self, Method, Reader, SeekableReader},
};

use crate::{
    batch::{FileArgs, Job, SUFFIX},
    files::is_dash,
    flags::{CodingArgs, Format, Range},
    messages::{self, Split},
    report,
    streams::recognise,
};

/// Decompress each FILE.hw to FILE
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    files: FileArgs,
    /// Check each input in full, and write nothing
    #[arg(short, long, conflicts_with_all = ["output", "stdout", "rm"])]
    test: bool,
    /// Print only these bytes of the content, END not included; either may be left out
    #[arg(long, value_name = "START..END", conflicts_with_all = ["raw", "rm", "test"])]
    range: Option<Range>,
    #[command(flatten)]
    coding: CodingArgs,
}

impl Args {
    pub(super) fn new(files: FileArgs, coding: CodingArgs) -> Self {
        Self {
            files,
            test: false,
            range: None,
            coding,
        }
    }
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    if args.range.is_some() && args.files.has_several() {
        return Err(report::usage("--range takes one FILE"));
    }
    let format = args.coding.format()?;
    if args.coding.config.effort.is_some() && !args.files.quiet {
        report::say("--effort is not needed to decompress");
    }
    args.files.each(|job| {
        if job.input.is_terminal() && !args.files.force {
            bail!(
                "{}: compressed bytes cannot be typed in; name a FILE, or redirect one",
                job.input.name()
            );
        }
        match (&format, args.range) {
            (Format::Raw(configs), _) => deliver(job, args, |output| {
                read_raw(job.reader(), configs, args.coding.split, output)
            }),
            (Format::File(given), Some(range)) => read_range(job, given.as_ref(), range),
            (Format::File(given), None) => {
                let reader = job.blame(Reader::new(job.reader()).map_err(suggest_raw))?;
                note_difference(job, given.as_ref(), reader.method());
                let reader = reader.threads(args.coding.threads);
                deliver(job, args, |output| Ok(copy(reader, output)?))
            }
        }
    })
}

/// Has `decode` write the content to the job's output, or under `--test` to nowhere.
fn deliver(
    job: &Job,
    args: &Args,
    decode: impl FnOnce(&mut dyn Write) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    if args.test {
        job.blame(decode(&mut io::sink()))?;
        job.conclude("OK");
        return Ok(());
    }
    let mut output = job.output(without_suffix)?;
    job.blame(decode(&mut output))?;
    job.finish(output)
}

fn without_suffix(path: &Path) -> anyhow::Result<PathBuf> {
    if path.extension().is_none_or(|suffix| suffix != SUFFIX) {
        bail!("it does not end in .{SUFFIX}; name the output with -o, or use -c");
    }
    Ok(match path.with_extension("") {
        bare if is_dash(&bare) => Path::new(".").join(bare),
        bare => bare,
    })
}

fn read_range(job: &Job, given: Option<&Method>, range: Range) -> anyhow::Result<()> {
    job.hide_progress();
    let reader = SeekableReader::new(&job.input).map_err(|error| match error.kind() {
        io::ErrorKind::NotSeekable => anyhow!("--range cannot seek in a pipe; name a file"),
        _ => error.into(),
    });
    let mut reader = job.blame(reader)?;
    note_difference(job, given, reader.method());
    let range = job.blame(range.within(reader.content_len()))?;

    let mut output = job.output(|_| Ok("-".into()))?;
    reader.seek(SeekFrom::Start(range.start))?;
    job.blame(copy(reader.take(range.end - range.start), &mut output))?;
    output.finish()
}

/// A file names its own method and holds its own preset, so the flags can only be compared.
fn note_difference(job: &Job, given: Option<&Method>, found: &Method) {
    if let Some(given) = given.filter(|&given| given != found) {
        job.note(&format!(
            "it was made with {found}, which is used in place of {given}"
        ));
    }
}

/// Unlike `io::copy`, passes each block on whole and at once.
fn copy(mut reader: impl BufRead, output: &mut dyn Write) -> io::Result<()> {
    while let content @ [_, ..] = reader.fill_buf()? {
        output.write_all(content)?;
        output.flush()?;
        let len = content.len();
        reader.consume(len);
    }
    Ok(())
}

fn read_raw(
    input: impl Read,
    configs: &[Config],
    split: Split,
    mut output: &mut dyn Write,
) -> anyhow::Result<()> {
    let (mut pieces, mut head) = (messages::Reader::new(input, Split::None), Vec::new());
    let config = loop {
        let piece = pieces.next()?;
        head.extend(piece.iter().flatten());
        match recognise(configs, &head) {
            Ok(config) => break config,
            Err(possible) if possible.len() > 1 && piece.is_some() => {}
            Err(possible) => break possible.first().unwrap_or(&configs[0]).clone(),
        }
    };
    let (mut receiver, mut next) = (Receiver::new(&config), Some(BytesMut::from(&head[..])));
    while let Some(piece) = next {
        let mut piece = &piece[..];
        loop {
            match receiver.unpack(&mut piece) {
                Ok(Some(message)) => split.write(message, &mut output)?,
                Ok(None) => break,
                Err(error) => return Err(diagnose(error, &receiver, &config, &head)),
            }
        }
        output.flush()?;
        next = pieces.next()?;
    }
    (receiver.finish()).map_err(|error| diagnose(error, &receiver, &config, &head))
}

/// Says why a stream that begins with `head` has failed.
fn diagnose(error: Error, receiver: &Receiver, config: &Config, head: &[u8]) -> anyhow::Error {
    // A message that has passed its check proves the settings.
    let has_check = *config != config.clone().check(Check::None);
    match (error, receiver.stats().messages, report::packer(head)) {
        (Error::Truncated, passed @ 1.., _) if has_check => {
            anyhow!("the data ends early, after message {passed}; get a whole copy")
        }
        (Error::LimitExceeded { .. }, 1.., _) if has_check => error.into(),
        (_, passed @ 1.., _) if has_check => {
            anyhow!("the data is damaged after message {passed}; get another copy")
        }
        (.., Some("huffwire")) => anyhow!("this is a .{SUFFIX} file, not a raw stream; drop --raw"),
        (.., Some(name)) => anyhow!("this is {name} data, not a raw stream; open it with {name}"),
        _ => anyhow!(
            "{}; give the --model or --preset and the --check that made it",
            config.explain(error)
        ),
    }
}

fn suggest_raw(error: io::Error) -> anyhow::Error {
    match report::file_error(&error) {
        Some(file::Error::NotHuffwire) => {
            anyhow!(
                "{error}; if it is a raw stream, add --raw and its --split; if it is a preset, see `huffwire info`"
            )
        }
        _ => error.into(),
    }
}
