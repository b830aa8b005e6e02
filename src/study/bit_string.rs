//! Bits as a learner writes them: a string of `0` and `1`.

use alloc::{string::String, vec::Vec};
use core::fmt;

use super::{Arity, Error};

/// A short string of bits, such as a codeword. It displays as `0`s and `1`s, and sorts as they do.
///
/// ```
/// use huffwire::study::{Arity, Coder, Naming};
///
/// let name = Coder::fgk(Arity::Binary, Naming::BYTE).encode(b'a')?.name.unwrap();
/// assert_eq!((name.to_string(), name.len()), ("01100001".into(), 8));
/// # Ok::<(), huffwire::study::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BitString {
    /// The bits from the high end, then zeros. No Huffman tree with 64-bit weights is deeper.
    bits: u128,
    len: u32,
}

impl BitString {
    /// The number of bits.
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether there are no bits, as in the path of a tree's root.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits from first to last.
    pub fn iter(&self) -> impl Iterator<Item = bool> {
        (0..self.len).map(|at| (self.bits << at) >> 127 == 1)
    }

    /// These bits, then `number` in `len` bits.
    pub(super) fn then(self, number: usize, len: u32) -> Self {
        let len = self.len + len;
        let bits = self.bits | (number as u128).unbounded_shl(128 - len);
        Self { bits, len }
    }

    /// The first `len` bits.
    pub(super) fn prefix(self, len: usize) -> Self {
        let len = len as u32;
        let bits = self.bits & !u128::MAX.unbounded_shr(len);
        Self { bits, len }
    }
}

impl fmt::Display for BitString {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.iter().map(|bit| if bit { '1' } else { '0' });
        f.pad(&digits.collect::<String>())
    }
}

impl fmt::Debug for BitString {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}

/// Bits to decode, and how many have been read.
pub(super) struct Input {
    bits: Vec<bool>,
    position: usize,
}

impl Input {
    /// Skips white space, and the `-` that tables print for a step without bits.
    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let digits = text.chars().filter(|&c| !c.is_whitespace() && c != '-');
        let bits = digits.enumerate().map(|(at, found)| match found {
            '0' | '1' => Ok(found == '1'),
            _ => Err(Error::NotABit { at, found }),
        });
        Ok(Self {
            bits: bits.collect::<Result<_, _>>()?,
            position: 0,
        })
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub(super) fn remaining(&self) -> usize {
        self.bits.len() - self.position
    }

    /// The next `len` bits as a number, if that many are left.
    pub(super) fn read(&mut self, len: u32) -> Option<usize> {
        let bits = self.bits[self.position..].get(..len as usize)?;
        self.position += bits.len();
        let append = |number, &bit| 2 * number + usize::from(bit);
        Some(bits.iter().fold(0, append))
    }

    /// The label of the next edge, on a path that starts `at` that bit.
    pub(super) fn read_edge(&mut self, arity: Arity, at: usize) -> Result<usize, Error> {
        let pair_at = self.position;
        match self.read(arity.plain().edge_bits()) {
            Some(0b11) => Err(Error::UnusedPair { at: pair_at }),
            label => label.ok_or(Error::Truncated { at }),
        }
    }
}
