//! Captures of huffwire's own traffic.

use base64::prelude::{BASE64_STANDARD, Engine};
use huffwire::{
    Config, Model, io,
    websocket::{Answer, Offer},
};
use huffwire_testkit::*;
use serde_json::json;

use super::{
    pcap::{RAW_IP, classic, segments},
    support::*,
    websocket::{FIN, REQUEST, frame, masked},
};
use crate::shell::Shell;

const BINARY: u8 = 2;

/// The preset is in the file `preset`.
fn dump(flags: &str, capture: &[u8], preset: &[u8]) -> Outcome {
    let shell = Shell::new();
    shell.write("preset", preset);
    shell.run(format!("dump {}", flags.trim()).trim(), capture)
}

#[track_caller]
fn assert_prints(output: Outcome, expected: &[u8]) {
    assert_eq!(output.code, Some(0), "{}", output.stderr);
    assert_eq!(str::from_utf8(&output.stdout), str::from_utf8(expected));
}

fn over_tcp(stream: &[u8]) -> Vec<u8> {
    let payloads: Vec<_> = stream.chunks(7).collect();
    classic(RAW_IP, &segments([1, 2], &payloads))
}

#[test]
fn a_tcp_stream_is_printed_a_message_to_a_line_and_stays_text() {
    let messages: [Vec<u8>; 2] = ["two\nlines \u{1B}[2J é".into(), b"\xFF\0".into()];
    let expected = "two\\nlines \\u{1b}[2J é\n\\xff\\x00\n".as_bytes();
    let history = Config::new().model(Model::history()).announce(true);
    for (flags, config) in [
        ("", Config::new()),
        ("", history),
        ("", io::message_config(&Config::history2())),
        ("--model vitter", Config::new().model(Model::vitter())),
    ] {
        let capture = over_tcp(&packed(&config, &messages));
        assert_prints(dump(flags, &capture, b""), expected);
        dump("--model fgk", &capture, b"").assert_failure(1, "with these settings");
    }
}

#[test]
fn the_messages_before_damage_or_a_cut_are_printed() {
    let messages = json(9);
    let mut stream = frames(&Config::new(), &messages);
    *stream[5].last_mut().unwrap() ^= 1;
    let output = dump("", &over_tcp(&stream.concat()), b"");
    assert_eq!(output.stdout, lines(&messages[..5]));
    output.assert_failure(1, "message 6 failed its check");

    let cut = dump("", &over_tcp(&[&stream[0], &stream[1][..2]].concat()), b"");
    assert_has(&cut.stderr, &["ends inside a message"]);
    assert_prints(cut, &lines(&messages[..1]));
}

#[test]
fn either_direction_of_a_websocket_is_printed_from_packets_or_a_har_export() {
    let (messages, preset) = (json(30), Model::history2().train(&json(50)).unwrap());
    let trained = Model::from_preset(&preset).unwrap();
    for (flags, model) in [("", Model::vitter()), ("--preset preset", trained)] {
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
        let requests = [vec![REQUEST.into()], masked(&up, BINARY)].concat();
        let packets = [
            segments([2, 80], &requests),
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
                let payload_len = messages[9..].concat().len();
                assert_eq!(found["input"]["payload_bytes"], payload_len);
            } else {
                dump("", &capture, b"").assert_failure(1, "--preset");
            }
        }
    }
}
