//! Whether a stream goes as steps or as sequences.
//!
//! Steps are tried only where the bytes look like records. They win if most of their bits go to numbers, ids and
//! recalled values. If much goes to text, neither way can be priced without being run, so now and then the two
//! take short turns, in a *contest*, and the one that sent fewer bits a byte goes on.
//!
//! Time is counted in bits sent, so that contests cost about the same small share of any stream.

use alloc::vec::Vec;

use crate::{
    model::lz::Window,
    serial::{ByteReader, Malformed, put_number},
};

/// A stream goes as sequences for its first so many messages, or bytes if that is sooner. Steps need a source,
/// and take longer to learn.
const YOUNG_MESSAGES: u32 = 12;
const YOUNG_BYTES: u32 = 16 << 10;

/// How many bytes tell whether a stream holds records.
const SAMPLE_LEN: usize = 2 << 10;

/// How many bytes of a long message are written before the next plan.
const PART_IN_STEPS: usize = 2 << 10;
const PART_IN_CONTEST: usize = 512;
const PART_IN_SEQUENCES: usize = YOUNG_BYTES as usize;

/// The bits from one look at the stream to the next, and of one turn in a contest.
const PERIOD_BITS: u32 = 8 << 10;
const TURN_BITS: u32 = 512;

/// The periods that steps get to learn in, before their first contest.
const LEARNING: u32 = 3;

/// The periods from a contest to the next, at first and at most. The wait doubles while one side keeps winning.
const FIRST_WAIT: u32 = 12;
const LONGEST_WAIT: u32 = 1 << 10;

/// The fewest and the most rounds in a contest, each a turn for either side.
const FEWEST_ROUNDS: u32 = 6;
const MOST_ROUNDS: u32 = 32;

/// Steps are in doubt if more than this share of their bits goes to text.
const TEXT_PERCENT: usize = 45;

/// Steps win if they take less than this share of the bits of sequences, which are out of practice.
const PAR_PERCENT: u64 = 96;

/// A contest ends early once the lead is more than this, divided by its rounds so far.
const CHANCE_PERCENT: u64 = 240;

/// No count passes this.
const MOST_COUNT: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coder {
    Steps,
    Sequences,
    /// Sequences, and the state of fields is given up.
    SequencesAlone,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Young,
    /// The bytes do not look like records.
    Idle,
    /// Steps have lost a contest.
    Beaten,
    Steps,
    /// Sequences have the even turns.
    Contest,
}

/// What some bytes took.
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
    /// The messages, periods or turns until the phase ends.
    left: u32,
    wait: u32,
    /// Of the present period or turn.
    latest: Tally,
    /// In a contest: of sequences, and of steps.
    sides: [Tally; 2],
}

impl Selector {
    pub(crate) fn new(has_steps: bool) -> Self {
        let (phase, left) = match has_steps {
            true => (Phase::Steps, FIRST_WAIT),
            false => (Phase::Young, YOUNG_MESSAGES),
        };
        Self {
            phase,
            left,
            wait: FIRST_WAIT,
            latest: Tally::default(),
            sides: Default::default(),
        }
    }

    /// How to write the next bytes of a message, of which `rest` is left, and how many of them.
    #[inline(always)]
    pub(crate) fn plan(&mut self, rest: &[u8], window: &Window) -> (Coder, usize) {
        let is_due = match self.phase {
            Phase::Young => self.left == 0 || self.latest.bytes >= YOUNG_BYTES as usize,
            Phase::Contest => self.latest.bits >= TURN_BITS as usize,
            _ => self.latest.bits >= PERIOD_BITS as usize,
        };
        if is_due {
            self.review(rest, window);
        }
        let coder = match self.phase {
            Phase::Steps => Coder::Steps,
            Phase::Contest if self.left % 2 == 1 => Coder::Steps,
            Phase::Contest => Coder::Sequences,
            Phase::Young | Phase::Idle | Phase::Beaten => Coder::SequencesAlone,
        };
        let part_len = match self.phase {
            Phase::Steps => PART_IN_STEPS,
            Phase::Contest => PART_IN_CONTEST,
            _ => PART_IN_SEQUENCES,
        };
        // A cut costs sequences a few bits, and keeps noise from being seen whole.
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

    #[cold]
    fn review(&mut self, rest: &[u8], window: &Window) {
        let latest = core::mem::take(&mut self.latest);
        let left = self.left.saturating_sub(1);
        (self.phase, self.left) = match self.phase {
            Phase::Contest => {
                self.sides[self.left as usize % 2].add(latest);
                self.judge(left)
            }
            Phase::Steps => {
                let is_text = 100 * latest.text_bits > TEXT_PERCENT * latest.bits;
                if is_text && (left == 0 || !looks_like_records(rest, window)) {
                    self.sides = Default::default();
                    (Phase::Contest, 2 * MOST_ROUNDS)
                } else {
                    (Phase::Steps, left)
                }
            }
            _ if !looks_like_records(rest, window) => (Phase::Idle, 0),
            Phase::Beaten if left > 0 => (Phase::Beaten, left),
            _ => (Phase::Steps, LEARNING),
        };
    }

    /// The phase after a turn of a contest, with so many turns `left`.
    fn judge(&mut self, left: u32) -> (Phase, u32) {
        let (rounds, [sequences, steps]) = (MOST_ROUNDS.saturating_sub(left / 2), self.sides);
        if left % 2 == 1 || rounds < FEWEST_ROUNDS {
            return (Phase::Contest, left);
        }
        let cross = |one: Tally, other: Tally| one.bits as u64 * other.bytes as u64;
        let percent = 100 * cross(steps, sequences) / cross(sequences, steps).max(1);
        if left > 0 && percent.abs_diff(PAR_PERCENT) < CHANCE_PERCENT / u64::from(rounds) {
            return (Phase::Contest, left);
        }
        self.wait = LONGEST_WAIT.min(2 * self.wait);
        match percent < PAR_PERCENT {
            true => (Phase::Steps, self.wait / 2),
            // A new trial starts from nothing, and costs more than a contest.
            false => (Phase::Beaten, 6 * self.wait),
        }
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        let tallies = [self.latest, self.sides[0], self.sides[1]]
            .map(|tally| [tally.bytes, tally.bits, tally.text_bits]);
        let numbers = [self.phase as usize, self.left as usize, self.wait as usize];
        for &number in numbers.iter().chain(tallies.as_flattened()) {
            put_number(out, number as u64);
        }
    }

    pub(crate) fn load(&mut self, notes: &mut ByteReader<'_>) -> Result<(), Malformed> {
        use Phase::{Beaten, Contest, Idle, Steps, Young};

        self.phase = [Young, Idle, Beaten, Steps, Contest][notes.advice(4)?];
        let mut count = || notes.advice(MOST_COUNT);
        (self.left, self.wait) = (count()? as u32, count()? as u32);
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

/// Whether the bytes about to be written, or if those are few the latest, are text with many digits and separators.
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
    // FIX parts its fields with 1, and other formats with tabs or the separators from 0x1C.
    let controls =
        count(|byte| byte == 0 || (2..b'\t').contains(&byte) || (0x0E..0x1B).contains(&byte));
    6 * marks > sample.len() && 64 * controls <= sample.len()
}
