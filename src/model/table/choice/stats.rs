//! What the sender has noticed about one column.

use super::{Choice, PictureChange, guess::guess};
use crate::model::{
    hash::hash,
    table::{
        dictionary::{ENTRIES, Id},
        state::{BASES, Column, TableState},
    },
};

/// The number of rows on which a column's key is judged.
pub(super) const PAST_ROWS: usize = 256;

#[derive(Clone)]
pub(super) struct ColumnStats {
    /// By id: a hash of each entry of the dictionary.
    tags: [u16; ENTRIES],
    /// By row, in a ring: the id of the column's cell.
    pub(super) past: [Id; PAST_ROWS],
    /// The number of cells seen, which may wrap.
    pub(super) cells: usize,
    /// For each base, a running sum of the bits that residuals would have had, in sixteenths.
    base_costs: [u32; BASES],
    /// Likewise, of the bits that entries would have saved over numbers.
    entry_savings: i32,
    /// The trailing zeros that the picture has lately made numbers carry: in all, and the fewest.
    idle_digits: usize,
    fewest_idle: usize,
    /// Hashes of the last few pictures that would have been of use.
    wishes: [u32; 4],
}

impl ColumnStats {
    /// Makes the entry that has this id one that [`find`](Self::find) finds.
    #[inline]
    pub(super) fn note_entry(&mut self, id: Id, cell: &[u8]) {
        self.tags[usize::from(id)] = tag(cell);
    }

    /// The rank of `cell` in the present column's dictionary.
    #[inline]
    pub(super) fn find(&self, state: &TableState, cell: &[u8]) -> Option<usize> {
        const GROUP: usize = 32;

        let tag = tag(cell);
        for (group, tags) in self.tags.as_chunks::<GROUP>().0.iter().enumerate() {
            // With no early exit, this is a few vector comparisons.
            if !tags
                .iter()
                .fold(false, |found, &other| found | (other == tag))
            {
                continue;
            }
            let mut ids = (0..GROUP)
                .filter(|&at| tags[at] == tag)
                .map(|at| (GROUP * group + at) as Id);
            if let Some(id) = ids.find(|&id| state.cell(id) == cell) {
                return state.column().dictionary.rank(id);
            }
        }
        None
    }

    /// Decides for a number that is in the dictionary. A column that keeps to one way has shorter
    /// codewords, so only a large saving overrules its habit.
    #[inline]
    pub(super) fn prefers_entry(&mut self, rank: usize, residual: i64) -> bool {
        // Ranks count from 1, since a run mostly takes the first.
        let saving =
            bit_len(residual.unsigned_abs()) as i32 - bit_len(rank.saturating_sub(1) as u64) as i32;
        self.entry_savings += 16 * saving - self.entry_savings / 32;
        saving >= 4 || (self.entry_savings > 0 && saving > -4)
    }

    /// Looks for a base that has lately been clearly nearer than the present one.
    #[inline]
    pub(super) fn better_base(&mut self, state: &TableState, number: i64) -> Option<usize> {
        /// A sum forgets a 32nd at each number, so this is a third of a bit for each.
        const MARGIN: u32 = 16 * 32 / 3;

        let costs = &mut self.base_costs;
        for (cost, base) in costs.iter_mut().zip(state.bases()) {
            *cost = *cost - *cost / 32 + 16 * bit_len(number.wrapping_sub(base).unsigned_abs());
        }
        let best = (0..BASES).min_by_key(|&base| costs[base])?;
        (costs[best] + MARGIN < costs[state.column().base]).then_some(best)
    }

    /// Moves to a picture with fewer decimals, once the present one has wasted what that costs.
    #[inline]
    pub(super) fn coarsen(&mut self, column: &Column, cell: &[u8], number: i64) -> Option<Choice> {
        const PATIENCE: usize = 12;

        let idle = column.pictures[0].idle_digits(number);
        self.fewest_idle = if self.idle_digits == 0 {
            idle
        } else {
            self.fewest_idle.min(idle)
        };
        self.idle_digits = if idle == 0 {
            0
        } else {
            self.idle_digits + idle
        };
        if self.idle_digits < PATIENCE {
            return None;
        }
        self.idle_digits = 0;
        let picture = column.pictures[0].without_digits(self.fewest_idle)?;
        let change = match column.pictures.iter().position(|old| *old == picture) {
            Some(0) => PictureChange::None,
            Some(rank) => PictureChange::Old { rank },
            None => PictureChange::New(picture),
        };
        Some(Choice::Number {
            number: picture.read(cell)?,
            change,
        })
    }

    /// Looks for a picture for a cell that the present one does not fit. A new one is worth sending
    /// only when it is wished for a second time: most text with digits in it has no pattern.
    pub(super) fn other_picture(&mut self, column: &Column, cell: &[u8]) -> Option<Choice> {
        self.idle_digits = 0;
        for (rank, picture) in column.pictures.iter().enumerate().skip(1) {
            if let Some(number) = picture.read(cell) {
                return Some(Choice::Number {
                    number,
                    change: PictureChange::Old { rank },
                });
            }
        }
        let (picture, number) = guess(cell, &column.pictures[0])?;
        let wish = hash(picture.as_slice());
        if !self.wishes.contains(&wish) {
            self.wishes.rotate_right(1);
            self.wishes[0] = wish;
            return None;
        }
        Some(Choice::Number {
            number,
            change: PictureChange::New(picture),
        })
    }
}

impl Default for ColumnStats {
    fn default() -> Self {
        Self {
            tags: [0; ENTRIES],
            past: [0; PAST_ROWS],
            cells: 0,
            base_costs: [0; BASES],
            entry_savings: 0,
            idle_digits: 0,
            fewest_idle: 0,
            wishes: [0; 4],
        }
    }
}

#[inline]
fn bit_len(size: u64) -> u32 {
    u64::BITS - size.leading_zeros()
}

#[inline]
fn tag(cell: &[u8]) -> u16 {
    (hash(cell) >> 16) as u16
}
