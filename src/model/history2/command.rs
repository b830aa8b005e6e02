//! The command trees' alphabet.
//!
//! ```text
//! 0..1536      a sequence: 16 × its action + the slot of its run of literals
//! 1536..1544   a signal
//!
//! actions      0..92 a match: 2 × the slot of its length + whether a distance follows
//!              92, 93 the same, to the end of the source's message     94 go on     95 end
//! ```

use crate::{
    bits::Bits,
    model::lz::token::{Coded, Length, Slots},
    tree::Symbol,
};

/// The most literals in a sequence.
pub(super) const MAX_RUN: usize = 319;

/// The longest match in any window.
pub(super) const MAX_MATCH: usize = 4096;

/// The slots for the length of a run of literals. `Slots` counts from 1 and runs from 0, so look up `run + 1`.
pub(super) const RUNS: &Slots<{ MAX_RUN + 1 }, RUN_SLOTS> = &Slots::new(&[
    (EXACT_RUNS, EXACT_RUNS),
    (16, 4),
    (32, 2),
    (64, 1),
    (MAX_RUN + 1, 1),
]);
const RUN_SLOTS: usize = 16;
const EXACT_RUNS: usize = 8;

pub(super) const LENGTHS: &Slots<MAX_MATCH, LENGTH_SLOTS> = &Slots::new(&[
    (16, 16),
    (32, 8),
    (64, 8),
    (128, 4),
    (256, 4),
    (512, 2),
    (1024, 2),
    (2048, 1),
    (MAX_MATCH, 1),
]);
const LENGTH_SLOTS: usize = 46;

pub(super) const FIRST_SIGNAL: Symbol = (Action::END.0 + 1) * RUN_SLOTS as Symbol;
/// The command for no literals and no match. It does nothing in `history2`, so `fields` uses it to switch to steps.
pub(super) const PAUSE: Symbol = Action::GO_ON.0 * RUN_SLOTS as Symbol;
pub(super) const COMMANDS: usize = FIRST_SIGNAL as usize + Signal::ALL.len();

/// The shortest run in `slot` and how many extra bits are added to it, or `None` if the run equals the slot's number.
#[inline(always)]
pub(super) fn runs_of(slot: Symbol) -> Option<(usize, u32)> {
    // Most runs skip the table, since the branch that ends the loop over literals has to wait for this result.
    let (first, extra_len) = (usize::from(slot) >= EXACT_RUNS).then(|| RUNS.range(slot))?;
    Some((first - 1, extra_len))
}

/// What a sequence does after its literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(super) struct Action(Symbol);

impl Action {
    const TO_END: Symbol = LENGTH_SLOTS as Symbol;
    /// No match: another command follows.
    pub(super) const GO_ON: Self = Self(2 * Self::TO_END + 2);
    pub(super) const END: Self = Self(Self::GO_ON.0 + 1);

    /// The action of a match, and the extra bits of its length.
    #[inline(always)]
    pub(super) fn of_match(length: Length, has_distance: bool) -> (Self, Bits) {
        let (slot, extra) = match length {
            Length::Bytes(len) => {
                let Coded { symbol, extra } = LENGTHS.code(len);
                (symbol, extra)
            }
            Length::ToEnd => (Self::TO_END, Bits::EMPTY),
        };
        (Self(2 * slot + Symbol::from(has_distance)), extra)
    }

    /// The action of a sequence's command, and the slot of its run.
    #[inline(always)]
    pub(super) fn of_command(symbol: Symbol) -> (Self, Symbol) {
        let run_slots = RUN_SLOTS as Symbol;
        (Self(symbol / run_slots), symbol % run_slots)
    }

    /// The command for a run of literals in `run_slot`, followed by this action.
    #[inline(always)]
    pub(super) fn after(self, run_slot: Symbol) -> Symbol {
        self.0 * RUN_SLOTS as Symbol + run_slot
    }

    #[inline(always)]
    pub(super) fn is_match(self) -> bool {
        self.0 < Self::GO_ON.0
    }

    /// Whether a match runs to the end of its source's message.
    #[inline(always)]
    pub(super) fn runs_to_end(self) -> bool {
        self.0 >= 2 * Self::TO_END
    }

    /// The shortest length in a match's slot, and how many extra bits are added to that. Both are 0 for a match that
    /// runs to the end of its source's message.
    #[inline(always)]
    pub(super) fn lengths(self) -> (usize, u32) {
        const RANGES: &[(u16, u8); Action::GO_ON.0 as usize] = &{
            let (mut ranges, mut action) = ([(0, 0); Action::GO_ON.0 as usize], 0);
            while action < 2 * Action::TO_END {
                let (first, extra_len) = LENGTHS.range(action / 2);
                ranges[action as usize] = (first as u16, extra_len as u8);
                action += 1;
            }
            ranges
        };
        let (first, extra_len) = RANGES[usize::from(self.0)];
        (first.into(), extra_len.into())
    }

    #[inline(always)]
    pub(super) fn has_distance(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A special command, whose symbol holds no run length and no action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    /// Literals up to where the source's message ends, and then this message ends. They are usually a checksum.
    LiteralsToEnd,
    Stored,
    Reset,
    /// Doubles the window.
    Grow,
    /// Halves the window.
    Shrink,
    /// Switches to the mode whose number follows.
    Mode,
    /// Uncoded bytes follow, and enter the window.
    Verbatim,
    /// Uncoded bytes follow, and stay out of the window.
    Bypass,
}

/// The widths of the byte counts that follow [`Signal::Verbatim`] and [`Signal::Bypass`]. A count is sent less one.
pub(super) const VERBATIM_LEN_BITS: u32 = 9;
pub(super) const BYPASS_LEN_BITS: u32 = 16;

impl Signal {
    /// In the order of their symbols.
    const ALL: [Self; 8] = [
        Self::LiteralsToEnd,
        Self::Stored,
        Self::Reset,
        Self::Grow,
        Self::Shrink,
        Self::Mode,
        Self::Verbatim,
        Self::Bypass,
    ];

    #[inline(always)]
    pub(super) const fn symbol(self) -> Symbol {
        FIRST_SIGNAL + self as Symbol
    }

    pub(super) fn of_command(symbol: Symbol) -> Option<Self> {
        let index = symbol.checked_sub(FIRST_SIGNAL)?;
        Self::ALL.get(usize::from(index)).copied()
    }
}
