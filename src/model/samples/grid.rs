//! Converts samples to whole numbers and back.
//!
//! A channel's samples are taken as multiples of a power of two, its *unit*, which both ends learn from the samples so
//! far. That drops low bits which never change. It also turns floats into numbers on which a linear prediction works,
//! across zero and from one exponent to the next. The bits of a float that lie below the unit are its *tail*. A sample
//! that no number and tail can express is a *misfit*, and is sent as bytes. A *place* is a bit's position: in the word
//! for an integer, and on one scale across all exponents for a float.

use alloc::vec::Vec;

use super::format::{Kind, Layout, Word};
use crate::{
    bits::Bits,
    serial::{ByteReader, Malformed, put_number},
};

/// The length of a window: the number of samples after which the unit is chosen anew (reviewed).
const WINDOW: u32 = 256;

/// The bits of a float's significand.
const PRECISION: u32 = 24;

/// The highest exponent field of a finite float.
const MAX_EXPONENT: u32 = 254;

/// The place of the highest bit that a finite float has. The lowest is at 1.
const TOP_PLACE: u32 = MAX_EXPONENT + PRECISION - 1;

/// The most bits in a float's number. The 6 beyond `PRECISION` let a signal grow before the unit is next reviewed.
const MAX_NUMBER_BITS: u32 = 30;

/// The value of `Grid::lowest` while no sample in this window has set it.
const NO_PLACE: u32 = TOP_PLACE + 1;

const SIGN: Word = 1 << 31;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    is_float: bool,
    /// The latest sample.
    pub(super) last: Word,
    /// The unit, as the place of a number's lowest bit.
    unit: u32,
    /// Whether floats may have bits below the unit.
    has_tails: bool,
    /// The lowest place at which a float had a bit or an integer changed, in this window.
    lowest: u32,
    /// The place above the highest bit of any float that fitted, in this window.
    ceiling: u32,
    /// The samples in this window so far.
    age: u32,
    last_fitted: bool,
}

impl Grid {
    pub(super) fn new(layout: &Layout) -> Self {
        let is_float = layout.kind == Kind::Float;
        Self {
            is_float,
            last: 0,
            unit: if is_float {
                TOP_PLACE
            } else {
                layout.unused_bits()
            },
            has_tails: false,
            lowest: NO_PLACE,
            ceiling: 0,
            age: 0,
            last_fitted: false,
        }
    }

    /// The number and the tail of `word`, unless it is a misfit.
    #[inline(always)]
    pub(super) fn split(&self, word: Word) -> Option<(i32, Bits)> {
        let number = self.number(word)?;
        let len = self.tail_len(number);
        let tail = word % (1 << len);
        (self.join(number, tail) == Some(word)).then(|| (number, Bits::new(tail.into(), len)))
    }

    /// `word` as a whole number of units, without the lower bits. `None` for a float that is too large or not finite.
    #[inline(always)]
    pub(super) fn number(&self, word: Word) -> Option<i32> {
        if !self.is_float {
            return Some(word.cast_signed() >> self.unit);
        }
        let float = Float::of(word)?;
        let magnitude = match float.exponent.checked_sub(self.unit) {
            _ if float.significand == 0 => 0,
            None => float.significand.unbounded_shr(self.unit - float.exponent),
            Some(_) if float.ceiling() > self.unit + MAX_NUMBER_BITS => return None,
            Some(shift) => float.significand << shift,
        } as i32;
        Some(if word < SIGN { magnitude } else { -magnitude })
    }

    #[inline(always)]
    pub(super) fn tail_len(&self, number: i32) -> u32 {
        if !self.has_tails || number == 0 {
            return 0;
        }
        self.unit.saturating_sub(self.exponent(number))
    }

    /// The sample that has this number and tail, if any has.
    #[inline(always)]
    pub(super) fn join(&self, number: i32, tail: u32) -> Option<Word> {
        if !self.is_float {
            let high = number << self.unit;
            let low = self.last % (1 << self.unit);
            return (high >> self.unit == number).then_some(high.cast_unsigned() | low);
        }
        if number == 0 {
            return Some(0);
        }
        let (magnitude, exponent) = (number.unsigned_abs(), self.exponent(number));
        if exponent > MAX_EXPONENT || magnitude >> MAX_NUMBER_BITS > 0 {
            return None;
        }
        let significand = match exponent.checked_sub(self.unit) {
            None => magnitude << (self.unit - exponent) | tail,
            Some(shift) if magnitude.trailing_zeros() < shift => return None,
            Some(shift) => magnitude >> shift,
        };
        // The significand's leading 1, if it has one, completes the exponent field.
        let sign = number.cast_unsigned() & SIGN;
        Some(sign + ((exponent - 1) << (PRECISION - 1)) + significand)
    }

    #[inline(always)]
    fn exponent(&self, number: i32) -> u32 {
        let ceiling = self.unit + bit_len(number.unsigned_abs());
        ceiling.saturating_sub(PRECISION).max(1)
    }

    /// Takes `word` as the latest sample. Returns whether the unit has been reviewed.
    #[inline(always)]
    pub(super) fn learn(&mut self, word: Word, fits: bool) -> bool {
        let mut is_lost = false;
        if let Some((lowest, ceiling)) = self.places(word) {
            // One misfit may be a stray value, but two in a row mean that the unit no longer suits the signal.
            is_lost = !fits && !self.last_fitted;
            self.lowest = self.lowest.min(lowest);
            if is_lost || (fits && ceiling > self.ceiling) {
                self.ceiling = ceiling;
            }
        }
        (self.last, self.last_fitted) = (word, fits);
        self.age = (self.age + 1) % WINDOW;
        let is_due = is_lost || self.age == 0;
        if is_due {
            self.review();
        }
        is_due
    }

    /// The values that `word` suggests for `lowest` and `ceiling`. `None` for a repeated integer, 0.0, NaN or infinity.
    #[inline(always)]
    fn places(&self, word: Word) -> Option<(u32, u32)> {
        if !self.is_float {
            return (word != self.last).then(|| ((word ^ self.last).trailing_zeros(), 0));
        }
        let float = Float::of(word).filter(|float| float.significand != 0)?;
        let lowest = float.exponent + float.significand.trailing_zeros();
        Some((lowest, float.ceiling()))
    }

    #[cold]
    fn review(&mut self) {
        if self.lowest != NO_PLACE {
            self.unit = self.lowest.max(self.ceiling.saturating_sub(PRECISION));
            self.has_tails = self.unit > self.lowest;
        }
        if self.age == 0 {
            (self.lowest, self.ceiling) = (NO_PLACE, 0);
        }
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        let (tails, fitted) = (self.has_tails.into(), self.last_fitted.into());
        let (last, unit, lowest, ceiling) = (self.last, self.unit, self.lowest, self.ceiling);
        for number in [last, unit, tails, lowest, ceiling, self.age, fitted] {
            put_number(out, number.into());
        }
    }

    pub(super) fn load(layout: &Layout, saved: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let is_float = layout.kind == Kind::Float;
        let mut number = |most: u32| saved.number(most.into()).map(|number| number as u32);
        let grid = Self {
            is_float,
            last: number(Word::MAX)?,
            unit: number(TOP_PLACE)?,
            has_tails: number(is_float.into())? == 1,
            lowest: number(NO_PLACE)?,
            ceiling: number(if is_float { NO_PLACE } else { 0 })?,
            age: number(WINDOW - 1)?,
            last_fitted: number(1)? == 1,
        };
        let places = match layout.kind {
            Kind::Float => 1..NO_PLACE,
            _ => layout.unused_bits()..Word::BITS,
        };
        if grid.last.trailing_zeros() < layout.unused_bits()
            || !places.contains(&grid.unit)
            || !(places.contains(&grid.lowest) || grid.lowest == NO_PLACE)
        {
            return Err(Malformed("a channel has bits that its samples lack"));
        }
        Ok(grid)
    }
}

/// The magnitude of a finite float. Bit 0 of the significand is at the place `exponent`.
struct Float {
    significand: u32,
    exponent: u32,
}

impl Float {
    #[inline(always)]
    fn of(word: Word) -> Option<Self> {
        let magnitude = word & !SIGN;
        let exponent = (magnitude >> (PRECISION - 1)).max(1);
        (exponent <= MAX_EXPONENT).then(|| Self {
            significand: magnitude - ((exponent - 1) << (PRECISION - 1)),
            exponent,
        })
    }

    #[inline(always)]
    fn ceiling(&self) -> u32 {
        self.exponent + bit_len(self.significand)
    }
}

#[inline(always)]
pub(super) fn bit_len(number: u32) -> u32 {
    u32::BITS - number.leading_zeros()
}
