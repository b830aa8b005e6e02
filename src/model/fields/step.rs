//! The alphabet of the sites' trees.
//!
//! A *step* copies some fields from the cursor, and then does one thing of some [`Kind`]. It is one symbol:
//! copying and editing go together so often that two symbols would cost more bits as well as more time.

use core::hint::select_unpredictable;

use crate::bits::Bits;

/// What a step does after its copy. The brackets give the meanings of its two arguments. *Size* is that
/// of its [number](size_of), and *keep* is as in [`extent`](super::text::extent).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Does nothing more.
    Copy,
    /// Copies some more bytes, and ends the message. The next message goes on from the same cursor. (length, –)
    End,
    /// Moves the cursor back by its number of messages, or if that is 0, by as many as last time. (–, size)
    Back,
    /// Moves the cursor to where the last jump through this slot was made. (slot, –)
    Jump,
    /// Moves the cursor to its number of bytes back, and records this jump in a slot. (slot, size)
    FarJump,
    /// Repeats a field from the table of values. (the slot's low bits, its high bits)
    Recall,
    /// As `Recall`, and the cursor moves to just after the recalled field.
    RecallAndFollow,
    /// Repeats the field that begins its number of bytes back. (–, size)
    Far,
    /// As `Far`, and the cursor moves to just after the repeated field.
    FarAndFollow,
    /// Adds to the value at the cursor. (2 × the digits left as they are + whether to subtract, size)
    AddToSource,
    /// As `AddToSource`, but adds to the last value at this site.
    AddToSite,
    /// As `AddToSource`, but adds to the last long number at any site.
    AddToLatest,
    /// Adds what this site added last time, to the value at the cursor.
    AddAgainToSource,
    /// As `AddAgainToSource`, but adds to the last value at this site.
    AddAgainToSite,
    /// Writes a decimal number. (2 × the digits after its point + whether it is negative, size)
    Number,
    /// Replaces each hexadecimal digit of the value at the cursor. (keep, whether in upper case)
    Hex,
    /// Keeps the start of the field at the cursor, and spells out the rest. (keep, length)
    Spell,
    /// As `Spell`, with each byte sent as a difference from the one at the cursor.
    Patch,
    /// Hands over to the sequences of `history2`.
    Leave,
    /// As `Leave`, and both ends forget all that they know of fields.
    Forget,
}

impl Kind {
    /// In the order of their numbers.
    const ALL: [Self; 20] = [
        Self::Copy,
        Self::End,
        Self::Back,
        Self::Jump,
        Self::FarJump,
        Self::Recall,
        Self::RecallAndFollow,
        Self::Far,
        Self::FarAndFollow,
        Self::AddToSource,
        Self::AddToSite,
        Self::AddToLatest,
        Self::AddAgainToSource,
        Self::AddAgainToSite,
        Self::Number,
        Self::Hex,
        Self::Spell,
        Self::Patch,
        Self::Leave,
        Self::Forget,
    ];

    /// How its two arguments are sent after an escape. `None` marks an unused argument, which is always 0.
    #[inline(always)]
    const fn arguments(self) -> [Option<Part>; 2] {
        const SLOT: Option<Part> = Part::new(Shared::Slot, 256);
        const DISTANCE: Option<Part> = Part::new(Shared::Distance, DISTANCE_SIZES);
        const AMOUNT: Option<Part> = Part::new(Shared::Amount, SIZES);
        const KEEP: Option<Part> = Part::new(Shared::Keep, 64);
        const LENGTH: Option<Part> = Part::new(Shared::Length, 64);

        match self {
            Self::End => [LENGTH, None],
            Self::Copy | Self::Leave | Self::Forget => [None, None],
            Self::AddAgainToSource | Self::AddAgainToSite => [None, None],
            Self::Back | Self::Far | Self::FarAndFollow => [None, DISTANCE],
            Self::Jump => [SLOT, None],
            Self::FarJump => [SLOT, DISTANCE],
            Self::Recall | Self::RecallAndFollow => [SLOT, Part::new(Shared::Small, VALUES / 256)],
            Self::AddToSource | Self::AddToSite | Self::AddToLatest => {
                [Part::new(Shared::Format, 16), AMOUNT]
            }
            Self::Number => [Part::new(Shared::Format, 32), AMOUNT],
            Self::Hex => [KEEP, Part::new(Shared::Small, 2)],
            Self::Spell | Self::Patch => [KEEP, LENGTH],
        }
    }

    /// A mask over the kinds, of those that carry a number. Their second argument names the number's range (see
    /// [`size_of`]), and extra bits after the step give its place in that range.
    const WITH_NUMBER: u32 = 1 << Self::Back as u8
        | 1 << Self::FarJump as u8
        | 1 << Self::Far as u8
        | 1 << Self::FarAndFollow as u8
        | 1 << Self::AddToSource as u8
        | 1 << Self::AddToSite as u8
        | 1 << Self::AddToLatest as u8
        | 1 << Self::Number as u8;

    /// Whether its number is an amount to add.
    #[inline(always)]
    pub(super) const fn has_difference(self) -> bool {
        matches!(
            self,
            Self::AddToSource | Self::AddToSite | Self::AddToLatest
        )
    }

    /// Whether bytes follow the step one by one.
    #[inline(always)]
    pub(super) const fn has_text(self) -> bool {
        matches!(self, Self::Hex | Self::Spell | Self::Patch)
    }

    #[inline(always)]
    pub(super) const fn is_numeric(self) -> bool {
        Self::AddToSource as u8 <= self as u8 && self as u8 <= Self::Number as u8
    }
}

/// The number of slots in the table of values, from which `Kind::Recall` repeats fields.
pub(super) const VALUES: usize = 1024;

/// The most fields that a step copies.
pub(super) const MAX_COUNT: usize = u8::MAX as usize;

/// A step as its symbol: from the lowest byte up, how many fields it copies, 2 × its kind + whether it
/// finishes the message, and its two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step(pub(super) u32);

impl Step {
    const FINISHES: u32 = 1 << 8;

    /// A step that copies nothing.
    #[inline(always)]
    pub(super) const fn new(kind: Kind, first: usize, second: usize) -> Self {
        Self(u32::from_le_bytes([
            0,
            2 * kind as u8,
            first as u8,
            second as u8,
        ]))
    }

    #[inline(always)]
    pub(super) fn after_copying(self, count: usize) -> Self {
        Self(self.0 | count as u32)
    }

    #[inline(always)]
    pub(super) fn finishing(self, finishes: bool) -> Self {
        Self(self.0 | (Self::FINISHES * u32::from(finishes)))
    }

    #[inline(always)]
    pub(super) fn count(self) -> usize {
        self.byte(0)
    }

    #[inline(always)]
    pub(super) fn kind(self) -> Kind {
        Kind::ALL[(self.byte(1) / 2).min(Kind::ALL.len() - 1)]
    }

    /// Whether it goes on to copy the rest of the cursor's message, and ends the present one.
    #[inline(always)]
    pub(super) fn finishes(self) -> bool {
        self.0 & Self::FINISHES != 0
    }

    #[inline(always)]
    pub(super) fn first(self) -> usize {
        self.byte(2)
    }

    #[inline(always)]
    pub(super) fn second(self) -> usize {
        self.byte(3)
    }

    /// The size of its number, which names the number's range, or 0 if it has no number.
    #[inline(always)]
    pub(super) fn size(self) -> usize {
        self.second() * (Kind::WITH_NUMBER >> (self.byte(1) / 2 % 32) & 1) as usize
    }

    /// The slot that a recall names.
    #[inline(always)]
    pub(super) fn value_slot(self) -> usize {
        (self.0 >> 16) as usize % VALUES
    }

    #[inline(always)]
    fn byte(self, index: usize) -> usize {
        self.0.to_le_bytes()[index].into()
    }

    /// How its byte at `index` is sent after an escape, if it is. For the two arguments, that depends on the kind.
    #[inline(always)]
    pub(super) fn part(self, index: usize) -> Option<Part> {
        static ARGUMENTS: [[Option<Part>; 2]; Kind::ALL.len()] = {
            let (mut table, mut index) = ([[None; 2]; Kind::ALL.len()], 0);
            while index < table.len() {
                table[index] = Kind::ALL[index].arguments();
                index += 1;
            }
            table
        };
        match index {
            0 => Part::new(Shared::Count, 256),
            1 => Part::new(Shared::Kind, 2 * Kind::ALL.len()),
            _ => ARGUMENTS[self.kind() as usize][index - 2],
        }
    }

    /// Its bytes that are sent after an escape, in order.
    #[inline(always)]
    pub(super) fn parts(self) -> impl Iterator<Item = (Part, u8)> {
        (0..4).filter_map(move |index| Some((self.part(index)?, self.byte(index) as u8)))
    }

    /// Puts a step together from its [`parts`](Self::parts), unless one is out of range.
    #[inline(always)]
    pub(super) fn assemble<E>(
        mut read: impl FnMut(Part) -> Result<u8, E>,
    ) -> Result<Option<Self>, E> {
        let mut step = Self(0);
        for index in 0..4 {
            if let Some(part) = step.part(index) {
                let byte = read(part)?;
                if u16::from(byte) >= part.values {
                    return Ok(None);
                }
                step.0 |= u32::from(byte) << (8 * index);
            }
        }
        Ok(Some(step))
    }
}

/// The trees that all sites share, in the order of their numbers.
enum Shared {
    Count,
    Kind,
    Slot,
    Distance,
    /// A number's sign, and how many of its digits are left alone or follow its point.
    Format,
    Amount,
    Keep,
    Length,
    /// The high bits of a slot, and the letter case of hexadecimal digits.
    Small,
}

/// How one byte of a step is sent after an escape, when the site's tree lacks that step.
#[derive(Clone, Copy)]
pub(super) struct Part {
    /// The number of the shared tree that codes the byte.
    pub(super) tree: u8,
    /// How many values the byte can have, counting from 0.
    pub(super) values: u16,
}

impl Part {
    pub(super) const TREES: usize = Shared::Small as usize + 1;

    const fn new(tree: Shared, values: usize) -> Option<Self> {
        Some(Self {
            tree: tree as u8,
            values: values as u16,
        })
    }
}

/// A number is sent as its *size*, which names a range, and then its place in that range. The ranges begin at
/// 0, 1, 2, 3, 4, 6, 8, 12, and each power of two from 16 up.
const SIZES: usize = 57;

/// How many sizes the numbers below 2^21 need, which covers any distance.
const DISTANCE_SIZES: usize = 25;

/// Every step's number is less than this.
pub(super) const NUMBER_LIMIT: u64 = range_of(SIZES).0;
const _: () = assert!(NUMBER_LIMIT < super::number::MODULUS);

/// The most bits that follow a size.
pub(super) const MAX_EXTRA_BITS: u32 = range_of(SIZES - 1).1;

/// The size of `number`, and the bits that pick it among the numbers of that size.
#[inline(always)]
pub(super) fn size_of(number: u64) -> (usize, Bits) {
    let (octave, is_small) = ((number | 2).ilog2(), number < 16);
    let extra_len = octave - u32::from(is_small);
    let small_size = 2 * u64::from(extra_len) + (number >> extra_len);
    let size = select_unpredictable(is_small, small_size, u64::from(octave) + 4);
    (
        size as usize,
        Bits::new(number & ((1 << extra_len) - 1), extra_len),
    )
}

/// The first number of a size, and how many extra bits are added to that.
#[inline(always)]
pub(super) const fn range_of(size: usize) -> (u64, u32) {
    /// For each size: the top bits of its numbers, and how many extra bits lie below them.
    const RANGES: [(u8, u8); 64] = {
        let (mut ranges, mut size) = ([(0, 0); 64], 0u8);
        while size < 64 {
            ranges[size as usize] = match size {
                0..4 => (size, 0),
                4..8 => (2 + size % 2, size / 2 - 1),
                _ => (1, size - 4),
            };
            size += 1;
        }
        ranges
    };
    let (top, extra_len) = RANGES[size % 64];
    ((top as u64) << extra_len, extra_len as u32)
}
