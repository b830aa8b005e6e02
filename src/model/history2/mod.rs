//! The `history2` model. It finds repeats as `history` does, but its format is quicker to decode, and its window grows
//! where that saves bytes.
//!
//! A message is a series of *sequences*: one command, the literals that it announces, and then as a
//! rule a match. The trees are [`batched`](crate::tree::batched), so a symbol costs one look-up and
//! one addition. No tree is chosen by the byte before, so a literal never waits for the last one's
//! value.
//!
//! Both ends share the format: [`command`], [`mode`], [`context`] and [`trees`], over the window of
//! [`lz`](super::lz). What a sender picks may change freely: it is in `lz`'s search and in [`choice`].

mod choice;
mod command;
mod context;
mod decoder;
mod encoder;
mod exact;
mod mode;
#[cfg(feature = "__internals")]
pub(super) mod plain;
#[cfg(test)]
mod tests;
#[cfg(feature = "std")]
mod train;
mod trees;
mod writer;

use alloc::boxed::Box;
use core::fmt;

use self::context::MIN_WINDOW;
#[cfg(feature = "std")]
pub(super) use self::train::train;
pub(super) use self::{
    choice::Sent,
    context::Context,
    decoder::{History2Decoder, Rest},
    encoder::{History2Encoder, Spent},
    mode::Mode,
    trees::Decoders,
    writer::Writer,
};
use super::{
    Decoder, Effort, Encoder, Family, Memory, Model, ModelError, Setting,
    lz::{Window, WindowNames, index::Buckets},
};

/// The caps that a model's name may give. The *cap* is the most that the window may grow to.
pub(super) const CAPS: WindowNames = WindowNames {
    lens: 1 << 10..=1 << 20,
    default: 64 << 10,
};

impl Model {
    /// `history2` finds repeats in recent messages, with less time and memory than the default. Its
    /// window starts small, and the sender lets it grow up to 64 KiB where that saves bytes.
    ///
    /// [`Config::history2`](crate::Config::history2) is the short way to use it.
    #[must_use]
    #[inline]
    pub const fn history2() -> Self {
        Self::new(&History2, CAPS.default)
    }

    /// `history2` with another cap on its window, in bytes. The cap bounds the memory of both ends:
    /// see [`Config::receiver_memory`](crate::Config::receiver_memory).
    ///
    /// ```
    /// use huffwire::Model;
    ///
    /// assert_eq!(Model::history2_with_max_window(1 << 20)?, "history2:1m".parse()?);
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless `max_window` is a power of two from 1,024 to 1,048,576.
    pub fn history2_with_max_window(max_window: usize) -> Result<Self, ModelError> {
        Ok(Self::new(
            &History2,
            CAPS.setting(History2.name(), max_window)?,
        ))
    }
}

pub(super) struct History2;

impl Family for History2 {
    fn name(&self) -> &'static str {
        "history2"
    }

    fn syntax(&self) -> &'static str {
        "history2 or history2:MAX_WINDOW, a power of two from 1k to 1m"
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
        Box::new(History2Encoder::new(cap as usize, effort))
    }

    fn decoder(&self, cap: Setting) -> Box<dyn Decoder> {
        Box::new(History2Decoder::new(cap as usize))
    }

    fn memory(&self, cap: Setting, _: Effort) -> Memory {
        Memory {
            encoder: size_of::<History2Encoder>() + History2Encoder::heap_bytes(cap as usize),
            decoder: size_of::<History2Decoder>() + History2Decoder::heap_bytes(cap as usize),
        }
    }

    fn memory_to_resize(&self, cap: Setting) -> Memory {
        // A resize holds the old and new copy of one buffer at a time. The smaller is for at most half the cap.
        let half = cap as usize / 2;
        if half < MIN_WINDOW {
            return Memory::default();
        }
        Memory {
            encoder: Window::heap_bytes(half, Writer::ROOM).max(Buckets::heap_bytes(half)),
            decoder: Window::heap_bytes(half, History2Decoder::ROOM),
        }
    }

    #[cfg(feature = "std")]
    fn train(&self, cap: Setting, messages: &[&[u8]]) -> Box<dyn Encoder> {
        Box::new(train(cap as usize, messages))
    }
}
