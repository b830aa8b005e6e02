//! Captures: the messages that `compare` and `train` are given, in whatever files hold them.

mod format;
mod guess;
mod json;
mod paths;
mod pcap;
mod source;
mod text;

use std::{ops::ControlFlow, path::PathBuf};

use anyhow::{Context, Result};

pub(crate) use self::format::Split;
use self::{format::Format, pcap::Port, source::Source};
use crate::{files::Input, messages::MAX_MESSAGE_LEN, report};

/// The most files that a guess looks at.
const MOST_SEEN: usize = 32;

/// Takes each message in turn, and says whether it wants more.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> ControlFlow<()>;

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
    /// Of a pcap, take the busiest flow with this port: 443, from:443 or to:443 [default: the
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
    name: String,
    /// Never empty.
    paths: Vec<PathBuf>,
    split: Option<Split>,
    port: Option<Port>,
}

/// How a capture was read.
pub(crate) struct Reading {
    pub(crate) split: Split,
    pub(crate) is_guessed: bool,
    /// Which packets of a pcap were taken.
    pub(crate) flow: Option<String>,
    /// Whether none of the input was left out.
    pub(crate) is_whole: bool,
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
            paths: paths::expand([first].into_iter().chain(others))?,
            split: args.split,
            port: args.port,
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Gives `sink` the messages until it has had enough. `admit` may refuse a file before it is read.
    pub(crate) fn read(
        &self,
        mut admit: impl FnMut(&Input) -> Result<()>,
        mut sink: impl FnMut(&[u8]) -> ControlFlow<()>,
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
        let (format, seen) = match self.split {
            Some(split) => (Format::Exactly(split), Vec::new()),
            None => {
                let seen = first_few(&mut unopened)?;
                (guess::of_files(&self.name, &seen, self.paths.len())?, seen)
            }
        };
        if self.port.is_some() && format.split() != Split::Pcap {
            return Err(report::usage(format!(
                "--port picks packets from a pcap, but {} is read as --split {}",
                self.name,
                format.split()
            )));
        }

        let mut reading = Reading {
            split: format.split(),
            is_guessed: self.split.is_none(),
            flow: None,
            is_whole: true,
        };
        let mut flows = pcap::Flows::new(self.port);
        let must_agree = reading.is_guessed && self.paths.len() > 1;
        for source in seen.into_iter().map(Ok).chain(unopened) {
            let source = source?;
            let name = source.name.clone();
            if must_agree {
                guess::check_fits(format, &source.head).context(name.clone())?;
            }
            let end = format.read(source, &mut flows, &mut sink).context(name)?;
            if end.is_break() {
                reading.is_whole = false;
                break;
            }
        }
        if reading.split == Split::Pcap {
            reading.flow = Some(flows.chosen(reading.is_whole).context(self.name.clone())?);
        }
        Ok(reading)
    }
}

impl Reading {
    /// Lines that tell the user what was decided for them.
    pub(crate) fn notes(&self) -> String {
        let mut notes = String::new();
        if self.is_guessed {
            let (split, meaning) = (self.split, self.split.when_guessed());
            notes += &format!("Read as --split {split}: {meaning}.\n");
        }
        if let Some(flow) = &self.flow {
            notes += &format!("The flow is {flow}; --port picks another.\n");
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
