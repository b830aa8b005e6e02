use alloc::{
    format,
    string::{String, ToString},
    vec,
    vec::Vec,
};

use super::{
    choice::guess,
    picture::{
        DAY, DIGIT, Draft, HOUR, MAX_PICTURE, MINUTE, MONTH, OPTIONAL, Picture, SECOND, WHOLE,
    },
    token::{MAX_COLUMNS, Token},
};
use crate::{
    Config, Effort, Model,
    bits::{BitReader, BitWriter},
    model::fixtures::wire_len,
};

/// The bytes that `text` takes, in messages that cut its rows anywhere.
fn cost(text: &str) -> usize {
    wire_len(Model::table(), text.as_bytes().chunks(20_000))
}

fn history_cost(text: &str) -> usize {
    wire_len(Model::history(), text.as_bytes().chunks(20_000))
}

const ROWS: usize = 1000;

/// Builds [`ROWS`] lines by calling `row` with each line's index and a seeded random generator.
fn rows(mut row: impl FnMut(usize, &mut fastrand::Rng) -> String) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..ROWS).map(|at| row(at, &mut rng) + "\n").collect()
}

fn bits_a_row(row: impl FnMut(usize, &mut fastrand::Rng) -> String) -> usize {
    8 * cost(&rows(row)) / ROWS
}

fn orders() -> String {
    let body = rows(|at, rng| {
        let town = ["Oslo,NO", "Bergen,NO", "Turku,FI", "Lund,SE", "Odense,DK"][rng.usize(..5)];
        let price = f64::from(rng.i32(-500..9000)) / 100.0;
        let (day, hour) = (1 + at / 48, at / 2 % 24);
        format!(
            "{:06},2024-03-{day:02} {hour:02}:{}0,{town},{price},{}",
            90 + at,
            at % 2 * 3,
            rng.u8(..8)
        )
    });
    "order,time,town,country,price,items\n".to_string() + &body
}

/// Replaces each of the letters `WMDhmsFf` with the picture mark that it stands for.
fn marks(letters: &str) -> Vec<u8> {
    let marks = [WHOLE, MONTH, DAY, HOUR, MINUTE, SECOND, DIGIT, OPTIONAL];
    let mark = |letter| b"WMDhmsFf".iter().position(|&other| other == letter);
    letters
        .bytes()
        .map(|letter| mark(letter).map_or(letter, |at| marks[at]))
        .collect()
}

fn picture(letters: &str) -> Option<Picture> {
    let mut draft = Draft::default();
    draft.extend(&marks(letters))?;
    Picture::new(draft)
}

#[test]
fn pictures_write_and_read_their_numbers() {
    for (letters, number, cell) in [
        ("W,", -12, "-12,"),
        ("WWWWW", 501, "00501"),
        ("WW", 123, "123"),
        ("$W.FF", -5, "$-0.05"),
        ("W.Fff", 1500, "1.5"),
        ("W,Fff;", 1000, "1,0;"),
        ("W.ff,", 700, "7,"),
        ("W.ff", 701, "7.01"),
        ("+W", 3, "+3"),
        ("+W", -3, "-3"),
        ("W-FFF", 555_012, "555-012"),
        ("WWWW-MM-DD", (2024 * 12 + 1) * 31 + 28, "2024-02-29"),
        (
            "D.M.WW hh:mm",
            (7 * 12 * 31 * 24 + 23) * 60 + 5,
            "1.1.07 23:05",
        ),
        ("WW:mm:ss.FFF", 3_661_007, "01:01:01.007"),
        ("W", i64::MAX, "9223372036854775807"),
    ] {
        let picture = picture(letters).unwrap();
        assert_eq!(picture.write(number).as_slice(), cell.as_bytes());
        assert_eq!(picture.read(cell.as_bytes()), Some(number), "{letters}");
    }
}

#[test]
fn a_picture_reads_no_cell_that_it_would_write_otherwise() {
    for (letters, cell) in [
        ("W", "007"),
        ("W", "-0"),
        ("W", ""),
        ("W", "99999999999999999999"),
        ("W.F", "-0.0"),
        ("W.FF", "1.5"),
        ("W.ff", "1.50"),
        ("W.ff", "1."),
        ("WWWW-MM-DD", "2024-13-01"),
        ("WWWW-MM-DD", "2024-00-01"),
        ("WW:mm:ss", "23:59:60"),
    ] {
        let picture = picture(letters).unwrap();
        assert_eq!(picture.read(cell.as_bytes()), None, "{cell}");
    }
}

#[test]
fn the_longest_picture_has_room_for_any_number() {
    let picture = picture(&format!("WMDhms{}", "x".repeat(MAX_PICTURE - 6))).unwrap();
    let whole_only = self::picture(&format!("W{}", "x".repeat(MAX_PICTURE - 1))).unwrap();
    let [date, number] = [picture, whole_only].map(|it| it.write(i64::MIN));
    assert!(date.as_slice().starts_with(b"-286967718191"));
    assert_eq!(number.as_slice().len(), MAX_PICTURE + 19);
}

#[test]
fn usual_cells_suggest_their_pictures() {
    for (cell, letters) in [
        ("-3.25,", "W.ff,"),
        ("\"4,50\";", "\"W,FF\";"),
        ("No-0042\r\n", "No-WWWW\r\n"),
        ("1.5e-07", "W.fe-07"),
        ("74.93588199999998", "W.FFFFFF99999998"),
        (
            "2024-05-06T07:08:09.120+02:00",
            "WWWW-MM-DDThh:mm:ss.FFF+02:00",
        ),
        ("2024-05-06 07:00:00,", "WWWW-MM-DD hh:00:00,"),
        ("5/16/2024 7:08", "M/DD/WWWW h:mm"),
        ("16/05/2024", "DD/MM/WWWW"),
        ("06.05.2024", "DD.MM.WWWW"),
        ("7 Oct 13:55:36", "7 Oct WW:mm:ss"),
        ("555-010-9999", "W-FFF-FFFF"),
    ] {
        let (guessed, _) = guess(cell.as_bytes(), &Picture::default()).unwrap();
        assert_eq!(guessed.as_slice(), marks(letters), "{cell}");
    }
}

#[test]
fn any_mix_of_awkward_fields_comes_back_however_it_is_cut() {
    const FIELDS: &str = "|0|-0|-0.0|007|1.|.5|1.50|1.5|+3|-3|1e-5|9223372036854775807|\
        -9223372036854775808|0.000000000000000001|12.300000000000001|2024-02-30|0000-00-00|\
        1/2/03 4:05:06.7|24:00:00|1:2|\"a,b\"|\"a\nb\"|\"\"\"\"|\"open|a\"b|\r|€5|1,000.00";

    let fields: Vec<_> = FIELDS
        .split('|')
        .map(str::as_bytes)
        .chain([&[b'1', DIGIT][..], &[b'x'; 300]])
        .collect();
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (width, variety) = (rng.usize(1..6), rng.usize(1..fields.len()));
        let mut text = Vec::new();
        for cell in 0..600 {
            let column = cell % width;
            text.extend(fields[(7 * column + seed as usize + rng.usize(..variety)) % fields.len()]);
            text.push(if column == width - 1 { b'\n' } else { b',' });
        }
        wire_len(Model::table(), text.chunks(rng.usize(1..1500)));
        wire_len(Model::table(), text.split(|&byte| byte == b'\n'));
    }
}

#[test]
fn other_dialects_cost_at_most_a_tenth_more() {
    let clean = orders();
    let quote = |row: &str| format!("\"{}\"\n", row.replace(',', "\",\""));
    for (name, text) in [
        ("CRLF", clean.replace('\n', "\r\n")),
        ("CR", clean.replace('\n', "\r")),
        ("BOM", format!("\u{FEFF}{clean}")),
        ("semicolons", clean.replace(',', ";").replace('.', ",")),
        ("tabs", clean.replace(',', "\t")),
        ("bars", clean.replace(',', "|")),
        ("title", format!("Orders; March, all towns\n\n{clean}")),
        ("quotes", clean.lines().map(quote).collect()),
    ] {
        assert!(10 * cost(&text) <= 11 * cost(&clean), "{name}");
    }
}

#[test]
fn a_table_costs_far_less_than_under_history_however_it_is_sent() {
    let text = orders();
    let bytes = text.as_bytes();
    let rows: Vec<_> = text.lines().collect();
    let batches: Vec<_> = rows.chunks(7).map(|rows| rows.join("\n")).collect();
    for messages in [
        vec![bytes],
        bytes.chunks(500).collect(),
        bytes.split(|&byte| byte == b'\n').collect(),
        bytes.split_inclusive(|&byte| byte == b'\n').collect(),
        batches.iter().map(String::as_bytes).collect(),
    ] {
        let [table, history] =
            [Model::table(), Model::history()].map(|model| wire_len(model, messages.clone()));
        assert!(4 * table < 3 * history, "{table} and {history}");
    }
}

#[test]
fn steady_steps_cost_about_a_bit() {
    let clock = |at: usize| {
        format!(
            "2024-01-{:02}T{:02}:{:02}:07Z",
            1 + at / 288,
            at / 12 % 24,
            at % 12 * 5
        )
    };
    assert!(bits_a_row(|at, _| format!("{},{}", 5000 + 37 * at, clock(at))) <= 3);
}

#[test]
fn a_column_that_another_implies_costs_little() {
    let row = |at: usize, rng: &mut fastrand::Rng, is_implied: bool| {
        let (own, other) = (rng.u8(b'a'..b'q'), rng.u8(b'a'..b'q'));
        let last = if is_implied { own } else { other };
        format!("{},{at},{}", own as char, last.to_ascii_uppercase() as char)
    };
    assert!(
        bits_a_row(|at, rng| row(at, rng, true)) + 3 <= bits_a_row(|at, rng| row(at, rng, false))
    );
}

#[test]
fn constant_columns_cost_far_less_than_a_bit_each() {
    assert!(bits_a_row(|at, _| format!("{at}{}", ",no,,0".repeat(10))) <= 6);
}

#[test]
fn one_long_fraction_does_not_burden_the_numbers_after_it() {
    let row = |at: usize, rng: &mut fastrand::Rng| match at {
        20..24 => format!("x,0.{}", rng.u64(1 << 40..1 << 41) | 1),
        _ => format!("x,{}", f64::from(rng.u16(..4000)) / 100.0),
    };
    assert!(bits_a_row(row) <= 15);
}

#[test]
fn columns_and_fields_past_the_limits_are_text() {
    let wide = rows(|at, rng| {
        let numbers =
            (0..MAX_COLUMNS + 10).map(|column| (1000 * column + at + rng.usize(..4)).to_string());
        numbers.collect::<Vec<_>>().join(",")
    });
    assert!(cost(&wide) < history_cost(&wide));
    let long = rows(|at, _| format!("{at},{}", "long ".repeat(60)));
    assert!(cost(&long) < history_cost(&long));
}

#[test]
fn a_table_is_found_after_a_long_preamble() {
    let (preamble, table) = ("#-comment\n".repeat(100), orders());
    let late = wire_len(Model::table(), [(preamble + &table).as_bytes()]);
    assert!(4 * late < 3 * history_cost(&table));
}

#[test]
fn ragged_rows_of_numbers_are_still_a_table() {
    let text = rows(|at, rng| {
        let readings = (0..rng.usize(1..9)).map(|_| format!(",{}", rng.u8(..100)));
        format!(
            "{at},{}{}",
            1_600_000_000 + 60 * at,
            readings.collect::<String>()
        )
    });
    assert!(4 * cost(&text) < 3 * history_cost(&text));
}

#[test]
fn shreds_of_rows_cost_about_what_they_do_under_history() {
    let text = orders();
    let [table, history] =
        [Model::table(), Model::history()].map(|model| wire_len(model, text.as_bytes().chunks(13)));
    assert!(10 * table <= 11 * history, "{table} and {history}");
}

#[test]
fn what_is_no_table_costs_about_what_it_does_under_history() {
    let words = [
        "the ", "a ", "river ", "runs, ", "slowly ", "past; ", "old ", "mills ",
    ];
    let prose = rows(|_, rng| {
        (0..rng.usize(1..30))
            .map(|_| words[rng.usize(..8)])
            .collect()
    });
    assert!(100 * cost(&prose) <= 103 * history_cost(&prose));
}

#[cfg(feature = "std")]
#[test]
fn a_preset_lets_the_first_row_be_sent_as_cells() {
    let text = orders();
    let rows: Vec<_> = text.lines().map(str::as_bytes).collect();
    let (last, samples) = rows.split_last().unwrap();
    let preset = Model::table().train(samples).unwrap();
    assert!(wire_len(Model::from_preset(&preset).unwrap(), [*last]) <= 6);
}

#[test]
fn memory_is_within_the_stated_bound() {
    let config = Config::new().model(Model::table()).effort(Effort::Best);
    assert!(config.sender_memory() <= 540 << 10);
    assert!(config.receiver_memory() <= 390 << 10);
}

#[test]
fn extreme_residuals_come_back() {
    for residual in [0, -1, 7, 8, -8, -9, 1 << 56, i64::MAX, i64::MIN] {
        let (mut wire, mut sent) = ([0; 16], 0);
        let no_codeword = |symbol| {
            sent = symbol;
            Default::default()
        };
        Token::Number(residual).write(no_codeword, &mut BitWriter::new(&mut wire));
        assert_eq!(
            Token::read(sent, &mut BitReader::new(&wire, 0)),
            Ok(Token::Number(residual))
        );
    }
}
