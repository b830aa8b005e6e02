//! The counts that both ends keep, and the schedule on which they make a new code from them.
//!
//! A stream's tokens are divided into *rounds*, regardless of where messages end. At first the tally is *young*: every
//! token is counted, and a round ends with a new code once the total weight has doubled. Once it is *grown*, only a
//! sample at the end of each round is counted, and a code lasts about sixteen rounds unless the data stops fitting it.
//! Every constant here is wire format.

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

/// The total weight at which a young tally becomes grown.
const GROWN: u32 = 4096 * STEP;

/// The total weight at which a grown tally rebuilds the code and halves its weights.
const LIMIT: u32 = 2 * GROWN;

/// The number of tokens in a round, once the tally is grown. It is prime, so that in fixed-length records the
/// samples do not always fall on the same bytes.
const ROUND: usize = 2039;

/// The number of tokens that are counted at the end of each such round.
const SAMPLE: usize = 256;

/// The data is taken to have changed if a sample takes over this many bits more than the code expects.
const TOLERANCE: u32 = SAMPLE as u32 * 3 / 2;

/// What the weights are divided by when the data has changed, which makes the tally young again.
const FORGETTING: u32 = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Tally {
    weights: [u32; ALPHABET],
    /// The number of tokens left in this round; never 0 between calls.
    left: usize,
    /// The bits that this round's sample has taken so far. `None` while the tally is young.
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

    /// Records `tokens`, at most [`left`](Self::left) of them, which were sent with `code`. Returns the next code if
    /// they end the round and a rebuild is due.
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

    /// Checks the tally's invariants. If they hold now, they hold after any further tokens.
    pub(super) fn check(&self) -> Result<(), Malformed> {
        if self.left == 0 || (self.sample_bits.is_some() && self.left > ROUND) {
            return Err(Malformed("a round's length is out of range"));
        }
        if self.weights.contains(&0) {
            return Err(Malformed("a symbol has no weight"));
        }
        // A grown round starts with a total weight below `LIMIT`, but its sample may take the total above that.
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
