//! The search for one step: what each candidate would cost, and the cheapest so far.

use core::hint::select_unpredictable;

use super::view::View;
use crate::model::{
    fields::{
        step::{Kind, Step, size_of},
        writer::SenderState,
    },
    lz::index::Buckets,
};

/// The assumed bits of a step that is in its site's tree, and of one that is not. The second is below the true cost
/// of an escape. Otherwise no new step would be tried, and a poor step that is in the tree would always be picked.
const KNOWN_BITS: i32 = 5;
const NEW_BITS: i32 = 16;

/// A step that could be sent.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) step: Step,
    /// Its estimated bits, less what it saves on the fields after it.
    pub(super) bits: i32,
    /// Its number. For a step that names a slot instead, how far back the slot's place is.
    pub(super) number: u64,
}

impl Choice {
    #[inline(always)]
    pub(super) const fn new(kind: Kind, first: usize, second: usize) -> Self {
        Self {
            step: Step::new(kind, first, second),
            bits: 0,
            number: 0,
        }
    }

    #[inline(always)]
    pub(super) fn with_number(kind: Kind, first: usize, number: u64) -> Self {
        let (size, extra) = size_of(number);
        Self {
            number,
            bits: extra.len as i32,
            ..Self::new(kind, first, size)
        }
    }

    #[inline(always)]
    pub(super) fn at(self, distance: usize) -> Self {
        Self {
            number: distance as u64,
            ..self
        }
    }

    #[inline(always)]
    pub(super) fn plus(self, bits: i32) -> Self {
        Self {
            bits: self.bits + bits,
            ..self
        }
    }
}

/// A search that is `THOROUGH`, for the best effort, also indexes the fields that are copied, compares sources field by
/// field, and prices steps by their codewords.
pub(super) struct Search<'a, const THOROUGH: bool> {
    pub(super) view: View<'a>,
    pub(super) state: &'a SenderState,
    pub(super) index: &'a mut Buckets,
    /// How many fields the step copies.
    pub(super) count: usize,
    pub(super) best: Choice,
}

impl<const THOROUGH: bool> Search<'_, THOROUGH> {
    /// If a numeric step takes no more bits than this, no other kind of step is tried.
    pub(super) const CHEAP_BITS: i32 = if THOROUGH { 8 } else { 48 };

    /// How many of the index's places are tried for each hash.
    pub(super) const DEPTH: usize = if THOROUGH { 4 } else { 1 };

    /// How many bytes after a field are compared to decide whether the cursor should move.
    pub(super) const HORIZON: usize = if THOROUGH { 32 } else { 16 };

    /// The starting value of `best`, which costs more than any real choice.
    pub(super) const NOTHING: Choice = Choice {
        bits: i32::MAX / 2,
        ..Choice::new(Kind::Copy, 0, 0)
    };

    /// Keeps `choice` if it is the cheapest so far.
    #[inline(always)]
    pub(super) fn offer(&mut self, choice: Choice, finishes: bool) {
        let step = choice.step.after_copying(self.count).finishing(finishes);
        let (tree, lanes) = (&self.state.sites[self.state.next].tree, self.view.lanes);
        let step_bits = match THOROUGH {
            true => tree
                .code_len(lanes, step.0)
                .map_or(NEW_BITS - 2, |len| len as i32),
            false => select_unpredictable(tree.contains(lanes, step.0), KNOWN_BITS, NEW_BITS),
        };
        let bits = choice.bits + step_bits;
        self.best = select_unpredictable(
            bits < self.best.bits,
            Choice {
                step,
                bits,
                ..choice
            },
            self.best,
        );
    }
}
