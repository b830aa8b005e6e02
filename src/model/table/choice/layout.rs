//! Cutting messages into cells.

use super::survey::{MAX_QUOTED, Survey};
use crate::model::table::{state::TableState, token::MAX_COLUMNS};

/// How many bytes of a long message the sender codes before it looks for the separator again. The intervals
/// start short and double, so that a table is found soon after a long preamble.
const FIRST_STRETCH: usize = 4 << 10;
const LONGEST_STRETCH: usize = 32 << 10;

/// After this many bytes with no line break, each message is taken to be a row.
const LONGEST_ROW: usize = 4 << 10;

/// A message shorter than this that starts inside a cell is a *shred*: it has too few whole cells to gain from them.
/// Once the count of shreds passes `PATIENCE`, messages are sent as text.
const SHRED: usize = 32;
const PATIENCE: u8 = 4;

/// What comes next in a message.
pub(in crate::model::table) enum Piece {
    /// A cell of this length.
    Cell(usize),
    /// This many bytes to send as text, since they are not a real value of the column: the end of a cut cell, say.
    Text(usize),
    /// The message starts in this column.
    Jump(usize),
    /// All that is left is text.
    Rest,
    End,
}

#[derive(Clone, Default)]
pub(in crate::model::table) struct Layout {
    survey: Survey,
    /// The offset in the present message at which to look for the separator again.
    next_survey: usize,
    /// How many more bytes may pass with no line break before each message is taken to be a row.
    line_credit: usize,
    /// Where the last message stopped, if that may have been inside a row.
    cut: Option<Cut>,
    /// The cut that the present message continues from. It is cleared at the message's first cell.
    continued: Option<Cut>,
    /// Rises by one for each short message that begins inside a cell, and is halved at any other.
    shreds: u8,
}

#[derive(Clone, Copy)]
struct Cut {
    column: usize,
    is_inside_cell: bool,
}

impl Layout {
    /// Infers the separator and the number of columns from the latest cells in `state`, if it has any.
    pub(in crate::model::table) fn of(state: &TableState) -> Self {
        let mut ends = state.columns.iter().map(|column| {
            column
                .dictionary
                .cell(column.dictionary.latest(), &state.ring)
                .last()
        });
        let Some(&separator) = ends.next().flatten() else {
            return Self::default();
        };
        let count = 1 + ends.take_while(|&end| end == Some(&separator)).count();
        Self {
            survey: Survey::settled(separator, count),
            ..Self::default()
        }
    }

    /// The piece that follows the first `coded` bytes of `message`. `column` is the present column.
    #[inline]
    pub(in crate::model::table) fn next(
        &mut self,
        message: &[u8],
        coded: usize,
        column: usize,
    ) -> Piece {
        let rest = &message[coded..];
        if coded == 0 && column == 0 && !rest.is_empty() {
            self.start(message);
            if self.shreds > PATIENCE {
                return self.rest(rest, column);
            }
            if let Some(Cut {
                column: column @ 1..,
                ..
            }) = self.continued
            {
                return Piece::Jump(column);
            }
        }
        if rest.is_empty() {
            if coded > 0 && self.line_credit > 0 {
                self.cut = Some(Cut {
                    column,
                    is_inside_cell: false,
                });
            }
            return Piece::End;
        }
        if coded >= self.next_survey {
            self.survey.read(rest);
            self.next_survey = coded + coded.min(LONGEST_STRETCH);
        }

        let Some(separator) = self.survey.separator() else {
            let len = self.next_survey - coded;
            return if rest.len() > len + FIRST_STRETCH {
                Piece::Text(len)
            } else {
                self.rest(rest, column)
            };
        };
        let is_last_column = column == MAX_COLUMNS - 1;
        let is_fragment = self.continued.take().is_some_and(|cut| cut.is_inside_cell);
        match cell_len(rest, if is_last_column { b'\n' } else { separator }) {
            Some(len) if is_fragment => Piece::Text(len),
            Some(len) => Piece::Cell(len),
            None if self.line_credit == 0 => Piece::Cell(rest.len()),
            None => self.rest(rest, column),
        }
    }

    /// Returns `Piece::Rest`, and records where the row was cut, in case the next message continues it.
    fn rest(&mut self, rest: &[u8], column: usize) -> Piece {
        let is_inside_cell = !rest.last().copied().is_some_and(is_line_break);
        self.cut = (self.line_credit > 0).then_some(Cut {
            column,
            is_inside_cell,
        });
        Piece::Rest
    }

    /// Prepares for a new, non-empty message: decides whether it continues a cut row, and looks for its separator.
    fn start(&mut self, message: &[u8]) {
        let has_lines = message
            .iter()
            .take(LONGEST_ROW)
            .any(|&byte| is_line_break(byte));
        self.line_credit = if has_lines {
            LONGEST_ROW
        } else {
            self.line_credit.saturating_sub(message.len())
        };
        self.continued = self
            .cut
            .take()
            .filter(|cut| self.continues(message, cut.column));
        let is_shred =
            message.len() < SHRED && self.continued.is_some_and(|cut| cut.is_inside_cell);
        self.shreds = if is_shred {
            self.shreds.saturating_add(1)
        } else {
            self.shreds / 2
        };
        if self.continued.is_none() {
            self.survey.end_row();
        }
        self.survey.read(message);
        if self.line_credit == 0 {
            self.survey.end_row();
        }
        self.next_survey = FIRST_STRETCH;
    }

    /// Whether `message` goes on with a row that was cut in `column`, rather than starts one.
    fn continues(&self, mut message: &[u8], column: usize) -> bool {
        let Some(separator) = self.survey.separator() else {
            return true;
        };
        let mut cells = 1;
        while let Some(len) = cell_len(message, separator)
            && !is_line_break(message[len - 1])
        {
            (cells, message) = (cells + 1, &message[len..]);
        }
        column == 0 || cells < self.survey.width()
    }
}

/// The length of the first cell in `text`, with its separator or line break, if it has one.
#[inline]
fn cell_len(text: &[u8], separator: u8) -> Option<usize> {
    let ends_cell = |byte: u8| byte == separator || is_line_break(byte);
    let quoted = quoted_len(text)
        .filter(|&len| text.get(len).is_none_or(|&next| ends_cell(next)))
        .unwrap_or(0);
    let end = quoted + text[quoted..].iter().position(|&byte| ends_cell(byte))?;
    Some(end + 1 + usize::from(text[end..].starts_with(b"\r\n")))
}

/// The length of the quoted field that `text` starts with. Two quotes inside it stand for one.
#[inline]
fn quoted_len(text: &[u8]) -> Option<usize> {
    let text = &text[..text.len().min(MAX_QUOTED)];
    let mut len = 0;
    while let [b'"', inside @ ..] = &text[len..] {
        len += inside.iter().position(|&byte| byte == b'"')? + 2;
    }
    (len > 0).then_some(len)
}

#[inline]
fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
