//! Tests of the model's parts and of compressed sizes. The format's rules are tested in `tests/golden`.

use alloc::{format, string::ToString, vec, vec::Vec};

use super::{
    token::{END, FIRST_LITERAL, MAX_MATCH, code_length, read_length},
    *,
};
use crate::{
    Check, Config,
    bits::{BitReader, Bits},
    model::{
        fixtures::{noise, wire_lens},
        lz::{
            Room, Window,
            token::{Coded, Distance, Length, MAX_BACK, distance_alphabet},
        },
    },
};

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

/// The bytes that each of `messages` takes on the wire.
fn costs(effort: Effort, messages: &[Vec<u8>]) -> Vec<usize> {
    let config = Config::new().model(Model::history()).effort(effort);
    wire_lens(
        &config.check(Check::None),
        messages.iter().map(Vec::as_slice),
    )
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
fn a_repeated_message_comes_to_cost_one_byte_even_if_it_is_noise() {
    for effort in EFFORTS {
        for message in [reading(1), noise(200, 2)] {
            let sizes = costs(effort, &vec![message; 40]);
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
            let len = costs(effort, &[message])[0];
            assert!(len < most, "{effort:?}: {len} bytes");
        }
    }
}

#[test]
fn noise_among_good_messages_costs_them_little() {
    let total = |noise_len| {
        let message = |number| match number % 100 {
            50 => noise(noise_len, number as u64),
            _ => reading(number),
        };
        let costs = costs(Effort::Balanced, &Vec::from_iter((0..2000).map(message)));
        let of_noise = costs.iter().skip(50).step_by(100);
        assert!(of_noise.clone().all(|&cost| cost <= noise_len + 12));
        costs.iter().sum::<usize>() - of_noise.sum::<usize>()
    };
    let (noisy, clean) = (total(10_000), total(0));
    assert!(noisy * 100 < clean * 105, "{noisy} against {clean}");
}
