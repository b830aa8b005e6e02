//! The part of the input that is measured, as messages.

use std::{
    io::{ErrorKind, Read},
    num::NonZeroUsize,
};

use anyhow::{Result, ensure};

use crate::messages::{PIECE_LEN, Reader, Split};

// Each bounds one cost of a run: coding, flushing and setting up.
const MOST_BYTES: usize = 4 << 20;
const MOST_MESSAGES: usize = 100_000;
const MOST_CONNECTIONS: usize = 1000;

pub(super) struct Sample {
    /// Together they hold from 1 to [`MOST_BYTES`] bytes, so the last may have lost its end.
    pub(super) messages: Vec<Vec<u8>>,
    pub(super) per_connection: usize,
    pub(super) split: Split,
    pub(super) is_split_guessed: bool,
    /// Whether none of the input was left out.
    pub(super) is_whole: bool,
}

impl Sample {
    pub(super) fn read(
        mut input: impl Read,
        given_split: Option<Split>,
        per_connection: Option<NonZeroUsize>,
    ) -> Result<Self> {
        // Twice the sample, so that a guess has seen the lengths and line feeds in it too.
        let mut head = Vec::with_capacity(2 * MOST_BYTES);
        input
            .by_ref()
            .take(2 * MOST_BYTES as u64)
            .read_to_end(&mut head)?;
        ensure!(
            !head.is_empty(),
            "it is empty; give it some messages to compare on"
        );
        let split = given_split.unwrap_or_else(|| guess_split(&head, head.len() < 2 * MOST_BYTES));

        let per_connection = per_connection.map_or(usize::MAX, NonZeroUsize::get);
        let most_messages = MOST_MESSAGES.min(per_connection.saturating_mul(MOST_CONNECTIONS));
        let mut reader = Reader::new(head.chain(input), split);
        let (mut messages, mut len, mut is_cut) = (Vec::new(), 0, false);
        while len < MOST_BYTES && messages.len() < most_messages {
            let Some(message) = reader.next().transpose()? else {
                break;
            };
            let kept = &message[..message.len().min(MOST_BYTES - len)];
            is_cut = kept.len() < message.len();
            len += kept.len();
            messages.push(kept.to_vec());
        }
        ensure!(
            len > 0,
            "its messages are empty; check --split, or give it others"
        );

        Ok(Self {
            messages,
            per_connection,
            split,
            is_split_guessed: given_split.is_none(),
            is_whole: !is_cut && reader.next().is_none(),
        })
    }
}

fn guess_split(head: &[u8], is_whole: bool) -> Split {
    if is_records(head, is_whole) {
        Split::U32be
    } else if is_lines(head) {
        Split::Lines
    } else {
        Split::None
    }
}

/// Whether the lengths lead from one to the next. A capture may stop inside a record, so a cut is
/// allowed after a few, and is then reported rather than measured as something else.
fn is_records(head: &[u8], is_whole: bool) -> bool {
    let (mut full, mut empty) = (0, 0);
    for record in Reader::new(head, Split::U32be) {
        match record {
            Ok(record) if record.is_empty() => empty += 1,
            Ok(_) => full += 1,
            Err(error) if error.kind() == ErrorKind::UnexpectedEof && (full >= 4 || !is_whole) => {}
            Err(_) => return false,
        }
    }
    // A run of zeros reads as empty records.
    full > empty
}

/// Whether it is text, in any encoding that keeps ASCII, with lines no longer than pieces would be.
fn is_lines(head: &[u8]) -> bool {
    let count = |is_counted: fn(&u8) -> bool| head.iter().copied().filter(is_counted).count();
    // Logs have colour codes, and FIX has 0x01 between its fields.
    let binary = count(|byte| matches!(byte, 0 | 2..=8 | 14..=26));
    let lines = count(|&byte| byte == b'\n') + 1;
    binary <= head.len() / 100 && head.len() / lines <= PIECE_LEN
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_message_is_cut_at_the_limit() {
        for (len, is_whole) in [(MOST_BYTES - 5, true), (MOST_BYTES - 4, false)] {
            let input = [&b"first\n"[..], &vec![b'x'; len]].concat();
            let sample = Sample::read(&input[..], Some(Split::Lines), None).unwrap();
            let lens: Vec<_> = sample.messages.iter().map(Vec::len).collect();
            assert_eq!((lens, sample.is_whole), (vec![5, MOST_BYTES - 5], is_whole));
        }
    }
}
