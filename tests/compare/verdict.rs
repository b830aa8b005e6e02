//! What is measured, and what is advised.

use std::{fs, io::Write, process::Stdio};

use fastrand::Rng;
use huffwire::{Check, Config, Model, Sender};
use huffwire_testkit::{json, noise, pack, recurring};
use serde_json::{Value, json};

use crate::support::*;

fn wire_bytes(config: &Config, messages: &[impl AsRef<[u8]>]) -> usize {
    let mut sender = Sender::new(config);
    let frames = messages.iter().map(|m| pack(&mut sender, m.as_ref()));
    frames.map(|frame| frame.len()).sum()
}

#[test]
fn bytes_and_memory_are_those_of_the_library() {
    let (messages, config) = (events(100), Config::new());
    let found = findings(&[], &lines(&messages));
    let payload_bytes = messages.concat().len();

    assert_eq!(found["input"]["payload_bytes"], payload_bytes);
    assert_eq!(found["input"]["whole"], true);
    assert_eq!(
        row(&found, "plain framing")["wire_bytes"],
        payload_bytes + 4 * 100
    );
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

    assert_eq!(
        found["conclusion"],
        json!({"use": "huffwire", "name": "fields"})
    );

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
    let text = printed(compare(&[], &lines(&events(100))));
    for part in [
        "100 messages",
        "> fields ",
        "█",
        "░",
        "bytes     fields wins",
        "memory    lean deflate wins",
        "On connections of 10 messages, with a preset",
    ] {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
    assert!(text.ends_with("\nlet config = Config::new();\n"), "{text}");
}

#[test]
fn the_default_is_recommended_when_its_window_has_grown() {
    let found = findings(&[], &records(&recurring(600, 100)));
    let recommended = &found["recommended"];
    assert_eq!(recommended["config"], "Config::new()");
    assert!(recommended["memory_bytes"].as_u64().unwrap() > 128 << 10);
    assert!(row(&found, "fields:4k")["wire_bytes"].as_u64() > recommended["wire_bytes"].as_u64());
    assert_eq!(
        row(&found, "fields, fast")["config"],
        "Config::new().effort(Effort::Fast)"
    );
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
    let text = printed(compare(&[], &input));
    for part in [
        "GiB for 10,000 connections.\nIf you can spare that",
        r#"use Config::new().model("table".parse()?)."#,
        "Recommended: fields",
    ] {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
}

#[test]
fn a_peer_that_wins_is_said_to() {
    // Repeats that lie further apart than the recommended window reaches.
    let input = records(&[noise(70_000), noise(70_000)]);
    let text = printed(compare(&[], &input));
    let verdict = text
        .lines()
        .find(|line| line.starts_with("  bytes"))
        .unwrap();
    assert!(
        verdict.contains("zstd") && verdict.contains("wins: 50.0% fewer bytes than fields"),
        "{text}"
    );
}

#[test]
fn a_peer_that_is_smaller_and_faster_has_the_last_word() {
    // Beyond the recommended window, so huffwire saves nothing whatever the timings are.
    let input = records(&[noise(70_000), noise(70_000)]);
    let conclusion = &findings(&[], &input)["conclusion"];
    let peer = conclusion["name"].as_str().unwrap();
    assert!(
        conclusion["use"] == "peer" && peer.starts_with("zstd"),
        "{conclusion}"
    );

    let text = printed(compare(&[], &input));
    assert!(
        text.ends_with(&format!("\nUse {peer} rather than huffwire.\n")),
        "{text}"
    );
    assert!(!text.contains("Recommended"), "{text}");
}

#[test]
fn noise_is_not_to_be_compressed() {
    let text = printed(compare(&[], &noise(50_000)));
    assert!(
        text.ends_with("smaller.\nDo not compress this.\n"),
        "{text}"
    );
    assert!(
        !text.contains("samples:") && !text.contains("Recommended"),
        "{text}"
    );
    assert_eq!(
        findings(&[], &noise(50_000))["conclusion"],
        json!({"use": "nothing", "name": "plain framing"})
    );
}

#[test]
fn a_preset_is_trained_on_the_first_half_and_measured_on_the_second() {
    let messages = json(400);
    let (earlier, later) = messages.split_at(200);
    let preset = Model::default().train(earlier).unwrap();
    let with_preset = Config::new().model(Model::from_preset(&preset).unwrap());

    for (arguments, len) in [(&[][..], 10), (&["--messages-per-connection", "4"], 4)] {
        let gain = &findings(arguments, &lines(&messages))["preset_gain"];
        let sent = |config| {
            later
                .chunks(len)
                .map(|part| wire_bytes(config, part))
                .sum::<usize>()
        };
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
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("events.preset");
    let preset = Model::default().train(&events(200)).unwrap();
    fs::write(&path, &preset).unwrap();

    let messages = events(25);
    let arguments = [
        "--preset",
        path.to_str().unwrap(),
        "--messages-per-connection",
        "10",
    ];
    let found = findings(&arguments, &lines(&messages));

    let config = Config::new().model(Model::from_preset(&preset).unwrap());
    let expected: usize = messages
        .chunks(10)
        .map(|part| wire_bytes(&config, part))
        .sum();
    assert_eq!(found["input"]["connections"], 3);
    assert_eq!(found["recommended"]["wire_bytes"], expected);
    let source = found["recommended"]["config"].as_str().unwrap();
    assert!(
        source.contains("from_preset") && source.contains("events.preset"),
        "{source}"
    );

    let sent = |name: &str| row(&found, name)["wire_bytes"].as_u64().unwrap();
    for peer in ["deflate 6", "lean deflate", "zstd 3"] {
        assert!(
            sent(&format!("{peer}, dictionary")) < sent(peer) * 4 / 5,
            "{peer}"
        );
    }
    assert!(
        found["verdicts"]["bytes"]["peer"]
            .as_str()
            .unwrap()
            .ends_with(", dictionary")
    );
}

#[test]
fn a_preset_that_saves_nothing_is_not_recommended() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(
        &file,
        Model::default().train(&["quite another matter"]).unwrap(),
    )
    .unwrap();
    let found = findings(
        &["--preset", file.path().to_str().unwrap()],
        &lines(&events(100)),
    );
    assert_eq!(found["recommended"]["config"], "Config::new()");
}

#[test]
fn only_the_start_of_an_endless_input_is_read() {
    let mut child = command(&["--messages-per-connection", "1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdin, mib) = (child.stdin.take().unwrap(), b"a\n".repeat(1 << 19));
    let taken = (0..64)
        .take_while(|_| stdin.write_all(&mib).is_ok())
        .count();
    drop(stdin);

    let text = printed(child.wait_with_output().unwrap());
    assert!(taken <= 9, "it read {taken} MiB");
    assert!(
        text.contains("1,000 messages") && text.contains("only the start"),
        "{text}"
    );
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
    assert_eq!(
        compare(&["--messages-per-connection", "0"], b"a")
            .status
            .code(),
        Some(2)
    );
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a\x1b[2J\"b");
    fs::write(&path, "hello\n").unwrap();
    let path = path.to_str().unwrap();

    assert!(printed(compare(&[path], b"")).contains(r#"a\u{1b}[2J"b: 1 message, 5 bytes"#));
    assert_eq!(findings(&[path], b"")["input"]["name"], path);
}
