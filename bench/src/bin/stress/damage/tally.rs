//! What came of the faults.

use crate::report::{count, percent};

/// What came of a flipped bit.
#[derive(Clone, Copy)]
pub enum Fate {
    Fails,
    /// The damaged message's last byte brought neither a message nor an error.
    Waits,
    /// Other tokens spelt the same bytes.
    Harmless,
    /// A wrong message was delivered, at once or after a wait.
    Wrong,
}

#[derive(Default)]
pub struct Tally {
    pub cuts: usize,
    fates: [usize; 4],
}

impl Tally {
    pub const HEADINGS: [&str; 5] = ["cuts", "flips", "fail, %", "wait, %", "wrong messages"];

    pub fn count(&mut self, fate: Fate) {
        self.fates[fate as usize] += 1;
    }

    pub fn flips(&self) -> usize {
        self.fates.iter().sum()
    }

    /// Whether a check of so many random bits would let this many wrong messages through at least
    /// once in a million runs, by Chernoff's bound.
    pub fn is_plausible(&self, check_bits: i32) -> bool {
        let wrong = self.fates[Fate::Wrong as usize] as f64;
        let mean = self.flips() as f64 * 0.5_f64.powi(check_bits);
        wrong <= mean || (wrong - mean + wrong * (mean / wrong).ln()).exp() > 1e-6
    }

    pub fn cells(&self) -> [String; 5] {
        let share = |fate: Fate| percent(self.fates[fate as usize] as f64 / self.flips() as f64);
        [
            count(self.cuts),
            count(self.flips()),
            share(Fate::Fails),
            share(Fate::Waits),
            count(self.fates[Fate::Wrong as usize]),
        ]
    }
}
