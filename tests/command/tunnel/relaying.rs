//! What passes, and in which form.

use std::{io::Write, net::Shutdown, thread};

use huffwire::{Config, Model, io::Duplex};
use huffwire_testkit::*;

use super::harness::*;

#[test]
fn every_model_passes_each_write_at_once_in_both_directions() {
    for model in Model::examples() {
        let path = Path::pair(&format!("--model {model}"));
        let (client, server) = path.open();
        pass(b"the server may speak first", &server, &client);
        for request in [&b"PING\r\n"[..], b"x", &[0xFF; 20_000]] {
            pass(request, &client, &server);
            pass(b"+OK\r\n", &server, &client);
        }
    }
}

#[test]
fn a_long_reply_follows_a_half_close_and_the_log_has_the_totals() {
    let path = Path::pair("");
    let (client, mut server) = path.open();
    pass(b"request", &client, &server);
    client.shutdown(Shutdown::Write).unwrap();
    expect_end(&server);

    let reply: Vec<u8> = (0..300_000).map(|at| b"reply\n"[at % 6]).collect();
    thread::scope(|scope| {
        scope.spawn(|| {
            server.write_all(&reply).unwrap();
            drop(server);
        });
        expect(&reply, &client);
        expect_end(&client);
    });
    let line = path.near.logged("closed: sent 7 bytes as ");
    assert!(line.contains("received 300000 bytes as "));
}

#[test]
fn without_split_the_compressed_side_is_a_byte_stream() {
    let path = Path::single("--compressed listen --announce");
    let (client, server) = path.open();
    let mut client = Duplex::new(client, &Config::new().announce(true));
    pass(b"request", &mut client, &server);
    client.finish().unwrap();
    expect_end(&server);
    pass(b"reply", &server, &mut client);
    drop(server);
    expect_end(&mut client);
}

#[test]
fn with_split_the_compressed_side_is_codecs_messages() {
    let messages: [&[u8]; 3] = [b"one\r", b"", b"\xFF"];
    for (split, local) in [
        ("lines", &b"one\r\n\n\xFF\n"[..]),
        ("u32be", b"\0\0\0\x04one\r\0\0\0\0\0\0\0\x01\xFF"),
    ] {
        let path = Path::single(&format!("--compressed connect --split {split}"));
        let (mut client, mut server) = path.open();
        client.write_all(local).unwrap();
        client.shutdown(Shutdown::Write).unwrap();
        expect(&wire(&messages), &server);
        expect_end(&server);

        server.write_all(&wire(&messages)).unwrap();
        drop(server);
        expect(local, &client);
        expect_end(&client);
    }
}

#[test]
fn a_tunnel_without_split_refuses_messages() {
    let path = Path::single("--compressed listen");
    let (mut client, server) = path.open();
    client.write_all(&wire(&[b"one", b""])).unwrap();
    expect_reset(&server);
    path.near.logged("kind of stream");
}

#[test]
fn a_message_that_the_split_cannot_carry_resets_both_sides() {
    let path = Path::single("--compressed connect --split lines");
    let (client, mut server) = path.open();
    server.write_all(&wire(&[b"good", b"two\nlines"])).unwrap();
    expect(b"good\n", &client);
    expect_reset(&client);
    expect_reset(&server);
    path.near.logged("holds a line feed");

    let path = Path::single("--compressed connect --split u32be");
    for (record, cause) in [(b"\0\0\0\x09", "cut short"), (b"GET ", "over the limit")] {
        let (mut client, server) = path.open();
        client.write_all(record).unwrap();
        // The tunnel may have reset it already.
        let _ = client.shutdown(Shutdown::Write);
        expect_reset(&server);
        path.near.logged(cause);
    }
}

#[test]
fn announce_at_one_end_only_fails_at_once_and_says_so() {
    for flags in [
        "",
        "--model history2 --check 0",
        "--split lines --model vitter",
    ] {
        for (near, far) in [("--announce", ""), ("", "--announce")] {
            let path = Path::single(&format!("--compressed listen --timeout 0 {flags} {far}"));
            let flags = format!("--compressed connect --timeout 0 {flags} {near}");
            let near = Tunnel::start(&path.near.address, &flags);
            let mut client = near.connect();
            client.write_all(b"\n").unwrap();
            expect_reset(client);
            assert!(path.near.logged("the ends differ").contains("--announce"));
        }
    }
}

#[test]
fn a_peer_with_another_model_is_told_from_this_ends_settings() {
    let path = Path::single("--compressed listen --split lines");
    let (mut client, _server) = path.open();
    let theirs = Config::new().model(Model::history());
    client.write_all(&packed(&theirs, &["hello"])).unwrap();
    let _ = client.shutdown(Shutdown::Write);
    let line = path.near.logged("this end has model fields, check 16");
    assert_has(&line, &["probably differ", "`history`"]);
}

#[test]
fn a_tag_is_known_however_it_is_cut() {
    let config = Config::new().announce(true);
    let stream = pack(&mut huffwire::Sender::new(&config), b"hello");
    for announce in ["--announce", ""] {
        let path = Path::single(&format!("--compressed listen --split lines {announce}"));
        let (mut client, server) = path.open();
        client.set_nodelay(true).unwrap();
        for byte in &stream[..4] {
            thread::sleep(std::time::Duration::from_millis(20));
            let sent = client.write_all(&[*byte]);
            // A tunnel that expects no tag may refuse it early.
            assert!(sent.is_ok() || announce.is_empty());
        }
        if announce.is_empty() {
            path.near.logged("only the peer has --announce");
        } else {
            client.write_all(&stream[4..]).unwrap();
            expect(b"hello\n", server);
        }
    }
}

#[test]
fn the_longest_message_is_the_same_from_either_side() {
    let path = Path::single("--compressed connect --split lines --max-message-len 4");
    let (mut client, server) = path.open();
    client.write_all(b"four\nfive!\n").unwrap();
    expect(&wire(&[b"four"]), &server);
    expect_reset(server);
    path.near.logged("line 2 is over the limit of 4 bytes");

    let (client, mut server) = path.open();
    server.write_all(&wire(&[b"four", b"five!"])).unwrap();
    expect(b"four\n", &client);
    expect_reset(client);
    path.near.logged("over the limit of 4 bytes");
}
