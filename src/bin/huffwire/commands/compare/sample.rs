//! The part of the input that is measured, as messages.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};

use crate::capture::{Capture, Enough, Reading};

// Each bounds one cost of a run: coding, flushing and setting up.
const MOST_BYTES: usize = 4 << 20;
const MOST_MESSAGES: usize = 100_000;
pub(super) const MOST_CONNECTIONS: usize = 1000;

pub(super) struct Sample {
    pub(super) name: String,
    /// Together they hold from 1 to [`MOST_BYTES`] bytes, so the last may have lost its end.
    pub(super) messages: Vec<Vec<u8>>,
    /// `usize::MAX` if one connection carries them all.
    pub(super) per_connection: usize,
    pub(super) reading: Reading,
}

impl Sample {
    pub(super) fn read(capture: &Capture, per_connection: Option<NonZeroUsize>) -> Result<Self> {
        let per_connection = per_connection.map_or(usize::MAX, NonZeroUsize::get);
        let most_messages = MOST_MESSAGES.min(per_connection.saturating_mul(MOST_CONNECTIONS));
        let (mut messages, mut room) = (Vec::new(), MOST_BYTES);
        let reading = capture.read(
            |_| Ok(()),
            |message| {
                ensure!(room > 0 && messages.len() < most_messages, Enough);
                let kept = &message[..message.len().min(room)];
                room -= kept.len();
                messages.push(kept.to_vec());
                ensure!(kept.len() == message.len(), Enough);
                Ok(())
            },
        )?;

        let name = capture.name.clone();
        ensure!(
            !messages.is_empty(),
            "{name}: it is empty; give it some messages to compare on"
        );
        ensure!(
            room < MOST_BYTES,
            "{name}: its messages are empty; check --split, or give it others"
        );
        Ok(Self {
            name,
            messages,
            per_connection,
            reading,
        })
    }
}

/// The fewest of the first messages that hold `len` bytes, or all of them.
pub(super) fn first_bytes(messages: &[Vec<u8>], len: usize) -> &[Vec<u8>] {
    let mut total = 0;
    let last = messages.iter().position(|message| {
        total += message.len();
        total >= len
    });
    last.map_or(messages, |last| &messages[..=last])
}

#[cfg(test)]
mod tests {
    use std::fs;

    use clap::Parser;

    use super::*;
    use crate::capture;

    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        capture: capture::Args,
    }

    #[test]
    fn a_long_message_is_cut_at_the_limit() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let flags = Flags::parse_from(["", "--split=lines", file.path().to_str().unwrap()]);
        for (len, is_whole) in [(MOST_BYTES - 5, true), (MOST_BYTES - 4, false)] {
            fs::write(&file, [&b"first\n"[..], &vec![b'x'; len]].concat()).unwrap();
            let sample = Sample::read(&Capture::new(&flags.capture).unwrap(), None).unwrap();
            let lens: Vec<_> = sample.messages.iter().map(Vec::len).collect();
            assert_eq!(lens, [5, MOST_BYTES - 5]);
            assert_eq!(sample.reading.is_whole, is_whole);
        }
    }
}
