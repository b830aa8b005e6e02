//! Messages in the files that people keep them in.

use std::fs;

use fastrand::Rng;
use huffwire_testkit::*;
use serde_json::{Value, json};

use super::{pcap, support::*};

/// Short binary records of three kinds, like an exchange's.
fn quotes(count: u32) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(2);
    let quote = |number: u32| {
        let kind = rng.usize(..3);
        let (time, price) = (7 * number + rng.u32(..5), 9900 + rng.u16(..4));
        let symbol = [&b"AB"[..], b"CDE", b"FGHI"][kind];
        [
            &b"85T"[kind..=kind],
            &time.to_le_bytes(),
            symbol,
            &price.to_le_bytes(),
        ]
        .concat()
    };
    (0..count).map(quote).collect()
}

/// Each of [`json`]'s messages, with a line for each member.
fn pretty(messages: &[Vec<u8>]) -> Vec<String> {
    let spread = |message: &Vec<u8>| {
        let members = str::from_utf8(&message[1..message.len() - 1]).unwrap();
        let members = members.replace(',', ",\n  ").replace(':', ": ");
        format!("{{\n  {members}\n}}")
    };
    messages.iter().map(spread).collect()
}

fn array(elements: &[String]) -> Vec<u8> {
    format!("[\n{}\n]\n", elements.join(",\n")).into()
}

#[test]
fn the_same_messages_give_the_same_bytes_in_every_container() {
    let messages = json(120);
    let (text, pretty) = (lines(&messages), pretty(&messages));
    let expected = all_wire_bytes(&findings(&["--split", "lines"], &text));
    let packets = pcap::udp_frames(&messages);
    let pcapng = pcap::next_generation(pcap::ETHERNET, &packets);
    let (front, back) = text.split_at(1000);

    let containers = [
        ("lines", text.clone()),
        ("lines", [gzip(front), gzip(back)].concat()),
        ("lines", [gzip(&text), vec![0; 10_000]].concat()),
        ("lines", zstd::encode_all(&text[..], 1).unwrap()),
        ("json", lines(&pretty)),
        ("json", messages.concat()),
        ("json", array(&pretty)),
        ("pcap", pcap::classic(pcap::ETHERNET, &packets)),
        ("pcap", gzip(&pcapng)),
    ];
    let records = LENGTHS.map(|split| (split, counted(split, &messages)));
    for (split, input) in containers.into_iter().chain(records) {
        for arguments in [&[][..], &["--split", split]] {
            let found = findings(arguments, &input);
            assert_eq!(found["input"]["split"], split);
            assert_eq!(found["input"]["split_guessed"], arguments.is_empty());
            assert_eq!(all_wire_bytes(&found), expected, "{split}");
        }
    }

    let each = folder(&messages);
    let halves = folder(&[lines(&messages[..60]), gzip(&lines(&messages[60..]))]);
    fs::write(each.path().join(".DS_Store"), b"\0\0\0\x01Bud1").unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink("nowhere", each.path().join(".#0")).unwrap();
    let [first, second] = [0, 1].map(|number| format!("{}/{number}", name(&halves)));
    for (split, arguments) in [
        ("files", &[name(&each)][..]),
        ("files", &[name(&each), "--split", "files"]),
        ("lines", &[name(&halves)]),
        ("lines", &[&first, &second]),
    ] {
        let found = findings(arguments, b"");
        assert_eq!(found["input"]["split"], split);
        assert_eq!(all_wire_bytes(&found), expected, "{arguments:?}");
    }
}

#[test]
fn json_loses_only_the_white_space_between_its_tokens() {
    let spaced = r#"[ { "a b" : "c \" d\\" , "e" : [ 1.50 , 1E3 , "\u00e9" ] } , " " ]"#;
    let compact = [r#"{"a b":"c \" d\\","e":[1.50,1E3,"\u00e9"]}"#, r#"" ""#];
    assert_eq!(
        all_wire_bytes(&findings(&[], spaced.as_bytes())),
        all_wire_bytes(&findings(&[], &records(&compact)))
    );
}

#[test]
fn a_long_stream_of_binary_records_is_found_and_won() {
    for split in ["varint", "u32le"] {
        let found = findings(&[], &counted(split, &quotes(47_039)));
        assert_eq!(found["input"]["split"], split);
        assert_eq!(found["input"]["messages"], 47_039);
        assert_eq!(found["verdicts"]["bytes"]["peer_wins"], false);
        assert_eq!(found["conclusion"]["use"], "huffwire");
    }
}

#[test]
fn lengths_are_found_between_messages_of_several_lines() {
    let messages: Vec<_> = events(300).chunks(6).map(|part| part.join("\n")).collect();
    for split in LENGTHS {
        assert_eq!(reading(&[], &counted(split, &messages)), json!([split, 50]));
    }
}

#[test]
fn text_reads_alike_however_it_was_saved() {
    let clean = events(30).join("\n") + "\n";
    let expected = all_wire_bytes(&findings(&[], clean.as_bytes()));
    for saved in [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', "\n \n"),
        format!("\u{FEFF}{}", clean.strip_suffix('\n').unwrap()),
    ] {
        assert_eq!(all_wire_bytes(&findings(&[], saved.as_bytes())), expected);
    }
}

#[test]
fn lines_that_are_asked_for_keep_every_byte() {
    let input = b"\xEF\xBB\xBFa\r\n\r\n\n\n\xFF\xFE\r\nlast";
    let found = &findings(&["--split", "lines"], input)["input"];
    assert_eq!(found["messages"], 6);
    assert_eq!(found["payload_bytes"], input.len() - 5);
}

#[test]
fn the_reading_is_told() {
    let text = compare(&[], &records(&events(5))).text();
    assert_has(&text, &["5 messages", "Read as --split u32be"]);
    let cases: [(Vec<u8>, Value); 7] = [
        (lines(&[r#""7","{""a"":1}""#; 9]), json!(["lines", 9])),
        (noise(500), json!(["none", 1])),
        (gzip(&noise(3 << 16)), json!(["none", 3])),
        (vec![0; 500], json!(["none", 1])),
        (b"x".into(), json!(["lines", 1])),
        (b"[1,2]\n[3,4]\n".into(), json!(["lines", 2])),
        (b"[12] up\n[13] down\n".into(), json!(["lines", 2])),
    ];
    for (input, expected) in cases {
        assert_eq!(reading(&[], &input), expected);
    }
}

#[test]
fn input_that_reads_two_ways_or_none_gets_no_verdict() {
    let log = lines(&json(20));
    let utf16 = "\u{FEFF}one\ntwo\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    let printable = vec!["a message of two lines\nwhose length is a letter"; 40];
    let nested = br#"{"items":[{"a":1},{"a":2}]}"#;
    let fenced = [b"```json\n", &log[..], b"```\n"].concat();
    let loose = b"[\n  {\"a\": 1},\n  {\"a\": 2},\n]\n";
    let tar = [&b"a.log"[..], &[0; 252], b"ustar", &[0; 250], &log].concat();

    assert_refused(br#"{"x":{"a":1},"y":{"a":2}}"#, "one JSON object");
    assert_refused(nested, "give --split json to count the object");
    assert_refused(&array(&pretty(&json(20))).repeat(2), "2 long JSON arrays");
    assert_refused(&b"5:hello,3:you,".repeat(99), "hardly any line ends");
    assert_refused(&counted("varint", &printable), "lines or --split varint");
    assert_refused(&counted("u16be", &quotes(3)), "none or --split u16be");
    assert_refused(&quotes(3000).concat(), "no lengths lead");
    assert_refused(&fenced, "first line is not JSON");
    assert_refused(loose, "trailing comma at line 4");
    assert_refused(&utf16.collect::<Vec<_>>(), "UTF-16");
    assert_refused(&gzip(&gzip(&log)), "packed by gzip");
    assert_refused(&[b"\xFD7zXZ\0", &noise(900)[..]].concat(), "packed by xz");
    assert_refused(&gzip(&tar), "packed by tar");
}

#[test]
fn a_stream_of_fix_messages_is_not_taken_for_varint_records() {
    let beat = |n| format!("8=FIX.4.4|9=61|35=0|34={n}|49=DESK|52=20240101-09:00:00|10=042|");
    let beats: String = (0..2000).map(beat).collect();
    // A chain through the first 8 MiB of a longer file has no end to miss.
    for times in [1, 80] {
        let stream = beats.replace('|', "\x01").repeat(times);
        assert_refused(stream.as_bytes(), "hardly any line ends");
    }
}

#[test]
fn many_short_files_of_json_values_are_not_a_message_each() {
    let contents: Vec<_> = json(120).chunks(3).map(lines).collect();
    let found = reading(&[name(&folder(&contents))], b"");
    assert_eq!(found, json!(["lines", 120]));
}

#[test]
fn a_short_file_is_read_as_the_others_are() {
    let messages = [&[br#"{"a":[1]}"#.into()], &json(60)[..]].concat();
    let parts = [&messages[..1], &messages[1..60], &messages[60..]];
    for (split, contents) in [
        ("lines", parts.map(lines)),
        ("json", parts.map(|part| lines(&pretty(part)))),
        ("varint", parts.map(|part| counted("varint", part))),
    ] {
        let found = reading(&[name(&folder(&contents))], b"");
        assert_eq!(found, json!([split, 61]));
    }
}

#[test]
fn files_that_read_two_ways_get_no_verdict() {
    let (text, framed) = (lines(&events(40)), records(&events(40)));
    for (contents, cause) in [
        (vec![lines(&events(3)); 3], "could be one message"),
        (vec![text, framed.clone()], "give files of one kind"),
        (vec![framed[..999].to_vec(); 2], "is cut short"),
        (vec![], "has no files"),
    ] {
        assert_has(&failure(&[name(&folder(&contents))], b""), &[cause]);
    }
}

#[test]
fn a_cut_capture_is_an_error() {
    let messages = json(200);
    let mut containers = LENGTHS
        .map(|split| (split, counted(split, &messages)))
        .to_vec();
    containers.extend([
        ("json", array(&pretty(&messages))),
        ("json", lines(&pretty(&messages))),
        ("lines", gzip(&lines(&messages))),
        ("lines", zstd::encode_all(&lines(&messages)[..], 1).unwrap()),
    ]);
    for (split, whole) in containers {
        for arguments in [&[][..], &["--split", split]] {
            let cut = &whole[..whole.len() - 20];
            assert_has(&failure(arguments, cut), &["is cut short"]);
        }
    }
    assert_refused(&gzip(b""), "it is empty");
}

#[test]
fn a_bomb_is_refused_at_the_limits() {
    // 16 GiB each.
    let [zeros, letters, spaces, line_feeds] =
        b"\0a \n".map(|byte| gzip(&vec![byte; 1 << 20]).repeat(16 << 10));
    let after = |start: &[u8], rest: &[u8]| [&gzip(start), rest].concat();
    let header = pcap::classic(pcap::ETHERNET, &[]);
    let blank_tail = after(&lines(&events(500)), &line_feeds);
    let cases: [(&[&str], &[u8], &str); 8] = [
        (&[], &zeros, "one byte, repeated"),
        (&[], &after(b"b", &letters), "hardly any line ends"),
        (&[], &blank_tail, "blank lines"),
        (&[], &after(&header, &zeros), "damaged at packet 1"),
        (&["--split", "lines"], &letters, "limit"),
        (&["--split", "files"], &letters, "limit"),
        (&["--split", "json"], &spaces, "limit"),
        (&["--split", "varint"], &zeros, "messages are empty"),
    ];
    for (arguments, input, cause) in cases {
        assert_has(&failure(arguments, input), &[cause]);
    }
}
