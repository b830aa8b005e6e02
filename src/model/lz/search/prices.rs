//! What a parser asks of a model.

use alloc::vec::Vec;

use crate::{
    model::lz::{
        Point,
        index::Index,
        token::{Coded, Length},
    },
    serial::{ByteReader, Malformed, put_number},
};

/// What tokens cost, in bits, under a model's trees as they stand.
///
/// A symbol that a tree has not seen is priced below its true cost. Otherwise no parser would pick it, and the tree
/// would never learn it.
pub(crate) trait Prices {
    type Index: Index;

    /// What all the lengths of a match at one point have in common, such as their tree.
    type Context: Copy;

    fn longest_match(&self) -> usize;

    fn context(&self, point: Point) -> Self::Context;

    /// The bits that must be sent before a token at `point`, whichever token it is.
    fn lead_in_bits(&self, _point: Point) -> u32 {
        0
    }

    fn literal_bits(&self, point: Point) -> u32;

    /// The mean cost of a literal, for a quick estimate of many literals.
    fn literal_cost(&self) -> LiteralCost;

    /// The bits of a match, except those of its distance.
    fn length_bits(&self, context: Self::Context, length: Length, has_distance: bool) -> u32;

    fn distance_bits(&self, point: Point, distance: Coded) -> u32;

    /// The bits that end the message at `point`, as a token of its own.
    fn end_bits(&self, point: Point) -> u32;
}

/// One bit, in the fixed-point units of [`LiteralCost`].
pub(crate) const BIT: i32 = 256;

/// A running mean of what a literal has cost.
#[derive(Clone, Copy)]
pub(crate) struct LiteralCost(pub(crate) i32);

impl LiteralCost {
    /// The estimate before any literal has been sent.
    pub(crate) const FIRST: Self = Self(6 * BIT);

    /// Updates the mean for `count` literals that took `bits` in all, much as [`note`](Self::note) would for each.
    #[inline(always)]
    pub(crate) fn note_run(&mut self, count: usize, bits: usize) {
        let excess = bits as i32 * BIT - count as i32 * self.0;
        self.0 += excess >> (count | 8).ilog2() >> 1;
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, bits: u32) {
        self.0 += (bits.min(12).cast_signed() * BIT - self.0) >> 4;
    }

    pub(crate) fn save(self, out: &mut Vec<u8>) {
        put_number(out, self.0.max(0) as u64);
    }

    pub(crate) fn load(notes: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        Ok(Self(notes.advice(32 * BIT as usize)? as i32))
    }
}
