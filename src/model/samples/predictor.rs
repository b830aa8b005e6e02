//! Predicts a channel's next step from its own earlier steps and those of the other channels.
//!
//! A *step* is a sample's number less that of the channel's sample before. Two normalised
//! least-mean-squares filters work in a row: the first guesses the step, and the second what the
//! first will miss. Both ends train them on the samples so far, so no coefficient is sent and no
//! sample waits for a block. The arithmetic is all in integers, and is wire format.

use alloc::vec::Vec;

use crate::serial::{ByteReader, Malformed, put_number};

const TAPS: usize = 16;

/// The fractional bits of a filter's fixed-point weights: `1 << ONE_BITS` is a weight of 1.
const ONE_BITS: u32 = 24;

/// The learning rate, as a shift: a filter corrects between 1/2^4 and 1/2^3 of its error on each sample.
const RATE_BITS: u32 = 4;

/// The low bits that `energy` drops from each square, so that a sum of sixteen fits 64 bits.
const ENERGY_BITS: u32 = 2;

/// Added to the energy before dividing by it, so that near silence does not cause large changes of the weights.
const MIN_ENERGY: u64 = 16;

/// Limits how far one sample can move the weights, so that a click does not ruin a trained filter.
const MAX_GAIN: i64 = 1 << 20;

/// The latest values, newest first. `push` clamps them to `-i32::MAX`, so that their energy cannot overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recent<const LEN: usize> {
    values: [i32; LEN],
    /// The sum of the values' [`energy`], updated on each `push`.
    energy: u64,
}

/// The latest steps of one channel, or of all of them in turn.
pub(super) type Steps = Recent<{ TAPS / 2 }>;

impl<const LEN: usize> Recent<LEN> {
    pub(super) const ZEROS: Self = Self {
        values: [0; LEN],
        energy: 0,
    };

    #[inline(always)]
    fn push(&mut self, value: i32) {
        let (old, value) = (self.values, value.max(-i32::MAX));
        self.values[1..].copy_from_slice(&old[..LEN - 1]);
        self.values[0] = value;
        self.energy = self.energy - energy(old[LEN - 1]) + energy(value);
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        save(&self.values, out);
    }

    pub(super) fn load(saved: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let values = load(saved, zigzag(i32::MAX))?;
        let energy = values.into_iter().map(energy).sum();
        Ok(Self { values, energy })
    }
}

#[inline(always)]
fn energy(value: i32) -> u64 {
    i64::from(value).pow(2).cast_unsigned() >> ENERGY_BITS
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Predictor {
    /// Predicts the step from this channel's latest steps and from the latest steps of all channels.
    first: Filter,
    steps: Steps,
    /// Predicts the first filter's error from its latest errors, which are in `misses`.
    second: Filter,
    misses: Recent<TAPS>,
}

/// A prediction of the next step: `rough` is from the first filter alone, and `step` from both.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    rough: i32,
    pub(super) step: i32,
}

impl Predictor {
    pub(super) const NEW: Self = Self {
        first: Filter([0; TAPS]),
        steps: Recent::ZEROS,
        second: Filter([0; TAPS]),
        misses: Recent::ZEROS,
    };

    #[inline(always)]
    pub(super) fn guess(&self, stream: &Steps) -> Guess {
        let round = |sum| (with_half(sum, ONE_BITS) >> ONE_BITS) as i32;
        let first = self.first.apply(&self.inputs(stream));
        let second = self.second.apply(&self.misses.values);
        Guess {
            rough: round(first),
            step: round(first.wrapping_add(second)),
        }
    }

    #[inline(always)]
    pub(super) fn learn(&mut self, stream: &mut Steps, guess: Guess, step: i32) {
        let miss = step.wrapping_sub(guess.rough);
        let energy = self.steps.energy + stream.energy;
        self.first.learn(&self.inputs(stream), energy, miss);
        let error = step.wrapping_sub(guess.step);
        self.second
            .learn(&self.misses.values, self.misses.energy, error);
        self.misses.push(miss);
        self.steps.push(step);
        stream.push(step);
    }

    #[inline(always)]
    fn inputs(&self, stream: &Steps) -> [i32; TAPS] {
        let mut inputs = [0; TAPS];
        inputs[..TAPS / 2].copy_from_slice(&self.steps.values);
        inputs[TAPS / 2..].copy_from_slice(&stream.values);
        inputs
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        save(&self.first.0, out);
        self.steps.save(out);
        save(&self.second.0, out);
        self.misses.save(out);
    }

    pub(super) fn load(saved: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            first: Filter(load(saved, u32::MAX)?),
            steps: Recent::load(saved)?,
            second: Filter(load(saved, u32::MAX)?),
            misses: Recent::load(saved)?,
        })
    }
}

/// A linear filter: a weight for each input. Sums wrap on overflow, which hurts compression but corrupts nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Filter([i32; TAPS]);

impl Filter {
    #[inline(always)]
    fn apply(&self, inputs: &[i32; TAPS]) -> i64 {
        let mut sum = 0i64;
        for (&weight, &input) in self.0.iter().zip(inputs) {
            sum = sum.wrapping_add(i64::from(weight) * i64::from(input));
        }
        sum
    }

    /// Moves each weight by its input times `error` over the inputs' `energy`.
    #[inline(always)]
    fn learn(&mut self, inputs: &[i32; TAPS], energy: u64, error: i32) {
        // The division by the energy is approximated by a shift. Half of the shift is applied to the gain and half to
        // the products, so that both keep their precision for signals of any size.
        let energy_bits = (energy + MIN_ENERGY).ilog2();
        let shift = energy_bits.div_ceil(2);
        let scaled = i64::from(error) << (ONE_BITS - RATE_BITS - ENERGY_BITS);
        let gain = (with_half(scaled, energy_bits / 2) >> (energy_bits / 2))
            .clamp(-MAX_GAIN, MAX_GAIN) as i32;
        for (weight, &input) in self.0.iter_mut().zip(inputs) {
            let product = with_half(i64::from(gain) * i64::from(input), shift);
            // AVX2 has no signed 64-bit shift. An unsigned one gives the same low 32 bits, as `shift` is at most 32.
            *weight = weight.wrapping_add((product.cast_unsigned() >> shift) as i32);
        }
    }
}

/// Adds half of `1 << shift` to `value`, so that a right shift by `shift` then rounds to the nearest.
#[inline(always)]
fn with_half(value: i64, shift: u32) -> i64 {
    value.wrapping_add(1 << (shift - 1))
}

/// Orders the integers as 0, −1, 1, −2, 2, …
#[inline(always)]
pub(super) fn zigzag(value: i32) -> u32 {
    ((value << 1) ^ (value >> 31)).cast_unsigned()
}

#[inline(always)]
pub(super) fn unzigzag(index: u32) -> i32 {
    (index >> 1).cast_signed() ^ -(index & 1).cast_signed()
}

fn save(values: &[i32], out: &mut Vec<u8>) {
    for &value in values {
        put_number(out, zigzag(value).into());
    }
}

fn load<const LEN: usize>(saved: &mut ByteReader<'_>, most: u32) -> Result<[i32; LEN], Malformed> {
    let mut values = [0; LEN];
    for value in &mut values {
        *value = unzigzag(saved.number(most.into())? as u32);
    }
    Ok(values)
}
