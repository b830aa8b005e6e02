//! Captures: the messages that `compare` and `train` are given, in whatever files hold them.

mod format;
mod guess;
mod har;
mod json;
mod paths;
mod pcap;
mod port;
mod source;
mod text;
mod websocket;

use std::path::PathBuf;

use anyhow::{Context, Result};
use huffwire::Config;
use serde::Serialize;

use self::{port::Port, source::Source};
use crate::{
    files::Input,
    messages::{MAX_MESSAGE_LEN, Split},
    report::{self, Inert},
    streams::Candidates,
};

/// The most files that a guess looks at.
const MOST_SEEN: usize = 32;

/// Takes each message in turn.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// An error that only stops the reading: the rest of the input is left out.
#[derive(Debug, thiserror::Error)]
#[error("the rest is left out")]
pub(crate) struct Enough;

/// The flags that name a capture.
#[derive(clap::Args)]
#[group(id = "capture")]
pub(crate) struct Args {
    /// Files or folders of messages, in the order that a connection would carry them. They may be
    /// gzip or zstd [default: standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How the input is cut into messages [default: what the input clearly shows]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    split: Option<Split>,
    /// Of a pcap or HAR file, take the busiest flow with this port: 443, from:443 or to:443 [default: the
    /// busiest of all]
    #[arg(long, value_name = "PORT")]
    port: Option<Port>,
}

impl Args {
    pub(crate) fn names_no_file(&self) -> bool {
        self.files.is_empty()
    }
}

/// Files of messages, not yet read.
pub(crate) struct Capture {
    pub(crate) name: String,
    /// What huffwire's own traffic is decoded with.
    pub(crate) candidates: Candidates,
    /// Whether a flow that is neither huffwire's nor a WebSocket is an error.
    pub(crate) refuses_payloads: bool,
    /// Never empty.
    paths: Vec<PathBuf>,
    split: Option<Split>,
    port: Option<Port>,
}

/// How a capture was read. It is also a part of the JSON of `compare`.
#[derive(Clone, Serialize)]
pub(crate) struct Reading {
    pub(crate) split: Split,
    #[serde(rename = "split_guessed")]
    pub(crate) is_guessed: bool,
    /// Which flow of a pcap or HAR file was taken.
    pub(crate) flow: Option<String>,
    /// Whether none of the input was left out.
    #[serde(rename = "whole")]
    pub(crate) is_whole: bool,
    /// What the input itself lacks.
    pub(crate) warnings: Vec<String>,
}

impl Capture {
    pub(crate) fn new(args: &Args) -> Result<Self> {
        let stdin = PathBuf::from("-");
        let (first, others) = args.files.split_first().unwrap_or((&stdin, &[]));
        let name = match first.to_str() {
            Some("-") => "standard input".to_owned(),
            _ => first.display().to_string(),
        };
        Ok(Self {
            name: match others.len() {
                0 => name,
                count => format!("{name} and {count} more"),
            },
            candidates: Candidates::new(Config::new(), None),
            refuses_payloads: false,
            paths: paths::expand([first].into_iter().chain(others))?,
            split: args.split,
            port: args.port,
        })
    }

    /// Gives `sink` the messages until it has had [`Enough`]. `admit` may refuse a file before it is read.
    pub(crate) fn read(
        &self,
        mut admit: impl FnMut(&Input) -> Result<()>,
        mut sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<Reading> {
        let head_len = match self.split {
            None | Some(Split::Json | Split::Files) => MAX_MESSAGE_LEN,
            Some(_) => 0,
        };
        let mut unopened = self.paths.iter().map(|path| {
            let input = Input::open(Some(path))?;
            admit(&input)?;
            Source::open(input, head_len)
        });
        let (split, seen) = match self.split {
            Some(split) => (split, Vec::new()),
            None => {
                let seen = first_few(&mut unopened)?;
                (guess::of_files(&self.name, &seen, self.paths.len())?, seen)
            }
        };
        if self.port.is_some() && !matches!(split, Split::Pcap | Split::Har) {
            return Err(report::usage(format!(
                "--port picks a flow of a pcap or HAR file, but {} is read as --split {split}",
                self.name
            )));
        }

        let mut reading = Reading {
            split,
            is_guessed: self.split.is_none(),
            flow: None,
            is_whole: true,
            warnings: Vec::new(),
        };
        let (mut flows, sink) = (pcap::Flows::default(), &mut sink);
        for source in seen.into_iter().map(Ok).chain(unopened) {
            let source = source?;
            let name = source.name.clone();
            if reading.is_guessed && self.paths.len() > 1 {
                guess::check_fits(split, &source.head).context(name.clone())?;
            }
            let end = match split {
                Split::Lines if reading.is_guessed => format::text(source, sink),
                Split::None => format::pieces(source, sink),
                Split::Files => format::file(&source, sink),
                Split::Json => json::read(source, sink),
                Split::Pcap => flows.read(source.into_bytes(), self, sink),
                Split::Har => har::read(source, self, &mut reading, sink),
                _ => format::stream(source, split, sink),
            };
            reading.is_whole = !end.as_ref().is_err_and(|error| error.is::<Enough>());
            if !reading.is_whole {
                break;
            }
            end.context(name)?;
        }
        if split == Split::Pcap {
            flows
                .conclude(self.port, &mut reading)
                .context(self.name.clone())?;
        }
        Ok(reading)
    }
}

impl Reading {
    /// Lines that tell the user what was decided for them.
    pub(crate) fn notes(&self) -> String {
        let mut notes = String::new();
        if self.is_guessed {
            let meaning = match self.split {
                Split::Lines => "a message is a line that is not blank, less any carriage return",
                Split::Json => "a message is a JSON value, less its white space",
                Split::Files => "a message is a file",
                Split::Pcap => {
                    "a message is the payload of a packet, unless the flow marks its own"
                }
                Split::Har => "a message is one of a WebSocket",
                Split::None => {
                    "it shows no messages, so it is cut into pieces of 64 KiB. If yours are shorter, \
                     write each after its length"
                }
                _ => "each message follows its length",
            };
            notes += &format!("Read as --split {}: {meaning}.\n", self.split);
        }
        if let Some(flow) = &self.flow {
            notes += &format!("The flow is {}; --port picks another.\n", Inert(flow));
        }
        for warning in &self.warnings {
            notes += &format!("Warning: {warning}.\n");
        }
        if !self.is_whole {
            notes += "That is only the start of the input; the rest was left out.\n";
        }
        notes
    }
}

/// Opens as many files as a guess needs. They are kept, since a pipe cannot be read twice.
fn first_few(unopened: &mut impl Iterator<Item = Result<Source>>) -> Result<Vec<Source>> {
    let (mut seen, mut len) = (Vec::new(), 0);
    while seen.len() < MOST_SEEN
        && len < MAX_MESSAGE_LEN
        && let Some(source) = unopened.next().transpose()?
    {
        len += source.head.bytes.len();
        seen.push(source);
    }
    Ok(seen)
}
