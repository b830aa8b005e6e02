//! Limits, the log, and stopping.

use std::{
    io::{Read, Write},
    net::TcpStream,
    process::Command,
    thread,
    time::Duration,
};

use huffwire::Receiver;
use huffwire_testkit::{json, noise};

use crate::harness::*;

#[test]
fn connections_over_the_limit_are_refused_until_one_ends() {
    let path = Path::single("--compressed connect --max-connections 1");
    let first = path.open();
    path.near.assert_refuses();
    path.near.logged("the limit of 1 is reached");
    drop(first);
    path.near.logged("sent 0 bytes");

    // The place is freed just after that line is written.
    path.listener.set_nonblocking(true).unwrap();
    let is_admitted = |_| {
        let _client = TcpStream::connect(&path.near.address);
        thread::sleep(Duration::from_millis(50));
        path.listener.accept().is_ok()
    };
    assert!((0..200).any(is_admitted));
}

#[test]
fn a_signal_lets_connections_finish_and_a_second_cuts_them() {
    for signal in ["INT", "TERM"] {
        let mut path = Path::single("--compressed connect --split lines --grace 600");
        let ((mut client, mut server), (idle, _idle_server)) = (path.open(), path.open());
        path.near.signal(signal);
        path.near.logged("stopping open=2");

        client.write_all(b"last\n").unwrap();
        drop(client);
        let mut sent = Vec::new();
        server.read_to_end(&mut sent).unwrap();
        assert_eq!(
            Receiver::default().unpack(&mut &sent[..]),
            Ok(Some(&b"last"[..]))
        );
        drop(server);
        path.near.logged("closed");

        path.near.signal(signal);
        expect_reset(idle);
        let line = path.near.logged("stopped: sent 4 bytes");
        assert!(line.ends_with("connections=2 failed=1 refused=0"));
        assert!(path.near.child.wait().unwrap().success());
    }
}

#[test]
fn connections_that_outlast_the_grace_are_reset() {
    let mut path = Path::single("--compressed connect --grace 0.1");
    let (client, server) = path.open();
    path.near.signal("TERM");
    expect_reset(client);
    expect_reset(server);
    assert!(path.near.child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_hang_up_is_a_stop_unless_it_is_inherited_as_ignored() {
    let listener = listen();
    let target = listener.local_addr().unwrap();
    let start = |handling| {
        let flags = format!("--listen 127.0.0.1:0 --connect {target} --compressed connect");
        let (tunnel, mut env) = (command(&flags), Command::new("env"));
        env.arg(handling)
            .arg(tunnel.get_program())
            .args(tunnel.get_args());
        let tunnel = Tunnel::spawn(env);
        tunnel.signal("HUP");
        tunnel
    };
    let mut stopped = start("--default-signal=HUP");
    stopped.logged("stopped");
    assert!(stopped.child.wait().unwrap().success());

    let kept = start("--ignore-signal=HUP");
    let _ends = (kept.connect(), listener.accept().unwrap());
    kept.signal("TERM");
    kept.logged("stopping open=1");
}

/// A tunnel that is started after `ulimit` with these flags.
fn limited(ulimit: &str) -> Path {
    let listener = listen();
    let target = listener.local_addr().unwrap();
    let tunnel = command(&format!(
        "--listen 127.0.0.1:0 --connect {target} --compressed connect"
    ));
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!(r#"ulimit {ulimit} && exec "$0" "$@""#)]);
    shell.arg(tunnel.get_program()).args(tunnel.get_args());
    let (near, far) = (Tunnel::spawn(shell), None);
    Path {
        listener,
        near,
        far,
    }
}

#[test]
fn a_low_soft_limit_on_open_files_is_raised() {
    let path = limited("-Sn 40");
    let _open: Vec<_> = (0..50).map(|_| path.open()).collect();
    path.near.signal("TERM");
    path.near.logged("stopping open=50");
}

#[test]
fn a_low_hard_limit_gives_a_warning_and_prompt_refusals() {
    let path = limited("-n 64");
    let warning = path
        .near
        .logged("the limit of 64 open files leaves room for ");
    let room = warning.split_once("room for ").unwrap().1.split(' ').next();
    let room: usize = room.unwrap().parse().unwrap();
    assert!(room >= 10);
    let _open: Vec<_> = (0..room).map(|_| path.open()).collect();
    for _ in 0..50 {
        path.near.assert_refuses();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_crowd_can_wait_to_be_accepted() {
    let path = Path::single("--compressed connect");
    let address = path.near.address.parse().unwrap();
    let most = std::fs::read_to_string("/proc/sys/net/core/somaxconn").unwrap();
    path.near.signal("STOP");
    for _ in 0..most.trim().parse::<usize>().unwrap().min(900) {
        // One that is closed keeps its place in the backlog.
        TcpStream::connect_timeout(&address, PATIENCE).unwrap();
    }
}

#[test]
fn a_log_that_nobody_reads_stops_nothing_and_counts_its_losses() {
    // Over twice what a pipe and the queue hold.
    const CONNECTIONS: usize = 4000;

    for is_read_at_last in [true, false] {
        let mut path = Path::single("--compressed connect --split lines --max-connections 1");
        let (client, server) = path.open();
        for _ in 0..CONNECTIONS {
            path.near.assert_refuses();
        }
        (&client).write_all(b"alive\n").unwrap();
        expect(&wire(&[b"alive"]), &server);

        if is_read_at_last {
            let mut lines = std::iter::repeat_with(|| path.near.logged("")).enumerate();
            let (written, line) = lines.find(|(_, line)| !line.contains("refused")).unwrap();
            assert!(line.contains(&format!("dropped {} log lines", CONNECTIONS - written)));
        }
        drop((client, server));
        path.near.signal("TERM");
        assert!(path.near.child.wait().unwrap().success());
    }
}

#[test]
fn stats_count_connections_that_are_still_open() {
    let path = Path::pair("--stats 0.05");
    let connections = [path.open(), path.open()];
    for (client, server) in &connections {
        pass(b"request", client, server);
        pass(b"reply", server, client);
    }
    let line = path.near.logged("received 10 bytes as ");
    assert!(line.contains("stats: sent 14 bytes as "));
    assert!(line.ends_with("open=2 connections=2 failed=0 refused=0"));
}

#[test]
fn traffic_that_does_not_shrink_gets_one_warning() {
    let path = Path::pair("--model history2");
    for (bytes, warnings) in [(json(2000).concat(), 0), (noise(200_000), 1)] {
        let (client, server) = path.open();
        for piece in bytes.chunks(10_000) {
            pass(piece, &client, &server);
            pass(piece, &server, &client);
        }
        drop((client, server));
        let lines = std::iter::repeat_with(|| path.near.logged(""));
        let lines: Vec<_> = lines.take_while(|line| !line.contains("closed")).collect();
        assert_eq!(lines.len(), warnings);
        assert!(lines.iter().all(|line| line.contains("may be encrypted")));
    }
}

#[test]
fn a_silent_direction_is_parked_once_and_wakes_with_its_next_message() {
    let path = Path::pair("--model history2 --park 0.1 --stats 0.05");
    let (client, server) = path.open();
    // Each pause parks both directions.
    path.near.logged("parkings=2 ");
    for (turn, message) in json(3).iter().enumerate() {
        pass(message, &client, &server);
        pass(message, &server, &client);
        path.near.logged(&format!("parkings={} ", 4 + 2 * turn));
    }
}
