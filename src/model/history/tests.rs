//! The format's own rules. The lockstep properties in `tests/properties` cover round trips.

use alloc::{format, string::ToString, vec, vec::Vec};

use super::{
    token::{END, FIRST_LITERAL, MAX_MATCH, code_length, read_length},
    token_context::Previous,
    trees::{FIRST_TOKEN, distance_tree},
    *,
};
use crate::{
    bits::{BitReader, BitWriter, Bits},
    error::{Error, Halt},
    model::{
        Control, Ending, Output,
        fixtures::{encoded, noise},
        lz::{
            Room, Window,
            token::{Coded, Distance, Length, MAX_BACK, distance_alphabet},
        },
    },
    tree::TreeEncoder,
};

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

/// Both ends of a stream, below the frame.
struct Link {
    encoder: HistoryEncoder,
    decoder: HistoryDecoder,
    limit: usize,
}

impl Link {
    fn new(window: usize, effort: Effort) -> Self {
        Self {
            encoder: HistoryEncoder::new(window, effort),
            decoder: HistoryDecoder::new(window),
            limit: usize::MAX,
        }
    }

    fn after(window: usize, messages: &[&[u8]]) -> Self {
        let mut link = Self::new(window, Effort::Balanced);
        for message in messages {
            link.send(message);
        }
        link
    }

    /// Returns the bytes that a message takes on the wire.
    fn send(&mut self, message: &[u8]) -> usize {
        let (wire, ending) = encoded(&mut self.encoder, message);
        let coded = match ending {
            Ending::Whole => message.len(),
            Ending::Stored { coded } => coded,
        };
        assert_eq!(self.receive(&wire).unwrap(), message[..coded]);
        wire.len() + message.len() - coded
    }

    /// Opens a message with a match that no sender need have chosen, and ends it.
    fn force(&mut self, length: Length, distance: Option<Distance>) -> Result<Vec<u8>, Halt> {
        let mut wire = [0; 32];
        let mut out = BitWriter::new(&mut wire);
        let trees = &mut self.encoder.trees;
        let Coded { symbol, extra } = code_length(length, distance.is_some());
        out.write(trees.narrow[FIRST_TOKEN].encode(symbol).then(extra));
        if let Some(Coded { symbol, extra }) = distance.map(Distance::code) {
            out.write(
                trees.narrow[distance_tree(Previous::None)]
                    .encode(symbol)
                    .then(extra),
            );
        }
        out.write(trees.wide[2].encode(END));
        self.receive(&wire)
    }

    fn receive(&mut self, wire: &[u8]) -> Result<Vec<u8>, Halt> {
        let mut out = Output::new(0, self.limit);
        let control = self
            .decoder
            .decode(&mut BitReader::new(wire, 0), &mut out)?;
        assert_ne!(control, Control::Reset);
        Ok(out.as_slice().to_vec())
    }
}

fn reading(number: usize) -> Vec<u8> {
    format!(
        r#"{{"id":{number},"site":"north-{}","volts":2{}.{}}}"#,
        number % 3,
        28 + number % 5,
        number * 7 % 10
    )
    .into()
}

#[test]
fn windows_are_the_powers_of_two_in_range_and_have_one_spelling() {
    for (given, name) in [
        ("history:256", "history:256"),
        ("history:4k", "history"),
        ("history:2048", "history:2k"),
        ("history:64K", "history:64k"),
    ] {
        assert_eq!(given.parse::<Model>().unwrap().to_string(), name);
    }
    for given in [
        "history:",
        "history:128",
        "history:3k",
        "history:+256",
        "history:04k",
        "history:128k",
        "history:4194308k",
    ] {
        let error = given.parse::<Model>().unwrap_err();
        assert!(error.to_string().contains("256 to 64k"));
    }
    assert_eq!(Model::history_with_window(4096), Ok(Model::history()));
    assert!(Model::history_with_window(1000).is_err());
}

#[test]
fn every_length_and_distance_reads_back_from_its_code() {
    let reader_of = |extra: Bits| ((extra.value << 1) << (63 - extra.len)).to_be_bytes();
    for length in (1..=MAX_MATCH).map(Length::Bytes).chain([Length::ToEnd]) {
        let Coded { symbol, extra } = code_length(length, true);
        assert_eq!(
            read_length(symbol, &mut BitReader::new(&reader_of(extra), 0)),
            Ok((length, true))
        );
        assert!(symbol < END && END < FIRST_LITERAL);
    }
    let backs = (1..=MAX_BACK).map(Distance::MessagesBack);
    for distance in (1..=1 << 16)
        .map(Distance::Bytes)
        .chain(backs)
        .chain([Distance::BeforeLast])
    {
        let Coded { symbol, extra } = distance.code();
        assert_eq!(
            Distance::read(symbol, &mut BitReader::new(&reader_of(extra), 0)),
            Ok(distance)
        );
    }
    for window in [256, 4096, 1 << 16] {
        assert_eq!(
            usize::from(Distance::Bytes(window).code().symbol) + 1,
            distance_alphabet(window)
        );
    }
}

#[test]
fn the_wide_copy_agrees_with_copying_byte_by_byte() {
    for distance in 1..=70 {
        for len in (1..=70).chain([MAX_MATCH]) {
            let mut expected = noise(70, 1);
            let mut window = Window::new(256, Room::Eighth);
            window.append(&expected);
            window.stage_copy(distance, len);
            window.advance(len);
            for _ in 0..len {
                expected.push(expected[expected.len() - distance]);
            }
            assert!(
                window.bytes()[..window.position()].ends_with(&expected),
                "{len} at {distance}"
            );
        }
    }
}

#[test]
fn the_quick_lookups_of_messages_agree_with_a_plain_list() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut window = Window::new(1024, Room::Eighth);
    let mut lens = Vec::new();
    for _ in 0..3000 {
        let len = [rng.usize(..6), rng.usize(..400), rng.usize(..2500)]
            [rng.usize(..200).saturating_sub(194) / 2];
        window.append(&vec![0; len]);
        window.end_message();
        lens.extend(Some(len).filter(|&len| len > 0));

        let mut distance = 0;
        for (back, &len) in (1..=MAX_BACK).zip(lens.iter().rev()) {
            distance += len;
            if distance > 1024 {
                assert!(window.distance_back(back) > 1024);
                continue;
            }
            assert_eq!(window.distance_back(back), distance);
            assert_eq!(window.messages_back(distance), Some(back));
            assert_eq!(
                window.rest_of_message(window.position() - distance, MAX_MATCH),
                (len <= MAX_MATCH).then_some(len)
            );
        }
    }
}

#[test]
fn each_way_to_name_a_source_copies_the_right_bytes() {
    let force = |length, distance| {
        Link::after(256, &[b"first", b"", b"second"])
            .force(length, Some(distance))
            .unwrap()
    };
    assert_eq!(force(Length::ToEnd, Distance::MessagesBack(2)), b"first");
    assert_eq!(force(Length::ToEnd, Distance::Bytes(4)), b"cond");
    assert_eq!(force(Length::Bytes(8), Distance::Bytes(11)), b"firstsec");
    assert_eq!(force(Length::Bytes(5), Distance::BeforeLast), b"ndndn");
}

#[test]
fn a_distance_past_what_has_been_seen_is_an_error() {
    let too_far = |distance, available| {
        Err(Error::DistanceTooFar {
            distance,
            available,
        }
        .into())
    };
    assert_eq!(
        Link::after(256, &[]).force(Length::Bytes(1), None),
        too_far(1, 0)
    );
    assert_eq!(
        Link::after(256, &[b"abc"]).force(Length::Bytes(1), Some(Distance::Bytes(4))),
        too_far(4, 3)
    );
}

#[test]
fn a_message_that_was_never_sent_or_has_left_the_window_is_an_error() {
    let force = |messages: &[&[u8]], back| {
        Link::after(256, messages).force(Length::Bytes(1), Some(Distance::MessagesBack(back)))
    };
    assert_eq!(
        force(&[b"abc"], 2),
        Err(Error::MessageOutOfWindow { back: 2 }.into())
    );
    assert_eq!(force(&[b"a", &[b'b'; 255]], 2).unwrap(), b"a");
    assert_eq!(
        force(&[b"a", &[b'b'; 256]], 2),
        Err(Error::MessageOutOfWindow { back: 2 }.into())
    );
}

#[test]
fn a_copy_to_an_end_that_is_too_far_off_is_an_error() {
    let force = |len| {
        Link::after(1024, &[&vec![b'a'; len]]).force(Length::ToEnd, Some(Distance::MessagesBack(1)))
    };
    assert_eq!(force(256).unwrap().len(), 256);
    assert_eq!(force(257), Err(Error::InvalidToken.into()));
}

#[test]
fn a_copy_past_the_limit_is_an_error() {
    let mut link = Link {
        limit: 99,
        ..Link::after(256, &[b"abc"])
    };
    assert_eq!(
        link.force(Length::Bytes(100), Some(Distance::Bytes(1))),
        Err(Error::LimitExceeded { limit: 99 }.into())
    );
}

#[test]
fn a_repeated_message_comes_to_cost_one_byte_even_if_it_is_noise() {
    for effort in EFFORTS {
        for message in [reading(1), noise(200, 2)] {
            let mut link = Link::new(4096, effort);
            let sizes: Vec<_> = (0..40).map(|_| link.send(&message)).collect();
            assert_eq!(sizes[39], 1, "{effort:?}: {sizes:?}");
        }
    }
}

#[test]
fn runs_short_periods_and_two_letters_shrink_as_they_should() {
    let two_letters: Vec<u8> = noise(30_000, 3)
        .iter()
        .map(|byte| b'a' + byte % 2)
        .collect();
    for effort in EFFORTS {
        for (message, most) in [
            (vec![7; 30_000], 200),
            (b"abcdefg".repeat(4000), 200),
            (two_letters.clone(), 7500),
        ] {
            let len = Link::new(4096, effort).send(&message);
            assert!(len < most, "{effort:?}: {len} bytes");
        }
    }
}

#[test]
fn noise_among_good_messages_costs_them_little() {
    let total = |noise_len| {
        let mut link = Link::new(4096, Effort::Balanced);
        let mut total = 0;
        for number in 0..2000 {
            total += link.send(&reading(number));
            if number % 100 == 50 {
                assert!(link.send(&noise(noise_len, number as u64)) <= noise_len + 12);
            }
        }
        total
    };
    let (noisy, clean) = (total(10_000), total(0));
    assert!(noisy * 100 < clean * 105, "{noisy} against {clean}");
}
