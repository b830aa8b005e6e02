//! Records of random layouts, whose fields change in each way that `fields` has a step for.

use huffwire_testkit::Dice;

const SEPARATORS: [&str; 9] = [
    ",",
    " ",
    "\t",
    "\x01",
    "\n",
    ",\"k#\":",
    "\", \"k#\": \"",
    " k#=",
    ",\\\"k#\\\":",
];
const WORDS: [&str; 6] = [
    "buy",
    "sell",
    "",
    "Zürich",
    "/v1/orders/new",
    "a few more words",
];

pub(crate) struct Records {
    dice: Dice,
    /// For each type of record: its fields, each a separator and a way to change.
    layouts: Vec<Vec<(String, usize)>>,
    count: usize,
    time: usize,
}

impl Records {
    pub(crate) fn new(seed: u8) -> Self {
        let mut dice = Dice::new(seed.into());
        let layouts = (0..=seed % 3).map(|_| {
            let fields = (0..2 + dice.below(10)).map(|_| {
                let separator = SEPARATORS[dice.below(SEPARATORS.len())];
                (
                    separator.replace('#', &dice.below(99).to_string()),
                    dice.below(10),
                )
            });
            fields.collect()
        });
        Self {
            layouts: layouts.collect(),
            dice,
            count: 0,
            time: 999_990_000,
        }
    }

    /// Exactly `len` bytes: records one after another, each on a line.
    pub(crate) fn bytes(&mut self, len: usize) -> Vec<u8> {
        let lines = self.flat_map(|record| record.into_iter().chain([b'\n']));
        lines.take(len).collect()
    }
}

impl Iterator for Records {
    type Item = Vec<u8>;

    fn next(&mut self) -> Option<Vec<u8>> {
        let (dice, mut record) = (&mut self.dice, Vec::new());
        self.count += 1;
        for (separator, way) in &self.layouts[dice.below(self.layouts.len())] {
            self.time += dice.below(300);
            let value = match way {
                _ if dice.below(40) == 0 => continue,
                0 => format!("{:04}", 35 * self.count),
                1 => format!("{}000", self.time),
                2 => format!(
                    "{:.1$}",
                    dice.below(9999) as f64 / 7.0 - 500.0,
                    dice.below(4)
                ),
                3 => format!("{:06x}-{:04x}", dice.below(1 << 24), dice.below(1 << 16)),
                4 => format!("{:08X}", dice.below(1 << 30)),
                5 => WORDS[dice.below(WORDS.len())].into(),
                6 => format!("{}{}", "1234567890".repeat(dice.below(8)), self.count),
                7 => format!("2024-03-01T{}", char::from(b'A' + (self.count % 26) as u8)),
                8 => "1,".repeat(dice.below(6)),
                _ => "7".into(),
            };
            record.extend(separator.bytes().chain(value.bytes()));
            if dice.below(100) == 0 {
                record.extend((0..dice.below(300)).map(|_| dice.below(256) as u8));
            }
        }
        Some(record)
    }
}
