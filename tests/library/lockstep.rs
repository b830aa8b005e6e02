//! A sender and a receiver without I/O, under every model.

use huffwire::{Check, Config, Effort, Model, Receiver, Sender, max_encoded_len};
use huffwire_testkit::*;

#[test]
fn each_message_is_delivered_by_its_own_last_byte() {
    let messages = assorted(24);
    for config in configs().flat_map(|config| CHECKS.map(|check| config.clone().check(check))) {
        let mut receiver = Receiver::new(&config);
        for (message, frame) in messages.iter().zip(frames(&config, &messages)) {
            let (mut most, mut last) = frame.split_at(frame.len() - 1);
            assert_eq!(receiver.unpack(&mut most), Ok(None), "{config:?}");
            assert_eq!(receiver.is_mid_message(), frame.len() > 1);
            assert_eq!(receiver.unpack(&mut last), Ok(Some(&message[..])));
            assert!(!receiver.is_mid_message());
        }
    }
}

#[test]
fn more_effort_sends_fewer_bytes() {
    let messages: Vec<_> = Feed::new(Kind::Text, 1).take(300).collect();
    for model in [Model::default(), Model::history()] {
        let config = Config::new().model(model);
        let efforts = [Effort::Best, Effort::Balanced, Effort::Fast];
        let lens = efforts.map(|effort| packed(&config.clone().effort(effort), &messages).len());
        assert!(lens[0] < lens[1] && lens[1] < lens[2], "{lens:?}");
    }
}

#[test]
fn a_refused_message_changes_nothing_not_even_a_waiting_reset() {
    for config in configs().map(|config| config.max_message_len(100)) {
        let mut sender = Sender::new(&config);
        pack(&mut sender, b"before");
        sender.reset();
        let mut untroubled = sender.clone();

        let mut buffer = [7; 500];
        let error = sender.pack(&[b'x'; 101], &mut buffer).unwrap_err();
        assert_has(&error.to_string(), &["101 bytes", "limit of 100"]);
        let short = &mut buffer[..max_encoded_len(100) - 1];
        let error = sender.pack_stored(&[b'x'; 100], short).unwrap_err();
        assert_has(&error.to_string(), &["holds 166 bytes", "may need 167"]);

        assert_eq!(buffer, [7; 500]);
        assert_eq!(pack(&mut sender, b"after"), pack(&mut untroubled, b"after"));
        assert_eq!(sender.stats(), untroubled.stats());
    }
}

#[test]
fn sizes_do_not_tell_whether_a_stored_secret_matches_the_text_around_it() {
    let guess = b"cookie: session=4f9a1c77e02b";
    for config in configs() {
        let sizes = |secret: &[u8; 28]| {
            let mut sender = Sender::new(&config);
            let frames = [
                pack(&mut sender, guess),
                pack_stored(&mut sender, secret),
                pack(&mut sender, guess),
                pack(&mut sender, &guess[..20]),
            ];
            let (messages, end) = receive(&config, &frames.concat());
            assert_eq!(messages, [guess, secret, guess, &guess[..20]]);
            assert_eq!(end, Ok(()));
            frames.map(|frame| frame.len())
        };
        for other in [b"cookie: session=d83e60b5a914", &[0; 28], &[b','; 28]] {
            assert_eq!(sizes(guess), sizes(other), "{config:?}");
        }
    }
}

#[test]
fn after_a_reset_the_wire_owes_nothing_to_earlier_messages_and_any_preset_stays() {
    let messages = json(10);
    let however_loaded = |model: Model| {
        let preset = model.train(&json(20)).unwrap().leak();
        let shared = Model::from_preset(preset).unwrap();
        [
            model.clone(),
            shared,
            model.with_static_preset(preset).unwrap(),
        ]
    };
    for model in Model::examples().flat_map(however_loaded) {
        let config = Config::new().model(model).check(Check::None);
        let mut sender = Sender::new(&config);
        let earlier = assorted(30);
        let mut wire: Vec<_> = earlier.iter().map(|m| pack(&mut sender, m)).collect();
        sender.reset();
        sender.reset();
        wire.extend(messages.iter().map(|m| pack(&mut sender, m)));

        // The first also carries the reset.
        assert_eq!(wire[31..], frames(&config, &messages)[1..], "{config:?}");
        assert_eq!(receive(&config, &wire.concat()).0[30..], messages);
        assert_eq!(sender.stats().resets, 1);
    }
}

#[test]
fn a_mebibyte_of_noise_grows_by_at_most_a_thousandth() {
    let noise = noise(1 << 20);
    for config in configs() {
        for message_len in [1 << 20, 64 << 10] {
            let messages: Vec<_> = noise.chunks(message_len).map(<[u8]>::to_vec).collect();
            let wire = packed(&config, &messages);
            let growth = wire.len().saturating_sub(noise.len());
            assert!(growth <= noise.len() / 1000, "{growth} bytes: {config:?}");
            assert!(receive(&config, &wire) == (messages, Ok(())), "{config:?}");
        }
    }
}

#[test]
fn megabytes_of_wire_can_be_given_at_once_under_the_highest_limit() {
    let config = Config::new()
        .model(Model::periodic())
        .max_message_len(usize::MAX);
    let text = Feed::new(Kind::Json, 1).bytes(100_000).repeat(40);
    let messages = vec![text, noise(2 << 20), b"last".to_vec()];
    let frames = frames(&config, &messages);
    assert!(frames[0].len() > 2 << 20);
    assert!(receive(&config, &frames.concat()) == (messages, Ok(())));
}

#[test]
fn a_receiver_cloned_inside_a_message_carries_on() {
    let messages = [Feed::new(Kind::Csv, 1).bytes(2000), b"next".to_vec()];
    for config in configs() {
        let wire = packed(&config, &messages);
        let (mut receiver, mut received) = (Receiver::new(&config), Vec::new());
        for mut piece in wire.chunks(37) {
            receiver = receiver.clone();
            while let Some(message) = receiver.unpack(&mut piece).unwrap() {
                received.push(message.to_vec());
            }
        }
        assert_eq!(received, messages, "{config:?}");
    }
}

#[test]
fn both_ends_count_the_same_whole_messages() {
    for config in configs().map(|config| config.announce(true)) {
        let mut sender = Sender::new(&config);
        let mut wire = [pack(&mut sender, b""), pack_stored(&mut sender, b"key")].concat();
        sender.reset();
        wire.extend(pack(&mut sender, &noise(5000)));

        let stats = sender.stats();
        assert_eq!((stats.messages, stats.plain_bytes), (3, 5003));
        assert_eq!((stats.stored, stats.resets), (2, 1), "{config:?}");
        assert_eq!(stats.wire_bytes, wire.len() as u64);

        wire.extend(&pack(&mut sender, b"cut short")[..2]);
        let (mut receiver, mut input) = (Receiver::new(&config), &wire[..]);
        while receiver.unpack(&mut input).unwrap().is_some() {}
        assert_eq!(receiver.stats(), stats);
    }
}

#[test]
fn announce_puts_the_tag_first_and_changes_nothing_else() {
    let messages = json(3);
    let mut tags = std::collections::HashSet::new();
    for config in configs().flat_map(|config| CHECKS.map(|check| config.clone().check(check))) {
        let quiet = packed(&config, &messages);
        let announced = packed(&config.clone().announce(true), &messages);
        assert_eq!(announced, [&config.tag()[..], &quiet].concat());
        assert!(config.tag()[0] >= 0xF8 && tags.insert(config.tag()));
    }
    let own_affairs = Config::new().effort(Effort::Best).max_message_len(9);
    assert_eq!(own_affairs.tag(), Config::new().tag());
}

#[test]
fn a_key_that_follows_a_nonce_in_every_message_is_soon_learnt() {
    let key = noise(500);
    let message = |seed| [Feed::new(Kind::Noise, seed).bytes(24), key.clone()].concat();
    let messages: Vec<_> = (2..52).map(message).collect();
    for model in [Model::history(), Model::table()] {
        let len = packed(&Config::new().model(model), &messages).len();
        assert!(len < messages.len() * key.len() / 3, "{len} bytes");
    }
}
