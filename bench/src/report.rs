//! Markdown, and the numbers in it.

use std::fmt::Display;

pub fn heading(title: &str) {
    println!("## {title}\n");
}

pub fn paragraph(text: impl Display) {
    println!("{text}\n");
}

/// A table whose first column is names and whose others are figures, padded to read in a terminal.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(first: &str, others: impl IntoIterator<Item = impl Display>) -> Self {
        let mut table = Self(Vec::new());
        table.row(first, others);
        table
    }

    pub fn row(&mut self, name: impl Display, cells: impl IntoIterator<Item = impl Display>) {
        let name = name
            .to_string()
            .replace(char::is_control, " ")
            .replace('|', "\\|");
        let cells = cells.into_iter().map(|cell| cell.to_string());
        self.0.push([name].into_iter().chain(cells).collect());
    }

    pub fn print(mut self) {
        let columns = self.0[0].len();
        self.0
            .iter_mut()
            .for_each(|row| row.resize(columns, String::new()));
        let width = |column: usize| {
            let widths = self.0.iter().map(|row| row[column].chars().count());
            widths.fold(3, usize::max)
        };
        let widths: Vec<_> = (0..columns).map(width).collect();

        let mut rule: Vec<_> = widths
            .iter()
            .map(|width| "-".repeat(width - 1) + ":")
            .collect();
        rule[0] = "-".repeat(widths[0]);
        self.0.insert(1, rule);
        for row in &self.0 {
            print!("| {:1$} |", row[0], widths[0]);
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                print!(" {cell:>width$} |");
            }
            println!();
        }
        println!();
    }
}

pub fn geomean(values: impl IntoIterator<Item = f64>) -> f64 {
    let logs: Vec<_> = values.into_iter().map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

pub fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// Three significant digits, or all before the point.
pub fn figure(value: f64) -> String {
    match value.abs() {
        99.95.. if value > 0.0 => count(value.round() as usize),
        9.995.. => format!("{value:.1}"),
        0.9995.. => format!("{value:.2}"),
        _ => format!("{value:.3}"),
    }
}

pub fn percent(share: f64) -> String {
    format!("{:.1}", share * 100.0)
}

pub fn pair(values: [f64; 2]) -> String {
    values.map(figure).join(" / ")
}

pub fn kib(bytes: usize) -> f64 {
    bytes as f64 / 1024.0
}

/// With commas between the thousands.
pub fn count(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", count(thousands), number % 1000),
    }
}
