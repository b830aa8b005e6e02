//! Names, and the mappings that the format's tokens rely on. The golden data has the rules that a receiver enforces,
//! `tests/properties` the round trips, and `tests/history2.rs` what a sender picks.

use alloc::string::ToString;
use core::num::NonZeroU8;

use super::{
    command::{MAX_RUN, RUNS, runs_of},
    mode::Mode,
};
use crate::model::Model;

#[test]
fn a_cap_has_one_spelling_and_stated_bounds() {
    for (given, spelt) in [
        ("history2:64k", "history2"),
        ("history2:1024", "history2:1k"),
        ("history2:1024K", "history2:1m"),
        ("history2:1M", "history2:1m"),
    ] {
        assert_eq!(given.parse::<Model>().unwrap().to_string(), spelt);
    }
    for name in [
        "history2:512",
        "history2:2m",
        "history2:3k",
        "history2:",
        "history:1m",
    ] {
        assert!(name.parse::<Model>().is_err(), "{name}");
    }
    let message = Model::history2_with_max_window(5000)
        .unwrap_err()
        .to_string();
    assert!(
        message.ends_with("a power of two from 1024 to 1048576"),
        "{message}"
    );
}

#[test]
fn every_run_and_mode_comes_back_from_its_bits() {
    for run in 0..=MAX_RUN {
        let slot = RUNS.code(run + 1);
        let (first, extra_len) = runs_of(slot.symbol).unwrap_or((slot.symbol.into(), 0));
        assert_eq!(
            (first + slot.extra.value as usize, extra_len),
            (run, slot.extra.len)
        );
    }
    for number in 0..=u8::MAX {
        assert_eq!(Mode::of_number(number).number(), number);
    }
}

#[test]
fn every_literal_comes_back_from_its_value_in_every_mode() {
    let samples = Mode::Samples {
        stride: NonZeroU8::MIN,
    };
    for mode in [Mode::Text, Mode::Binary, samples] {
        for (predicted, byte) in (0..=u16::MAX).map(|both| both.to_le_bytes().into()) {
            let rule = mode.literal(predicted, 1, true);
            assert_eq!(rule.byte(rule.value(byte)), byte);
        }
    }
}
