//! Whether a stream goes as steps or as sequences.
//!
//! Steps are tried only where the bytes look like records. They go on while most of their bits go to numbers, ids and
//! recalled values. If much goes to text, only running both ways shows which is cheaper. So the two take short turns,
//! in a *contest*, and the one that sent fewer bits per byte goes on.
//!
//! Time is counted in bits sent, and each contest makes the wait for the next four times as long. So contests cost a
//! small share of any stream, and less as it ages.

use alloc::vec::Vec;

use crate::{
    model::lz::Window,
    serial::{ByteReader, Malformed, put_number},
};

/// A stream starts with sequences for this many messages, or this many bytes if that is sooner. Steps need an earlier
/// message to copy from, and take longer to learn.
const YOUNG_MESSAGES: u32 = 12;
const YOUNG_BYTES: u32 = 16 << 10;

/// How many bytes are examined to decide whether a stream holds records.
const SAMPLE_LEN: usize = 2 << 10;

/// A message that is over twice this long is cut into parts of this length, and the coder is picked anew for each.
const PART_IN_STEPS: usize = 2 << 10;
const PART_IN_CONTEST: usize = 256;
const PART_IN_SEQUENCES: usize = YOUNG_BYTES as usize;

/// A *period*: the bits sent between two calls of `review`. In a contest, a period is one turn.
const PERIOD_IN_STEPS: usize = 1 << 10;
const PERIOD_IN_CONTEST: usize = 512;
const PERIOD_IN_SEQUENCES: usize = 8 << 10;

/// In each period, the text bits beyond this percentage of all bits are added up. A large total starts a contest.
const TEXT_PERCENT: usize = 35;

/// The total of excess text bits that starts a contest: when steps are new, and when they won the last contest.
const TEXT_BITS_WHEN_NEW: u32 = 3_000;
const TEXT_BITS_AFTER_A_WIN: u32 = 6_000;

/// The periods before steps are tried again, when they have lost a contest. They then start with empty trees, which
/// costs more than a contest does.
const PERIODS_AFTER_A_LOSS: u32 = 40;

/// Those three waits are multiplied by the backoff. It starts at 1, and grows by this factor as each contest ends.
/// So the waits after a first contest are 24,000 bits and 160 periods.
const BACKOFF_FACTOR: u32 = 4;
const MOST_BACKOFF: u32 = 64;

/// The fewest and the most rounds in a contest. A round is one turn of sequences and one of steps.
const FEWEST_ROUNDS: u32 = 4;
const MOST_ROUNDS: u32 = 32;

/// Steps win if their bits per byte are below this percentage of those of sequences. It is under 100, since the trees
/// of sequences have learnt nothing while steps were sent.
const PAR_PERCENT: u32 = 96;

/// This, divided by the backoff, is added to `PAR_PERCENT`, since in early contests steps are still learning.
const LEARNING_PERCENT: u32 = 10;

/// A contest ends early once one side leads by this many percent, divided by the rounds so far. Less may be chance.
const CHANCE_PERCENT: u32 = 160;

/// The cap on each count in a `Tally`, and on those loaded from notes.
const MOST_COUNT: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coder {
    Steps,
    Sequences,
    /// Sequences, after both ends have dropped the state of fields.
    SequencesAlone,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Young,
    /// The bytes do not look like records, or steps have lost a contest.
    Sequences,
    Steps,
    /// Sequences and steps take turns. It is the turn of sequences when `left` is even.
    Contest,
}

/// A count of bytes, and of the bits that they were sent in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) bytes: usize,
    pub(crate) bits: usize,
    /// Those of the bits that went to text and to distances, which sequences send as well or better.
    pub(crate) text_bits: usize,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, more: Self) {
        self.bytes = MOST_COUNT.min(self.bytes + more.bytes);
        self.bits = MOST_COUNT.min(self.bits + more.bits);
        self.text_bits = MOST_COUNT.min(self.text_bits + more.text_bits);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Selector {
    phase: Phase,
    /// What remains of the phase: messages in `Young`, periods in `Sequences`, bits of text in `Steps`, and turns in
    /// `Contest`.
    left: u32,
    backoff: u32,
    /// The tally of the present period or turn.
    latest: Tally,
    /// The tallies of the present contest: for sequences, and for steps.
    sides: [Tally; 2],
}

impl Selector {
    pub(crate) fn new(has_steps: bool) -> Self {
        let (phase, left) = match has_steps {
            true => (Phase::Steps, BACKOFF_FACTOR * TEXT_BITS_AFTER_A_WIN),
            false => (Phase::Young, YOUNG_MESSAGES),
        };
        Self {
            phase,
            left,
            backoff: 1,
            latest: Tally::default(),
            sides: Default::default(),
        }
    }

    /// Whether it is time for a [`review`](Self::review).
    #[inline(always)]
    pub(crate) fn is_due(&self) -> bool {
        match self.phase {
            Phase::Young => self.left == 0 || self.latest.bytes >= YOUNG_BYTES as usize,
            Phase::Sequences => self.latest.bits >= PERIOD_IN_SEQUENCES,
            Phase::Steps => self.latest.bits >= PERIOD_IN_STEPS,
            Phase::Contest => self.latest.bits >= PERIOD_IN_CONTEST,
        }
    }

    /// Picks the coder for the next part of a message, and that part's length. `rest` is what is still to be written.
    #[inline(always)]
    pub(crate) fn plan(&self, rest: &[u8], window: &Window) -> (Coder, usize) {
        let coder = match self.phase {
            Phase::Steps => Coder::Steps,
            Phase::Contest if self.left % 2 == 1 => Coder::Steps,
            Phase::Contest => Coder::Sequences,
            Phase::Young | Phase::Sequences => Coder::SequencesAlone,
        };
        let part_len = match self.phase {
            Phase::Steps => PART_IN_STEPS,
            Phase::Contest => PART_IN_CONTEST,
            _ => PART_IN_SEQUENCES,
        };
        // Each cut costs sequences a few bits, and splits random data into parts too short to be kept out of the
        // window. So a stream that uses only sequences is cut only if it looks like records.
        let is_cut = rest.len() > 2 * part_len
            && (coder != Coder::SequencesAlone || looks_like_records(rest, window));
        (coder, if is_cut { part_len } else { rest.len() })
    }

    /// Takes note of what has been written since the last plan.
    #[inline(always)]
    pub(crate) fn note(&mut self, written: Tally) {
        self.latest.add(written);
        if self.phase == Phase::Young {
            self.left = self.left.saturating_sub(1);
        }
    }

    /// Moves to the phase that the latest period calls for. Steps and sequences share one index and fill it in
    /// different ways, so this returns the coder for which it must now be filled anew, if any.
    #[cold]
    pub(crate) fn review(&mut self, rest: &[u8], window: &Window) -> Option<Coder> {
        let (before, latest) = (self.phase, core::mem::take(&mut self.latest));
        let has_records = || looks_like_records(rest, window);
        (self.phase, self.left) = match before {
            Phase::Contest => self.after_turn(latest),
            Phase::Steps => self.after_steps(latest, has_records),
            Phase::Sequences if self.left > 0 => (Phase::Sequences, self.left - 1),
            _ if has_records() => (Phase::Steps, self.backoff * TEXT_BITS_WHEN_NEW),
            _ => (Phase::Sequences, 0),
        };
        // Going from `Young` to `Steps` needs no refill: the window is about to grow, which refills the index anyway.
        match (before, self.phase) {
            (Phase::Sequences | Phase::Contest, Phase::Steps) => Some(Coder::Steps),
            (Phase::Steps, Phase::Contest) => Some(Coder::Sequences),
            _ => None,
        }
    }

    /// The phase after a `period` of steps.
    fn after_steps(&mut self, period: Tally, has_records: impl Fn() -> bool) -> (Phase, u32) {
        let allowed = period.bits * TEXT_PERCENT / 100;
        if period.text_bits <= allowed {
            return (Phase::Steps, self.left);
        }
        let left = (self.left).saturating_sub((period.text_bits - allowed) as u32);
        // If the bytes no longer look like records, halve the wait each period, so that a contest comes soon.
        let left = if has_records() { left } else { left / 2 };
        if left > 0 {
            return (Phase::Steps, left);
        }
        self.sides = Default::default();
        (Phase::Contest, 2 * MOST_ROUNDS)
    }

    /// The phase after a `turn` of a contest.
    fn after_turn(&mut self, turn: Tally) -> (Phase, u32) {
        self.sides[self.left as usize % 2].add(turn);
        let left = self.left.saturating_sub(1);
        let (rounds, [sequences, steps]) = (MOST_ROUNDS.saturating_sub(left / 2), self.sides);
        if left % 2 == 1 || rounds < FEWEST_ROUNDS {
            return (Phase::Contest, left);
        }
        let cross = |one: Tally, other: Tally| one.bits as u64 * other.bytes as u64;
        let percent = 100 * cross(steps, sequences) / cross(sequences, steps).max(1);
        let par = u64::from(PAR_PERCENT + LEARNING_PERCENT / self.backoff);
        if left > 0 && percent.abs_diff(par) < u64::from(CHANCE_PERCENT / rounds) {
            return (Phase::Contest, left);
        }
        self.backoff = MOST_BACKOFF.min(BACKOFF_FACTOR * self.backoff);
        match percent < par {
            true => (Phase::Steps, self.backoff * TEXT_BITS_AFTER_A_WIN),
            false => (Phase::Sequences, self.backoff * PERIODS_AFTER_A_LOSS),
        }
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        let tallies = [self.latest, self.sides[0], self.sides[1]]
            .map(|tally| [tally.bytes, tally.bits, tally.text_bits]);
        let numbers = [
            self.phase as usize,
            self.left as usize,
            self.backoff as usize,
        ];
        for &number in numbers.iter().chain(tallies.as_flattened()) {
            put_number(out, number as u64);
        }
    }

    pub(crate) fn load(&mut self, notes: &mut ByteReader<'_>) -> Result<(), Malformed> {
        use Phase::{Contest, Sequences, Steps, Young};

        self.phase = [Young, Sequences, Steps, Contest][notes.advice(3)?];
        self.left = notes.advice(MOST_COUNT)? as u32;
        self.backoff = notes.advice(MOST_BACKOFF as usize)?.max(1) as u32;
        let mut count = || notes.advice(MOST_COUNT);
        for tally in [&mut self.latest].into_iter().chain(&mut self.sides) {
            *tally = Tally {
                bytes: count()?,
                bits: count()?,
                text_bits: count()?,
            };
        }
        Ok(())
    }
}

/// Whether a sample is text with many digits and separators. It is from `rest`, or the window if `rest` is short.
#[inline(never)]
fn looks_like_records(rest: &[u8], window: &Window) -> bool {
    let sample = match rest.first_chunk::<SAMPLE_LEN>() {
        Some(first) => first,
        None => window
            .latest(SAMPLE_LEN.min(window.held()))
            .unwrap_or_default(),
    };
    let count = |is: fn(u8) -> bool| {
        usize::from(sample.iter().map(|&byte| u16::from(is(byte))).sum::<u16>())
    };
    let marks = count(|byte| (b'!'..=b'@').contains(&byte));
    // Control bytes suggest binary data. Those that text formats use are not counted: 0x01, which is FIX's
    // separator, white space, and 0x1B to 0x1F.
    let controls =
        count(|byte| byte == 0 || (2..b'\t').contains(&byte) || (0x0E..0x1B).contains(&byte));
    6 * marks > sample.len() && 64 * controls <= sample.len()
}
