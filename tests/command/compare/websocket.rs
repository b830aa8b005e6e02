//! WebSocket messages, in packet captures and in HAR exports.

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compress, Compression, FlushCompress};
use huffwire_testkit::*;
use serde_json::{Value, json};

use super::{
    pcap::{RAW_IP, classic, segments},
    support::*,
};

pub(crate) const REQUEST: &[u8] = b"GET /feed HTTP/1.1\r\nHost: a\r\nUpgrade: WebSocket\r\n\r\n";
const REPLY: &[u8] = b"HTTP/1.1 101 Switching Protocols\r\nupgrade: websocket\r\n\r\n";
pub(crate) const FIN: u8 = 0x80;
const DEFLATED: u8 = 0x40;
pub(crate) const TEXT: u8 = 1;
const PING: u8 = 9;

pub(crate) fn frame(bits: u8, payload: &[u8], mask: Option<[u8; 4]>) -> Vec<u8> {
    let mut frame = match payload.len() {
        len @ ..126 => vec![bits, len as u8],
        len @ ..65_536 => [[bits, 126], (len as u16).to_be_bytes()].concat(),
        len => [&[bits, 127][..], &(len as u64).to_be_bytes()].concat(),
    };
    frame[1] |= u8::from(mask.is_some()) << 7;
    frame.extend(mask.iter().flatten());
    let mask = mask.unwrap_or_default().into_iter().cycle();
    frame.extend(payload.iter().zip(mask).map(|(byte, mask)| byte ^ mask));
    frame
}

/// As a client sends them, each in two fragments with a ping between.
pub(crate) fn masked(payloads: &[Vec<u8>], bits: u8) -> Vec<Vec<u8>> {
    let frames = |(payload, number): (&Vec<u8>, u32)| {
        let mask = Some(number.wrapping_mul(0x9E37_79B9).to_be_bytes());
        let (front, back) = payload.split_at(payload.len() / 3);
        [(bits, front), (FIN | PING, b"ping"), (FIN, back)]
            .map(|(bits, part)| frame(bits, part, mask))
            .concat()
    };
    payloads.iter().zip(1..).map(frames).collect()
}

fn deflated(messages: &[Vec<u8>], flush: FlushCompress) -> Vec<Vec<u8>> {
    let mut stream = Compress::new(Compression::default(), false);
    let deflate = |message: &Vec<u8>| {
        let mut body = Vec::with_capacity(message.len() + 100);
        stream.compress_vec(message, &mut body, flush).unwrap();
        if flush == FlushCompress::Finish {
            stream.reset();
            return [body, vec![0]].concat();
        }
        body[..body.len() - 4].to_vec()
    };
    messages.iter().map(deflate).collect()
}

/// The handshake and the frames, in segments that heed no frame's end.
fn packets(handshake: &[u8], frames: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let bytes = [handshake, &frames.concat()].concat();
    segments([1, 2], &bytes.chunks(50).collect::<Vec<_>>())
}

fn har(sockets: &[(&str, Vec<Value>)]) -> String {
    let page = json!({"request": {"url": "https://example.com/"}, "response": {"status": 200}});
    let socket =
        |(url, messages): &(_, _)| json!({"request": {"url": url}, "_webSocketMessages": messages});
    let entries = Vec::from_iter([page].into_iter().chain(sockets.iter().map(socket)));
    let export = json!({"log": {"version": "1.2", "entries": entries}});
    format!("{export:#}")
}

/// Text and binary by turns.
fn logged(way: &str, messages: &[Vec<u8>]) -> Vec<Value> {
    let entry = |(number, message): (usize, &Vec<u8>)| match number % 2 {
        0 => json!({"type": way, "opcode": 1, "data": str::from_utf8(message).unwrap()}),
        _ => json!({"type": way, "opcode": 2, "data": BASE64_STANDARD.encode(message)}),
    };
    messages.iter().enumerate().map(entry).collect()
}

#[test]
fn the_messages_are_measured_however_they_were_framed() {
    let mut messages = json(40);
    messages.extend([vec![b'x'; 70_000], b"last".into()]);
    let expected = all_wire_bytes(&findings(&[], &records(&messages)));
    let unmasked: Vec<_> = messages
        .iter()
        .map(|it| frame(FIN | TEXT, it, None))
        .collect();
    let [flushed, finished] = [FlushCompress::Sync, FlushCompress::Finish]
        .map(|flush| masked(&deflated(&messages, flush), DEFLATED | TEXT));
    // The capture began after the handshake, in the middle of a frame.
    let rest = masked(&messages, TEXT).concat();
    let late = [
        vec![&b"the end of a frame"[..]],
        rest.chunks(1400).collect(),
    ]
    .concat();

    for packets in [
        packets(REPLY, &unmasked),
        packets(REQUEST, &masked(&messages, TEXT)),
        packets(REQUEST, &finished),
        segments([1, 2], &late),
    ] {
        let found = findings(&[], &classic(RAW_IP, &packets));
        assert_eq!(all_wire_bytes(&found), expected);
        assert_has(found["input"]["flow"].as_str().unwrap(), &["WebSocket"]);
    }
    let packets = packets(REQUEST, &flushed);
    let files: Vec<_> = packets.chunks(20).map(|it| classic(RAW_IP, it)).collect();
    let found = findings(&[name(&folder(&files))], b"");
    assert_eq!(all_wire_bytes(&found), expected);

    let export = har(&[("wss://example.com/feed", logged("receive", &messages))]);
    for saved in [
        export.clone(),
        format!("\u{FEFF}{}", export.replace('\n', "\r\n")),
    ] {
        assert_eq!(all_wire_bytes(&findings(&[], saved.as_bytes())), expected);
    }
}

#[test]
fn a_websocket_is_read_up_to_its_first_missed_segment() {
    let frames = [&[REQUEST.into()], &masked(&json(9), TEXT)[..]].concat();
    let mut packets = segments([1, 2], &frames);
    packets.remove(6);
    let text = compare(&[], &classic(RAW_IP, &packets)).text();
    assert_has(&text, &["5 messages", "Warning: ", "only the start"]);
}

#[test]
fn frames_that_cannot_be_read_get_no_verdict() {
    let flushed = masked(&deflated(&json(9), FlushCompress::Sync), DEFLATED | TEXT);
    let bomb = deflated(&[vec![0; 9 << 20]], FlushCompress::Sync);
    let ours = b"HTTP/1.1 101 OK\r\nUpgrade: websocket\r\n\
                 Sec-WebSocket-Protocol: huffwire.v1.history2.check16\r\n\r\n";
    let late = classic(RAW_IP, &segments([1, 2], &flushed[1..]));
    assert_refused(&late, "before the connection opens");
    let both_ways = [segments([2, 1], &[ours]), packets(REQUEST, &flushed)];
    assert_refused(&classic(RAW_IP, &both_ways.concat()), "version 1");

    let endless = [&[FIN | TEXT, 127][..], &[0xFF; 8]].concat();
    for (frames, cause) in [
        (masked(&bomb, DEFLATED | TEXT), "over the limit"),
        (vec![endless], "over the limit"),
        (vec![frame(FIN, b"continues nothing", None)], "is damaged"),
        (vec![frame(FIN | 0x20 | TEXT, b"?", None)], "extension"),
    ] {
        assert_refused(&classic(RAW_IP, &packets(REPLY, &frames)), cause);
    }
}

#[test]
fn of_a_har_export_the_busiest_flow_is_taken_unless_a_port_is_named() {
    let error = json!({"type": "error", "opcode": -1, "data": "it broke"});
    let both = [
        logged("send", &json(3)),
        logged("receive", &json(7)),
        vec![error],
    ];
    let url = "wss://me:secret@example.com/\u{1B}feed?token=secret";
    let export = har(&[
        (url, both.concat()),
        ("ws://localhost:9000", logged("receive", &json(5))),
    ]);
    for (port, count) in [("443", 7), ("to:443", 3), ("from:9000", 5)] {
        let found = reading(&["--port", port], export.as_bytes());
        assert_eq!(found, json!(["har", count]));
    }
    let text = compare(&[], export.as_bytes()).text();
    let flow = r"WebSocket from example.com/\u{1b}feed, one of 3 flows";
    assert_has(&text, &[flow]);
}

#[test]
fn each_bad_har_export_has_its_own_message() {
    let export = har(&[("ws://a", logged("send", &json(3)))]);
    for (right, wrong, cause) in [
        ("send", "Send", "unknown variant"),
        (r#""opcode": 1"#, r#""opcode": 2"#, "not in base64"),
        (r#""data""#, r#""date""#, "not a valid HAR export"),
    ] {
        assert_refused(export.replace(right, wrong).as_bytes(), cause);
    }
    assert_refused(har(&[]).as_bytes(), "no WebSocket messages");
    assert_refused(&export.as_bytes()[..export.len() - 9], "cut short");
    let logs = lines(&[r#"{"log":{"entries":2}}"#; 9]);
    assert_eq!(reading(&[], &logs), json!(["lines", 9]));
}
