//! Peers that are slow, stalled or silent.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpStream},
    thread,
    time::Duration,
};

use huffwire_testkit::*;
use socket2::SockRef;

use super::harness::*;

/// Writes `bytes` again and again, until that fails.
fn flood(mut socket: &TcpStream, bytes: &[u8]) {
    while socket.write_all(bytes).is_ok() {}
}

#[test]
#[cfg(target_os = "linux")]
fn a_connect_that_stalls_times_out() {
    let path = Path::single("--compressed connect --timeout 0.3");
    SockRef::from(&path.listener).listen(0).unwrap();
    let _fills_the_queue = TcpStream::connect(path.listener.local_addr().unwrap()).unwrap();
    path.near.assert_refuses();
    path.near.logged("there was no answer for 300ms");
}

#[test]
fn half_a_message_times_out_while_an_idle_link_lives_on() {
    let path = Path::single("--compressed listen --split lines --timeout 0.5");
    let (mut idle_client, idle_server) = path.open();

    let (mut client, server) = path.open();
    client.write_all(&wire(&[b"half a message"])[..5]).unwrap();
    expect_reset(server);
    path.near.logged("from the client: half a message waited");

    let (client, mut server) = path.open();
    server.write_all(b"half a line").unwrap();
    expect_reset(client);
    path.near.logged("from the server: half a message waited");

    idle_client.write_all(&wire(&[b"still here"])).unwrap();
    expect(b"still here\n", idle_server);
}

#[test]
fn a_peer_that_never_reads_holds_the_sender_back_until_it_times_out() {
    let path = Path::single("--compressed connect --model vitter --timeout 0.3");
    let (mut client, _server) = path.open();
    let noise = noise(64 << 10);
    // Far more than socket buffers hold.
    let outcome = (0..2000).try_for_each(|_| client.write_all(&noise));
    assert!(outcome.is_err());
    path.near.logged("writing to the server: it took nothing");
}

#[test]
fn a_slow_reader_slows_the_writer_however_well_the_bytes_shrink() {
    let path = Path::pair("--timeout 2 --model history2 --effort fast");
    let noise = noise(300_000);
    let repeats = noise.chunks(100).flat_map(|chunk| chunk.repeat(20));
    thread::scope(|scope| {
        for bytes in [noise.clone(), repeats.collect()] {
            let (client, server) = path.open();
            let (writer, sent) = (client.try_clone().unwrap(), bytes.clone());
            let writing = thread::spawn(move || flood(&writer, &sent));
            scope.spawn(move || {
                for piece in bytes.chunks(30_000).cycle().take(120) {
                    expect(piece, &server);
                    thread::sleep(Duration::from_millis(80));
                }
                assert!(!writing.is_finished());
                pass(b"still here", &server, &client);
            });
        }
    });
}

#[test]
fn a_reader_that_has_stalled_gets_one_timeout() {
    let path = Path::pair("--timeout 1 --model history2 --effort fast");
    for bytes in [noise(300_000), vec![0; 300_000]] {
        let (_client, server) = path.open();
        let start = std::time::Instant::now();
        flood(&server, &bytes);
        path.near
            .logged("writing to the client: it took nothing for 1s");
        // Loose enough for a busy machine. A wait for each piece that still fits takes twice this.
        assert!(start.elapsed() < Duration::from_secs(8));
    }
}

#[test]
fn idle_ends_a_connection_only_once_both_peers_are_silent() {
    let path = Path::single("--compressed connect --split lines --idle 2");
    let (client, server) = path.open();
    let (half_closed, mut half_closed_server) = path.open();
    half_closed.shutdown(Shutdown::Write).unwrap();
    expect_end(&half_closed_server);

    for _ in 0..30 {
        (&client).write_all(b"x").unwrap();
        thread::sleep(Duration::from_millis(100));
    }
    (&client).write_all(b"\n").unwrap();
    expect(&wire(&[&[b'x'; 30]]), &server);
    expect_reset(half_closed);
    assert_eq!(half_closed_server.read(&mut [0]).unwrap(), 0);

    expect_reset(client);
    expect_reset(server);
    path.near
        .logged("it was idle for 2s; see --idle; sent 30 bytes");
}

#[test]
fn idle_also_ends_a_connection_whose_reader_has_paused() {
    let path = Path::single("--compressed connect --split lines --idle 0.5");
    let (_paused, server) = path.open();
    let lines = vec![&[b'x'; 999][..]; 1000];
    let mut sender = huffwire::Sender::default();
    while (lines.iter()).all(|line| (&server).write_all(&pack(&mut sender, line)).is_ok()) {}
    path.near.logged("it was idle for 500ms");
}

#[test]
fn a_trickle_does_not_keep_half_a_message_alive_but_a_slow_link_does() {
    let path = Path::single("--compressed listen --split u32be --timeout 1");
    let message = noise(20 << 16);
    let stream = wire(&[&message]);
    let send = |mut client: &TcpStream, piece_len| {
        stream.chunks(piece_len).take(100).try_for_each(|piece| {
            thread::sleep(Duration::from_millis(100));
            client.write_all(piece)
        })
    };
    let (client, _server) = path.open();
    assert!(send(&client, 50).is_err());
    path.near.logged("half a message waited for 1s");

    let (client, server) = path.open();
    send(&client, 1 << 16).unwrap();
    expect(&[&[0, 20, 0, 0], &message[..]].concat(), server);
}

/// The most memory that a process has had, in MiB.
#[cfg(target_os = "linux")]
fn peak_mib(tunnel: &Tunnel) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", tunnel.child.0.id())).unwrap();
    let (_, peak) = status.split_once("VmHWM:").unwrap();
    let (kib, _) = peak.split_once("kB").unwrap();
    kib.trim().parse::<usize>().unwrap() >> 10
}

#[test]
#[cfg(target_os = "linux")]
fn long_messages_share_a_bounded_room_and_all_arrive_while_short_ones_pass() {
    let long = [&vec![b'x'; 8 << 20][..], b"\n"].concat();
    let stream = wire(&[&long[..8 << 20]]);
    let (most, last) = stream.split_at(stream.len() - 1);
    // The bound has a part for each thread.
    let launcher = ["env", "TOKIO_WORKER_THREADS=2"];
    let path = Path::under(&launcher, "--compressed listen --split lines");

    let crowd: Vec<_> = (0..50).map(|_| path.open()).collect();
    crowd
        .iter()
        .for_each(|(client, _)| (&*client).write_all(most).unwrap());
    while peak_mib(&path.near) < 64 {
        thread::sleep(Duration::from_millis(20));
    }
    let (mut client, server) = path.open();
    client.write_all(&wire(&[b"short"])).unwrap();
    expect(b"short\n", server);

    thread::scope(|scope| {
        for (client, server) in &crowd {
            (&*client).write_all(last).unwrap();
            scope.spawn(|| expect(&long, &*server));
        }
    });
    // All at once they would take 400 MiB.
    assert!(peak_mib(&path.near) < 200, "{}", peak_mib(&path.near));
}
