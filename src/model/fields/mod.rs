//! The `fields` model: `history2`, and beside it a way to send records field by field.
//!
//! A *cursor* walks an earlier message. Each [`step`] copies some fields from there and then edits one: it adds
//! to a number, repeats a value, or spells one out. Each *site*, such as the value of one key, has a
//! [small FGK tree](crate::tree::small) for the step that follows an edit there. So a stream's usual next step
//! costs a bit or two, however long its values are.
//!
//! Steps and sequences share one window, and the stream itself signals each switch between them. A stream that never
//! uses steps is `history2`'s bit for bit. What the sender picks is in [`choice`], and may change freely.

mod choice;
mod decoder;
mod encoder;
mod holder;
mod number;
mod places;
#[cfg(feature = "__internals")]
pub(super) mod plain;
mod saved;
mod scan;
mod sites;
mod state;
mod step;
mod text;
mod writer;

use alloc::boxed::Box;
use core::fmt;

use self::{decoder::FieldsDecoder, encoder::FieldsEncoder, sites::Sites, state::State};
use super::{
    Decoder, Effort, Encoder, Family, Memory, Model, ModelError, Setting,
    history2::{CAPS, History2, History2Decoder, History2Encoder},
};
use crate::tree::batched::{Codewords, Lookup};

/// The most copies and jumps in a row that may yield no bytes.
const MAX_IDLE: u8 = 2;

impl Model {
    /// `fields`, the default. It finds the fields of records by itself, in JSON, logs, FIX or CSV, and gives
    /// each its own adaptive Huffman tree. On other data it works as [`history2`](Self::history2) does.
    #[must_use]
    #[inline]
    pub const fn fields() -> Self {
        Self::new(&Fields, CAPS.default)
    }

    /// `fields` with another cap on its window than 64 KiB, in bytes. The cap bounds the memory of both ends:
    /// see [`Config::receiver_memory`](crate::Config::receiver_memory).
    ///
    /// ```
    /// use huffwire::Model;
    ///
    /// assert_eq!(Model::fields_with_max_window(1 << 20)?, "fields:1m".parse()?);
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless `max_window` is a power of two from 1,024 to 1,048,576.
    pub fn fields_with_max_window(max_window: usize) -> Result<Self, ModelError> {
        Ok(Self::new(&Fields, CAPS.setting(Fields.name(), max_window)?))
    }
}

pub(super) struct Fields;

impl Family for Fields {
    fn name(&self) -> &'static str {
        "fields"
    }

    fn syntax(&self) -> &'static str {
        "fields or fields:MAX_WINDOW, a power of two from 1k to 1m"
    }

    fn parse(&self, argument: Option<&str>) -> Option<Setting> {
        CAPS.parse(argument)
    }

    fn write_argument(&self, cap: Setting, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        CAPS.write(cap, f)
    }

    fn examples(&self) -> &'static [Setting] {
        &[CAPS.default, 1 << 10, 1 << 20]
    }

    fn encoder(&self, cap: Setting, effort: Effort) -> Box<dyn Encoder> {
        Box::new(FieldsEncoder::new(History2Encoder::new(
            cap as usize,
            effort,
        )))
    }

    fn decoder(&self, cap: Setting) -> Box<dyn Decoder> {
        Box::new(FieldsDecoder::new(cap as usize))
    }

    fn memory(&self, cap: Setting, _: Effort) -> Memory {
        let cap = cap as usize;
        Memory {
            encoder: size_of::<FieldsEncoder>()
                + History2Encoder::heap_bytes(cap)
                + State::<Codewords<256>>::heap_bytes(cap),
            decoder: size_of::<FieldsDecoder>()
                + History2Decoder::heap_bytes(cap)
                + State::<Lookup>::heap_bytes(cap),
        }
    }

    fn memory_to_resize(&self, cap: Setting) -> Memory {
        // Only one buffer is reallocated at a time, so the largest decides.
        let (base, sites) = (
            History2.memory_to_resize(cap),
            Sites::heap_bytes(cap as usize),
        );
        Memory {
            encoder: base.encoder.max(sites),
            decoder: base.decoder.max(sites),
        }
    }

    #[cfg(feature = "std")]
    fn train(&self, cap: Setting, messages: &[&[u8]]) -> Box<dyn Encoder> {
        Box::new(FieldsEncoder::new(super::history2::train(
            cap as usize,
            messages,
        )))
    }
}
