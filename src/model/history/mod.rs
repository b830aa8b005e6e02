//! The `history` model: repeats found in a small window, coded by adaptive Vitter trees.
//!
//! Real messages resemble the ones before them, field for field. So beyond the usual literals,
//! lengths and distances, the format knows where messages begin and end, and treats the bytes at
//! the last distance as a prediction.
//!
//! Both ends share the format: [`token`], [`window`], [`context`], [`outlook`] and [`trees`]. How a
//! sender finds its matches is in [`search`], and may change freely.

mod context;
mod decoder;
mod encoder;
mod outlook;
mod search;
#[cfg(test)]
mod tests;
mod token;
#[cfg(feature = "std")]
mod train;
mod trees;
mod window;

use alloc::{boxed::Box, format};
use core::{fmt, ops::RangeInclusive};

pub(super) use self::{decoder::HistoryDecoder, encoder::HistoryEncoder};
use super::{
    Decoder, Effort, Encoder, Family, Memory, Model, ModelError, Setting, coder::parse_count,
};

/// A setting is the window's length in bytes, a power of two.
const WINDOWS: RangeInclusive<Setting> = 256..=64 << 10;
const DEFAULT_WINDOW: Setting = 4 << 10;

impl Model {
    /// `history`, the default: finds repeats in the last 4 KiB of messages.
    #[must_use]
    #[inline]
    pub const fn history() -> Self {
        Self::new(&History, DEFAULT_WINDOW)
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
        match Setting::try_from(window) {
            Ok(setting) if is_window(&setting) => Ok(Self::new(&History, setting)),
            _ => Err(ModelError::new(
                &format!("history:{window}"),
                "give a power of two from 256 to 65536",
            )),
        }
    }
}

fn is_window(len: &Setting) -> bool {
    len.is_power_of_two() && WINDOWS.contains(len)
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
        let Some(argument) = argument else {
            return Some(DEFAULT_WINDOW);
        };
        let (digits, unit) = argument
            .strip_suffix(['k', 'K'])
            .map_or((argument, 1), |digits| (digits, 1024));
        parse_count(digits)?.checked_mul(unit).filter(is_window)
    }

    fn write_argument(&self, window: Setting, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match window {
            DEFAULT_WINDOW => Ok(()),
            ..1024 => write!(f, ":{window}"),
            _ => write!(f, ":{}k", window / 1024),
        }
    }

    fn examples(&self) -> &'static [Setting] {
        &[DEFAULT_WINDOW, 256, 64 << 10]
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
