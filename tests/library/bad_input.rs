//! Cut, damaged and oversize streams, and ends that differ, under every model.

use huffwire::{Check, Config, Error, Model, Receiver, Sender};
use huffwire_testkit::*;

#[test]
fn a_cut_is_an_error_anywhere_but_between_messages() {
    let messages = [json(2), vec![vec![], noise(60)]].concat();
    for config in configs() {
        let frames = frames(&config, &messages);
        for (whole, frame) in frames.iter().enumerate() {
            for len in 0..frame.len() {
                let wire = [&frames[..whole].concat(), &frame[..len]].concat();
                let end = (len == 0).then_some(()).ok_or(Error::Truncated);
                assert_eq!(receive(&config, &wire), (messages[..whole].to_vec(), end));
            }
        }
    }
}

#[test]
fn a_frame_holds_exactly_one_message() {
    let messages = [json(2), vec![vec![], noise(600)]].concat();
    for config in configs() {
        let mut receiver = Receiver::new(&config);
        for (frame, message) in frames(&config, &messages).iter().zip(&messages) {
            let refusal = |bad: &[u8]| {
                let mut receiver = receiver.clone();
                let delivered = receiver.stats().messages;
                let error = receiver.unpack_frame(bad).unwrap_err();
                assert_eq!(receiver.unpack_frame(frame), Err(error));
                assert_eq!(receiver.stats().messages, delivered);
                error
            };
            for len in [0, frame.len() / 2, frame.len() - 1] {
                assert_eq!(refusal(&frame[..len]), Error::Truncated);
            }
            let overlong = refusal(&frame.repeat(2));
            assert!(matches!(overlong, Error::TrailingBytes { len, .. } if len == frame.len()));

            let (mut begun, (head, tail)) = (receiver.clone(), frame.split_at(1));
            assert_eq!(begun.unpack(&mut &*head), Ok(None));
            assert_eq!(begun.unpack_frame(tail), Err(Error::Truncated));

            assert_eq!(receiver.unpack_frame(frame), Ok(&message[..]));
        }
    }
}

#[test]
fn no_flipped_bit_changes_a_message_or_costs_an_earlier_one() {
    let messages = json(3);
    for config in configs().map(|config| config.check(Check::Bits32)) {
        let frames = frames(&config, &messages);
        for bit in 0..8 * frames[1].len() {
            let mut damaged = frames.clone();
            damaged[1][bit / 8] ^= 1 << (bit % 8);
            // Another token may spell the same bytes, so what is delivered need only be right.
            let (received, end) = receive(&config, &damaged.concat());
            assert!(!received.is_empty() && messages.starts_with(&received));
            assert!(end.is_err() || received == messages, "{bit}: {config}");
        }
    }
}

#[test]
fn a_lost_repeated_or_reordered_message_is_never_passed_over() {
    let messages = json(5);
    for config in configs() {
        let frames = frames(&config, &messages);
        for (order, good) in [
            (&[1, 2, 3][..], 0),
            (&[0, 1, 3, 4], 2),
            (&[0, 1, 1, 2], 2),
            (&[0, 2, 1, 3], 1),
            (&[0, 1, 2, 3, 4, 0], 5),
        ] {
            let wire: Vec<u8> = order.iter().flat_map(|&at| frames[at].clone()).collect();
            let (received, end) = receive(&config, &wire);
            assert_eq!(received, messages[..good], "{order:?}: {config:?}");
            assert!(end.is_err());
        }
    }
}

#[test]
fn a_failed_check_says_which_message_it_was_and_the_receiver_stays_failed() {
    for config in configs() {
        let frames = frames(&config, &json(3));
        let wire = damaged(&frames.concat());

        let (mut receiver, mut input) = (Receiver::new(&config), &wire[..]);
        assert!(receiver.unpack(&mut input).unwrap().is_some());
        assert!(receiver.unpack(&mut input).unwrap().is_some());
        let error = receiver.unpack(&mut input).unwrap_err();
        assert!(matches!(error, Error::CheckFailed { delivered: 2, .. }));
        assert!(error.to_string().starts_with("message 3 failed its check"));

        for mut input in [&frames[2][..], &frames[0], &[]] {
            assert_eq!(receiver.unpack(&mut input), Err(error));
        }
        assert_eq!(receiver.clone().finish(), Err(error));
    }
}

/// Any two models or checks, and each model under two presets and none.
fn pairs_that_differ() -> Vec<[Config; 2]> {
    let checks = [Check::Bits8, Check::Bits32].map(|check| Config::new().check(check));
    let mut groups = vec![configs().chain(checks).collect()];
    for model in Model::examples() {
        let models = [
            trained(&model, Kind::Json),
            trained(&model, Kind::Csv),
            model,
        ];
        groups.push(models.map(|model| Config::new().model(model)).to_vec());
    }
    let mut pairs = Vec::new();
    for group in groups {
        for ours in &group {
            let others = group.iter().filter(|&theirs| theirs != ours);
            pairs.extend(others.map(|theirs| [ours.clone(), theirs.clone()]));
        }
    }
    pairs
}

#[test]
fn ends_that_differ_never_deliver_a_message() {
    let messages = [vec![vec![]], json(5)].concat();
    let one_announces = configs().map(|ours| [ours.clone(), ours.announce(true)]);
    for [ours, theirs] in one_announces.chain(pairs_that_differ()) {
        let (received, end) = receive(&theirs, &packed(&ours, &messages));
        assert!(received.is_empty() && end.is_err(), "{ours} to {theirs}");
    }
}

#[test]
fn with_announce_ends_that_differ_fail_at_the_fourth_byte_and_say_so() {
    for pair in pairs_that_differ() {
        let [ours, theirs] = pair.map(|config| config.announce(true));
        let error = receive(&theirs, &packed(&ours, &["hello"])[..4])
            .1
            .unwrap_err();
        assert!(matches!(error, Error::EndsDiffer { expected, found, .. }
            if (expected, found) == (theirs.tag(), ours.tag())));
        assert!(error.to_string().starts_with("the ends differ"));
    }
}

#[test]
fn the_limit_counts_decoded_bytes_and_strikes_before_the_message_ends() {
    let messages = [vec![0; 1000], vec![0; 100_000]];
    for config in configs() {
        let wire = packed(&config, &messages);
        let (received, end) = receive(&config.max_message_len(1000), &wire[..wire.len() - 4]);
        assert_eq!(received, messages[..1]);
        assert!(matches!(end, Err(Error::LimitExceeded { limit: 1000, .. })));
    }
}

#[test]
fn one_byte_over_the_limit_is_refused_whatever_the_message_holds() {
    for config in configs() {
        for kind in Kind::ALL {
            let wire = pack(&mut Sender::new(&config), &Feed::new(kind, 1).bytes(601));
            let (_, end) = receive(&config.clone().max_message_len(600), &wire);
            assert_eq!(refusal(end), "LimitExceeded", "{config:?}");
        }
    }
}
