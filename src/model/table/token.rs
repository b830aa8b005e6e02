//! The alphabets: what each symbol of each tree means.

use crate::{
    bits::{BitReader, BitWriter, Bits},
    error::Halt,
    model::Control,
    tree::Symbol,
};

/// The numbers of extra bits that follow the symbols of `Token::Jump`, `Token::Key` and `Token::Base`.
const COLUMN_BITS: u32 = 6;
const KEY_BITS: u32 = 5;
const BASE_BITS: u32 = 3;

pub(super) const MAX_COLUMNS: usize = 1 << COLUMN_BITS;
/// How many pictures a column remembers.
pub(super) const PICTURES: usize = 8;
/// The most bytes that a text cell copies from the end of the cell above: enough for a quote, CR and LF.
pub(super) const MAX_ENDING: usize = 3;
pub(super) const MAX_RUN: usize = 16;
pub(super) const MAX_KEY: usize = (1 << KEY_BITS) - 1;

const REST: Symbol = Control::ALL.len() as Symbol;
const JUMP: Symbol = REST + 1;
const KEY: Symbol = JUMP + 1;
const BASE: Symbol = KEY + 1;
const NEW_PICTURE: Symbol = BASE + 1;
const OLD_PICTURES: Symbol = NEW_PICTURE + 1;
const TEXTS: Symbol = OLD_PICTURES + PICTURES as Symbol - 1;
const RUNS: Symbol = TEXTS + MAX_ENDING as Symbol + 1;
const RANKS: Symbol = RUNS + MAX_RUN as Symbol;
const NUMBERS: Symbol = RANKS + slot(u8::MAX as u64).0 + 1;
pub(super) const COLUMN_ALPHABET: usize = (NUMBERS + 2 * (slot(i64::MAX as u64).0 + 1)) as usize;

/// The picture tree's alphabet is the 256 bytes and two more symbols: the picture's end, and `Control::Stored`.
pub(super) const PICTURE_END: Symbol = 256;
pub(super) const PICTURE_STORED: Symbol = 257;
pub(super) const PICTURE_ALPHABET: usize = 258;

/// What a column's tree sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Control(Control),
    /// The rest of the message follows as a `history` message.
    Rest,
    /// Moves to this column.
    Jump(usize),
    /// Sets which column predicts this one: see `Column::key`.
    Key(usize),
    /// Sets what the column's numbers are sent as differences from, as an index into `TableState::bases`.
    Base(usize),
    /// A picture follows, a byte at a time.
    NewPicture,
    /// Goes back to the column's picture of this rank, which is at least 1.
    OldPicture(usize),
    /// A cell: a `history` message, and then the last `ending` bytes of the cell above.
    Text {
        ending: usize,
    },
    /// This many cells, each equal to its column's prediction, `TableState::expected`.
    Run(usize),
    /// A cell: the dictionary's entry of this rank.
    Rank(usize),
    /// A cell: the number that is this far from the base.
    Number(i64),
}

impl Token {
    /// Writes the token, with `encode` for its symbol.
    #[inline(always)]
    pub(super) fn write(self, encode: impl FnOnce(Symbol) -> Bits, out: &mut BitWriter<'_>) {
        let nth = |first: Symbol, index: usize| (first + index as Symbol, 0, 0);
        let (symbol, extra, extra_len) = match self {
            Self::Control(control) => nth(0, control as usize),
            Self::Rest => nth(REST, 0),
            Self::Jump(column) => (JUMP, column as u64, COLUMN_BITS),
            Self::Key(key) => (KEY, key as u64, KEY_BITS),
            Self::Base(base) => (BASE, base as u64, BASE_BITS),
            Self::NewPicture => nth(NEW_PICTURE, 0),
            Self::OldPicture(rank) => nth(OLD_PICTURES, rank - 1),
            Self::Text { ending } => nth(TEXTS, ending),
            Self::Run(len) => nth(RUNS, len - 1),
            Self::Rank(rank) => {
                let (slot, extra_len) = slot(rank as u64);
                (RANKS + slot, rank as u64, extra_len)
            }
            Self::Number(residual) => {
                let size = size(residual);
                let (slot, extra_len) = slot(size);
                (
                    NUMBERS + 2 * slot + Symbol::from(residual < 0),
                    size,
                    extra_len,
                )
            }
        };
        let extra = extra & ((1 << extra_len) - 1);
        out.write(encode(symbol));
        // There may be more extra bits than one `write` can take, so they go in two halves.
        let low_len = extra_len / 2;
        out.write(Bits::new(extra >> low_len, extra_len - low_len));
        out.write(Bits::new(extra & ((1 << low_len) - 1), low_len));
    }

    /// Reads what follows `symbol`.
    #[inline(always)]
    pub(super) fn read(symbol: Symbol, input: &mut BitReader<'_>) -> Result<Self, Halt> {
        let past = |first: Symbol| usize::from(symbol - first);
        Ok(match symbol {
            ..REST => Self::Control(Control::ALL[past(0)]),
            REST => Self::Rest,
            JUMP => Self::Jump(input.read(COLUMN_BITS)? as usize),
            KEY => Self::Key(input.read(KEY_BITS)? as usize),
            BASE => Self::Base(input.read(BASE_BITS)? as usize),
            NEW_PICTURE => Self::NewPicture,
            OLD_PICTURES..TEXTS => Self::OldPicture(past(OLD_PICTURES) + 1),
            TEXTS..RUNS => Self::Text {
                ending: past(TEXTS),
            },
            RUNS..RANKS => Self::Run(past(RUNS) + 1),
            RANKS..NUMBERS => Self::Rank(read_size(past(RANKS), input)? as usize),
            NUMBERS.. => {
                let size = read_size(past(NUMBERS) / 2, input)? as i64;
                Self::Number(if past(NUMBERS) % 2 == 1 { !size } else { size })
            }
        })
    }
}

/// A residual without its sign: 0 for 0 and -1, 1 for 1 and -2, and so on.
#[inline(always)]
fn size(residual: i64) -> u64 {
    (residual ^ (residual >> 63)) as u64
}

/// The slot (range) of `size`, and its number of extra bits. Each size below 8 has a slot, and then each doubling.
#[inline(always)]
const fn slot(size: u64) -> (Symbol, u32) {
    match size {
        ..8 => (size as Symbol, 0),
        _ => (size.ilog2() as Symbol + 5, size.ilog2()),
    }
}

#[inline(always)]
fn read_size(slot: usize, input: &mut BitReader<'_>) -> Result<u64, Halt> {
    if slot < 8 {
        return Ok(slot as u64);
    }
    // There may be more extra bits than one `read` can take, so they come in two halves.
    let extra_len = slot as u32 - 5;
    let low_len = extra_len / 2;
    let high = input.read(extra_len - low_len)?;
    Ok(1 << extra_len | high << low_len | input.read(low_len)?)
}
