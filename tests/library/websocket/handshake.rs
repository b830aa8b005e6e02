//! Every pairing of ends connects, and only two with huffwire compress.

use std::collections::BTreeSet;

use huffwire::{
    Check, Config, Error, Model,
    websocket::{Answer, Connection, Message, Offer},
};
use huffwire_testkit::*;

use super::{connect, pair};

fn assert_plain(mut end: Connection, protocol: Option<&str>) {
    assert_eq!((end.config(), end.protocol()), (None, protocol));
    for message in [Message::from("text"), Message::from(&b"\xF8\xFF"[..])] {
        assert_eq!(end.pack(message.clone()).as_ref(), Ok(&message));
        assert_eq!(end.unpack(message.clone()), Ok(message));
    }
    assert_eq!((end.sent().wire_bytes, end.received().plain_bytes), (6, 6));
}

#[test]
fn two_ends_with_huffwire_compress_and_keep_the_applications_subprotocol() {
    let configs = [Config::new()];
    for protocols in [&[][..], &["graphql-transport-ws", "other"], &["a~b.check8"]] {
        let (client, server) = connect(&configs, &configs, protocols);
        for end in [client, server] {
            assert_eq!(end.config(), Some(&configs[0]));
            assert_eq!(end.protocol(), protocols.first().copied());
        }
    }
}

#[test]
fn the_offer_is_as_the_format_gives_it() {
    let config = Config::new().model("history2:1k".parse().unwrap());
    let name = "huffwire.v2.history2-1k.check16";
    let offer = |protocols: &[&str]| {
        let twice = [config.clone(), config.clone().announce(true)];
        Offer::new(&twice, protocols.iter().copied()).subprotocols()
    };
    assert_eq!(offer(&[]), ["huffwire.plain", name, "huffwire.none"]);
    assert_eq!(
        offer(&["chat"]),
        ["chat", &format!("{name}~chat"), name, "huffwire.none"]
    );
}

#[test]
fn a_server_without_huffwire_never_agrees_to_compress() {
    for protocols in [&[][..], &["chat", "token"]] {
        let offer = Offer::new(&[Config::new()], protocols.iter().copied());
        let offered = offer.subprotocols();
        let accept = |selected: Option<&String>| offer.accept(selected.map(String::as_str));

        // `ws` picks the first, and `websockets` none.
        assert_plain(accept(offered.first()).unwrap(), protocols.first().copied());
        assert_plain(accept(None).unwrap(), None);
        assert_plain(offer.accept(Some("")).unwrap(), None);
        match accept(offered.last()) {
            Some(end) if protocols.is_empty() => assert_plain(end, None),
            other => assert!(other.is_none() && !protocols.is_empty()),
        }
        assert!(accept(Some(&offered.join(", "))).is_none());
        assert_eq!(offered[..protocols.len()], *protocols);
    }
}

#[test]
fn a_client_without_huffwire_or_on_version_1_is_served_as_it_asked() {
    let version_1 = "huffwire.plain, huffwire.v1.history2.check16";
    for (offered, own, selected) in [
        (&[][..], None, None),
        (&[""], None, None),
        (&["chat,other", "third"], Some("third"), Some("third")),
        (&[version_1], None, Some("huffwire.plain")),
    ] {
        let answer = Answer::new(&[Config::history2()], offered.iter().copied());
        assert!(!answer.is_compressed());
        assert_eq!(answer.protocols().last().map(String::as_str), own);
        let (reply, server) = answer.accept(own);
        assert_eq!(reply.as_deref(), selected);
        assert_plain(server, own);
    }
}

#[test]
fn a_server_compresses_though_its_application_picks_no_subprotocol() {
    let offer = Offer::new(&[Config::new()], ["chat"]);
    let offered = offer.subprotocols();
    let answer = Answer::new(&[Config::new()], offered.iter().map(String::as_str));
    let client = offer.accept(answer.accept(None).0.as_deref()).unwrap();
    assert_eq!(client.config(), Some(&Config::new()));
    assert_eq!(client.protocol(), None);
}

#[test]
fn a_server_picks_the_first_of_its_presets_that_the_client_has() {
    let [old, new] =
        [Kind::Csv, Kind::Json].map(|k| Config::new().model(trained(&Model::history2(), k)));
    let server = [new.clone(), old.clone(), Config::new()];
    for (client, picked) in [
        (vec![old.clone(), new.clone()], Some(&new)),
        (vec![Config::new(), old.clone()], Some(&old)),
        (vec![Config::new().check(Check::Bits8)], None),
    ] {
        let (mut client, mut server) = connect(&client, &server, &["chat"]);
        assert_eq!((client.config(), server.config()), (picked, picked));
        let frame = client.pack("hi".into()).unwrap();
        assert_eq!(server.unpack(frame), Ok("hi".into()));
    }
}

#[test]
fn a_client_that_never_saw_the_answer_delivers_no_compressed_bytes() {
    let (_, mut server) = pair(&Config::new());
    let mut client = Offer::new(&[Config::new()], []).accept(Some("")).unwrap();
    for _ in 0..2 {
        let frame = server.pack("hello".into()).unwrap();
        assert_eq!(client.unpack(frame), Err(Error::BadFraming));
    }
}

#[test]
fn all_settings_have_a_token_of_their_own_by_which_an_observer_finds_them() {
    let presets = [trained(&Model::history2(), Kind::Json)];
    let mut names = BTreeSet::new();
    for model in Model::examples().chain(presets.clone()) {
        for check in CHECKS {
            let config = Config::new().model(model.clone()).check(check);
            let name = &Offer::new(std::slice::from_ref(&config), ["a-b"]).subprotocols()[1];
            let is_token = |c: char| c.is_ascii_alphanumeric() || ".-+~".contains(c);
            assert!(name.chars().all(is_token), "{name}");
            assert!(names.insert(name.clone()), "{name}");

            let mut observer = Connection::observer(name, &presets, 99).unwrap();
            assert_eq!(observer.protocol(), Some("a-b"));
            let frame = pair(&config).0.pack("seen".into()).unwrap();
            assert_eq!(observer.unpack(frame), Ok("seen".into()));
            let without_preset = Connection::observer(name, &[], 99);
            assert_eq!(without_preset.is_none(), model == presets[0]);
        }
    }
    for (name, protocol) in [("chat", Some("chat")), ("huffwire.plain", None)] {
        assert_plain(Connection::observer(name, &[], 99).unwrap(), protocol);
    }
}
