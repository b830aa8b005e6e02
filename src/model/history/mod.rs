//! The `history` model: repeats found in a small window, coded by adaptive Vitter trees.
//!
//! Real messages resemble the ones before them, field for field. So beyond the usual literals,
//! lengths and distances, the format knows where messages begin and end, and treats the bytes at
//! the last distance as a prediction.
//!
//! The format, which both ends share, is in [`token`], [`context`], [`token_context`] and [`trees`]. The window, and
//! the sender's search for matches, are in [`lz`](super::lz).

mod context;
mod decoder;
mod encoder;
mod exact;
mod prices;
#[cfg(test)]
mod tests;
mod token;
mod token_context;
#[cfg(feature = "std")]
mod train;
mod trees;

use alloc::boxed::Box;
use core::fmt;

pub(super) use self::{decoder::HistoryDecoder, encoder::HistoryEncoder};
use super::{
    Decoder, Effort, Encoder, Family, Memory, Model, ModelError, Setting, lz::WindowNames,
};

const WINDOWS: WindowNames = WindowNames {
    lens: 256..=64 << 10,
    default: 4 << 10,
};

impl Model {
    /// `history`: finds repeats in the last 4 KiB of messages.
    #[must_use]
    #[inline]
    pub const fn history() -> Self {
        Self::new(&History, WINDOWS.default)
    }

    /// `history` with a window of another length, in bytes. Each byte of window costs the sender
    /// about 3.6 bytes of memory and the receiver about 1.3.
    ///
    /// ```
    /// use huffwire::Model;
    ///
    /// assert_eq!(Model::history_with_window(32 << 10)?, "history:32k".parse()?);
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless `window` is a power of two from 256 to 65,536.
    pub fn history_with_window(window: usize) -> Result<Self, ModelError> {
        Ok(Self::new(
            &History,
            WINDOWS.setting(History.name(), window)?,
        ))
    }
}

pub(super) struct History;

impl Family for History {
    fn name(&self) -> &'static str {
        "history"
    }

    fn syntax(&self) -> &'static str {
        "history or history:WINDOW, a power of two from 256 to 64k"
    }

    fn parse(&self, argument: Option<&str>) -> Option<Setting> {
        WINDOWS.parse(argument)
    }

    fn write_argument(&self, window: Setting, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        WINDOWS.write(window, f)
    }

    fn examples(&self) -> &'static [Setting] {
        &[WINDOWS.default, 256, 64 << 10]
    }

    fn encoder(&self, window: Setting, effort: Effort) -> Box<dyn Encoder> {
        Box::new(HistoryEncoder::new(window as usize, effort))
    }

    fn decoder(&self, window: Setting) -> Box<dyn Decoder> {
        Box::new(HistoryDecoder::new(window as usize))
    }

    fn memory(&self, window: Setting, effort: Effort) -> Memory {
        Memory {
            encoder: size_of::<HistoryEncoder>()
                + HistoryEncoder::heap_bytes(window as usize, effort),
            decoder: size_of::<HistoryDecoder>() + HistoryDecoder::heap_bytes(window as usize),
        }
    }

    #[cfg(feature = "std")]
    fn train(&self, window: Setting, messages: &[&[u8]]) -> Box<dyn Encoder> {
        Box::new(train::train(window as usize, messages))
    }
}
