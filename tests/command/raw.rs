//! `--raw` and `--split`.

use std::io::{Read, Write};

use huffwire::{Check, Config, Model};
use huffwire_testkit::*;

use crate::shell::{Shell, assert_failed};

#[test]
fn lines_are_the_codecs_messages_whatever_their_bytes() {
    let shell = Shell::new();
    let lines: [&[u8]; 5] = [b"\xEF\xBB\xBFmarked\r", b"", b"\r", b"\xFF\0\xC3", b"last"];
    let text = lines.join(&b'\n');
    let raw = shell.pipe("compress --raw --split lines", &text);
    assert_eq!(raw, packed(&Config::new(), &lines));

    let ended = [&text[..], b"\n"].concat();
    assert_eq!(shell.pipe("decompress --raw --split lines", &raw), ended);
    assert_eq!(shell.pipe("compress --raw --split lines", &ended), raw);
}

#[test]
fn records_are_the_codecs_messages_under_every_check() {
    let shell = Shell::new();
    let records = b"\0\0\0\x03a\nb\0\0\0\0\0\0\0\x01c";
    for (bits, check) in [0, 8, 16, 32].into_iter().zip(CHECKS) {
        let flags = format!("--raw --split u32be --model fgk --check {bits}");
        let raw = shell.pipe(&format!("compress {flags}"), records);
        let config = Config::new().model(Model::fgk()).check(check);
        assert_eq!(raw, packed(&config, &["a\nb", "", "c"]));
        assert_eq!(shell.pipe(&format!("decompress {flags}"), &raw), records);
    }
}

#[test]
fn a_file_that_is_not_split_goes_in_pieces_of_64_kib() {
    let (shell, content) = (Shell::new(), noise(150_000));
    shell.write("noise", &content);
    let raw = shell.ok("compress --raw -c noise");
    let pieces: Vec<_> = content.chunks(64 << 10).collect();
    assert!(raw == packed(&Config::new(), &pieces));
    assert!(shell.pipe("decompress --raw", &raw) == content);
    assert_eq!(shell.ok("compress --raw"), b"");
    assert_eq!(shell.ok("decompress --raw"), b"");
}

#[test]
fn a_message_passes_before_the_next_is_written() {
    let (shell, config) = (Shell::new(), Config::new());
    let raw = packed(&config, &[b"ping"]);
    let cases: [(&str, &[u8], &[u8]); 3] = [
        ("compress --raw", b"ping", &raw),
        ("compress --raw --split lines", b"ping\nhalf a li", &raw),
        ("decompress --raw", &raw, b"ping"),
    ];
    for (line, input, expected) in cases {
        let mut child = shell.spawn(line);
        child.0.stdin.as_ref().unwrap().write_all(input).unwrap();
        let (stdout, mut found) = (child.0.stdout.as_mut().unwrap(), vec![0; expected.len()]);
        stdout.read_exact(&mut found).unwrap();
        assert_eq!(found, expected);
        child.with_input(b"").finish().success();
    }
}

#[test]
fn each_fault_in_splitting_has_its_own_message() {
    let shell = Shell::new();
    let long_line = [&b"short\n"[..], &vec![b'a'; (8 << 20) + 1]].concat();
    let cut = b"\0\0\0\x01a\0\0\0\x09abc";
    let cases: [(&str, &[u8], &str); 4] = [
        ("u32be", cut, "record 2 is cut short after 3 of its 9 bytes"),
        ("u32be", b"\0\0", "record 1 is cut short inside its length"),
        ("u32be", &[0xFF; 4], "1 states a length of 4294967295"),
        ("lines", &long_line, "line 2 is over the limit of 8388608"),
    ];
    for (split, input, cause) in cases {
        shell.write("in", input);
        shell.fails(&format!("compress --raw --split {split} in"), "in", cause);
    }
}

#[test]
fn messages_before_a_cut_are_delivered() {
    let raw = packed(&Config::new(), &[b"one", b"two"]);
    let output = Shell::new().run("decompress --raw --split lines", &raw[..raw.len() - 1]);
    assert_failed(&output, "standard input", "ends early, after message 1");
    assert_eq!(output.stdout, b"one\n");
}

#[test]
fn damage_after_a_good_message_is_not_blamed_on_the_settings() {
    let mut raw = packed(&Config::new(), &[b"one", b"two"]);
    *raw.last_mut().unwrap() ^= 1;
    let output = Shell::new().run("decompress --raw --split lines", &raw);
    assert_failed(&output, "standard input", "damaged after message 1");
    assert!(!output.stderr.contains("--model"));
}

#[test]
fn a_mix_up_of_streams_and_files_says_which_flag_to_change() {
    let shell = Shell::new();
    shell.ok("compress log");
    shell.fails("decompress --raw log.hw -o out", "log.hw", "drop --raw");
    shell.ok("compress --raw --check 32 -f log");
    shell.fails("decompress log.hw -o out", "log.hw", "add --raw");
    shell.fails("decompress --raw log.hw -o out", "log.hw", "--check");
}

#[test]
fn a_stream_is_known_whether_or_not_it_announces_and_under_any_usual_model() {
    let shell = Shell::new();
    for model in [Model::default(), Model::history(), Model::history2()] {
        for announces in [true, false] {
            let config = Config::new().model(model.clone()).announce(announces);
            let raw = packed(&config, &[b"one", b"two"]);
            let lines = shell.pipe("decompress --raw --split lines", &raw);
            assert_eq!(lines, b"one\ntwo\n");
        }
    }
    let flags = "--raw --model vitter --check 0";
    let raw = shell.pipe(&format!("compress {flags} --announce"), b"one");
    let config = Config::new().model(Model::vitter()).check(Check::None);
    assert_eq!(raw, packed(&config.announce(true), &[b"one"]));
    for announce in ["", " --announce"] {
        let line = format!("decompress {flags}{announce}");
        assert_eq!(shell.pipe(&line, &raw), b"one");
    }
}

#[test]
fn every_kind_of_length_is_read_and_written() {
    let (shell, raw) = (Shell::new(), packed(&Config::new(), &[b"ab"]));
    for (split, record) in [
        ("varint", &b"\x02ab"[..]),
        ("u32le", b"\x02\0\0\0ab"),
        ("u16be", b"\0\x02ab"),
        ("u16le", b"\x02\0ab"),
    ] {
        let line = format!("compress --raw --split {split}");
        assert_eq!(shell.pipe(&line, record), raw);
        assert_eq!(shell.pipe(&format!("de{line}"), &raw), record);
    }
}

#[test]
fn a_message_that_the_split_cannot_carry_is_an_error() {
    let shell = Shell::new();
    shell.write("in.hw", &packed(&Config::new(), &[&[b'\n'; 1 << 16]]));
    for (split, cause) in [("lines", "holds a line feed"), ("u16be", "too long")] {
        let line = format!("decompress --raw --split {split} in.hw");
        shell.fails(&line, "in.hw", cause);
    }
}
