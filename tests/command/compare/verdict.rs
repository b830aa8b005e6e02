//! What is measured, and what is advised.

use std::{fs, io::Write};

use fastrand::Rng;
use huffwire::{Check, Config, Model};
use huffwire_testkit::*;
use serde_json::{Value, json};

use super::support::*;
use crate::shell::Shell;

fn wire_bytes(config: &Config, messages: &[impl AsRef<[u8]>]) -> usize {
    packed(config, messages).len()
}

fn on_connections_of(len: usize, config: &Config, messages: &[impl AsRef<[u8]>]) -> usize {
    messages.chunks(len).map(|it| wire_bytes(config, it)).sum()
}

#[test]
fn bytes_and_memory_are_those_of_the_library() {
    let (messages, config) = (events(100), Config::new());
    let found = findings(&[], &lines(&messages));
    let payload_bytes = messages.concat().len();

    assert_eq!(found["input"]["payload_bytes"], payload_bytes);
    assert_eq!(found["input"]["whole"], true);
    let framed = &row(&found, "plain framing")["wire_bytes"];
    assert_eq!(framed, payload_bytes + 4 * 100);
    let vitter = row(&found, "vitter");
    let fixed = Config::new().model(Model::vitter());
    assert_eq!(vitter["wire_bytes"], wire_bytes(&fixed, &messages));
    assert_eq!(vitter["sender_memory_bytes"], fixed.sender_memory());
    assert_eq!(vitter["receiver_memory_bytes"], fixed.receiver_memory());

    let recommended = &found["recommended"];
    assert_eq!(recommended["config"], "Config::new()");
    assert_eq!(recommended["wire_bytes"], wire_bytes(&config, &messages));
    // What it holds on these messages, and not the most that it could.
    let most = config.sender_memory() + config.receiver_memory();
    assert!(recommended["memory_bytes"].as_u64().unwrap() < most as u64 / 2);
    assert_eq!(found["for_few_connections"], Value::Null);
    let unchecked = wire_bytes(&config.check(Check::None), &messages);
    assert_eq!(recommended["wire_bytes_without_check"], unchecked);

    let conclusion = json!({"use": "huffwire", "name": "fields"});
    assert_eq!(found["conclusion"], conclusion);

    // zlib documents a sender's as 2^(12 + 2) + 2^(5 + 9) bytes, and a few KiB.
    let lean = row(&found, "lean deflate")["sender_memory_bytes"].as_u64();
    assert!((32 << 10..40 << 10).contains(&lean.unwrap()));
    // zstd's is allocated by C.
    for peer in ["deflate 6", "zstd 3"] {
        assert!(row(&found, peer)["sender_memory_bytes"].as_u64() > Some(200_000));
    }
}

#[test]
fn the_table_names_the_winners_and_ends_with_the_config() {
    let text = compare(&[], &lines(&events(100))).text();
    assert_has(&text, &["100 messages", "> fields ", "█", "░"]);
    assert_has(&text, &["bytes     fields wins", "memory    lean deflate"]);
    assert_has(&text, &["On connections of 10 messages, with a preset"]);
    assert!(text.ends_with("\nlet config = Config::new();\n"), "{text}");
}

#[test]
fn the_default_is_recommended_when_its_window_has_grown() {
    let found = findings(&[], &records(&recurring(600, 100)));
    let recommended = &found["recommended"];
    assert_eq!(recommended["config"], "Config::new()");
    assert!(recommended["memory_bytes"].as_u64().unwrap() > 128 << 10);
    assert!(row(&found, "fields:4k")["wire_bytes"].as_u64() > recommended["wire_bytes"].as_u64());
    let fast = &row(&found, "fields, fast")["config"];
    assert_eq!(fast, "Config::new().effort(Effort::Fast)");
}

#[test]
fn a_higher_cap_is_offered_for_repeats_beyond_the_usual_one() {
    let found = findings(&[], &records(&recurring(1600, 200)));
    assert_eq!(found["recommended"]["name"], "fields");
    assert_eq!(found["for_few_connections"]["name"], "fields:1m");
}

#[test]
fn a_model_that_holds_much_memory_is_only_offered() {
    let mut rng = Rng::with_seed(1);
    let row = |n: u32| {
        let city = ["Lisbon", "Oslo", "Quito"][rng.usize(..3)];
        format!("{},{city},{},{}\n", 7 * n, 90_000 + 13 * n, 5000 - 3 * n)
    };
    let rows: Vec<_> = (0..1000).map(row).collect();
    let input = records(&rows.chunks(50).map(<[_]>::concat).collect::<Vec<_>>());

    let found = findings(&[], &input);
    assert!(found["recommended"]["memory_bytes"].as_u64().unwrap() <= 256 << 10);
    assert_eq!(found["for_few_connections"]["name"], "table");
    let text = compare(&[], &input).text();
    let cost = "GiB for 10,000 connections.\nIf you can spare that";
    let offer = r#"use Config::new().model("table".parse()?)."#;
    assert_has(&text, &[cost, offer, "Recommended: fields"]);
}

#[test]
fn a_peer_that_is_smaller_and_faster_has_the_last_word() {
    // Beyond the recommended window, so huffwire saves nothing whatever the timings are.
    let input = records(&[noise(70_000), noise(70_000)]);
    let conclusion = &findings(&[], &input)["conclusion"];
    let peer = conclusion["name"].as_str().unwrap();
    assert!(conclusion["use"] == "peer" && peer.starts_with("zstd"));

    let text = compare(&[], &input).text();
    assert_has(&text, &["wins: 50.0% fewer bytes than fields"]);
    let advice = format!("\nUse {peer} rather than huffwire.\n");
    assert!(text.ends_with(&advice), "{text}");
    assert!(!text.contains("Recommended"), "{text}");
}

#[test]
fn noise_is_not_to_be_compressed() {
    let text = compare(&[], &noise(50_000)).text();
    assert!(text.ends_with("smaller.\nDo not compress this.\n"));
    assert!(!text.contains("samples:") && !text.contains("Recommended"));
    let conclusion = json!({"use": "nothing", "name": "plain framing"});
    assert_eq!(findings(&[], &noise(50_000))["conclusion"], conclusion);
}

#[test]
fn a_preset_is_trained_on_the_first_half_and_measured_on_the_second() {
    let messages = json(400);
    let (earlier, later) = messages.split_at(200);
    let preset = Model::default().train(earlier).unwrap();
    let with_preset = Config::new().model(Model::from_preset(&preset).unwrap());

    for (arguments, len) in [(&[][..], 10), (&["--messages-per-connection", "4"], 4)] {
        let gain = &findings(arguments, &lines(&messages))["preset_gain"];
        let sent = |config| on_connections_of(len, config, later);
        let without = Config::new();
        assert_eq!(gain["messages_per_connection"], len);
        assert_eq!(gain["preset_bytes"], preset.len());
        assert_eq!(gain["wire_bytes"], sent(&with_preset));
        assert_eq!(gain["wire_bytes_without_preset"], sent(&without));
        assert!(gain["peer"].as_str().unwrap().ends_with(", dictionary"));
    }
    assert_eq!(findings(&[], &lines(&json(5)))["preset_gain"], Value::Null);
}

#[test]
fn samples_are_found_with_their_format_and_channels() {
    let sample = |index: u16| {
        let (time, channel) = (f64::from(index / 3), f64::from(index % 3));
        ((time / (31.0 + 9.0 * channel) + channel).sin() * 9000.0) as i16
    };
    let input: Vec<u8> = (0..3000).map(sample).flat_map(i16::to_be_bytes).collect();
    assert_eq!(
        findings(&[], &input)["recommended"]["config"],
        r#"Config::new().model("samples:i16bex3".parse()?)"#
    );
}

#[test]
fn a_preset_is_measured_on_short_connections() {
    let (messages, preset) = (events(25), Model::default().train(&events(200)).unwrap());
    let folder = folder(&[&preset]);
    let flag = format!("--preset={}/0", name(&folder));
    let found = findings(&[&flag, "--messages-per-connection=10"], &lines(&messages));

    let config = Config::new().model(Model::from_preset(&preset).unwrap());
    let expected = on_connections_of(10, &config, &messages);
    assert_eq!(found["input"]["connections"], 3);
    assert_eq!(found["recommended"]["wire_bytes"], expected);
    let source = found["recommended"]["config"].as_str().unwrap();
    assert_has(source, &["from_preset", "/0"]);

    let sent = |name: &str| row(&found, name)["wire_bytes"].as_u64().unwrap();
    for peer in ["deflate 6", "lean deflate", "zstd 3"] {
        let with_dictionary = sent(&format!("{peer}, dictionary"));
        assert!(with_dictionary < sent(peer) * 4 / 5, "{peer}");
    }
    let best_peer = found["verdicts"]["bytes"]["peer"].as_str().unwrap();
    assert!(best_peer.ends_with(", dictionary"));
}

#[test]
fn a_preset_that_saves_nothing_is_not_recommended() {
    let folder = folder(&[Model::default().train(&["quite another matter"]).unwrap()]);
    let flag = format!("--preset={}/0", name(&folder));
    let found = findings(&[&flag], &lines(&events(100)));
    assert_eq!(found["recommended"]["config"], "Config::new()");
}

#[test]
fn only_the_start_of_an_endless_input_is_read() {
    let shell = Shell::new();
    let mut child = shell.spawn("compare --messages-per-connection 1");
    let (mut stdin, mib) = (child.0.stdin.take().unwrap(), b"a\n".repeat(1 << 19));
    let taken = (0..64)
        .take_while(|_| stdin.write_all(&mib).is_ok())
        .count();
    drop(stdin);

    let text = child.finish().text();
    assert!(taken <= 9, "it read {taken} MiB");
    assert_has(&text, &["1,000 messages", "only the start"]);
}

#[test]
fn each_bad_input_has_its_own_message() {
    assert!(failure(&[], b"").contains("standard input: it is empty"));
    assert!(failure(&[], b"\n\n\n").contains("it is empty"));
    assert!(failure(&["--split", "lines"], b"\n\n\n").contains("its messages are empty"));
    assert!(failure(&["no-such-file"], b"").contains("no-such-file: no such file"));
    assert!(failure(&["--preset", "Cargo.toml"], b"a").contains("not a huffwire preset"));

    let whole = records(&events(9));
    for arguments in [&[][..], &["--split", "u32be"]] {
        assert!(failure(arguments, &whole[..whole.len() - 1]).contains("record 9 is cut short"));
    }
    compare(&["--messages-per-connection=0"], b"a").assert_failure(2, "invalid value");
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a\x1b[2J\"b");
    fs::write(&path, "hello\n").unwrap();
    let path = path.to_str().unwrap();

    assert!(
        compare(&[path], b"")
            .text()
            .contains(r#"a\u{1b}[2J"b: 1 message, 5 bytes"#)
    );
    assert_eq!(findings(&[path], b"")["input"]["name"], path);
}
