//! `huffwire info`.

use std::{
    io::{Read, Write},
    path::PathBuf,
};

use anyhow::{anyhow, bail};
use huffwire::{
    Config, Model, PresetError,
    file::{self, Method, Summary},
};

use crate::{
    files::{Input, Output, preset},
    report::{self, Inert},
};

/// Describe a .hw file or a preset
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The files; with none, or -, standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

type Row = (&'static str, String);

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    report::each(&args.files, |path| {
        let input = Input::open(path)?;
        let rows = describe(&input).map_err(|error| input.blame(error))?;
        let mut output = Output::stdout();
        writeln!(output, "{}", Inert(input.name()))?;
        for (label, value) in rows {
            writeln!(output, "  {label:<10}{value}")?;
        }
        output.finish()
    })
}

fn describe(input: &Input) -> anyhow::Result<Vec<Row>> {
    const MAGIC_LEN: u64 = 4;

    if input.is_terminal() {
        bail!("a file cannot be typed in; name a FILE, or redirect one");
    }
    let mut head = Vec::new();
    input.take(MAGIC_LEN).read_to_end(&mut head)?;
    let whole = head.as_slice().chain(input);
    if Model::from_preset(&head) != Err(PresetError::NotAPreset) {
        return preset::read(whole).map(describe_preset);
    }
    let summary = Summary::read(whole).map_err(|error| match report::file_error(&error) {
        Some(file::Error::NotHuffwire) => {
            anyhow!("{error} or preset; a raw stream has no header to describe")
        }
        _ => error.into(),
    })?;
    Ok(describe_file(&summary))
}

fn describe_file(summary: &Summary) -> Vec<Row> {
    let mut rows = vec![
        ("kind", "huffwire file".to_owned()),
        ("method", summary.method.to_string()),
        (
            "size",
            report::change(summary.content_len, summary.file_len),
        ),
        ("blocks", summary.blocks.to_string()),
    ];
    if let Method::Model(model) = &summary.method
        && let Some(preset) = model.preset()
    {
        rows.push(("preset", format!("{} bytes, in the file", preset.len())));
    }
    if summary.files > 1 {
        rows.push(("joined", format!("{} files", summary.files)));
    }
    rows.extend(summary.shares.iter().map(|share| {
        let change = report::change(share.content_len, share.coded_len);
        ("coded by", format!("{}: {change}", share.name))
    }));
    rows
}

fn describe_preset(model: Model) -> Vec<Row> {
    let (name, len) = (model.to_string(), model.preset().map_or(0, <[u8]>::len));
    let config = Config::new().model(model);
    vec![
        ("kind", "huffwire preset".to_owned()),
        ("model", name),
        ("size", format!("{len} bytes")),
        (
            "sender",
            format!("at most {} bytes of memory", config.sender_memory()),
        ),
        (
            "receiver",
            format!("at most {} bytes of memory", config.receiver_memory()),
        ),
    ]
}
