//! Failures, none of which may pass for a clean end.

use std::{
    io::{ErrorKind, Read, Write},
    net::{Shutdown, SocketAddr},
    thread,
    time::Duration,
};

use huffwire::Config;
use huffwire_testkit::*;
use socket2::{Domain, Socket, Type};

use super::harness::*;

#[test]
fn a_cut_or_damaged_stream_gives_its_good_bytes_and_then_a_reset() {
    let path = Path::single("--compressed listen");
    let config = huffwire::io::message_config(&Config::new());
    let good = packed(&config, &["good"]);
    let bad = damaged(&packed(&config, &["good", "bad"]));
    for (stream, cause) in [(good, "cut off"), (bad, "failed its check")] {
        let (mut client, server) = path.open();
        client.write_all(&stream).unwrap();
        drop(client);
        expect(b"good", &server);
        expect_reset(&server);
        path.near.logged(cause);
    }
}

#[test]
fn a_reset_at_either_end_or_a_killed_tunnel_is_a_reset_at_the_other() {
    for flags in ["", "--split lines"] {
        let mut path = Path::pair(flags);
        for failing in 0..2 {
            let (client, server) = path.open();
            pass(b"hello\n", &client, &server);
            let mut ends = [client, server];
            ends.rotate_left(failing);
            let [failing, other] = ends;
            reset(failing);
            expect_reset(other);
        }
        let (client, server) = path.open();
        pass(b"hello\n", &client, &server);
        path.far = None;
        expect_reset(client);
        expect_reset(server);
    }
}

#[test]
fn a_reset_that_a_write_finds_first_is_no_clean_end_either() {
    let path = Path::pair("--model vitter");
    for _ in 0..10 {
        let (client, mut server) = path.open();
        thread::scope(|scope| {
            let mut writer = &client;
            let flood = scope.spawn(move || {
                loop {
                    if let Err(error) = writer.write(&[0; 1000]) {
                        break error.kind();
                    }
                }
            });
            server.read_exact(&mut [0; 5000]).unwrap();
            reset(server);
            // Had the tunnel closed its side first, this would be `BrokenPipe`.
            assert_eq!(flood.join().unwrap(), ErrorKind::ConnectionReset);
        });
    }
}

#[test]
fn writing_to_a_client_that_left_after_its_half_close_fails() {
    let path = Path::pair("");
    let (client, mut server) = path.open();
    client.shutdown(Shutdown::Write).unwrap();
    expect_end(&server);
    reset(client);
    let outcome = (0..1000).try_for_each(|_| {
        thread::sleep(Duration::from_millis(10));
        server.write_all(b"anyone?")
    });
    assert!(outcome.is_err());
    assert!(path.near.logged("reset: ").contains("the client"));
}

#[test]
fn a_server_that_is_down_resets_the_client() {
    // Bound, so that the port stays ours, but not listening.
    let down = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    down.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into())
        .unwrap();
    let address = down.local_addr().unwrap().as_socket().unwrap();
    let tunnel = Tunnel::start(address, "--compressed connect --timeout 5");
    tunnel.assert_refuses();
    tunnel.logged(&format!("connecting to {address}"));
}

#[test]
fn a_reset_after_a_half_close_is_a_failure_whether_or_not_the_other_peer_ends() {
    for (flags, client_ends) in [("--timeout 0", true), ("--timeout 0.3", false)] {
        let path = Path::single(&format!("--compressed connect --split lines {flags}"));
        let (mut client, server) = path.open();
        client.write_all(b"never read\n").unwrap();
        server.peek(&mut [0]).unwrap();
        server.shutdown(Shutdown::Write).unwrap();
        expect_end(&client);
        drop(server);
        if client_ends {
            client.shutdown(Shutdown::Write).unwrap();
        }
        let line = path.near.logged("sent 10 bytes");
        assert!(line.contains("reset: ") && line.contains("the server"));
    }
}
