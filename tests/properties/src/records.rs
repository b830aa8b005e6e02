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
    /// The fields of each type of record.
    layouts: Vec<Vec<Field>>,
    /// A field changes in one of so many records.
    steadiness: usize,
    count: usize,
    time: usize,
}

struct Field {
    separator: String,
    /// Picks how its values are made.
    way: usize,
    value: String,
}

impl Records {
    /// An odd seed gives wide rows that seldom change, so that long copies run from line to line.
    pub(crate) fn new(seed: u8) -> Self {
        let (mut dice, is_table) = (Dice::new(seed.into()), seed % 2 == 1);
        let (separators, most_fields) = if is_table { (2, 40) } else { (9, 10) };
        let layouts = (0..=seed % 3).map(|_| {
            let fields = (0..2 + dice.below(most_fields)).map(|_| Field {
                separator: SEPARATORS[dice.below(separators)]
                    .replace('#', &dice.below(99).to_string()),
                way: dice.below(10),
                value: "500".into(),
            });
            fields.collect()
        });
        Self {
            layouts: layouts.collect(),
            dice,
            steadiness: if is_table { 30 } else { 1 },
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
        let layout = dice.below(self.layouts.len());
        for field in &mut self.layouts[layout] {
            self.time += dice.below(300);
            if dice.below(self.steadiness) == 0 {
                if dice.below(40) == 0 {
                    continue;
                }
                field.value = value(field.way, self.count, self.time, dice);
            }
            record.extend(field.separator.bytes().chain(field.value.bytes()));
            if dice.below(100 * self.steadiness) == 0 {
                record.extend((0..dice.below(300)).map(|_| dice.below(256) as u8));
            }
        }
        Some(record)
    }
}

fn value(way: usize, count: usize, time: usize, dice: &mut Dice) -> String {
    match way {
        0 => format!("{:04}", 35 * count),
        1 => format!("{time}000"),
        2 => format!(
            "{:.1$}",
            dice.below(9999) as f64 / 7.0 - 500.0,
            dice.below(4)
        ),
        3 => format!("{:06x}-{:04x}", dice.below(1 << 24), dice.below(1 << 16)),
        4 => format!("{:08X}", dice.below(1 << 30)),
        5 => WORDS[dice.below(WORDS.len())].into(),
        6 => format!("{}{count}", "1234567890".repeat(dice.below(8))),
        7 => format!("2024-03-01T{}", char::from(b'A' + (count % 26) as u8)),
        8 => "1,".repeat(dice.below(6)),
        _ => "7".into(),
    }
}
