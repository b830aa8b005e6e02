//! The ways that a file can hold messages.

use std::{
    fmt,
    io::{self, Read},
    iter,
    ops::ControlFlow,
};

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::{Sink, json, pcap::Flows, source::Source, text};
use crate::messages::{self, MAX_MESSAGE_LEN, PIECE_LEN, Prefix, Reader};

/// `--split` for a capture. A stream has fewer, since it must also be written back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Split {
    /// A message is a line, without its line feed
    Lines,
    /// A message is an element of a JSON array, or one of several values, less its white space
    Json,
    /// A message is a varint length, as in protobuf, then that many bytes
    Varint,
    /// A message is a four-byte big-endian length, then that many bytes
    U32be,
    /// The same with a four-byte little-endian length
    U32le,
    /// The same with a two-byte big-endian length
    U16be,
    /// The same with a two-byte little-endian length
    U16le,
    /// A message is a file
    Files,
    /// A message is the UDP or TCP payload of a packet, in one flow of a pcap or pcapng file
    Pcap,
    /// A message is 64 KiB of the input
    None,
}

impl Split {
    pub(super) fn of_records(prefix: Prefix) -> Self {
        match prefix {
            Prefix::Varint => Self::Varint,
            Prefix::U32be => Self::U32be,
            Prefix::U32le => Self::U32le,
            Prefix::U16be => Self::U16be,
            Prefix::U16le => Self::U16le,
        }
    }

    /// What a message is taken to be.
    pub(super) fn when_guessed(self) -> &'static str {
        match self {
            Self::Lines => "a message is a line that is not blank, less any carriage return",
            Self::Json => "a message is a JSON value, less its white space",
            Self::Varint | Self::U32be | Self::U32le | Self::U16be | Self::U16le => {
                "each message follows its length"
            }
            Self::Files => "a message is a file",
            Self::Pcap => "a message is the payload of a packet",
            Self::None => {
                "it shows no messages, so it is cut into pieces of 64 KiB. If yours are shorter, write \
                 each after its length"
            }
        }
    }
}

impl fmt::Display for Split {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.to_possible_value().expect("every split has a name");
        f.write_str(value.get_name())
    }
}

/// How the files of a capture are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Exactly(Split),
    /// Lines, less what editors and systems add. `--split lines` keeps that, as a tunnel would.
    Text,
}

impl Format {
    pub(super) fn split(self) -> Split {
        match self {
            Self::Exactly(split) => split,
            Self::Text => Split::Lines,
        }
    }

    /// Breaks if some of `source` is left out.
    pub(super) fn read(
        self,
        source: Source,
        flows: &mut Flows,
        sink: Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        let records = |source: Source, prefix| Reader::records(source.into_bytes(), prefix);
        let Self::Exactly(split) = self else {
            let lines = Reader::new(source.into_text(), messages::Split::Lines);
            return pass_lines(lines, sink);
        };
        match split {
            Split::Lines => pass(
                Reader::new(source.into_bytes(), messages::Split::Lines),
                sink,
            ),
            Split::None => pass(pieces(source.into_bytes()), sink),
            Split::Varint => pass(records(source, Prefix::Varint), sink),
            Split::U32be => pass(records(source, Prefix::U32be), sink),
            Split::U32le => pass(records(source, Prefix::U32le), sink),
            Split::U16be => pass(records(source, Prefix::U16be), sink),
            Split::U16le => pass(records(source, Prefix::U16le), sink),
            Split::Json => json::read(source, sink),
            Split::Pcap => flows.read(source.into_bytes(), sink),
            Split::Files => {
                ensure!(
                    source.head.is_whole,
                    "it is over the limit of {MAX_MESSAGE_LEN} bytes for a message; \
                     if it holds several, name another --split"
                );
                Ok(sink(&source.head.bytes))
            }
        }
    }
}

/// Whole pieces, however the bytes arrive.
fn pieces(mut input: impl Read) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    iter::from_fn(move || {
        let mut piece = Vec::new();
        let read = input
            .by_ref()
            .take(PIECE_LEN as u64)
            .read_to_end(&mut piece);
        read.map(|len| (len > 0).then_some(piece)).transpose()
    })
}

fn pass(
    messages: impl Iterator<Item = io::Result<impl AsRef<[u8]>>>,
    sink: Sink<'_>,
) -> Result<ControlFlow<()>> {
    for message in messages {
        if sink(message?.as_ref()).is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}

fn pass_lines(lines: Reader<impl Read>, sink: Sink<'_>) -> Result<ControlFlow<()>> {
    // Blank lines reach no sink, so nothing else would stop an endless run of them.
    let mut blank_len = 0;
    for line in lines {
        let line = line?;
        blank_len += line.len() + 1;
        for message in text::lines(&line) {
            if sink(message).is_break() {
                return Ok(ControlFlow::Break(()));
            }
            blank_len = 0;
        }
        ensure!(
            blank_len <= MAX_MESSAGE_LEN,
            "it has over {MAX_MESSAGE_LEN} bytes of blank lines in a row; take them out"
        );
    }
    Ok(ControlFlow::Continue(()))
}
