//! The sender's choices: where cells end, and which tokens send them. None of this is wire format.

mod guess;
mod layout;
mod reading;
mod survey;

#[cfg(test)]
pub(super) use self::guess::guess;
pub(super) use self::layout::{Layout, Piece};
use super::{
    columns::Columns,
    dictionary::{ENTRIES, Id},
    picture::Picture,
    sheet::{BASES, Column, Sheet, highest_key},
    token::MAX_ENDING,
};
use crate::model::clone_in_place;

/// The number of rows on which a column's key is judged.
const PAST_ROWS: usize = 256;

/// How to send a cell.
pub(super) enum Choice {
    /// As part of a run.
    Expected {
        rank: usize,
    },
    Entry {
        rank: usize,
    },
    Number {
        number: i64,
        change: PictureChange,
    },
    Text {
        ending: usize,
    },
}

pub(super) enum PictureChange {
    None,
    Old { rank: usize },
    New(Picture),
}

/// Watches each column, to pick its tokens.
pub(super) struct Advisor {
    columns: Columns<Habits>,
    /// The number of rows begun, which may wrap.
    row: usize,
}

clone_in_place!(Advisor { columns, row });

/// What the sender has noticed about a column.
#[derive(Clone)]
struct Habits {
    /// By id: a hash of each entry of the dictionary.
    tags: [u16; ENTRIES],
    /// By row, in a ring: the id of the column's cell.
    past: [Id; PAST_ROWS],
    /// The number of cells seen, which may wrap.
    cells: usize,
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

impl Advisor {
    pub(super) const HEAP_BYTES: usize = Columns::<Habits>::HEAP_BYTES;

    pub(super) fn new() -> Self {
        Self {
            columns: Columns::new(),
            row: 0,
        }
    }

    /// Forgets all but what `sheet` shows.
    pub(super) fn restart(&mut self, sheet: &Sheet) {
        self.row = 0;
        self.columns.clear();
        self.columns.reach(sheet.columns.len() - 1);
        for (habits, column) in self.columns.iter_mut().zip(&*sheet.columns) {
            for id in (0..).map_while(|rank| column.dictionary.id(rank)) {
                habits.tags[usize::from(id)] = tag(column.dictionary.cell(id, &sheet.ring));
            }
        }
    }

    /// Now and then, looks for a key that would have predicted the present column better.
    #[inline]
    pub(super) fn better_key(&mut self, sheet: &Sheet) -> Option<usize> {
        let habits = self.habits(sheet);
        habits.cells = habits.cells.wrapping_add(1);
        let cells = habits.cells;
        let is_due = cells.is_multiple_of(4 * PAST_ROWS)
            || (cells.is_multiple_of(32) && cells.is_power_of_two());
        if !is_due {
            return None;
        }
        let rows = cells.clamp(1, PAST_ROWS) - 1;
        // A key must earn its keep: without one, a miss at least rules out the first rank.
        let merit = |key| self.hits(sheet.at(), key, rows) + if key == 0 { rows / 16 } else { 0 };
        let (best, key) = (0..=highest_key(sheet.at()))
            .rev()
            .map(|key| (merit(key), key))
            .max_by_key(|&(merit, _)| merit)?;
        (best > merit(sheet.column().key) + rows / 32 + 1).then_some(key)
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
    pub(super) fn choose(&mut self, sheet: &Sheet, cell: &[u8]) -> Choice {
        let (column, expected) = (sheet.column(), sheet.expected());
        if sheet.cell(expected) == cell
            && let Some(rank) = column.dictionary.rank(expected)
        {
            return Choice::Expected { rank };
        }

        let habits = self.habits(sheet);
        let number = column.pictures[0].read(cell);
        if let Some(rank) = habits.find(sheet, cell)
            && number
                .is_none_or(|number| habits.prefers_entry(rank, number.wrapping_sub(sheet.base())))
        {
            return Choice::Entry { rank };
        }
        match number {
            Some(number) => habits
                .coarsen(column, cell, number)
                .unwrap_or(Choice::Number {
                    number,
                    change: PictureChange::None,
                }),
            None => habits
                .other_picture(column, cell)
                .unwrap_or_else(|| Choice::Text {
                    ending: shared_ending(cell, sheet.above()),
                }),
        }
    }

    /// Looks for a base that has lately been clearly nearer than the present one.
    #[inline]
    pub(super) fn better_base(&mut self, sheet: &Sheet, number: i64) -> Option<usize> {
        /// A sum forgets a 32nd at each number, so this is a third of a bit for each.
        const MARGIN: u32 = 16 * 32 / 3;

        let costs = &mut self.habits(sheet).base_costs;
        for (cost, base) in costs.iter_mut().zip(sheet.bases()) {
            *cost = *cost - *cost / 32 + 16 * bit_len(number.wrapping_sub(base).unsigned_abs());
        }
        let best = (0..BASES).min_by_key(|&base| costs[base])?;
        (costs[best] + MARGIN < costs[sheet.column().base]).then_some(best)
    }

    /// Takes note of the cell that a column has just passed.
    #[inline]
    pub(super) fn note(&mut self, sheet: &Sheet, column: usize) {
        let (habits, dictionary) = (&mut self.columns[column], &sheet.columns[column].dictionary);
        let id = dictionary.latest();
        self.row = self.row.wrapping_add(usize::from(column == 0));
        habits.past[self.row % PAST_ROWS] = id;
        habits.tags[usize::from(id)] = tag(dictionary.cell(id, &sheet.ring));
    }

    #[inline]
    fn habits(&mut self, sheet: &Sheet) -> &mut Habits {
        self.columns.reach(sheet.at());
        &mut self.columns[sheet.at()]
    }
}

impl Habits {
    /// The rank of `cell` in the present column's dictionary.
    #[inline]
    fn find(&self, sheet: &Sheet, cell: &[u8]) -> Option<usize> {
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
            if let Some(id) = ids.find(|&id| sheet.cell(id) == cell) {
                return sheet.column().dictionary.rank(id);
            }
        }
        None
    }

    /// Decides for a number that is in the dictionary. A column that keeps to one way has shorter
    /// codewords, so only a large saving overrules its habit.
    #[inline]
    fn prefers_entry(&mut self, rank: usize, residual: i64) -> bool {
        // Ranks count from 1, since a run mostly takes the first.
        let saving =
            bit_len(residual.unsigned_abs()) as i32 - bit_len(rank.saturating_sub(1) as u64) as i32;
        self.entry_savings += 16 * saving - self.entry_savings / 32;
        saving >= 4 || (self.entry_savings > 0 && saving > -4)
    }

    /// Moves to a picture with fewer decimals, once the present one has wasted what that costs.
    #[inline]
    fn coarsen(&mut self, column: &Column, cell: &[u8], number: i64) -> Option<Choice> {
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
    fn other_picture(&mut self, column: &Column, cell: &[u8]) -> Option<Choice> {
        self.idle_digits = 0;
        for (rank, picture) in column.pictures.iter().enumerate().skip(1) {
            if let Some(number) = picture.read(cell) {
                return Some(Choice::Number {
                    number,
                    change: PictureChange::Old { rank },
                });
            }
        }
        let (picture, number) = guess::guess(cell, &column.pictures[0])?;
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

impl Default for Habits {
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

/// How many bytes of closing quote, separator and line break `cell` has in common with `above`.
fn shared_ending(cell: &[u8], above: &[u8]) -> usize {
    let pairs = cell.iter().rev().zip(above.iter().rev()).take(MAX_ENDING);
    pairs
        .take_while(|(a, b)| a == b && b",;|\t \r\n\"".contains(a))
        .count()
}

#[inline]
fn bit_len(size: u64) -> u32 {
    u64::BITS - size.leading_zeros()
}

#[inline]
fn tag(cell: &[u8]) -> u16 {
    (hash(cell) >> 16) as u16
}

#[inline]
fn hash(bytes: &[u8]) -> u32 {
    /// 2^64 over the golden ratio.
    const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;

    let mix = |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(SPREAD);
    let last = match bytes.last_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => bytes
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let words = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u64::from_le_bytes(word));
    (mix(words.fold(0, mix), last) >> 32) as u32
}
