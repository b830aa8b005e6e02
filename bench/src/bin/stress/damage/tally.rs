//! What came of the faults, and what a check's width predicts.

use std::{iter::Sum, ops::Index};

use anyhow::Result;

use crate::report::{count, percent};

/// One fault in so many has its odds worked out, which takes about ten more decodings.
const SAMPLING: usize = 13;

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
    /// The flips in tokens that led to a check of the stated width, and failed it or passed wrongly.
    /// No other can pass: the rest are refused sooner, or leave the message right and its check not.
    at_stake: usize,
    /// The odds of passing, for a sample of those.
    odds: Vec<f64>,
}

impl Tally {
    pub const HEADINGS: [&str; 8] = [
        "cuts",
        "flips",
        "fail, %",
        "wait, %",
        "harmless, %",
        "reach a check",
        "wrong",
        "predicted",
    ];

    pub fn count(&mut self, fate: Fate) {
        self.fates[fate as usize] += 1;
    }

    /// Counts a flip that only a check could stop. `odds` gives its chance of passing, if known.
    pub fn stake(&mut self, odds: impl FnOnce() -> Result<Option<f64>>) -> Result<()> {
        if self.at_stake.is_multiple_of(SAMPLING) {
            self.odds.extend(odds()?);
        }
        self.at_stake += 1;
        Ok(())
    }

    pub fn flips(&self) -> usize {
        self.fates.iter().sum()
    }

    pub fn share(&self, fate: Fate) -> String {
        percent(self[fate] as f64 / self.flips() as f64)
    }

    /// How many wrong messages a check of random bits would let through.
    pub fn predicted(&self) -> f64 {
        self.at_stake as f64 * self.odds.iter().sum::<f64>() / self.odds.len().max(1) as f64
    }

    /// Whether chance gives this many wrong messages once in a million runs, by Chernoff's bound.
    pub fn is_plausible(&self) -> bool {
        let (wrong, mean) = (self[Fate::Wrong] as f64, self.predicted());
        wrong <= mean || (wrong - mean + wrong * (mean / wrong).ln()).exp() > 1e-6
    }

    pub fn cells(&self) -> [String; 8] {
        let if_checked = |cell| if self.at_stake > 0 { cell } else { "".into() };
        [
            count(self.cuts),
            count(self.flips()),
            self.share(Fate::Fails),
            self.share(Fate::Waits),
            self.share(Fate::Harmless),
            if_checked(count(self.at_stake)),
            count(self[Fate::Wrong]),
            if_checked(format!("{:.1}", self.predicted())),
        ]
    }
}

impl Index<Fate> for Tally {
    type Output = usize;

    fn index(&self, fate: Fate) -> &usize {
        &self.fates[fate as usize]
    }
}

impl<'a> Sum<&'a Self> for Tally {
    fn sum<I: Iterator<Item = &'a Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), |total, tally| Self {
            cuts: total.cuts + tally.cuts,
            fates: std::array::from_fn(|fate| total.fates[fate] + tally.fates[fate]),
            at_stake: total.at_stake + tally.at_stake,
            odds: [&total.odds[..], &tally.odds].concat(),
        })
    }
}
