//! Following lengths from each record to the next, and whether chance could have done as well.

use std::ops::Range;

use crate::{
    capture::{source::Head, text},
    messages::{MAX_MESSAGE_LEN, Split},
};

/// Fewer records than this are no sign of anything, unless they end where the file does.
pub(super) const FEWEST: usize = 4;

/// Odds of a million to one against chance.
const FIRM_BITS: f64 = 20.0;

/// More than a record gives when its length is really a letter of a text that repeats itself.
const STRIKING_BITS: f64 = 2.0;

/// How many records are weighed as evidence.
const MOST_WEIGHED: usize = 2000;

/// The records that a file has under one kind of length.
pub(super) struct Chain<'a> {
    head: &'a Head,
    pub(super) split: Split,
    /// The first records.
    weighed: Vec<Record>,
    /// How many are whole.
    pub(super) records: usize,
    empty_records: usize,
    pub(super) end: End,
}

/// Where a record's length is, and where its message is.
struct Record {
    start: usize,
    message: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// At the end of the file, or beyond its head.
    Unbroken,
    Cut,
    Overlong,
}

impl<'a> Chain<'a> {
    pub(super) fn follow(head: &'a Head, split: Split) -> Self {
        let (mut weighed, mut records, mut empty_records) = (Vec::new(), 0, 0);
        let mut at = 0;
        let end = loop {
            let rest = &head.bytes[at..];
            match split.read_len(rest) {
                Some((_, len)) if len > MAX_MESSAGE_LEN => break End::Overlong,
                Some((prefix_len, len)) if prefix_len + len <= rest.len() => {
                    let (start, message) = (at, at + prefix_len..at + prefix_len + len);
                    at = message.end;
                    if weighed.len() < MOST_WEIGHED {
                        weighed.push(Record { start, message });
                    }
                    records += 1;
                    empty_records += usize::from(len == 0);
                }
                _ if rest.is_empty() || !head.is_whole => break End::Unbroken,
                _ => break End::Cut,
            }
        };
        Self {
            head,
            split,
            weighed,
            records,
            empty_records,
            end,
        }
    }

    /// Whether the file has these lengths, though it may be cut or damaged.
    pub(super) fn is_likely(&self) -> bool {
        if self.end != End::Unbroken && self.records < FEWEST {
            return false;
        }
        match self.split {
            // Few of four bytes are under the limit by chance. A run of zeros reads as empty records.
            Split::U32be | Split::U32le => 2 * self.empty_records < self.records,
            // Almost any bytes chain as these, and the zeros of a longer length as empty records.
            _ => 4 * self.empty_records < self.records && self.has_firm_evidence(),
        }
    }

    /// Whether the last record ends just where the file does.
    pub(super) fn is_exact(&self) -> bool {
        self.end == End::Unbroken && self.head.is_whole
    }

    /// Whether the bytes that no text would have are mostly in the lengths.
    pub(super) fn explains_strays(&self) -> bool {
        let strays = |range: Range<usize>| text::strays(&self.head.bytes[range]);
        let messages = self.weighed.iter().map(|record| record.message.clone());
        let end = self.weighed.last().map_or(0, |record| record.message.end);
        2 * messages.map(strays).sum::<usize>() < strays(0..end)
    }

    /// Whether the records are too alike for a text whose fields only fall into step with the chain.
    pub(super) fn is_striking(&self) -> bool {
        self.evidence() >= STRIKING_BITS * self.weighed.len() as f64
    }

    fn has_firm_evidence(&self) -> bool {
        // A slight bias adds up to firm odds over many records, so it must be clear in each.
        self.evidence() >= FIRM_BITS.max(self.weighed.len() as f64 / 4.0)
    }

    /// In bits. True records begin alike, with like lengths or a tag. False ones begin with any of
    /// the file's bytes, and seldom end just where it does.
    fn evidence(&self) -> f64 {
        let bytes = &self.head.bytes;
        let mut shares = [0.0; 256];
        for &byte in bytes {
            shares[usize::from(byte)] += 1.0 / bytes.len() as f64;
        }
        let likeness = |offset: usize| {
            let byte_of = |record: &Record| bytes.get(record.start + offset).copied();
            bits_saved(self.weighed.iter().filter_map(byte_of), &shares)
        };
        let mut bits = (0..3).map(likeness).fold(0.0, f64::max);
        if self.is_exact() {
            bits += (bytes.len() as f64 / self.records as f64).log2();
        }
        bits
    }
}

/// The bits saved on `bytes` by a code that learns them, over one made for `shares`. Bytes that are
/// drawn by `shares` save `n` bits less than once in 2^`n` times.
fn bits_saved(bytes: impl Iterator<Item = u8>, shares: &[f64; 256]) -> f64 {
    /// As how many bytes the learner counts `shares` at the start.
    const PRIOR: f64 = 8.0;

    let (mut counts, mut saved) = ([0.0; 256], 0.0);
    for (seen, byte) in bytes.map(usize::from).enumerate() {
        let learnt = (counts[byte] + PRIOR * shares[byte]) / (seen as f64 + PRIOR);
        saved += (learnt / shares[byte]).log2();
        counts[byte] += 1.0;
    }
    saved
}
