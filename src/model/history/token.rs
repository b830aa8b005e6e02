//! The alphabets: what each symbol of each tree means.
//!
//! ```text
//! token trees     0..82 matches   82 end   83 stored   84..340 literals
//! opening tree    0..82 matches   82 end   83 stored   84 reset   85 no match
//! distance trees  0 the distance before last, then messages back, then bytes back
//! ```

use crate::{
    bits::{BitReader, Bits},
    error::Halt,
    model::Control,
    tree::Symbol,
};

/// The longest match, which bounds the output of one token.
pub(super) const MAX_MATCH: usize = 256;

/// Lengths are exact up to 16, since the fields of a stream have the same few again and again.
const LENGTHS: Slots<MAX_MATCH, 40> = Slots::new(&[(16, 16), (32, 8), (64, 8), (128, 4), (256, 4)]);

/// The length slot that means "to the end of the source's message, and end this one".
const TO_END: Symbol = 40;

/// A match symbol is twice its length slot, plus one if a distance follows.
pub(super) const MATCHES: Symbol = 2 * (TO_END + 1);
pub(super) const END: Symbol = MATCHES;
pub(super) const STORED: Symbol = END + 1;

pub(super) const FIRST_LITERAL: Symbol = STORED + 1;
pub(super) const TOKEN_ALPHABET: usize = FIRST_LITERAL as usize + 256;

pub(super) const RESET: Symbol = STORED + 1;
/// Hands the first token over to a token tree, which spares the opening tree 256 leaves.
pub(super) const NO_MATCH: Symbol = RESET + 1;
pub(super) const OPENING_ALPHABET: usize = NO_MATCH as usize + 1;

/// The most messages that a distance can count back, in any window.
pub(super) const MAX_BACK: usize = 128;

const BACKS: Slots<MAX_BACK, 48> = Slots::new(&[(32, 32), (64, 8), (128, 8)]);

const BEFORE_LAST: Symbol = 0;
const FIRST_BACK: Symbol = 1;
const FIRST_PLAIN: Symbol = FIRST_BACK + 48;

/// Plain distances have two slots an octave, up to the window's length.
pub(super) const fn distance_alphabet(window: usize) -> usize {
    FIRST_PLAIN as usize + 2 * window.ilog2() as usize
}

/// Only the opening tree has a reset.
#[inline(always)]
pub(super) fn control_symbol(control: Control) -> Symbol {
    match control {
        Control::End => END,
        Control::Stored => STORED,
        Control::Reset => RESET,
    }
}

/// A symbol, and the bits that pick one of the numbers that it covers.
#[derive(Clone, Copy)]
pub(super) struct Coded {
    pub(super) symbol: Symbol,
    pub(super) extra: Bits,
}

/// How much a match copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Length {
    Bytes(usize),
    /// To the end of the message that the source lies in. This ends the present message too.
    ToEnd,
}

impl Length {
    #[inline(always)]
    pub(super) fn code(self, has_distance: bool) -> Coded {
        let Coded {
            symbol: slot,
            extra,
        } = match self {
            Self::Bytes(len) => LENGTHS.code(len),
            Self::ToEnd => Coded {
                symbol: TO_END,
                extra: Bits::EMPTY,
            },
        };
        Coded {
            symbol: 2 * slot + Symbol::from(has_distance),
            extra,
        }
    }

    /// Reads what follows a match symbol. Also returns whether a distance comes next.
    #[inline(always)]
    pub(super) fn read(symbol: Symbol, input: &mut BitReader<'_>) -> Result<(Self, bool), Halt> {
        let length = match symbol / 2 {
            TO_END => Self::ToEnd,
            slot => Self::Bytes(LENGTHS.read(slot, input)?),
        };
        Ok((length, symbol % 2 == 1))
    }
}

/// Where a match copies from, when that is not the last distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Distance {
    /// The distance before the last.
    BeforeLast,
    /// The same offset, so many messages ago. This stays the same while lengths vary.
    MessagesBack(usize),
    Bytes(usize),
}

impl Distance {
    #[inline(always)]
    pub(super) fn code(self) -> Coded {
        match self {
            Self::BeforeLast => Coded {
                symbol: BEFORE_LAST,
                extra: Bits::EMPTY,
            },
            Self::MessagesBack(back) => {
                let slot = BACKS.code(back);
                Coded {
                    symbol: FIRST_BACK + slot.symbol,
                    ..slot
                }
            }
            Self::Bytes(distance) => {
                // The slot holds the number's width and its top two bits.
                let number = distance as u64 - 1;
                let extra_len = (number | 2).ilog2() - 1;
                let slot = 2 * u64::from(extra_len) + (number >> extra_len);
                let extra = Bits::new(number & ((1 << extra_len) - 1), extra_len);
                Coded {
                    symbol: FIRST_PLAIN + slot as Symbol,
                    extra,
                }
            }
        }
    }

    /// Reads what follows a distance symbol.
    #[inline(always)]
    pub(super) fn read(symbol: Symbol, input: &mut BitReader<'_>) -> Result<Self, Halt> {
        Ok(match symbol {
            BEFORE_LAST => Self::BeforeLast,
            FIRST_BACK..FIRST_PLAIN => Self::MessagesBack(BACKS.read(symbol - FIRST_BACK, input)?),
            FIRST_PLAIN.. => {
                let slot = u32::from(symbol - FIRST_PLAIN);
                let extra_len = (slot / 2).saturating_sub(1);
                let first = ((slot - 2 * extra_len) as usize) << extra_len;
                Self::Bytes(1 + first + input.read(extra_len)? as usize)
            }
        })
    }
}

/// The numbers from 1 to `MAX`, in `COUNT` slots that each hold a power of two of them.
struct Slots<const MAX: usize, const COUNT: usize> {
    /// By number, less one.
    slot: [u8; MAX],
    /// By slot: its first number less one, and how many extra bits follow it.
    range: [(u8, u8); COUNT],
}

impl<const MAX: usize, const COUNT: usize> Slots<MAX, COUNT> {
    /// Each band gives its highest number and how many slots share it.
    const fn new(mut bands: &[(usize, usize)]) -> Self {
        let mut slots = Self {
            slot: [0; MAX],
            range: [(0, 0); COUNT],
        };
        let (mut number, mut count) = (0, 0);
        while let [(highest, in_band), rest @ ..] = bands {
            let width = (*highest - number) / *in_band;
            while number < *highest {
                if number % width == 0 {
                    slots.range[count] = (number as u8, width.ilog2() as u8);
                    count += 1;
                }
                slots.slot[number] = count as u8 - 1;
                number += 1;
            }
            bands = rest;
        }
        assert!(number == MAX && count == COUNT);
        slots
    }

    #[inline(always)]
    fn code(&self, number: usize) -> Coded {
        let slot = self.slot[number - 1];
        let (first, extra_len) = self.range[usize::from(slot)];
        let extra = Bits::new((number - 1 - usize::from(first)) as u64, extra_len.into());
        Coded {
            symbol: slot.into(),
            extra,
        }
    }

    #[inline(always)]
    fn read(&self, slot: Symbol, input: &mut BitReader<'_>) -> Result<usize, Halt> {
        let (first, extra_len) = self.range[usize::from(slot)];
        Ok(1 + usize::from(first) + input.read(extra_len.into())? as usize)
    }
}
