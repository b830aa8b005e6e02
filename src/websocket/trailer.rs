//! The bytes after a compressed message that give its channel and kind, when those have changed.
//!
//! ```text
//! message                    the channel of the message before, and that channel's kind
//! message  F8 + channel      one of the first seven channels, and its kind
//! message  number  FF        any channel and kind, and whether its stream starts here
//! ```
//!
//! A message that itself ends in `F8` or more needs a trailer too. That is why this is no header: a
//! message ends with its check, so it happens to one in 32 under any model and data. The first byte of a
//! regular stream's messages could be such a byte every time.

use alloc::vec::Vec;

use super::{MAX_TOPICS, message::Kind};
use crate::{
    Error,
    serial::{put_number, read_leb128},
};

/// The last byte of the short form for channel 0.
const SHORT: u8 = 0xF8;
/// The last byte of the long form.
const LONG: u8 = 0xFF;
pub(super) const MAX_LEN: usize = 3;

/// What a receiver must know of a message before it can decode it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label {
    /// 0 for the socket's own messages, and from 1 up for its topics.
    pub(super) channel: usize,
    pub(super) kind: Kind,
    /// Whether the channel's stream starts with this message.
    pub(super) is_first: bool,
}

/// What one direction's trailers have said so far. Both ends keep it.
#[derive(Clone, Debug, Default)]
pub(super) struct Trailers {
    channel: usize,
    /// The kind of each channel's latest message.
    kinds: Vec<Kind>,
}

impl Trailers {
    /// The trailer for `body`, which is usually empty.
    pub(super) fn write(&mut self, label: Label, body: &[u8]) -> Vec<u8> {
        let is_as_before = !label.is_first && label.kind == self.kind(label.channel);
        let looks_trailed = body.last().is_some_and(|&last| last >= SHORT);
        let mut trailer = Vec::new();
        if !is_as_before || label.channel != self.channel || looks_trailed {
            if is_as_before && label.channel < usize::from(LONG - SHORT) {
                trailer.push(SHORT + label.channel as u8);
            } else {
                trailer.push(LONG);
                put_number(&mut trailer, label.to_number());
                trailer.reverse();
            }
            self.note(label);
        }
        trailer
    }

    /// Takes the trailer, if there is one, off the end of `frame`.
    pub(super) fn read(&mut self, frame: &mut &[u8]) -> Result<Label, Error> {
        let label = match *frame {
            [rest @ .., LONG] => {
                *frame = rest;
                let previous = || frame.split_off_last().copied().ok_or(Error::BadFraming);
                Label::from_number(read_leb128(previous)?.ok_or(Error::BadFraming)?)?
            }
            [rest @ .., last @ SHORT..LONG] => {
                *frame = rest;
                self.as_before(usize::from(last - SHORT))
            }
            _ => return Ok(self.as_before(self.channel)),
        };
        self.note(label);
        Ok(label)
    }

    fn as_before(&self, channel: usize) -> Label {
        Label {
            channel,
            kind: self.kind(channel),
            is_first: false,
        }
    }

    fn kind(&self, channel: usize) -> Kind {
        self.kinds.get(channel).copied().unwrap_or_default()
    }

    fn note(&mut self, Label { channel, kind, .. }: Label) {
        if self.kinds.len() <= channel {
            self.kinds.resize(channel + 1, Kind::default());
        }
        (self.channel, self.kinds[channel]) = (channel, kind);
    }
}

impl Label {
    fn to_number(self) -> u64 {
        let is_binary = self.kind == Kind::Binary;
        (self.channel as u64) << 2 | u64::from(self.is_first) << 1 | u64::from(is_binary)
    }

    fn from_number(number: u64) -> Result<Self, Error> {
        if number >> 2 > MAX_TOPICS as u64 {
            return Err(Error::TooManyTopics { limit: MAX_TOPICS });
        }
        Ok(Self {
            channel: (number >> 2) as usize,
            kind: [Kind::Text, Kind::Binary][(number & 1) as usize],
            is_first: number & 2 != 0,
        })
    }
}
