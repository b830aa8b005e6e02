//! The command line.

use std::{ffi::OsString, path::PathBuf};

use huffwire::Model;

pub(crate) const USAGE: &str = "\
Usage: pipe_server (--demo [FILE] | --listen ADDR | --connect ADDR) [--model M]

  --demo [FILE]   Start both ends on loopback, send FILE's lines or a generated
                  feed, verify every echo and show what was saved
  --listen ADDR   Echo every message until Ctrl-C; port 0 picks a free port
  --connect ADDR  Pipe standard input through such a server to standard output
  --model M       Use a model such as history2 or vitter, the same at both
                  ends; the default is fields
  -h, --help      Show this";

pub(crate) struct Args {
    pub(crate) mode: Mode,
    pub(crate) model: Model,
}

pub(crate) enum Mode {
    Demo(Option<PathBuf>),
    Listen(String),
    Connect(String),
    Help,
}

impl Args {
    pub(crate) fn parse(words: impl Iterator<Item = OsString>) -> Result<Self, String> {
        let mut words = words.peekable();
        let (mut modes, mut model) = (Vec::new(), Model::default());
        while let Some(option) = words.next() {
            let mut value = || words.next_if(|word| !word.as_encoded_bytes().starts_with(b"-"));
            let mut text = |what| match value() {
                Some(value) => Ok(value.to_string_lossy().into_owned()),
                None => Err(format!("{} needs {what}", option.display())),
            };
            match option.to_str() {
                Some("--demo") => modes.push(Mode::Demo(value().map(PathBuf::from))),
                Some("--listen") => modes.push(Mode::Listen(text(AN_ADDRESS)?)),
                Some("--connect") => modes.push(Mode::Connect(text(AN_ADDRESS)?)),
                Some("--model") => {
                    let name = text("a model's name")?;
                    model = name.parse().map_err(|error| format!("{error}"))?;
                }
                Some("-h" | "--help") => {
                    modes = vec![Mode::Help];
                    break;
                }
                _ => return Err(format!("{option:?} is not an option")),
            }
        }
        match <[Mode; 1]>::try_from(modes) {
            Ok([mode]) => Ok(Self { mode, model }),
            Err(_) => Err("give one of --demo, --listen and --connect".into()),
        }
    }
}

const AN_ADDRESS: &str = "an address, such as 127.0.0.1:7000";
