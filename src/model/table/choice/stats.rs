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
    /// A hash of each dictionary entry, indexed by id.
    tags: [u16; ENTRIES],
    /// The id of the column's cell in each recent row, indexed by the row's number modulo `PAST_ROWS`.
    pub(super) past: [Id; PAST_ROWS],
    /// The number of cells seen, which may wrap.
    pub(super) cells: usize,
    /// For each base, a decaying sum of the bits that the numbers' differences from it would take, in sixteenths.
    base_costs: [u32; BASES],
    /// A similar sum of the bits saved by sending numbers as dictionary entries rather than as differences.
    entry_savings: i32,
    /// The unwritten trailing zeros of the latest numbers, since the last that had none: their total, and the fewest.
    idle_digits: usize,
    fewest_idle: usize,
    /// Hashes of the last few pictures that were guessed for cells which no picture of the column fitted.
    wishes: [u32; 4],
}

impl ColumnStats {
    /// Records the hash of the entry `id`, so that [`find`](Self::find) can find it.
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

    /// Whether to send a number that is in the dictionary by its rank rather than as `residual`. A column that keeps
    /// to one method has shorter codewords, so only a saving of 4 bits or more overrides its usual method.
    #[inline]
    pub(super) fn prefers_entry(&mut self, rank: usize, residual: i64) -> bool {
        // Subtract 1 from the rank, since a cell of rank 0 is mostly sent in a run.
        let saving =
            bit_len(residual.unsigned_abs()) as i32 - bit_len(rank.saturating_sub(1) as u64) as i32;
        self.entry_savings += 16 * saving - self.entry_savings / 32;
        saving >= 4 || (self.entry_savings > 0 && saving > -4)
    }

    /// Updates each base's cost. Returns a base that has lately been clearly cheaper than the one in use.
    #[inline]
    pub(super) fn better_base(&mut self, state: &TableState, number: i64) -> Option<usize> {
        /// The saving needed to switch: a third of a bit per number. A sum covers about 32 numbers, in sixteenths.
        const MARGIN: u32 = 16 * 32 / 3;

        let costs = &mut self.base_costs;
        for (cost, base) in costs.iter_mut().zip(state.bases()) {
            *cost = *cost - *cost / 32 + 16 * bit_len(number.wrapping_sub(base).unsigned_abs());
        }
        let best = (0..BASES).min_by_key(|&base| costs[base])?;
        (costs[best] + MARGIN < costs[state.column().base]).then_some(best)
    }

    /// Picks a picture with fewer decimals, once unneeded trailing zeros have cost about as much as the change would.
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

    /// Looks for a picture for a cell that the present one does not fit. A new picture is sent only the second time
    /// that it is guessed, since most text with digits in it has no pattern.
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
