//! What `fields` gains on records, and what it costs on other data.

#![cfg(feature = "std")]

use std::io::{Read, Write};

use allocation_counter::measure;
use fastrand::Rng;
use huffwire::{Check, Config, Effort, Model, Receiver, Sender, io, max_encoded_len};
use huffwire_testkit::*;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

fn fields() -> Config {
    Config::new().model(Model::fields()).check(Check::None)
}

fn history2() -> Config {
    fields().model(Model::history2())
}

/// The bytes on the wire, once the messages have come back.
fn sent(config: &Config, messages: &[Vec<u8>]) -> Vec<u8> {
    let wire = frames(config, messages).concat();
    assert!(receive(config, &wire) == (messages.to_vec(), Ok(())));
    wire
}

/// The same for a byte stream of the messages as lines, which is flushed within them.
fn streamed(config: &Config, messages: &[Vec<u8>]) -> Vec<u8> {
    let (text, mut wire, mut back) = (messages.join(&b'\n'), Vec::new(), Vec::new());
    let mut writer = io::Writer::new(&mut wire, config);
    for piece in text.chunks(1400) {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap();
    drop(writer);
    io::Reader::new(&wire[..], config)
        .read_to_end(&mut back)
        .unwrap();
    assert!(back == text);
    wire
}

/// Trades, with their five values in place of the five `@` of `layout`.
fn trades(layout: &str) -> impl Iterator<Item = Vec<u8>> {
    let (mut rng, mut time, mut cents) = (Rng::with_seed(1), 1_700_000_000_000_u64, 999_000);
    (1..).map(move |id| {
        time += rng.u64(..200);
        cents += rng.i32(-20..=20);
        let price = format!("{}.{:02}", cents / 100, cents % 100);
        let side = ["buy", "sell"][rng.usize(..2)].into();
        let values = [
            id.to_string(),
            time.to_string(),
            price,
            side,
            rng.u8(1..50).to_string(),
        ];
        let fill = |text: String, value: &String| text.replacen('@', value, 1);
        values.iter().fold(layout.into(), fill).into()
    })
}

#[test]
fn numbers_come_back_as_they_are_spelt() {
    let spellings: [fn(i64) -> String; 9] = [
        |n| format!("{n:07}"),
        |n| format!("{n:+}"),
        |n| format!("{n}.500"),
        |n| format!("-0.{:03}0", n.abs()),
        |n| format!("{:e}", n as f64 / 8.0),
        |n| format!("1.5E{n:+03}"),
        |n| format!("{}.", 9_999_999_999_999_999 + n),
        |n| format!("{0:020}{0:020}", i64::MAX - n.abs()),
        |n| ["0", "-0", "00", "0.0", ".0", "-", "+.", "0x0", "0-0"][n as usize % 9].into(),
    ];
    let mut rng = Rng::with_seed(1);
    let row = |n| {
        let values = spellings.map(|spell| spell(n));
        format!("{},{}", values.join(","), values[rng.usize(..9)]).into()
    };
    let rows: Vec<_> = (-150..150).chain((-150..150).rev()).map(row).collect();
    for effort in EFFORTS {
        let lens = [fields(), history2()].map(|config| sent(&config.effort(effort), &rows).len());
        assert!(lens[0] < lens[1], "no steps at {effort:?}: {lens:?}");
    }
}

#[test]
fn records_of_every_syntax_take_clearly_fewer_bytes_than_under_history2() {
    let layouts = [
        r#"{"id":@,"time":@,"price":"@","side":"@","size":@}"#,
        r#"{ "id": @, "time": @, "price": @, "side": "@", "size": @ }"#,
        r#"{"data":"{\"id\":@,\"time\":@,\"price\":@,\"side\":\"@\",\"size\":@}"}"#,
        "level=info id=@ time=@ price=@ side=@ size=@",
        "8=FIX.4.4\x0135=8\x0134=@\x0152=@\x0144=@\x0154=@\x0138=@\x01",
    ];
    let tables = [",", ";", "\t", "|", " ", ":", "\x1F", "\",\""].map(|mark| ["@"; 5].join(mark));
    for layout in layouts.map(String::from).iter().chain(&tables) {
        let messages: Vec<_> = trades(layout).take(3000).collect();
        for send in [sent, streamed] {
            let lens = [fields(), history2()].map(|config| send(&config, &messages).len());
            assert!(100 * lens[0] < 85 * lens[1], "{layout:?}: {lens:?}");
        }
    }
}

/// Steps lose on such a list, and only some stretches of it look like records. A trial at each would add up.
#[test]
fn a_list_of_names_that_now_and_then_looks_like_records_costs_little_more_than_under_history2() {
    let (mut rng, mut address) = (Rng::with_seed(1), 0xFFFF_FFFF_8100_0000_u64);
    let word = |rng: &mut Rng| (0..rng.u8(3..9)).map(|_| rng.lowercase()).collect();
    let words: Vec<String> = (0..300).map(|_| word(&mut rng)).collect();
    let mut name = Vec::new();
    let line = |at: usize| {
        address += 16 * rng.u64(1..20);
        name.truncate(rng.usize(..4));
        name.resize_with(3 + at / 300 % 2 * 4, || &words[rng.usize(..300)][..]);
        format!("{address:x} t {}", name.join("_")).into()
    };
    let messages: Vec<_> = (0..15_000).map(line).collect();
    let lens = [fields(), history2()].map(|config| sent(&config, &messages).len());
    assert!(100 * lens[0] <= 102 * lens[1], "{lens:?}");
}

/// The heap that both ends hold after `messages`.
fn held(config: &Config, messages: &[Vec<u8>]) -> i64 {
    let (mut sender, mut receiver) = (Sender::new(config), Receiver::new(config));
    let info = measure(|| {
        for message in messages {
            assert!(receiver.unpack_frame(&pack(&mut sender, message)) == Ok(message));
        }
    });
    info.bytes_current
}

/// Less than the state of fields at one end.
const SMALL: i64 = 2 << 10;

#[test]
fn binary_data_and_prose_give_the_bytes_of_history2_and_hold_no_memory_for_fields() {
    for kind in [
        Kind::Pcm,
        Kind::Noise,
        Kind::Skewed,
        Kind::Extremes,
        Kind::Text,
    ] {
        let messages: Vec<_> = Feed::new(kind, 1).take(1000).collect();
        let [ours, theirs] = [fields(), history2()].map(|config| frames(&config, &messages));
        assert!(ours == theirs, "{kind:?}");
        let more = held(&fields(), &messages) - held(&history2(), &messages);
        assert!(more < SMALL, "{kind:?}: {more}");
    }
}

#[test]
fn memory_is_given_back_when_records_turn_to_binary_data() {
    // The window of this cap cannot change, so all that is more is for fields.
    let configs = ["fields:1k", "history2:1k"].map(|name| fields().model(name.parse().unwrap()));
    for kind in [Kind::Pcm, Kind::Noise] {
        let messages: Vec<_> = json(200)
            .into_iter()
            .chain(Feed::new(kind, 1).take(1000))
            .collect();
        let more = |messages| held(&configs[0], messages) - held(&configs[1], messages);
        assert!(more(&messages[..200]) > 4 * SMALL);
        assert!(more(&messages) < SMALL, "{kind:?}");
    }
}

#[test]
fn the_stated_memory_holds_with_every_site_in_use_and_preallocates_it_all() {
    let record = |at: usize| format!("k{}={at},n={}", at % 300, 7 * at).into_bytes();
    let records = (0..3000).map(record);
    let messages: Vec<_> = (records
        .clone()
        .chain(Feed::new(Kind::Pcm, 1).take(500))
        .chain(records))
    .collect();
    let caps = ["fields:1k", "fields", "fields:1m"].map(|name| name.parse().unwrap());
    let presets = [Kind::Text, Kind::Json].map(|kind| trained(&Model::fields(), kind));
    for model in caps.into_iter().chain(presets) {
        let config = fields().model(model);
        let stated = config.sender_memory() + config.receiver_memory();
        assert!(held(&config, &messages[..3000]) <= stated as i64);

        let config = config.preallocate(100);
        let mut ends = None;
        let info = measure(|| ends = Some((Sender::new(&config), Receiver::new(&config))));
        assert!(2 * info.bytes_current > stated as i64, "{config:?}");

        let (mut sender, mut receiver) = ends.unwrap();
        let mut buffer = [0; max_encoded_len(100)];
        let info = measure(|| {
            for (at, message) in messages.iter().enumerate() {
                if at == 100 {
                    sender.reset();
                }
                let len = sender.pack(message, &mut buffer).unwrap();
                assert!(receiver.unpack_frame(&buffer[..len]) == Ok(message));
            }
        });
        assert_eq!(info.count_total, 0, "{config:?}");
    }
}

#[test]
fn a_preallocated_end_forgets_all_that_its_peer_does() {
    let kinds = [Kind::Csv, Kind::Pcm, Kind::Json, Kind::Csv];
    let mut sender = Sender::new(&fields().preallocate(200));
    let mut receiver = Receiver::new(&fields());
    for (at, message) in kinds
        .iter()
        .flat_map(|&kind| Feed::new(kind, 1).take(600))
        .enumerate()
    {
        match at {
            5 | 1199 => {
                sender = Sender::restore(&fields().preallocate(200), &sender.snapshot().unwrap())
                    .unwrap()
            }
            1800 => sender.reset(),
            _ => {}
        }
        assert!(
            receiver.unpack_frame(&pack(&mut sender, &message)) == Ok(&message),
            "{at}"
        );
    }
}

#[test]
fn a_source_may_lie_as_many_messages_back_as_the_format_allows() {
    let mut rng = Rng::with_seed(1);
    let names: Vec<_> = (0..129).map(|_| format!("{:x}", rng.u128(..))).collect();
    for period in 127..=129 {
        let record = |at: usize| format!("{},{},{}", names[at % period], at % period, at / period);
        let messages: Vec<_> = (0..3000).map(|at| record(at).into()).collect();
        assert!(
            sent(&fields(), &messages).len() < 5 * messages.len(),
            "{period}"
        );
    }
}

#[test]
fn a_sender_is_restored_from_a_snapshot_with_no_notes() {
    let (mut sender, mut receiver) = (Sender::new(&fields()), Receiver::new(&fields()));
    let messages = json(101);
    for message in &messages[..100] {
        receiver.unpack_frame(&pack(&mut sender, message)).unwrap();
    }
    // A receiver's snapshot has no notes, and is otherwise a sender's but for its kind and its checksum.
    const KIND: usize = 9;
    let mut snapshot = receiver.snapshot().unwrap();
    snapshot.truncate(snapshot.len() - 4);
    snapshot[KIND] = 0;
    snapshot.extend(crc32c::crc32c(&snapshot).to_le_bytes());
    let frame = pack(
        &mut Sender::restore(&fields(), &snapshot).unwrap(),
        &messages[100],
    );
    assert_eq!(receiver.unpack_frame(&frame), Ok(&messages[100][..]));
}

#[test]
fn noise_of_any_length_within_a_record_keeps_to_the_bound() {
    for effort in EFFORTS {
        let config = fields().check(Check::Bits32).effort(effort);
        let (mut sender, mut receiver) = (Sender::new(&config), Receiver::new(&config));
        for message in json(300) {
            receiver.unpack_frame(&pack(&mut sender, &message)).unwrap();
        }
        for len in (0..400).chain([1500, 5000]) {
            // Any bytes, and then bytes that make one long value.
            for high in [0, 0x80] {
                let noise = Feed::new(Kind::Noise, len as u64).bytes(len);
                let mut message = br#"{"seq":"#.to_vec();
                message.extend(noise.iter().map(|byte| byte | high));
                let mut buffer = vec![0; max_encoded_len(message.len())];
                let len = sender.clone().pack(&message, &mut buffer).unwrap();
                assert!(receiver.clone().unpack_frame(&buffer[..len]) == Ok(&message));
            }
        }
    }
}

/// An end counts its bytes in 26 bits, and sets that count back every 30 MiB. A parked end starts it anew.
#[test]
fn ends_that_set_their_clocks_back_at_different_times_stay_in_step() {
    let layout = format!("@ @ @ @ @{}", ",0123456789.0123456789".repeat(100));
    let (mut sender, mut receiver) = (Sender::new(&fields()), Receiver::new(&fields()));
    let mut parked = receiver.clone();
    for (at, message) in trades(&layout).take((70 << 20) / layout.len()).enumerate() {
        let wire = pack(&mut sender, &message);
        assert!(receiver.unpack_frame(&wire) == Ok(&message), "{at}");
        assert!(parked.unpack_frame(&wire) == Ok(&message), "{at}");
        if at % 5000 == 0 {
            parked.park();
        }
    }
    assert!(receiver.snapshot() == parked.snapshot());
}

#[test]
fn a_sender_wakes_wherever_its_last_message_lies_in_the_window() {
    let config = fields().model("fields:2k".parse().unwrap());
    for padding in (100..125).step_by(3) {
        let layout = format!("@,@,@,@,@,{}", "x".repeat(padding));
        let (mut sender, mut receiver) = (Sender::new(&config), Receiver::new(&config));
        for message in trades(&layout).take(100) {
            sender.park();
            let frame = pack(&mut sender, &message);
            assert_eq!(receiver.unpack_frame(&frame), Ok(&message[..]));
        }
    }
}

/// Such a copy ends as if a line began, which changes the site of the next edit.
#[test]
fn the_ends_agree_after_a_copy_that_crosses_a_line_and_catches_up_with_itself() {
    let (mut rng, mut cells) = (Rng::with_seed(1), [500; 28]);
    let mut line = || {
        cells[rng.usize(..28)] += rng.i32(-1..=1);
        cells.map(|cell| cell.to_string()).join(",") + "\n"
    };
    let messages: Vec<Vec<u8>> = (0..100)
        .map(|_| (0..20).flat_map(|_| line().into_bytes()).collect())
        .collect();
    for effort in EFFORTS {
        sent(&fields().effort(effort), &messages);
    }
}
