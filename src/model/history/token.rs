//! The alphabets: what each symbol of each tree means.
//!
//! ```text
//! token trees     0..82 matches   82 end   83 stored   84..340 literals
//! first token     0..82 matches   82 end   83 stored   84 reset   85 no match
//! ```

use crate::{
    bits::{BitReader, Bits},
    error::Halt,
    model::{
        Control,
        lz::token::{Coded, Length, Slots},
    },
    tree::Symbol,
};

/// The longest match, which bounds the output of one token.
pub(super) const MAX_MATCH: usize = 256;

/// The slots (ranges) of match lengths. Each length up to 16 has its own, since a stream's fields reuse a few lengths.
const LENGTHS: Slots<MAX_MATCH, 40> = Slots::new(&[(16, 16), (32, 8), (64, 8), (128, 4), (256, 4)]);

/// The length slot that means "copy to the end of the earlier message, and then end this message".
const TO_END: Symbol = 40;

/// The number of match symbols. A match symbol is twice its length slot, plus one if a distance follows.
pub(super) const MATCHES: Symbol = 2 * (TO_END + 1);
pub(super) const END: Symbol = MATCHES;
pub(super) const STORED: Symbol = END + 1;

pub(super) const FIRST_LITERAL: Symbol = STORED + 1;
pub(super) const TOKEN_ALPHABET: usize = FIRST_LITERAL as usize + 256;

pub(super) const RESET: Symbol = STORED + 1;
/// Says that a message starts with a literal, which a token tree codes. So the first token's tree needs no literals.
pub(super) const NO_MATCH: Symbol = RESET + 1;
pub(super) const FIRST_TOKEN_ALPHABET: usize = NO_MATCH as usize + 1;

/// The symbol of `control`. `RESET` is valid only in the tree of a message's first token.
#[inline(always)]
pub(super) fn control_symbol(control: Control) -> Symbol {
    match control {
        Control::End => END,
        Control::Stored => STORED,
        Control::Reset => RESET,
    }
}

/// The symbol and extra bits that open a match.
#[inline(always)]
pub(super) fn code_length(length: Length, has_distance: bool) -> Coded {
    let slot = match length {
        Length::Bytes(len) => LENGTHS.code(len),
        Length::ToEnd => Coded {
            symbol: TO_END,
            extra: Bits::EMPTY,
        },
    };
    Coded {
        symbol: 2 * slot.symbol + Symbol::from(has_distance),
        ..slot
    }
}

/// Reads what follows a match symbol. Also returns whether a distance comes next.
#[inline(always)]
pub(super) fn read_length(
    symbol: Symbol,
    input: &mut BitReader<'_>,
) -> Result<(Length, bool), Halt> {
    let length = match symbol / 2 {
        TO_END => Length::ToEnd,
        slot => Length::Bytes(LENGTHS.read(slot, input)?),
    };
    Ok((length, symbol % 2 == 1))
}
