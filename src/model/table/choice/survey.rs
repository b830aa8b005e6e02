//! Finding the separator, if there is one.

/// The possible separators. If several fit, the earliest wins: a table split by semicolons may have decimal commas,
/// and any field may have spaces. A line feed stands for a table of one column.
const SEPARATORS: [u8; 6] = *b"\t;|, \n";

/// The highest score of a separator. A regular row moves the score an eighth of the way here, any other toward zero.
const FULL: u32 = 256;

/// The longest stretch that is taken to be within quotes.
pub(super) const MAX_QUOTED: usize = 2048;

/// The length in bytes above which an unfinished row's counts are discarded.
const ENDLESS_ROW: usize = 1 << 20;

/// Counts each possible separator in each row. The real one has the same count again and again.
#[derive(Clone, Default)]
pub(super) struct Survey {
    candidates: [Candidate; SEPARATORS.len()],
    /// The index in `SEPARATORS` of the separator in use.
    chosen: Option<usize>,
    /// What a candidate would score if every row so far had been regular.
    perfect: u32,
    row: Row,
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    /// The last two different counts of this separator in a row, the latest first.
    counts: [usize; 2],
    score: u32,
}

/// The row being read.
#[derive(Clone, Default)]
struct Row {
    counts: [usize; SEPARATORS.len()],
    len: usize,
    digits: usize,
    is_binary: bool,
    previous: u8,
    /// Inside quotes, how many more bytes may pass before the quote is taken as closed. Outside quotes, 0.
    quoted: usize,
}

impl Survey {
    /// A survey in the state that it would have after many rows with `count` of `separator` each.
    pub(super) fn settled(separator: u8, count: usize) -> Self {
        let mut survey = Self::default();
        if let Some(index) = SEPARATORS.iter().position(|&other| other == separator) {
            survey.candidates[index] = Candidate {
                counts: [count; 2],
                score: FULL,
            };
            (survey.chosen, survey.perfect) = (Some(index), FULL);
        }
        survey
    }

    pub(super) fn separator(&self) -> Option<u8> {
        self.chosen.map(|index| SEPARATORS[index])
    }

    /// The number of cells in the latest row.
    pub(super) fn width(&self) -> usize {
        self.chosen
            .map_or(0, |index| self.candidates[index].counts[0] + 1)
    }

    /// Reads `text`, or enough of its first rows to judge by.
    pub(super) fn read(&mut self, text: &[u8]) {
        const ENOUGH_ROWS: usize = 24;
        const ENOUGH_BYTES: usize = 8 << 10;

        let mut rows = 0;
        for (at, &byte) in text.iter().enumerate() {
            if self.row.take(byte) {
                self.end_row();
                rows += 1;
            }
            if rows == ENOUGH_ROWS || at == ENOUGH_BYTES {
                self.row = Row::default();
                return;
            }
        }
        // A row may go on from message to message for ever, but its counts must not overflow.
        if self.row.len > ENDLESS_ROW {
            self.row = Row::default();
        }
    }

    pub(super) fn end_row(&mut self) {
        let mut row = core::mem::take(&mut self.row);
        if row.len == 0 {
            return;
        }
        let is_numeric = 2 * row.digits > row.len;
        row.counts[SEPARATORS.len() - 1] = usize::from(is_numeric && row.len <= 32);

        let toward = |score: u32, is_regular: bool| {
            score - score.div_ceil(8) + FULL / 8 * u32::from(is_regular)
        };
        for (candidate, count) in self.candidates.iter_mut().zip(row.counts) {
            // A row is regular if its count is a recent one. Rows of numbers are worth cutting even if counts vary.
            let is_regular = candidate.counts.contains(&count) || (count > 1 && is_numeric);
            candidate.score = toward(candidate.score, count > 0 && is_regular && !row.is_binary);
            if count != candidate.counts[0] {
                candidate.counts = [count, candidate.counts[0]];
            }
        }
        self.perfect = toward(self.perfect, true);

        // A separator needs 6/8 of the perfect score to be chosen, but only 3/8 to stay chosen.
        self.chosen = (0..SEPARATORS.len()).find(|&index| {
            let eighths = if self.chosen == Some(index) { 3 } else { 6 };
            8 * self.candidates[index].score >= eighths * self.perfect
        });
    }
}

impl Row {
    /// Takes the next byte, and says whether it ends the row.
    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let previous = core::mem::replace(&mut self.previous, byte);
        if self.quoted > 0 {
            self.quoted = if byte == b'"' { 0 } else { self.quoted - 1 };
            return false;
        }
        match byte {
            b'\n' | b'\r' => return true,
            b'"' if self.len == 0 || previous == b'"' || SEPARATORS.contains(&previous) => {
                self.quoted = MAX_QUOTED
            }
            b'0'..=b'9' => self.digits += 1,
            ..b' ' if byte != b'\t' => self.is_binary = true,
            _ => {
                if let Some(index) = SEPARATORS.iter().position(|&separator| separator == byte) {
                    self.counts[index] += 1;
                }
            }
        }
        self.len += 1;
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_whose_line_breaks_are_all_quoted_is_given_up() {
        let mut survey = Survey::default();
        survey.row.len = ENDLESS_ROW - 100;
        for _ in 0..100 {
            survey.read(b",\"\n\",1");
            assert!(survey.row.len <= ENDLESS_ROW);
        }
    }
}
