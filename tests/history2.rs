//! What a `history2` sender picks: its window, its mode, and the bytes that it does not code.

#![cfg(feature = "std")]

use allocation_counter::measure;
use huffwire::{Check, Config, Datagram, Effort, Model, Receiver, Sender, max_encoded_len};
use huffwire_testkit::*;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

/// Both ends of a stream, which see that each message comes back and that their stats agree.
struct Link {
    sender: Sender,
    receiver: Receiver,
}

impl Link {
    fn new(config: &Config) -> Self {
        Self {
            sender: Sender::new(config),
            receiver: Receiver::new(config),
        }
    }

    /// Returns the bytes on the wire.
    fn send(&mut self, message: &[u8]) -> usize {
        let wire = pack(&mut self.sender, message);
        assert!(self.receiver.unpack(&mut &wire[..]) == Ok(Some(message)));
        assert_eq!(self.sender.stats(), self.receiver.stats());
        wire.len()
    }

    fn send_all(&mut self, messages: &[Vec<u8>]) -> usize {
        messages.iter().map(|message| self.send(message)).sum()
    }

    fn window_kib(&self) -> u64 {
        self.receiver.stats().window_bytes >> 10
    }
}

fn random(len: usize, seed: u64) -> Vec<u8> {
    Feed::new(Kind::Noise, seed).bytes(len)
}

/// Lines of 200 bytes from so many sources in turn. Each is like the last of its source, and no other.
fn turns(sources: usize, count: usize) -> Vec<Vec<u8>> {
    let line = |at: usize| {
        let id = random(190, (at % sources) as u64);
        let letters = id.iter().map(|byte| b'a' + byte % 26);
        letters.chain(format!("{at:10}").bytes()).collect()
    };
    (0..count).map(line).collect()
}

/// Messages that are like no other.
fn unique(count: u64) -> Vec<Vec<u8>> {
    (0..count).map(|seed| random(100, seed)).collect()
}

/// Messages of 25 frames of three 16-bit channels, each of which wanders.
fn waves(count: usize) -> Vec<Vec<u8>> {
    let (mut rng, mut levels) = (fastrand::Rng::with_seed(1), [0, 9000, -20_000i16]);
    let mut sample = |at: usize| {
        levels[at % 3] = levels[at % 3].wrapping_add(rng.i16(-20..=20));
        levels[at % 3].to_le_bytes()
    };
    (0..count)
        .map(|_| (0..75).flat_map(&mut sample).collect())
        .collect()
}

#[test]
fn the_window_grows_until_it_holds_the_repeats_and_no_further() {
    for effort in EFFORTS {
        for (sources, window_kib) in [(12, 4), (60, 16), (250, 64)] {
            let mut link = Link::new(&Config::history2().effort(effort));
            let messages = turns(sources, 3000);
            link.send_all(&messages[..2000]);
            let late_bytes = link.send_all(&messages[2000..]);
            assert_eq!(link.window_kib(), window_kib, "{sources} at {effort:?}");
            assert!(
                late_bytes < 10 * 1000,
                "{late_bytes} for {sources} at {effort:?}"
            );
        }
    }
}

#[test]
fn the_window_stays_small_where_a_larger_one_would_save_little() {
    for kind in [Kind::Json, Kind::Pcm, Kind::Noise, Kind::Skewed] {
        let mut link = Link::new(&Config::history2());
        link.send_all(&Feed::new(kind, 1).take(8000).collect::<Vec<_>>());
        assert!(
            link.window_kib() <= 8,
            "{kind:?} took {} KiB",
            link.window_kib()
        );
    }
}

#[test]
fn a_long_document_is_cheap_from_its_second_copy() {
    let document = turns(1000, 50).concat();
    let mut link = Link::new(&Config::history2());
    assert!(link.send(&document) > 5000);
    assert!(link.send(&document) < 200);
}

#[test]
fn a_window_that_no_longer_pays_gives_its_memory_back() {
    let config = Config::history2();
    let (busy, idle) = (turns(250, 2000), unique(6000));
    let mut link = Link::new(&config);
    let grown = measure(|| _ = link.send_all(&busy)).bytes_current as usize;
    assert_eq!(link.window_kib(), 64);
    assert!(grown + size_of::<Link>() <= 240 << 10);

    let freed = measure(|| _ = link.send_all(&idle)).bytes_current;
    assert_eq!(link.window_kib(), 2);
    assert!(grown as i64 + freed < 50 << 10);
}

#[test]
fn the_cap_bounds_the_window_and_with_preallocate_no_resize_allocates() {
    let messages = [turns(60, 1500), unique(3000)].concat();
    for (name, cap) in [("history2:1k", 1 << 10), ("history2:16k", 16 << 10)] {
        let config = Config::new().model(name.parse().unwrap()).preallocate(200);
        let (mut sender, mut receiver) =
            (Sender::new(&config).clone(), Receiver::new(&config).clone());
        let (mut buffer, mut largest) = ([0; max_encoded_len(200)], 0);
        let info = measure(|| {
            for message in &messages {
                let len = sender.pack(message, &mut buffer).unwrap();
                assert_eq!(receiver.unpack(&mut &buffer[..len]), Ok(Some(&message[..])));
                largest = largest.max(receiver.stats().window_bytes);
            }
        });
        assert_eq!((info.count_total, largest), (0, cap), "{name}");
        assert!(receiver.stats().window_bytes <= 4 << 10, "{name}");
    }
}

#[test]
fn neither_end_holds_more_than_its_config_states_even_while_it_resizes() {
    let messages = [
        turns(15, 300),
        unique(1000),
        turns(60, 600),
        turns(250, 1500),
        unique(4000),
    ]
    .concat();
    for name in ["history2:2k", "history2:4k", "history2:16k", "history2"] {
        let config = Config::new().model(name.parse().unwrap());
        let wire = frames(&config, &messages).concat();
        let receiving = measure(|| {
            let (mut receiver, mut input) = (Receiver::new(&config), &wire[..]);
            while receiver.unpack(&mut input).unwrap().is_some() {}
        });
        let sending = measure(|| {
            let (mut sender, mut buffer) = (Sender::new(&config), [0; max_encoded_len(200)]);
            for message in &messages {
                sender.pack(message, &mut buffer).unwrap();
            }
        });
        assert!(
            receiving.bytes_max as usize <= config.receiver_memory(),
            "{name}"
        );
        assert!(
            sending.bytes_max as usize <= config.sender_memory(),
            "{name}"
        );
    }
}

#[test]
fn a_reset_returns_to_the_first_window() {
    let mut link = Link::new(&Config::history2());
    assert_eq!(link.window_kib(), 0);
    link.send_all(&turns(60, 1000));
    link.sender.reset();
    link.send(b"afresh");
    assert_eq!(link.window_kib(), 4);
}

/// Sends one message after the same past each time, and returns its bytes on the wire.
type Route = Box<dyn Fn(&[u8]) -> usize>;

/// A stream that has carried JSON, and packets with a preset for it.
fn after_json(config: &Config) -> [Route; 2] {
    let mut link = Link::new(config);
    link.send_all(&json(300));
    let preset = trained(&Model::history2(), Kind::Json);
    let packets = Datagram::new(&config.clone().model(preset));
    [
        Box::new(move |message| {
            let (sender, receiver) = (link.sender.clone(), link.receiver.clone());
            Link { sender, receiver }.send(message)
        }),
        Box::new(move |message| {
            let mut link = packets.clone();
            let packet = packet(&mut link, message);
            assert_eq!(link.unpack(&packet), Ok(message));
            packet.len()
        }),
    ]
}

#[test]
fn a_random_run_costs_its_own_bytes_and_little_more_wherever_it_stands() {
    let text = Feed::new(Kind::Json, 5).bytes(1000);
    for effort in EFFORTS {
        for send in after_json(&Config::history2().effort(effort)) {
            let alone = send(&text);
            for (len, seed) in [16, 32, 64, 100, 256, 400, 1000, 5000, 100_000]
                .into_iter()
                .zip(0..)
            {
                for at in [0, 1, 333, 990, 1000] {
                    let message = [&text[..at], &random(len, seed), &text[at..]].concat();
                    let extra = send(&message).saturating_sub(alone + len);
                    assert!(extra <= 48, "{extra} more for {len} at {at}, {effort:?}");
                }
            }
        }
    }
}

#[test]
fn a_signature_in_base64_costs_little_more_than_its_characters() {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    let text = Feed::new(Kind::Json, 5).bytes(1000);
    let signature: Vec<u8> = random(344, 1)
        .iter()
        .map(|byte| DIGITS[usize::from(byte % 64)])
        .collect();
    for send in after_json(&Config::history2()) {
        let extra = send(&[&signature[..], &text].concat()) - send(&text);
        assert!(extra <= 344 + 64, "{extra}");
    }
}

#[test]
fn a_nonce_in_every_message_leaves_the_rest_as_cheap() {
    let config = Config::history2();
    let messages = json(1000);
    let with_nonce = |(message, seed): (&Vec<u8>, u64)| [&random(32, seed)[..], message].concat();
    let signed: Vec<_> = messages.iter().zip(0..).map(with_nonce).collect();
    let extra = Link::new(&config).send_all(&signed) - Link::new(&config).send_all(&messages);
    assert!(extra <= (32 + 5) * 1000, "{extra}");
}

/// A link that is past its start, when it is ready to hold any message.
fn settled() -> Link {
    let mut link = Link::new(&Config::history2().check(Check::None));
    link.send_all(&json(2000));
    link
}

#[test]
fn long_noise_stays_out_of_the_window_unless_it_comes_again() {
    let mut link = settled();
    let text = Feed::new(Kind::Text, 1).bytes(500);
    link.send(&text);
    for len in [5000, 1 << 20] {
        assert!(link.send(&random(len, 1)) <= len + 24);
        assert!(link.send(&text) < 16);
    }

    let certificate = random(3000, 2);
    let costs = [(); 3].map(|()| link.send(&certificate));
    assert!(costs[2] < 64, "{costs:?}");

    let copies = random(20_000, 3).repeat(5);
    assert!(Link::new(&Config::history2()).send(&copies) < 30_000);
}

#[test]
fn a_known_key_stays_cheap_behind_a_nonce() {
    for (key_len, nonce_len) in [(600, 32), (600, 600), (1500, 64), (1500, 600)] {
        let key = random(key_len, 0);
        let message = |seed| [&b"hello:"[..], &random(nonce_len, seed), &key].concat();
        let messages: Vec<_> = (1..=200).map(message).collect();
        let (early, late) = messages.split_at(100);

        let mut link = settled();
        link.send_all(early);
        let in_a_stream = link.send_all(late);
        let preset = Model::from_preset(&Model::history2().train(early).unwrap()).unwrap();
        let mut packets = Datagram::new(&Config::new().model(preset));
        let in_packets = late
            .iter()
            .map(|message| packet(&mut packets, message).len())
            .sum();
        for bytes in [in_a_stream, in_packets] {
            assert!(
                bytes <= 100 * (nonce_len + 32),
                "{bytes} for {key_len} behind {nonce_len}"
            );
        }
    }
}

#[test]
fn certificates_that_take_turns_are_learnt() {
    for (count, len) in [(12, 500), (40, 500), (12, 2000)] {
        let round: Vec<_> = (0..count).map(|seed| random(len, seed)).collect();
        let rounds = |mut link: Link| [(); 8].map(|()| link.send_all(&round));
        let costs = rounds(settled());
        assert!(costs[7] < costs[0] / 16, "{costs:?} for {count} of {len}");
        if count == 12 {
            let costs = rounds(Link::new(&Config::history2()));
            assert!(costs[3] < costs[0] / 16, "{costs:?} for {count} of {len}");
        }
    }
}

#[test]
fn other_traffic_costs_little_more_than_on_a_new_link_and_a_short_burst_resets_nothing() {
    let (waves, text) = (waves(2000), json(3000));
    for config in [Config::history2(), Config::new().model(Model::fields())] {
        let mut link = Link::new(&config);
        for (before, burst) in waves.chunks(500).zip(text.chunks(5)) {
            link.send_all(before);
            link.send_all(burst);
        }
        assert_eq!(link.sender.stats().resets, 0);

        let (after, alone) = (link.send_all(&text), Link::new(&config).send_all(&text));
        assert!(after < alone * 11 / 10, "{after} against {alone}");
        assert_eq!(link.sender.stats().resets, 1);
    }
}

#[test]
fn a_long_message_of_another_kind_costs_what_it_would_on_a_new_link_and_noise_resets_nothing() {
    let (waves, long) = (waves(3000), json(100).concat());
    for config in [Config::history2(), Config::new()] {
        let mut link = Link::new(&config);
        link.send_all(&waves);
        link.send(&noise(long.len()));
        link.send_all(&waves[..1]);
        assert_eq!(link.sender.stats().resets, 0);

        let (after, alone) = (link.send(&long), Link::new(&config).send(&long));
        assert!(after <= alone + 4, "{after} against {alone}");
        assert_eq!(link.sender.stats().resets, 1);
    }
}

#[test]
fn traffic_that_keeps_changing_is_seldom_reset_however_often_the_user_resets() {
    let (waves, text) = (waves(400), json(600));
    let mut link = Link::new(&Config::history2());
    for message in &text[..5] {
        link.send(message);
        link.sender.reset();
    }
    for _ in 0..8 {
        link.send_all(&waves);
        link.send_all(&text);
    }
    let stats = link.sender.stats();
    let by_itself = stats.resets - 5;
    assert!(
        (2..=2 + stats.wire_bytes / (128 << 10)).contains(&by_itself),
        "{stats:?}"
    );
}

#[test]
fn measurements_go_as_differences_and_text_after_them_as_text() {
    let (waves, text): (Vec<_>, Vec<_>) =
        (waves(2000), Feed::new(Kind::Json, 1).take(4000).collect());
    let bytes = |config: &Config, messages| Link::new(config).send_all(messages);
    let mut link = Link::new(&Config::history2());
    let history = Config::new().model(Model::history());
    assert!(link.send_all(&waves) < bytes(&history, &waves) * 9 / 10);

    let mut older = Link::new(&history);
    older.send_all(&waves);
    assert!(link.send_all(&text) < older.send_all(&text));
}
