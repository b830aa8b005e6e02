//! The `table` model: delimited rows, coded column by column in one pass.
//!
//! A *cell* is a field with the separator or line break that ends it. It is sent as an entry of its column's
//! dictionary, as a number that a *picture* (a format template) turns back into text, or through `history`.
//! The format knows no separators or quotes: a receiver only joins cells, so any input decodes exactly,
//! wherever the sender cut it.
//!
//! Both ends share the format: [`token`], [`state`], [`dictionary`], [`picture`] and [`trees`].
//! Where a sender cuts and which tokens it picks is in [`choice`], and may change freely.

mod choice;
mod columns;
mod decoder;
mod dictionary;
mod encoder;
mod picture;
mod state;
#[cfg(test)]
mod tests;
mod token;
mod trees;

use alloc::boxed::Box;

use self::{decoder::TableDecoder, encoder::TableEncoder};
use super::{Decoder, Effort, Encoder, Family, Memory, Model, Setting};

/// The window length of the `history` coder for text. All columns share that one coder, since they often share words.
const WINDOW: usize = 32 << 10;

impl Model {
    /// `table`: for CSV and other delimited rows. Each column's repeated values go into a
    /// dictionary, its numbers and timestamps are sent as differences, and other text goes through
    /// `history`.
    ///
    /// A message may be one row, many, or part of one, and the sender finds the separator itself.
    /// The fields from the 64th on count as one, and input that is not a table is coded as text. Memory is
    /// fixed, whatever the data: at most 540 KiB to send and 390 KiB to receive.
    #[must_use]
    #[inline]
    pub const fn table() -> Self {
        Self::new(&Table, 0)
    }
}

pub(super) struct Table;

impl Family for Table {
    fn name(&self) -> &'static str {
        "table"
    }

    fn encoder(&self, _: Setting, effort: Effort) -> Box<dyn Encoder> {
        Box::new(TableEncoder::new(effort))
    }

    fn decoder(&self, _: Setting) -> Box<dyn Decoder> {
        Box::new(TableDecoder::new())
    }

    fn memory(&self, _: Setting, effort: Effort) -> Memory {
        Memory {
            encoder: size_of::<TableEncoder>() + TableEncoder::heap_bytes(effort),
            decoder: size_of::<TableDecoder>() + TableDecoder::HEAP_BYTES,
        }
    }
}
