//! Decides when the window should grow or shrink.
//!
//! To grow, a sender has to notice repeats of bytes that it no longer holds. So it keeps a small table of *probes*: the
//! hash of the bytes at the start of a sequence, and when they came. If they come again and cost many bits, a window
//! that reached back to them would have saved bits. Probes are a fair sample of all sequences, so the ratio of that
//! saving to their cost is an estimate for the whole stream. It comes to about a third of the true saving.
//!
//! To shrink, a sender adds up what the matches into the older half of its window have saved.

use alloc::vec::Vec;

use crate::{
    model::{
        hash::scatter,
        history2::context::{Context, FIRST_WINDOW},
    },
    serial::{ByteReader, Malformed, put_number},
};

const PROBES: usize = 256;

/// A probe's low `TIME_BITS` hold its time, in units of 256 bytes. Its other bits hold the hash.
const TIME_UNIT_BITS: u32 = 8;
const TIME_BITS: u32 = 14;
const OCTAVES: usize = (TIME_UNIT_BITS + TIME_BITS + 1) as usize;

/// The most bits of a sequence that count for its probe, since only the sequence's first bytes are hashed.
const MOST_PROBE_BITS: u32 = 96;

/// When the probes have cost this many bits, `probed_bits` and `missed_bits` are halved, so old evidence fades.
const EVIDENCE_BITS: u32 = 32_000;

/// A net saving of up to this many bits may be chance, and is no reason to grow.
const CHANCE_BITS: u32 = 100;

/// Early in a stream, before the probes can show anything, the window grows to hold this many messages.
const MESSAGES_HELD: usize = 4;

/// The window does not shrink below this, which would save little memory.
const SMALLEST: usize = 2 << 10;

/// A *trial* adds up what the window's older half saves, to judge whether to keep it. It lasts until so many
/// bits have been sent, and a window's worth of bytes, both times a factor: the *patience*.
const TRIAL_BITS: u64 = 16_000;

const LEAST_PATIENCE: u64 = 2;
const MOST_PATIENCE: u64 = 1024;

/// A sequence that has been sent: its literals, its match and the bits that it took.
#[derive(Clone, Copy)]
pub(crate) struct Sent {
    pub(crate) run: usize,
    pub(crate) match_len: usize,
    pub(crate) distance: usize,
    pub(crate) bits: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Sizing {
    /// The length that the window should have. It need not be a power of two, so the window may exceed it.
    wanted: usize,
    /// The number of bytes sent so far.
    clock: u64,
    /// Sixteen times a running mean of the bits of a message.
    message_bits: u32,

    /// The table of probes, with 0 in an empty slot.
    probes: [u32; PROBES],
    probed_bits: u32,
    /// The bits that a longer window would have saved on probes, indexed by log2 of the shortest such window.
    missed_bits: [u32; OCTAVES],

    /// The totals since the window's older half was last judged.
    trial: Trial,
    /// The longest window that has been halved since there was last reason to grow, or 0.
    given_up: usize,
    /// The longest window that has been halved and was then wanted again.
    regretted: usize,
    /// The factor on a trial's length while the window is no longer than `regretted`. It grows each time that a halved
    /// window is wanted again, so that a stream does not keep halving and doubling.
    patience: u64,
}

#[derive(Clone, Copy, Default)]
struct Trial {
    began: u64,
    bits: u64,
    saved_bits: u64,
}

impl Sizing {
    pub(crate) fn new(context: &Context) -> Self {
        Self {
            wanted: context.window.len(),
            clock: 0,
            message_bits: 0,
            probes: [0; PROBES],
            probed_bits: 0,
            missed_bits: [0; OCTAVES],
            trial: Trial::default(),
            given_up: 0,
            regretted: 0,
            patience: LEAST_PATIENCE,
        }
    }

    #[inline(always)]
    pub(crate) fn wanted(&self) -> usize {
        self.wanted
    }

    #[inline(always)]
    pub(crate) fn begin_message(&mut self, len: usize, context: &Context) {
        if self.clock < context.cap as u64 {
            let held = len.saturating_mul(MESSAGES_HELD).min(context.cap);
            self.wanted = self.wanted.max(held);
        }
    }

    #[inline(always)]
    pub(crate) fn end_message(&mut self, bits: usize, context: &Context) {
        self.message_bits = self.message_bits - self.message_bits / 16 + bits.min(1 << 16) as u32;
        let len = context.window.len();
        let patience = if len <= self.regretted {
            self.patience
        } else {
            LEAST_PATIENCE
        };
        if self.trial.bits > patience * TRIAL_BITS
            && self.clock - self.trial.began > patience * len as u64
        {
            self.judge_older_half(context);
        }
    }

    /// Lets the window grow to `len` without evidence.
    pub(crate) fn ask_for(&mut self, len: usize, context: &Context) {
        self.wanted = self.wanted.max(len.min(context.cap));
    }

    /// Takes note of a sequence that has been sent. `bytes` begins with its bytes.
    #[inline(always)]
    pub(crate) fn note(&mut self, bytes: &[u8], sent: Sent, context: &Context) {
        if let Some(&gram) = bytes.first_chunk() {
            self.probe(scatter(u64::from_le_bytes(gram)), sent, 0, context);
        }
        // Guess the saving as 3 bits for each byte from the 4th to the 16th. The rest could have been found nearer.
        let saved_bits = 3 * (sent.match_len.clamp(3, 16) - 3);
        self.credit(saved_bits as u32, sent.distance, context);
        self.pass(sent.run + sent.match_len, sent.bits);
    }

    /// Takes note that a reference `distance` back has saved `bits`. It counts only if it is in the older half.
    #[inline(always)]
    pub(crate) fn credit(&mut self, bits: u32, distance: usize, context: &Context) {
        let is_far = distance > context.window.len() / 2;
        self.trial.saved_bits += u64::from(bits) * u64::from(is_far);
    }

    /// Takes note that `len` bytes have been sent in so many `bits`.
    #[inline(always)]
    pub(crate) fn pass(&mut self, len: usize, bits: u32) {
        self.clock += len as u64;
        self.trial.bits += u64::from(bits);
    }

    pub(crate) fn restart_trial(&mut self) {
        self.trial = Trial {
            began: self.clock,
            ..Trial::default()
        };
    }

    /// Writes all the evidence. Without it, an end that is parked often would never gather enough to
    /// resize its window.
    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        let lens = [self.wanted, self.given_up, self.regretted].map(|len| len as u64);
        let Trial {
            began,
            bits,
            saved_bits,
        } = self.trial;
        let counts = [self.patience, self.clock, began, bits, saved_bits];
        for number in lens.into_iter().chain(counts) {
            put_number(out, number);
        }
        for &bits in [self.message_bits, self.probed_bits]
            .iter()
            .chain(&self.missed_bits)
        {
            put_number(out, bits.into());
        }
        out.extend(self.probes.iter().flat_map(|probe| probe.to_le_bytes()));
    }

    /// Reads what `save` wrote. Counts are capped above what any stream reaches, and far below any overflow.
    pub(crate) fn load(&mut self, cap: usize, notes: &mut ByteReader<'_>) -> Result<(), Malformed> {
        const MOST_COUNT: u64 = 1 << 56;
        const MOST_BITS: usize = 1 << 24;

        for len in [&mut self.wanted, &mut self.given_up, &mut self.regretted] {
            *len = notes.advice(cap)?;
        }
        let mut count = |most: u64| notes.number(u64::MAX).map(|count| count.min(most));
        self.patience = count(MOST_PATIENCE)?;
        self.clock = count(MOST_COUNT)?;
        self.trial = Trial {
            began: count(self.clock)?,
            bits: count(MOST_COUNT)?,
            saved_bits: count(MOST_COUNT)?,
        };
        let sums = [&mut self.message_bits, &mut self.probed_bits];
        for bits in sums.into_iter().chain(&mut self.missed_bits) {
            *bits = notes.advice(MOST_BITS)? as u32;
        }
        for probe in &mut self.probes {
            *probe = notes.word()?;
        }
        Ok(())
    }

    /// If the table has `hash`, removes it, and notes a miss if its bytes have left the window. Otherwise stores it, if
    /// its slot is empty or has expired. `other_bits` were sent since the last call, and count towards this probe's cost.
    #[inline(always)]
    pub(crate) fn probe(&mut self, hash: u64, sent: Sent, other_bits: u32, context: &Context) {
        let slot = (hash >> 56) as usize;
        let probe = &mut self.probes[slot];
        let time = (self.clock >> TIME_UNIT_BITS) as u32 % (1 << TIME_BITS);
        let new = ((hash >> 38) as u32 | 1) << TIME_BITS | time;
        let age = ((new.wrapping_sub(*probe) % (1 << TIME_BITS)) as usize) << TIME_UNIT_BITS;

        if (*probe ^ new) >> TIME_BITS == 0 {
            // The slot is emptied. If it took the new time, bytes that repeat would hold it for ever, and the
            // probes would no longer be a fair sample.
            *probe = 0;
            if age >= context.window.len() {
                self.note_miss(age, sent, context);
            }
        } else if (*probe == 0) | (age > horizon(slot, context)) {
            *probe = new;
            self.probed_bits += sent.bits.min(MOST_PROBE_BITS) + other_bits;
            if self.probed_bits > EVIDENCE_BITS {
                self.probed_bits /= 2;
                self.missed_bits.iter_mut().for_each(|bits| *bits /= 2);
            }
        }
    }

    /// Takes note that the bytes of a sequence last came `age` bytes ago, outside the window.
    #[cold]
    fn note_miss(&mut self, age: usize, sent: Sent, context: &Context) {
        const GRAM: usize = size_of::<u64>();
        /// The estimated bits of a far match, apart from its distance.
        const COMMAND_BITS: u32 = 6;

        if sent.run == 0 && sent.match_len >= GRAM {
            return;
        }
        let octave = age.ilog2() + 1;
        let covered = (sent.run + sent.match_len).min(GRAM);
        let match_bits = (COMMAND_BITS + octave) * covered as u32 / GRAM as u32;
        self.missed_bits[octave as usize] +=
            sent.bits.min(MOST_PROBE_BITS).saturating_sub(match_bits);

        // Find the window length whose saving exceeds its price by most.
        let (mut len, mut best) = (context.window.len(), CHANCE_BITS);
        let (mut saved, mut price) = (0, 0);
        while len < context.cap {
            len *= 2;
            saved += self.missed_bits[len.ilog2() as usize];
            price += self.probed_bits * self.price(len, context.cap) / 1000;
            if saved > price + best {
                best = saved - price;
                self.wanted = self.wanted.max(len);
            }
        }
        if best > CHANCE_BITS && self.given_up > 0 {
            self.regretted = self.regretted.max(core::mem::take(&mut self.given_up));
            self.patience = MOST_PATIENCE.min(self.patience * 8);
        }
    }

    #[cold]
    fn judge_older_half(&mut self, context: &Context) {
        let len = context.window.len();
        // The price is doubled, since a trial counts about twice the saving that the probes would show.
        let price = 2 * self.trial.bits * u64::from(self.price(len, context.cap)) / 1000;
        if self.trial.saved_bits < price && len > SMALLEST {
            self.wanted = len / 2;
            self.given_up = self.given_up.max(len);
            // The old evidence for this length would only double the window again.
            self.missed_bits.fill(0);
        }
        self.restart_trial();
    }

    /// The price of doubling the window to `len`: the share of their bits, in thousandths, that the probes must show it
    /// would save.
    fn price(&self, len: usize, cap: usize) -> u32 {
        /// When messages average this many bits, the price is halved.
        const LONG_MESSAGE_BITS: u32 = 400;

        // The larger the window, the more a doubling adds to an end's memory.
        let price = match len >> 10 {
            ..=8 => 13,
            9..=16 => 18,
            17..=32 => 40,
            33.. => 50,
        };
        // A user who raises the cap cares more for bytes than for memory, so the price falls.
        let thrift = (cap >> 16).max(1).isqrt() as u32;
        // Short messages beat deflate's by needing no header. Long ones can do so only with a window as
        // long as deflate's, so the price falls for them too.
        price * LONG_MESSAGE_BITS / (LONG_MESSAGE_BITS + self.message_bits / 16) / thrift
    }
}

/// For how many bytes the probe in `slot` is kept, waiting for a repeat. Even slots wait for as long as the cap. Odd
/// ones may expire sooner, so that the sample stays fresh.
#[inline(always)]
fn horizon(slot: usize, context: &Context) -> usize {
    let nearer = context.cap.min(16 * context.window.len().max(FIRST_WINDOW));
    core::hint::select_unpredictable(slot.is_multiple_of(2), context.cap, nearer)
}
