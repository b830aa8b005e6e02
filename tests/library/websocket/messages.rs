//! Kinds, bytes on the wire, limits and close codes.

use allocation_counter::measure;
use huffwire::{
    Config, Error, Model, Sender,
    websocket::{Message, max_frame_len},
};
use huffwire_testkit::*;

use super::{connect, pair};

const GREETING: &[u8] = b"\xF8HW2";

#[test]
fn a_kind_that_stays_costs_under_a_twentieth_of_a_byte() {
    let (config, texts) = (Config::new(), texts(4000));
    let bare = packed(&config, &json(4000)).len() as u64;
    let kinds: [fn(&str) -> Message<'_>; 2] = [|it| it.into(), |it| it.as_bytes().into()];
    for kind in kinds {
        let (mut client, _) = pair(&config);
        for text in &texts {
            client.pack(kind(text)).unwrap();
        }
        assert!(client.sent().wire_bytes < bare + 4000 / 20);
    }
}

/// The example in the format's specification.
#[test]
fn these_bytes_are_these_messages() {
    let (mut client, _) = pair(&Config::new().model(Model::vitter()));
    let frames: [(&[u8], Message<'_>); 4] = [
        (b"\xF8HW2\x61\xBF\xB1\x35\x18\x3F\x91", "aa".into()),
        (b"\x61\xBF\xB1\x35\x18\x3F\x91\x07\xFF", b"aa"[..].into()),
        (b"\xB5\x20\x41", b"a"[..].into()),
        (b"\xB5\x20\x41\xF8", "a".into()),
    ];
    for (frame, message) in frames {
        assert_eq!(client.unpack(frame.into()), Ok(message));
    }
}

#[test]
fn text_that_bypassed_huffwire_arrives_and_disturbs_nothing() {
    let (mut client, mut server) = pair(&Config::new());
    for text in texts(3) {
        assert_eq!(client.unpack("as it is".into()), Ok("as it is".into()));
        let frame = server.pack(text.as_str().into()).unwrap();
        assert_eq!(client.unpack(frame), Ok(text.as_str().into()));
    }
}

#[test]
fn a_bad_message_is_refused_for_good_with_a_code_that_names_the_cause() {
    let config = Config::history2().max_message_len(9);
    let body = |message: &[u8]| pack(&mut Sender::new(&Config::history2()), message);
    let frame = |body: &[u8], trailer: &[u8]| Message::from([GREETING, body, trailer].concat());
    let (good, mut damaged) = (body(b"good"), body(b"good"));
    *damaged.last_mut().unwrap() ^= 1;

    for (bad, cause, code) in [
        (frame(&damaged, b"\xF8"), "CheckFailed", 1002),
        (frame(&good[..3], b"\xF8"), "Truncated", 1002),
        (frame(&good, b"\0\xF8"), "TrailingBytes", 1002),
        (frame(b"", b""), "Truncated", 1002),
        (good.clone().into(), "BadFraming", 1002),
        (frame(b"", b"\xFF"), "BadFraming", 1002),
        (frame(&good, b"\x00\x80\xFF"), "BadFraming", 1002),
        (frame(&good, b"\x02\xFF"), "BadFraming", 1002),
        (frame(&body(b"\xC3"), b"\xF8"), "NotUtf8", 1007),
        (frame(&good, b"\x20\x86\xFF"), "TooManyTopics", 1008),
        (frame(&body(&[0; 10]), b"\xF8"), "LimitExceeded", 1009),
        ("ten bytes!".into(), "LimitExceeded", 1009),
    ] {
        let (client, server) = pair(&config);
        for (mut end, code) in [(server, code), (client, code + 3000)] {
            let error = end.unpack(bad.clone()).unwrap_err();
            assert_eq!((error.code(), end.close_code(error)), (cause, code));
            assert_eq!(end.unpack("more".into()), Err(error));
        }
    }

    let (mut client, mut server) = pair(&config);
    assert_eq!(client.unpack(frame(&good, b"\xF9")), Err(Error::BadFraming));
    let from_a_client = server.unpack(frame(&good, b"\x06\xFF"));
    assert_eq!(refusal(from_a_client), "TooManyTopics");
}

#[test]
fn the_limit_is_the_receivers_alone_and_a_long_message_leaves_no_buffer() {
    let small = Config::history2().max_message_len(9);
    let (mut client, mut server) = connect(&[small], &[Config::history2()], &[]);
    let mut pass = |message: &[u8]| {
        let frame = client.pack(message.into()).unwrap();
        assert!(frame.as_bytes().len() <= max_frame_len(message.len()));
        assert_eq!(server.unpack(frame), Ok(message.into()));
    };
    pass(b"short");
    let long = noise(2 << 20);
    assert!(measure(|| pass(&long)).bytes_current < 1 << 20);
}
