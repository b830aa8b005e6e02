//! Captures of huffwire's own traffic.

use std::process::{Command, Output};

use base64::prelude::{BASE64_STANDARD, Engine};
use huffwire::{
    Config, Model, io,
    websocket::{Answer, Offer},
};
use huffwire_testkit::{frames, json};
use serde_json::json;

use crate::{
    pcap::{RAW_IP, classic, segments},
    support::*,
    websocket::{FIN, REQUEST, frame, masked},
};

const BINARY: u8 = 2;

/// Runs in a folder that holds `capture` as the file `0`, and `preset` as `1`.
fn dump(flags: &str, capture: &[u8], preset: &[u8]) -> Output {
    let folder = folder(&[capture, preset]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_huffwire"));
    command.current_dir(&folder).args(["dump", "0"]);
    command.args(flags.split_whitespace()).output().unwrap()
}

#[track_caller]
fn assert_prints(output: Output, expected: &[u8]) {
    assert!(output.status.success(), "{output:?}");
    assert_eq!(
        String::from_utf8(output.stdout).unwrap(),
        str::from_utf8(expected).unwrap()
    );
}

#[track_caller]
fn assert_fails(output: Output, cause: &str) {
    assert_eq!(output.status.code(), Some(1));
    assert_has(str::from_utf8(&output.stderr).unwrap(), &[cause]);
}

fn over_tcp(stream: &[u8]) -> Vec<u8> {
    classic(
        RAW_IP,
        &segments([1, 2], &stream.chunks(7).collect::<Vec<_>>()),
    )
}

#[test]
fn a_tcp_stream_is_printed_a_message_to_a_line_and_stays_text() {
    let messages = ["two\nlines \u{1B}[2J é".into(), b"\xFF\0".into()];
    let expected = "two\\nlines \\u{1b}[2J é\n\\xff\\x00\n".as_bytes();
    let history = Config::new().model(Model::history()).announce(true);
    for (flags, config) in [
        ("", Config::new()),
        ("", history),
        ("", io::message_config(&Config::history2())),
        ("--model vitter", Config::new().model(Model::vitter())),
    ] {
        let capture = over_tcp(&frames(&config, &messages).concat());
        assert_prints(dump(flags, &capture, b""), expected);
        assert_fails(dump("--model fgk", &capture, b""), "with these settings");
    }
}

#[test]
fn the_messages_before_damage_or_a_cut_are_printed() {
    let messages = json(9);
    let mut stream = frames(&Config::new(), &messages);
    *stream[5].last_mut().unwrap() ^= 1;
    let output = dump("", &over_tcp(&stream.concat()), b"");
    assert_eq!(output.stdout, lines(&messages[..5]));
    assert_fails(output, "message 6 failed its check");

    let cut = dump("", &over_tcp(&[&stream[0], &stream[1][..2]].concat()), b"");
    assert_has(
        str::from_utf8(&cut.stderr).unwrap(),
        &["ends inside a message"],
    );
    assert_prints(cut, &lines(&messages[..1]));
}

#[test]
fn either_direction_of_a_websocket_is_printed_from_packets_or_a_har_export() {
    let (messages, preset) = (json(30), Model::history2().train(&json(50)).unwrap());
    let trained = Model::from_preset(&preset).unwrap();
    for (flags, model) in [("", Model::vitter()), ("--preset 1", trained)] {
        let configs = [Config::new().model(model)];
        let offer = Offer::new(&configs, ["Chat"]);
        let answer = Answer::new(&configs, [&*offer.subprotocols().join(",")]);
        let (name, server) = answer.accept(Some("Chat"));
        let (client, name) = (offer.accept(name.as_deref()).unwrap(), name.unwrap());
        let [up, down] =
            [(client, &messages[..9]), (server, &messages[9..])].map(|(mut end, sent)| {
                let pack = |it: &Vec<u8>| end.pack(it[..].into()).unwrap().as_bytes().to_vec();
                sent.iter().map(pack).collect::<Vec<_>>()
            });

        let reply = format!(
            "HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: {name}\r\n\r\n"
        );
        let replies = down.iter().map(|it| frame(FIN | BINARY, it, None));
        let packets = [
            segments(
                [2, 80],
                &[vec![REQUEST.into()], masked(&up, BINARY)].concat(),
            ),
            segments([80, 2], &[vec![reply.into()], replies.collect()].concat()),
        ];
        let logged =
            |way, it| json!({"type": way, "opcode": 2, "data": BASE64_STANDARD.encode(it)});
        let both = up.iter().map(|it| logged("send", it));
        let export = json!({"log": {"entries": [{
            "request": {"url": "ws://localhost"},
            "response": {"headers": [{"name": "Sec-WebSocket-Protocol", "value": name}]},
            "_webSocketMessages": Vec::from_iter(both.chain(down.iter().map(|it| logged("receive", it)))),
        }]}});

        for capture in [
            classic(RAW_IP, &packets.concat()),
            export.to_string().into(),
        ] {
            for (port, expected) in [("to:80", &messages[..9]), ("from:80", &messages[9..])] {
                let flags = format!("{flags} --port {port}");
                assert_prints(dump(&flags, &capture, &preset), &lines(expected));
            }
            if flags.is_empty() {
                let found = findings(&["--port", "from:80"], &capture);
                assert_eq!(
                    found["input"]["payload_bytes"],
                    messages[9..].concat().len()
                );
            } else {
                assert_fails(dump("", &capture, b""), "--preset");
            }
        }
    }
}
