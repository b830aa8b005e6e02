//! Arithmetic on numbers that are written as text.
//!
//! A value's digits are taken as one number, and every other byte stays where it is. So `0.1250`, `007` and
//! `2021-04-17T16` all come back exactly, and none has to be parsed as a whole.

use core::hint::select_unpredictable;

use crate::cpu::{Digits, Lanes};

/// Arithmetic affects only this many bytes at the end of a value.
pub(super) const TAIL: usize = 16;

/// 10^16: greater than any number of [`TAIL`] digits, and than any step's number.
pub(super) const MODULUS: u64 = 10u64.pow(TAIL as u32);

/// The powers of ten, indexed by exponent.
static POWERS: [u64; TAIL + 1] = {
    let (mut powers, mut exponent) = ([1; TAIL + 1], 1);
    while exponent <= TAIL {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// What to add to a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Difference {
    pub(super) amount: i64,
    /// How many digits at the end are left as they are.
    pub(super) skipped: u8,
}

impl Difference {
    pub(super) const MAX_SKIPPED: u8 = 7;

    /// Decodes a step's difference. `format` is its first argument: 2 × `skipped`, plus 1 if the amount is negative.
    #[inline(always)]
    pub(super) fn of_step(format: usize, number: u64) -> Self {
        Self {
            amount: if format % 2 == 1 {
                -(number as i64)
            } else {
                number as i64
            },
            skipped: format as u8 / 2,
        }
    }

    /// The opposite of [`of_step`](Self::of_step).
    #[inline(always)]
    pub(super) fn to_step(self) -> (usize, u64) {
        let format = 2 * usize::from(self.skipped) + usize::from(self.amount < 0);
        (format, self.amount.unsigned_abs())
    }

    /// Adds it to the digits among the first `len` bytes of `tail`. A carry out of the first digit is dropped.
    #[inline(always)]
    pub(super) fn add_to(self, lanes: Lanes, tail: &[u8; TAIL], len: usize) -> [u8; TAIL] {
        let mut amount = self.amount.unsigned_abs();
        if self.skipped > 0 {
            let skipped = usize::from(self.skipped);
            amount = amount % POWERS[TAIL - skipped] * POWERS[skipped];
        }
        let mut digits = lanes.digits(tail, len);
        digits.number += select_unpredictable(self.amount < 0, MODULUS - amount, amount);
        digits.number -= select_unpredictable(digits.number < MODULUS, 0, MODULUS);
        lanes.with_digits(*tail, digits)
    }
}

/// The text of a [`Kind::Number`](super::step::Kind::Number) and its length, or `None` if that is over [`TAIL`]. It has
/// leading zeros only as needed to put one digit before the point.
#[inline(always)]
pub(super) fn spell(lanes: Lanes, format: usize, number: u64) -> Option<([u8; TAIL], usize)> {
    let (fraction, sign) = (format / 2, format % 2);
    // 1233/4096 is log₁₀ 2, so this turns a count of bits into one of digits.
    let digits = (1 + (number | 1).ilog2() as usize) * 1233 / 4096; // At most one too few.
    let digits = (digits + usize::from(number >= POWERS[digits.min(TAIL)])).max(fraction + 1);
    let len = sign + digits + usize::from(fraction > 0);
    if len > TAIL {
        return None;
    }
    let point = 1 << (sign + digits - fraction);
    let mask = (((1u32 << len) - 1) & !point & !(sign as u32)) as u16;
    Some((
        lanes.with_digits(*b"-...............", Digits { mask, number }),
        len,
    ))
}
