//! `huffwire decompress`.

use std::{
    io::{self, BufRead, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail};
use bytes::BytesMut;
use huffwire::{
    Config, Receiver,
    file::{self, Method, Reader, SeekableReader},
};

use crate::{
    batch::{FileArgs, Job, SUFFIX},
    files::is_dash,
    flags::{CodingArgs, Format, Range},
    messages::{self, Split},
    report,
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
            (Format::Raw(config), _) => deliver(job, args, |output| {
                read_raw(job.reader(), config, &args.coding, output)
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
    config: &Config,
    coding: &CodingArgs,
    mut output: &mut dyn Write,
) -> anyhow::Result<()> {
    let others = coding.config.other_models().into_iter();
    let mut configs = vec![config.clone()];
    configs.extend(others.map(|model| config.clone().model(model)));

    let (mut pieces, mut head) = (messages::Reader::new(input, Split::None), Vec::new());
    let config = loop {
        let Some(piece) = pieces.next()? else {
            break config.clone();
        };
        head.extend(piece);
        if let Some(config) = recognise(&configs, &head) {
            break config;
        }
    };
    let (mut receiver, mut next) = (Receiver::new(&config), Some(BytesMut::from(&head[..])));
    while let Some(piece) = next {
        let mut piece = &piece[..];
        while let Some(message) = (receiver.unpack(&mut piece)).map_err(|e| diagnose(e, &head))? {
            coding.split.write(message, &mut output)?;
        }
        output.flush()?;
        next = pieces.next()?;
    }
    receiver.finish().map_err(|error| diagnose(error, &head))
}

/// Which of `configs` made the stream that opens with `head`, by its tag or by the 32-bit check of
/// its first message. None if that takes more bytes, and the first if it is none of them.
fn recognise(configs: &[Config], head: &[u8]) -> Option<Config> {
    if let Some(config) = configs.iter().find(|it| head.starts_with(&it.tag())) {
        return Some(config.clone().announce(true));
    }
    if configs.iter().any(|it| it.tag().starts_with(head)) {
        return None;
    }
    let mut waiting = Vec::new();
    for config in configs {
        match Receiver::new(config).unpack(&mut &head[..]) {
            Ok(Some(_)) => return Some(config.clone()),
            Ok(None) => waiting.push(config),
            Err(_) => {}
        }
    }
    (waiting.len() < 2).then(|| waiting.pop().unwrap_or(&configs[0]).clone())
}

/// Says what a stream that failed is instead, if its `head` shows that.
fn diagnose(error: huffwire::Error, head: &[u8]) -> anyhow::Error {
    match report::packer(head) {
        Some("huffwire") => anyhow!("this is a .{SUFFIX} file, not a raw stream; drop --raw"),
        Some(name) => anyhow!("this is {name} data, not a raw stream; open it with {name}"),
        None => anyhow!("{error}; it needs the --model or --preset and the --check that made it"),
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
