//! Picking the tokens for each cell.

use super::{
    Choice, PictureChange,
    stats::{ColumnStats, PAST_ROWS},
};
use crate::model::{
    clone_in_place,
    table::{
        columns::Columns,
        dictionary::ENTRIES,
        state::{TableState, highest_key},
        token::MAX_ENDING,
    },
};

/// Keeps statistics on each column, and uses them to pick the tokens for its cells.
pub(in crate::model::table) struct Advisor {
    columns: Columns<ColumnStats>,
    /// The number of rows begun, which may wrap.
    row: usize,
}

clone_in_place!(Advisor { columns, row });

impl Advisor {
    pub(in crate::model::table) const HEAP_BYTES: usize = Columns::<ColumnStats>::HEAP_BYTES;

    pub(in crate::model::table) fn new() -> Self {
        Self {
            columns: Columns::new(),
            row: 0,
        }
    }

    /// Resets the statistics, and hashes the entries of `state`'s dictionaries again so that they can be found.
    pub(in crate::model::table) fn restart(&mut self, state: &TableState) {
        self.row = 0;
        self.columns.clear();
        self.columns.reach(state.columns.len() - 1);
        for (stats, column) in self.columns.iter_mut().zip(&*state.columns) {
            for id in (0..).map_while(|rank| column.dictionary.id(rank)) {
                stats.note_entry(id, column.dictionary.cell(id, &state.ring));
            }
        }
    }

    /// Now and then, looks for a key that would have predicted the present column better.
    #[inline]
    pub(in crate::model::table) fn better_key(&mut self, state: &TableState) -> Option<usize> {
        let stats = self.stats(state);
        stats.cells = stats.cells.wrapping_add(1);
        let cells = stats.cells;
        let is_due = cells.is_multiple_of(4 * PAST_ROWS)
            || (cells.is_multiple_of(32) && cells.is_power_of_two());
        if !is_due {
            return None;
        }
        let rows = cells.clamp(1, PAST_ROWS) - 1;
        // Key 0, which is no key, gets a bonus: when its guess is wrong, the cell cannot have the
        // first rank, which makes the other ranks cheaper.
        let merit = |key| self.hits(state.at(), key, rows) + if key == 0 { rows / 16 } else { 0 };
        let (best, key) = (0..=highest_key(state.at()))
            .rev()
            .map(|key| (merit(key), key))
            .max_by_key(|&(merit, _)| merit)?;
        (best > merit(state.column().key) + rows / 32 + 1).then_some(key)
    }

    /// How many of a column's last `rows` cells a key would have predicted.
    fn hits(&self, column: usize, key: usize, rows: usize) -> usize {
        let id = |column: usize, back: usize| {
            self.columns[column].past[self.row.wrapping_sub(back) % PAST_ROWS]
        };
        let mut partners = [None; ENTRIES];
        let hits = (1..rows).rev().filter(|&back| {
            let key_id = match key {
                0 => 0,
                1 => id(column, back + 1),
                _ => id(column + 1 - key, back),
            };
            let id = id(column, back);
            partners[usize::from(key_id)].replace(id) == Some(id)
        });
        hits.count()
    }

    #[inline]
    pub(in crate::model::table) fn choose(&mut self, state: &TableState, cell: &[u8]) -> Choice {
        let (column, expected) = (state.column(), state.expected());
        if state.cell(expected) == cell
            && let Some(rank) = column.dictionary.rank(expected)
        {
            return Choice::Expected { rank };
        }

        let stats = self.stats(state);
        let number = column.pictures[0].read(cell);
        if let Some(rank) = stats.find(state, cell)
            && number
                .is_none_or(|number| stats.prefers_entry(rank, number.wrapping_sub(state.base())))
        {
            return Choice::Entry { rank };
        }
        match number {
            Some(number) => stats
                .coarsen(column, cell, number)
                .unwrap_or(Choice::Number {
                    number,
                    change: PictureChange::None,
                }),
            None => stats
                .other_picture(column, cell)
                .unwrap_or_else(|| Choice::Text {
                    ending: shared_ending(cell, state.above()),
                }),
        }
    }

    #[inline]
    pub(in crate::model::table) fn better_base(
        &mut self,
        state: &TableState,
        number: i64,
    ) -> Option<usize> {
        self.stats(state).better_base(state, number)
    }

    /// Records the cell that has just been coded in `column`.
    #[inline]
    pub(in crate::model::table) fn note(&mut self, state: &TableState, column: usize) {
        let (stats, dictionary) = (&mut self.columns[column], &state.columns[column].dictionary);
        let id = dictionary.latest();
        self.row = self.row.wrapping_add(usize::from(column == 0));
        stats.past[self.row % PAST_ROWS] = id;
        stats.note_entry(id, dictionary.cell(id, &state.ring));
    }

    #[inline]
    fn stats(&mut self, state: &TableState) -> &mut ColumnStats {
        self.columns.reach(state.at());
        &mut self.columns[state.at()]
    }
}

/// How many bytes of closing quote, separator and line break `cell` has in common with `above`.
fn shared_ending(cell: &[u8], above: &[u8]) -> usize {
    let pairs = cell.iter().rev().zip(above.iter().rev()).take(MAX_ENDING);
    pairs
        .take_while(|(a, b)| a == b && b",;|\t \r\n\"".contains(a))
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_found_while_the_counts_of_rows_and_cells_wrap() {
        let (mut advisor, mut state) = (Advisor::new(), TableState::new());
        advisor.row = usize::MAX - 40;
        advisor.columns[0].cells = usize::MAX - 10;

        // Each cell follows from the one above, which is what key 1 says.
        let cells = [b"a\n", b"b\n", b"c\n"].into_iter().cycle().take(100);
        let keys = cells.filter_map(|cell| {
            let key = advisor.better_key(&state);
            match advisor.choose(&state, cell) {
                Choice::Expected { rank } | Choice::Entry { rank } => state.pass_entry(rank),
                _ => state.pass_new(cell),
            }
            advisor.note(&state, 0);
            key
        });
        assert!(keys.eq([1, 1]));
    }
}
