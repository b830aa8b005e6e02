//! The project's targets, each beside the figure that this run measured for it.

use std::fmt;

use crate::report::{Table, figure, heading};

/// For the time a byte of a long input over that of one a tenth as long or less. It leaves room for
/// noise and caches; quadratic time would give ten or more.
pub const LINEAR: Bound = Bound::AtMost(1.5);

#[derive(Clone, Copy)]
pub enum Bound {
    AtMost(f64),
    AtLeast(f64),
    Below(f64),
    Unset,
}

impl Bound {
    fn verdict(self, value: f64) -> &'static str {
        let is_met = match self {
            Self::AtMost(bound) => value <= bound,
            Self::AtLeast(bound) => value >= bound,
            Self::Below(bound) => value < bound,
            Self::Unset => return "",
        };
        if is_met { "met" } else { "**missed**" }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtMost(bound) => write!(f, "≤ {bound}"),
            Self::AtLeast(bound) => write!(f, "≥ {bound}"),
            Self::Below(bound) => write!(f, "< {bound}"),
            Self::Unset => Ok(()),
        }
    }
}

#[derive(Default)]
pub struct Targets(Vec<(String, [String; 5])>);

impl Targets {
    /// Notes a target, if it was measured.
    pub fn add(&mut self, what: &str, value: impl Into<Option<f64>>, must: Bound, goal: Bound) {
        let Some(value) = value.into() else { return };
        let shown = match value {
            _ if value.fract() == 0.0 => value.to_string(),
            // Enough digits to tell 1.001 from 1.
            0.99..1.01 => format!("{value:.4}"),
            _ => figure(value),
        };
        let [(must, must_verdict), (goal, goal_verdict)] =
            [must, goal].map(|bound| (bound.to_string(), bound.verdict(value).to_owned()));
        self.0.push((
            what.to_owned(),
            [shown, must, must_verdict, goal, goal_verdict],
        ));
    }

    pub fn print(&self) {
        if self.0.is_empty() {
            return;
        }
        heading("Targets");
        let mut table = Table::new("what", ["measured", "must", "", "goal", ""]);
        for (what, cells) in &self.0 {
            table.row(what, cells);
        }
        table.print();
    }
}
