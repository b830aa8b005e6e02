//! The counts that both ends keep, and the schedule on which they make a new code from them.
//!
//! The tokens of a stream fall into *rounds*, whatever the messages are. At first every token is
//! counted, and a round ends with a new code once the total has doubled. After that only a sample
//! at the end of each round is counted, and a code lasts some sixteen rounds unless the data stops
//! fitting it. Every constant here is wire format.

use alloc::vec::Vec;

use crate::{
    serial::{ByteReader, Malformed, put_number},
    tree::{
        Symbol,
        canonical::{ALPHABET, Code, MAX_LEN},
    },
};

/// What a counted token adds to its weight. Weights start at 1, so all symbols have a codeword.
const STEP: u32 = 8;

/// The tally is young while it weighs less than this.
const GROWN: u32 = 4096 * STEP;

/// At this weight the code is made anew, and the weights are halved.
const LIMIT: u32 = 2 * GROWN;

/// The tokens in a round of a grown tally: a prime, so that samples fall all over fixed-length
/// records.
const ROUND: usize = 2039;

/// The tokens that are counted, at the end of such a round.
const SAMPLE: usize = 256;

/// The bits by which a sample may pass what its code expects before the data counts as changed.
const TOLERANCE: u32 = SAMPLE as u32 * 3 / 2;

/// What the weights are divided by when the data has changed, which makes the tally young again.
const FORGETTING: u32 = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tally {
    weights: [u32; ALPHABET],
    /// The tokens up to the end of the round; never 0 between calls.
    left: usize,
    /// What the round's sample has taken so far, in bits. `None` in a young round.
    sample_bits: Option<u32>,
}

impl Tally {
    pub(super) const NEW: Self = Self {
        weights: [1; ALPHABET],
        left: ALPHABET / STEP as usize,
        sample_bits: None,
    };

    /// The number of tokens for which the present code is sure to last.
    #[inline]
    pub(super) fn left(&self) -> usize {
        self.left
    }

    pub(super) fn code(&self) -> Code {
        Code::of_weights(&self.weights)
    }

    /// Takes note of at most [`left`](Self::left) tokens that were sent under `code`. Returns the
    /// code that follows it, if it is time for one.
    #[inline(always)]
    pub(super) fn note(
        &mut self,
        tokens: &[impl Copy + Into<Symbol>],
        code: &Code,
    ) -> Option<Code> {
        let skipped = self.left - self.left_to_count();
        let mut bits = 0;
        for &token in tokens.get(skipped..).unwrap_or_default() {
            self.weights[usize::from(token.into())] += STEP;
            bits += code.len(token.into());
        }
        self.sample_bits = self.sample_bits.map(|sum| sum + bits);
        self.left -= tokens.len();
        if self.left > 0 {
            return None;
        }
        self.end_round(code)
    }

    #[inline]
    fn left_to_count(&self) -> usize {
        match self.sample_bits {
            Some(_) => self.left.min(SAMPLE),
            None => self.left,
        }
    }

    fn end_round(&mut self, code: &Code) -> Option<Code> {
        let next = match self.sample_bits {
            None => Some(self.code()),
            Some(bits) if bits > code.expected_bits(SAMPLE as u32) + TOLERANCE => {
                self.divide(FORGETTING);
                Some(self.code())
            }
            Some(_) if self.total() >= LIMIT => {
                let next = self.code();
                self.divide(2);
                Some(next)
            }
            Some(_) => None,
        };
        self.start_round();
        next
    }

    fn start_round(&mut self) {
        (self.left, self.sample_bits) = match self.total() {
            GROWN.. => (ROUND, Some(0)),
            total => ((total / STEP) as usize, None),
        };
    }

    /// Starts a round now, and returns the code for all that has been counted.
    #[cfg(feature = "std")]
    pub(super) fn settle(&mut self) -> Code {
        let code = self.code();
        if self.total() >= LIMIT {
            self.divide(2);
        }
        self.start_round();
        code
    }

    fn total(&self) -> u32 {
        self.weights.iter().sum()
    }

    #[inline]
    fn divide(&mut self, by: u32) {
        for weight in &mut self.weights {
            *weight = weight.div_ceil(by);
        }
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, self.left as u64);
        put_number(out, self.sample_bits.map_or(0, |bits| bits + 1).into());
        for weight in self.weights {
            put_number(out, weight.into());
        }
    }

    pub(super) fn load(saved: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let mut number = || saved.number(u64::from(2 * LIMIT)).map(|n| n as u32);
        let mut tally = Self {
            left: number()? as usize,
            sample_bits: number()?.checked_sub(1),
            ..Self::NEW
        };
        for weight in &mut tally.weights {
            *weight = number()?;
        }
        tally.check()?;
        Ok(tally)
    }

    /// Whatever tokens follow a tally that passes, it passes again.
    pub(super) fn check(&self) -> Result<(), Malformed> {
        if self.left == 0 || (self.sample_bits.is_some() && self.left > ROUND) {
            return Err(Malformed("a round's length is out of range"));
        }
        if self.weights.contains(&0) {
            return Err(Malformed("a symbol has no weight"));
        }
        // A round starts below the limit, but may end a sample above it.
        let (to_count, most) = match self.sample_bits {
            Some(_) => (self.left_to_count(), LIMIT + STEP * SAMPLE as u32),
            None => (self.left, LIMIT),
        };
        if self.total() + STEP * to_count as u32 >= most {
            return Err(Malformed("the weights pass their limit"));
        }
        match self.sample_bits {
            Some(bits) if bits as usize > MAX_LEN * (SAMPLE - to_count) => {
                Err(Malformed("a sample has more bits than its tokens can take"))
            }
            _ => Ok(()),
        }
    }
}
