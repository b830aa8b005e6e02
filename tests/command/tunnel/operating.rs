//! Limits, the log, and stopping.

use std::{io::Write, net::TcpStream, thread, time::Duration};

use huffwire_testkit::*;

use super::harness::*;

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
        let ((mut client, server), (idle, _idle_server)) = (path.open(), path.open());
        path.near.child.signal(signal);
        path.near.logged("stopping open=2");

        client.write_all(b"last\n").unwrap();
        drop(client);
        expect(&wire(&[b"last"]), &server);
        expect_end(&server);
        drop(server);
        path.near.logged("closed");

        path.near.stop(signal);
        expect_reset(idle);
        let line = path.near.logged("stopped: sent 4 bytes");
        assert!(line.ends_with("connections=2 failed=1 refused=0"));
    }
}

#[test]
fn connections_that_outlast_the_grace_are_reset() {
    let mut path = Path::single("--compressed connect --grace 0.1");
    let (client, server) = path.open();
    path.near.stop("TERM");
    expect_reset(client);
    expect_reset(server);
}

#[cfg(target_os = "linux")]
#[test]
fn a_hang_up_is_a_stop_unless_it_is_inherited_as_ignored() {
    let start = |handling| Path::under(&["env", handling], "--compressed connect");
    let mut stopped = start("--default-signal=HUP");
    stopped.near.stop("HUP");
    stopped.near.logged("stopped");

    let kept = start("--ignore-signal=HUP");
    kept.near.child.signal("HUP");
    let _ends = kept.open();
    kept.near.child.signal("TERM");
    kept.near.logged("stopping open=1");
}

/// A tunnel that is started after `ulimit` with these flags.
fn limited(ulimit: &str) -> Path {
    let script = format!(r#"ulimit {ulimit} && exec "$0" "$@""#);
    Path::under(&["sh", "-c", &script], "--compressed connect")
}

#[test]
fn a_low_soft_limit_on_open_files_is_raised() {
    let path = limited("-Sn 40");
    let _open: Vec<_> = (0..50).map(|_| path.open()).collect();
    path.near.child.signal("TERM");
    path.near.logged("stopping open=50");
}

#[test]
fn a_low_hard_limit_gives_a_warning_and_prompt_refusals() {
    let path = limited("-n 64");
    let warning = path.near.logged("limit of 64 open files leaves room for ");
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
    path.near.child.signal("STOP");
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
        path.near.stop("TERM");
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
