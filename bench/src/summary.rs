//! The ratios that sum up a run, printed at its end.

use crate::report::{Table, figure, heading};

#[derive(Default)]
pub struct Summary(Vec<(String, f64)>);

impl Summary {
    /// Notes a figure, if it was measured.
    pub fn add(&mut self, what: &str, value: impl Into<Option<f64>>) {
        self.0
            .extend(value.into().map(|value| (what.to_owned(), value)));
    }

    pub fn print(&self) {
        if self.0.is_empty() {
            return;
        }
        heading("Summary");
        let mut table = Table::new("what", ["measured"]);
        for &(ref what, value) in &self.0 {
            let shown = match value {
                _ if value.fract() == 0.0 => value.to_string(),
                // Enough digits to tell 1.001 from 1.
                0.99..1.01 => format!("{value:.4}"),
                _ => figure(value),
            };
            table.row(what, [shown]);
        }
        table.print();
    }
}
