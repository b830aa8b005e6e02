//! Which mode suits a stream's literals.

use alloc::vec::Vec;
use core::num::NonZeroU8;

use crate::{
    model::{history2::mode::Mode, lz::Window},
    serial::{ByteReader, Malformed, put_number},
};

/// How many literals pass between *looks*, at which the mode is reconsidered. Each wait doubles, up to the longest.
const FIRST_WAIT: usize = 16;
const LONGEST_WAIT: usize = 8 << 10;

/// Only about this many literals are examined after each look, to save time.
const EXAMINED: usize = 512;

/// How many of the latest bytes are searched for the stride of `Mode::Samples`.
const PROBE_LEN: usize = 768;
const LONGEST_STRIDE: u8 = 64;

#[derive(Clone, Copy)]
pub(crate) struct ModeChooser {
    wait: usize,
    /// The literals and the matched bytes since the last look.
    literals: usize,
    matched: usize,
    /// How many recent literals were examined, and how many of those were control bytes or invalid UTF-8.
    examined: usize,
    odd: usize,
}

impl ModeChooser {
    /// The first look comes after about `wait` literals. It can be early for new trees, which lose little by a switch.
    pub(crate) fn new(wait: usize) -> Self {
        Self {
            wait: wait.max(FIRST_WAIT),
            literals: 0,
            matched: 0,
            examined: 0,
            odd: 0,
        }
    }

    /// Takes note of a sequence: the first `run` of `bytes`, and a match of `match_len`.
    #[inline(always)]
    pub(crate) fn note(&mut self, bytes: &[u8], run: usize, match_len: usize) {
        if self.literals < EXAMINED {
            self.examine(&bytes[..run]);
        }
        self.literals += run;
        self.matched = self.matched.saturating_add(match_len);
    }

    /// The mode to switch to now, if any.
    #[inline(always)]
    pub(crate) fn advice(&mut self, mode: Mode, window: &Window) -> Option<Mode> {
        (self.literals >= self.wait)
            .then(|| self.look(mode, window))
            .filter(|&better| better != mode)
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        for count in [
            self.wait,
            self.literals,
            self.matched,
            self.examined,
            self.odd,
        ] {
            put_number(out, count as u64);
        }
    }

    pub(crate) fn load(notes: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let mut count = || notes.advice(2 * LONGEST_WAIT);
        Ok(Self {
            wait: count()?.max(FIRST_WAIT),
            literals: count()?,
            matched: count()?,
            examined: count()?,
            odd: count()?,
        })
    }

    fn examine(&mut self, run: &[u8]) {
        // A run can begin anywhere in a UTF-8 character.
        let mut previous = 0x80;
        for &byte in run {
            let is_control = byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
            let is_tail = byte & 0xC0 == 0x80;
            let is_misplaced = if is_tail {
                previous < 0x80
            } else {
                previous >= 0xC0
            };
            self.odd += usize::from(is_control || is_misplaced || byte >= 0xF8);
            previous = byte;
        }
        self.examined += run.len();
    }

    #[cold]
    fn look(&mut self, mode: Mode, window: &Window) -> Mode {
        let Self {
            wait,
            literals,
            matched,
            examined,
            odd,
        } = *self;
        *self = Self {
            examined: examined / 2,
            odd: odd / 2,
            ..Self::new(LONGEST_WAIT.min(2 * wait))
        };
        // A switch makes the trees learn again, so the thresholds to and from text differ, to avoid flapping.
        let is_text = match mode {
            Mode::Text => 5 * odd <= examined + 8,
            _ => 10 * odd + 16 < examined,
        };
        if is_text {
            return Mode::Text;
        }
        // If matches cover many bytes, the window is a poor sample of the literals.
        let is_telling = literals > 4 * matched || matches!(mode, Mode::Samples { .. });
        let present = if mode == Mode::Text {
            Mode::Binary
        } else {
            mode
        };
        match window.latest(PROBE_LEN) {
            Some(probe) if is_telling => binary_mode(probe, present),
            _ => present,
        }
    }
}

/// `Binary` or `Samples`, whichever would code `probe` clearly better than `present`.
fn binary_mode(probe: &[u8], present: Mode) -> Mode {
    let later = &probe[LONGEST_STRIDE.into()..];
    let differences = |stride: NonZeroU8| {
        let earlier = &probe[usize::from(LONGEST_STRIDE - stride.get())..];
        (later.iter().zip(earlier)).map(|(byte, earlier)| byte.wrapping_sub(*earlier))
    };
    let spread = |&stride: &NonZeroU8| -> u32 {
        let size = |difference: u8| u32::from(difference.min(difference.wrapping_neg()));
        differences(stride).map(size).sum()
    };
    let bits = |mode| match mode {
        Mode::Samples { stride } if stride.get() <= LONGEST_STRIDE => entropy(differences(stride)),
        _ => entropy(later.iter().copied()),
    };

    let strides = (1..=LONGEST_STRIDE).filter_map(NonZeroU8::new);
    let samples = strides
        .min_by_key(spread)
        .map(|stride| Mode::Samples { stride });
    let best = samples
        .into_iter()
        .chain([Mode::Binary])
        .min_by_key(|&mode| bits(mode));
    best.filter(|&best| bits(best) < bits(present) / 100 * 88)
        .unwrap_or(present)
}

/// The total entropy of `bytes` in quarters of a bit, with those at even and at odd offsets counted apart.
fn entropy(bytes: impl Iterator<Item = u8>) -> u32 {
    let mut counts = [[0u16; 256]; 2];
    for (offset, byte) in bytes.enumerate() {
        counts[offset % 2][usize::from(byte)] += 1;
    }
    let times_log = |count: u16| u32::from(count) * u64::from(count.max(1)).pow(4).ilog2();
    let of_half = |counts: &[u16; 256]| {
        times_log(counts.iter().sum()) - counts.iter().copied().map(times_log).sum::<u32>()
    };
    counts.iter().map(of_half).sum()
}
