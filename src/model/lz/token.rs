//! The parts of a match, and the distance trees' alphabet.
//!
//! ```text
//! 0 the distance before last   1..49 messages back   49.. bytes back
//! ```

use core::hint::select_unpredictable;

use crate::{
    bits::{BitReader, Bits, leading},
    error::Halt,
    tree::Symbol,
};

/// The most messages that a distance can count back, in any window.
pub(crate) const MAX_BACK: usize = 128;

const BACKS: Slots<MAX_BACK, 48> = Slots::new(&[(32, 32), (64, 8), (128, 8)]);

const BEFORE_LAST: Symbol = 0;
const FIRST_BACK: Symbol = 1;
const FIRST_IN_BYTES: Symbol = FIRST_BACK + 48;

/// The number of distance symbols. Distances in bytes have two for each power of two, up to the window's length.
pub(crate) const fn distance_alphabet(window: usize) -> usize {
    FIRST_IN_BYTES as usize + 2 * window.ilog2() as usize
}

/// A symbol, and the bits that pick one of the numbers that it covers.
#[derive(Clone, Copy)]
pub(crate) struct Coded {
    pub(crate) symbol: Symbol,
    pub(crate) extra: Bits,
}

/// How much a match copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Length {
    Bytes(usize),
    /// To the end of the message that the source lies in. This ends the present message too.
    ToEnd,
}

/// Where a match copies from, when that is not the last distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Distance {
    /// The distance before the last.
    BeforeLast,
    /// The same offset in the message that is this many back. Unlike bytes, the count does not vary with lengths.
    MessagesBack(usize),
    Bytes(usize),
}

impl Distance {
    #[inline(always)]
    pub(crate) fn code(self) -> Coded {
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
                // The slot gives the number's bit length and its top two bits. The lower bits follow as extra bits.
                let number = distance as u64 - 1;
                let extra_len = (number | 2).ilog2() - 1;
                let slot = 2 * u64::from(extra_len) + (number >> extra_len);
                let extra = Bits::new(number & ((1 << extra_len) - 1), extra_len);
                Coded {
                    symbol: FIRST_IN_BYTES + slot as Symbol,
                    extra,
                }
            }
        }
    }

    /// How many extra bits follow `symbol`.
    #[inline(always)]
    pub(crate) fn extra_len(symbol: Symbol) -> u32 {
        RANGES[usize::from(symbol)].1
    }

    /// Decodes `symbol` and the extra bits at the top of `word`. Returns the distance, and its count of messages back
    /// or 0 if it has none. This does the work of [`read`](Self::read) without branches, which are hard to predict.
    #[inline(always)]
    pub(crate) fn resolve(
        symbol: Symbol,
        word: u64,
        before_last: usize,
        distance_back: impl FnOnce(usize) -> usize,
    ) -> (usize, usize) {
        let (first, extra_len) = RANGES[usize::from(symbol)];
        let number = first as usize + leading(word, extra_len) as usize;
        let named = select_unpredictable(symbol == BEFORE_LAST, before_last, number);
        let is_back = (FIRST_BACK..FIRST_IN_BYTES).contains(&symbol);
        select_unpredictable(is_back, (distance_back(number), number), (named, 0))
    }

    /// How many messages back `coded` says, or 0 if it gives its distance in another way.
    #[inline(always)]
    pub(crate) fn messages_back(coded: Coded) -> usize {
        match coded.symbol {
            FIRST_BACK..FIRST_IN_BYTES => {
                BACKS.range(coded.symbol - FIRST_BACK).0 + coded.extra.value as usize
            }
            _ => 0,
        }
    }

    /// Reads what follows a distance symbol.
    #[inline(always)]
    pub(crate) fn read(symbol: Symbol, input: &mut BitReader<'_>) -> Result<Self, Halt> {
        Ok(match symbol {
            BEFORE_LAST => Self::BeforeLast,
            FIRST_BACK..FIRST_IN_BYTES => {
                Self::MessagesBack(BACKS.read(symbol - FIRST_BACK, input)?)
            }
            FIRST_IN_BYTES.. => {
                let (first, extra_len) = range_in_bytes(symbol - FIRST_IN_BYTES);
                Self::Bytes(first + input.read(extra_len)? as usize)
            }
        })
    }
}

/// For each distance symbol: the first number that it covers, and how many extra bits are added to that.
const RANGES: &[(u32, u32); distance_alphabet(1 << 20)] = &{
    let (mut ranges, mut symbol) = ([(0, 0); distance_alphabet(1 << 20)], FIRST_BACK);
    while (symbol as usize) < ranges.len() {
        let (first, extra_len) = if symbol < FIRST_IN_BYTES {
            BACKS.range(symbol - FIRST_BACK)
        } else {
            range_in_bytes(symbol - FIRST_IN_BYTES)
        };
        ranges[symbol as usize] = (first as u32, extra_len);
        symbol += 1;
    }
    ranges
};

/// For a slot of distances in bytes: its first distance, and how many extra bits are added to that.
#[inline(always)]
const fn range_in_bytes(slot: Symbol) -> (usize, u32) {
    let extra_len = (slot as u32 / 2).saturating_sub(1);
    (
        1 + ((slot as usize - 2 * extra_len as usize) << extra_len),
        extra_len,
    )
}

/// Divides the numbers 1 to `MAX` into `COUNT` ranges, or *slots*. A number is sent as its slot and extra bits.
pub(crate) struct Slots<const MAX: usize, const COUNT: usize> {
    /// The slot of each number, at index `number - 1`.
    slot: [u8; MAX],
    /// For each slot: its first number less one, and how many extra bits follow it.
    range: [(u16, u8); COUNT],
}

impl<const MAX: usize, const COUNT: usize> Slots<MAX, COUNT> {
    /// Each band is a range of numbers, given as its highest number and how many equal slots it is cut into.
    pub(crate) const fn new(mut bands: &[(usize, usize)]) -> Self {
        let mut slots = Self {
            slot: [0; MAX],
            range: [(0, 0); COUNT],
        };
        let (mut number, mut count) = (0, 0);
        while let [(highest, in_band), rest @ ..] = bands {
            let (lowest, width) = (number, (*highest - number) / *in_band);
            assert!(width.is_power_of_two());
            while number < *highest {
                if (number - lowest) % width == 0 {
                    slots.range[count] = (number as u16, width.ilog2() as u8);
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
    pub(crate) fn code(&self, number: usize) -> Coded {
        let slot = self.slot[number - 1];
        let (first, extra_len) = self.range[usize::from(slot)];
        let extra = Bits::new((number - 1 - usize::from(first)) as u64, extra_len.into());
        Coded {
            symbol: slot.into(),
            extra,
        }
    }

    /// A slot's first number, and how many extra bits are added to that.
    #[inline(always)]
    pub(crate) const fn range(&self, slot: Symbol) -> (usize, u32) {
        let (first, extra_len) = self.range[slot as usize];
        (1 + first as usize, extra_len as u32)
    }

    #[inline(always)]
    pub(crate) fn read(&self, slot: Symbol, input: &mut BitReader<'_>) -> Result<usize, Halt> {
        let (first, extra_len) = self.range(slot);
        Ok(first + input.read(extra_len)? as usize)
    }
}
