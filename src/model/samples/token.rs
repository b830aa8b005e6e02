//! The tokens of `samples`, each a symbol and some extra bits.

use super::grid::bit_len;
use crate::{
    bits::{BitReader, Bits},
    error::{Error, Halt},
    model::Control,
    tree::Symbol,
};

/// Shifted residuals below this have a symbol each. Above it, each range from one power of two to the next has two.
const EXACT: u32 = 16;

const FIRST_BYTES: Symbol = (EXACT + 2 * (u32::BITS - EXACT.ilog2())) as Symbol;
const AGAIN: Symbol = FIRST_BYTES + 4;
const STILL: Symbol = AGAIN + 1;
const PLACE: Symbol = STILL + 1;
const FIRST_CONTROL: Symbol = PLACE + 1;
pub(super) const ALPHABET: usize = FIRST_CONTROL as usize + Control::ALL.len();

/// The number of samples that [`Token::Still`] stands for.
pub(super) const STILL_SAMPLES: usize = 32;

/// The number of trees.
pub(super) const TREES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// A sample, as its difference from the prediction, zigzag-coded. A float's tail (see `grid`) follows.
    Residual(u32),
    /// One to four uncoded bytes: a misfit (see `grid`), or part of a sample that is split between messages.
    Bytes(Bits),
    /// A sample that equals the last of its channel.
    Again,
    /// [`STILL_SAMPLES`] samples in a row, each equal to the last of its channel.
    Still,
    /// The next byte is this far into a frame.
    Place(u8),
    Control(Control),
}

impl Token {
    /// The symbol and the bits that follow it.
    #[inline(always)]
    pub(super) fn spell(self, scale: Scale) -> (Symbol, Bits) {
        match self {
            Self::Residual(residual) => {
                let scaled = residual >> scale.shift();
                let (symbol, len) = if scaled < EXACT {
                    (scaled, scale.shift())
                } else {
                    let octave = scaled.ilog2();
                    let half = (scaled >> (octave - 1)) % 2;
                    let symbol = EXACT + 2 * (octave - EXACT.ilog2()) + half;
                    (symbol, scale.shift() + octave - 1)
                };
                let extra = u64::from(residual) % (1 << len);
                (symbol as Symbol, Bits::new(extra, len))
            }
            Self::Bytes(bits) => (FIRST_BYTES + (bits.len / 8 - 1) as Symbol, bits),
            Self::Again => (AGAIN, Bits::EMPTY),
            Self::Still => (STILL, Bits::EMPTY),
            Self::Place(offset) => (PLACE, Bits::new(offset.into(), 8)),
            Self::Control(control) => (FIRST_CONTROL + control as Symbol, Bits::EMPTY),
        }
    }

    /// Reads the bits that follow `symbol`.
    #[inline(always)]
    pub(super) fn read(
        symbol: Symbol,
        scale: Scale,
        input: &mut BitReader<'_>,
    ) -> Result<Self, Halt> {
        Ok(match symbol {
            ..FIRST_BYTES => {
                let (high, len) = match u32::from(symbol).checked_sub(EXACT) {
                    None => (symbol.into(), scale.shift()),
                    Some(slot) => (2 + slot % 2, scale.shift() + EXACT.ilog2() + slot / 2 - 1),
                };
                if bit_len(high) + len > u32::BITS {
                    return Err(Error::InvalidToken.into());
                }
                Self::Residual(high << len | input.read(len)? as u32)
            }
            FIRST_BYTES..AGAIN => {
                let len = 8 * u32::from(symbol - FIRST_BYTES + 1);
                Self::Bytes(Bits::new(input.read(len)?, len))
            }
            AGAIN => Self::Again,
            STILL => Self::Still,
            PLACE => Self::Place(input.read(8)? as u8),
            FIRST_CONTROL.. => Self::Control(Control::ALL[usize::from(symbol - FIRST_CONTROL)]),
        })
    }
}

/// Sixteen times the running mean of a channel's residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scale(pub(super) u64);

impl Scale {
    pub(super) const NEW: Self = Self(64);
    pub(super) const MAX: Self = Self(16 * u32::MAX as u64);

    /// How many low bits of a residual are sent uncoded, being nearly random. What is left has a mean below 8.
    #[inline(always)]
    fn shift(self) -> u32 {
        (self.0 | 64).ilog2() - 6
    }

    /// The index of the tree for the next token. Means below 4 have four trees, one for each doubling. Larger residuals
    /// look alike once shifted, so they share two trees, picked by the bit after the mean's leading 1.
    #[inline(always)]
    pub(super) fn tree(self) -> usize {
        match self.0 {
            small @ ..64 => (small | 4).ilog2() as usize - 2,
            large => 4 + (large >> (self.shift() + 5)) as usize % 2,
        }
    }

    /// Adds `residual` to the running mean. It is capped, so that one spike does not make the next samples cost more.
    #[inline(always)]
    pub(super) fn learn(&mut self, residual: u32) {
        self.0 = self.0 - self.0.div_ceil(16) + u64::from(residual).min(self.0 / 2 + 8);
    }
}
