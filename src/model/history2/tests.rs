//! The format's own rules. The properties in `tests/properties` cover round trips, and `tests/history2.rs` what a
//! sender picks.

use alloc::{string::ToString, vec, vec::Vec};
use core::num::NonZeroU8;

use super::{
    command::{MAX_RUN, RUNS, Signal, runs_of},
    decoder::History2Decoder,
    mode::Mode,
    plain::assert_twins,
    writer::{Close, Writer},
};
use crate::{
    bits::{BitReader, BitWriter, Bits},
    error::{Error, Halt},
    model::{
        Decoder, Model, Output,
        fixtures::noise,
        lz::{search::Match, token::Distance},
    },
};

/// Tokens that no sender need have chosen, as one message after another.
struct Script {
    writer: Writer,
    wire: Vec<u8>,
}

impl Script {
    fn new(cap: usize) -> Self {
        Self {
            writer: Writer::new(cap),
            wire: Vec::new(),
        }
    }

    /// `tokens` and then the end.
    fn message(mut self, tokens: impl FnOnce(&mut Writer, &mut BitWriter<'_>)) -> Self {
        let mut buffer = vec![0; 1 << 16];
        let mut out = BitWriter::new(&mut buffer);
        tokens(&mut self.writer, &mut out);
        self.writer.sequence(0, Close::End, &mut out);
        self.writer.context.end_message();
        let len = out.bit_len().div_ceil(8);
        self.wire.extend(&buffer[..len]);
        self
    }

    fn verbatim(self, bytes: &[u8]) -> Self {
        self.message(|writer, out| {
            for part in bytes.chunks(512) {
                writer.context.window.stage(part, drop);
                writer.verbatim(part, out);
            }
        })
    }

    fn signal(self, signal: Signal) -> Self {
        self.message(|writer, out| out.write(writer.signal(signal, Bits::EMPTY)))
    }

    fn resize(self, len: usize) -> Self {
        self.message(|writer, out| out.write(writer.resize(len)))
    }

    /// A match, which the writer takes to lie `distance` back. It must be the script's last bytes.
    fn copy(self, sent_as: Distance, distance: usize, len: usize) -> Self {
        let found = Match {
            len,
            distance,
            sent_as: Some(sent_as.code()),
            ends_message: false,
        };
        self.message(|writer, out| {
            writer.context.window.slide();
            writer.sequence(0, Close::Match(found), out);
        })
    }

    /// The last message, or the first fault.
    fn outcome(&self) -> Result<Vec<u8>, Error> {
        let cap = self.writer.context.cap;
        assert_twins(cap, &self.wire);
        let (mut decoder, mut out) = (History2Decoder::new(cap), Output::new(0, usize::MAX));
        let mut input = BitReader::new(&self.wire, 0);
        while input.remaining() > 0 {
            out.clear();
            match decoder.decode(&mut input, &mut out) {
                Ok(_) => input.skip(input.padding_len()).unwrap(),
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::NeedsInput) => panic!("the script is whole"),
            }
        }
        Ok(out.as_slice().to_vec())
    }
}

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

#[test]
fn a_window_is_resized_only_within_its_bounds_and_once_a_quarter_is_new() {
    let after = |cap, len| Script::new(cap).verbatim(&noise(len, 1));
    for (script, signal, is_valid) in [
        (after(8192, 1024), Signal::Grow, true),
        (after(8192, 1023), Signal::Grow, false),
        (after(4096, 1024), Signal::Grow, false),
        (after(8192, 1024), Signal::Shrink, true),
        (after(8192, 1023), Signal::Shrink, false),
        (after(1024, 1024), Signal::Shrink, false),
        (after(8192, 9000).resize(8192), Signal::Shrink, false),
        (
            after(8192, 9000).resize(8192).verbatim(&noise(2048, 2)),
            Signal::Shrink,
            true,
        ),
    ] {
        let expected = if is_valid {
            Ok(vec![])
        } else {
            Err(Error::InvalidToken)
        };
        assert_eq!(script.signal(signal).outcome(), expected);
    }
}

#[test]
fn a_match_reaches_just_the_bytes_that_a_resize_has_kept() {
    let past = noise(6000, 1);
    for (len, available) in [(8192, 4096), (2048, 2048)] {
        let copy_from = |distance| {
            let script = Script::new(8192).verbatim(&past).resize(len);
            script.copy(Distance::Bytes(distance), 1, 9).outcome()
        };
        assert_eq!(copy_from(available).unwrap(), past[6000 - available..][..9]);
        let distance = available + 1;
        assert_eq!(
            copy_from(distance),
            Err(Error::DistanceTooFar {
                distance,
                available
            })
        );
    }
}

#[test]
fn the_longest_match_grows_with_the_window() {
    let small = || Script::new(8192).verbatim(&[7; 2000]);
    let copy = |script: Script, len| script.copy(Distance::Bytes(1), 1, len).outcome();
    assert_eq!(copy(small(), 512), Ok(vec![7; 512]));
    assert_eq!(copy(small(), 513), Err(Error::InvalidToken));
    assert_eq!(copy(small().resize(8192), 1024), Ok(vec![7; 1024]));
}

#[test]
fn a_message_that_is_not_in_the_window_is_named() {
    let back = |back| {
        let script = Script::new(1024).verbatim(&[1; 600]).verbatim(&[2; 600]);
        script.copy(Distance::MessagesBack(back), 1, 3).outcome()
    };
    assert_eq!(back(1), Ok(vec![2; 3]));
    assert_eq!(back(2), Err(Error::MessageOutOfWindow { back: 2 }));
    assert_eq!(back(3), Err(Error::MessageOutOfWindow { back: 3 }));
}

#[test]
fn literals_to_the_end_need_an_end_in_reach() {
    let script = Script::new(1024)
        .verbatim(&[1; 400])
        .copy(Distance::Bytes(400), 400, 1);
    assert_eq!(
        script.signal(Signal::LiteralsToEnd).outcome(),
        Err(Error::InvalidToken)
    );
}
