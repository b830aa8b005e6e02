//! The `pipe_server` example, run as a newcomer would run it.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{Ipv4Addr, Shutdown, TcpListener, TcpStream},
    process::Command,
    sync::LazyLock,
};

use huffwire::Config;
use huffwire_testkit::*;

/// `cargo test` builds examples only when it is given no filter, so ask for this one.
static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["build", "--example=pipe_server", "--quiet"])
        .arg("--message-format=json-render-diagnostics")
        // The same profile and features as this test's, so that nothing is compiled again.
        .arg(if cfg!(debug_assertions) {
            "--profile=test"
        } else {
            "--release"
        })
        .args(cfg!(feature = "cli").then_some("--features=cli"))
        .args(cfg!(feature = "axum").then_some("--workspace"))
        .args(cfg!(not(feature = "__internals")).then_some("--package=huffwire"));
    let build = cargo.output().unwrap();
    assert!(build.status.success(), "{build:?}");
    let messages = String::from_utf8(build.stdout).unwrap();
    let (_, rest) = messages.rsplit_once(r#""executable":""#).unwrap();
    rest.split('"').next().unwrap().replace(r"\\", r"\")
});

fn start(args: &[&str]) -> Process {
    Process::spawn(Command::new(&*PROGRAM).args(args).env("NO_COLOR", "1"))
}

/// Starts a server, and returns it with the address that it prints.
fn listen(options: &[&str]) -> (Process, String) {
    let mut server = start(&[&["--listen", "127.0.0.1:0"], options].concat());
    let stdout = BufReader::new(server.0.stdout.as_mut().unwrap());
    let line = stdout.lines().next().unwrap().unwrap();
    (server, line.strip_prefix("listening on ").unwrap().into())
}

fn demo(contents: &[u8], options: &[&str]) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, contents).unwrap();
    start(&[&["--demo", file.path().to_str().unwrap()], options].concat()).finish()
}

/// The number that follows `name` in the demo's totals.
fn figure(report: &str, name: &str) -> usize {
    let rest = report
        .lines()
        .find_map(|line| line.trim().strip_prefix(name));
    let number = rest.unwrap().split_whitespace().next().unwrap();
    number.replace(',', "").parse().unwrap()
}

#[test]
fn the_demo_verifies_its_own_feed_and_saves_bytes() {
    let report = start(&["--demo"]).finish().text();
    assert!(report.contains("Every echo matched") && report.contains("MB/s"));
    assert!(figure(&report, "wire bytes") < figure(&report, "plain bytes"));
}

#[test]
fn the_demo_sends_any_lines_counts_them_exactly_and_keeps_them_off_the_terminal() {
    let lines = [
        &b"crlf\r"[..],
        b"",
        b"\xFF\xFE\0",
        b"\x1b[2J",
        &[b'x'; 200_000],
        b"no LF",
    ];
    let report = demo(&lines.join(&b'\n'), &[]).text();
    assert!(!report.contains(['\x1b', '\r', '\0']) && report.len() < 2000);

    let (wire, len) = (packed(&Config::new(), &lines), lines.concat().len());
    assert_eq!(figure(&report, "messages"), 6);
    assert_eq!(figure(&report, "plain bytes"), len);
    assert_eq!(figure(&report, "length-prefixed"), len + 6 * 4);
    assert_eq!(figure(&report, "wire bytes"), wire.len());

    let report = demo(b"\n", &[]).text();
    assert_eq!(figure(&report, "messages"), 1);
}

#[test]
fn a_file_that_the_demo_cannot_send_gets_its_reason() {
    demo(b"", &[]).assert_failure(1, "it has no lines");
    let long = [&b"short\n"[..], &vec![b'x'; (8 << 20) + 1]].concat();
    demo(&long, &[]).assert_failure(1, "line 2 is over");
    let missing = start(&["--demo", "no-such-file"]).finish();
    missing.assert_failure(1, "no-such-file");
}

#[test]
fn a_wrong_command_line_gets_its_reason_and_help_gets_the_usage() {
    for (args, cause) in [
        (&[][..], "give one of"),
        (&["--demo", "--listen", "127.0.0.1:0"], "give one of"),
        (&["--listen"], "--listen needs an address"),
        (&["--demo", "--model", "zip"], "there is no model \"zip\""),
        (&["--dmeo"], "\"--dmeo\" is not an option"),
    ] {
        start(args).finish().assert_failure(2, cause);
    }
    assert!(start(&["--help"]).finish().text().starts_with("Usage:"));

    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let server = start(&["--listen", &taken.local_addr().unwrap().to_string()]);
    server.finish().assert_failure(1, "cannot listen on");
}

#[test]
fn connect_returns_its_input_byte_for_byte_also_when_it_outgrows_every_buffer() {
    let (_server, address) = listen(&["--model", "fgk"]);
    let large = noise(1 << 20).repeat(24);
    let inputs = [&b""[..], b"one\r\n\n\xFFno LF", &large];
    let clients =
        inputs.map(|input| start(&["--model", "fgk", "--connect", &address]).with_input(input));
    for (client, input) in clients.into_iter().zip(inputs) {
        assert!(client.finish().success() == input);
    }

    let stranger = start(&["--connect", &address]).with_input(b"another model");
    stranger.finish().assert_failure(1, "the server");
}

#[test]
fn connect_fails_when_the_server_goes_away_even_while_its_input_is_open() {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap().to_string();

    let waiting = start(&["--connect", &address]);
    drop(listener.accept().unwrap());
    let unanswered = start(&["--connect", &address]).with_input(b"hello");
    let (mut socket, _) = listener.accept().unwrap();
    socket.read_to_end(&mut Vec::new()).unwrap();
    drop(socket);
    for client in [waiting, unanswered] {
        client
            .finish()
            .assert_failure(1, "closed the connection early");
    }
}

#[cfg(unix)]
#[test]
fn the_server_survives_a_bad_peer_logs_totals_and_stops_cleanly_on_ctrl_c() {
    let (server, address) = listen(&[]);
    let connect = || {
        let socket = TcpStream::connect(&address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    };
    let frames = frames(&Config::new(), &[b"hello".to_vec(), b"again".to_vec()]);

    let (mut bad, mut echoes) = (connect(), Vec::new());
    bad.write_all(&damaged(&frames.concat())).unwrap();
    bad.shutdown(Shutdown::Write).unwrap();
    bad.read_to_end(&mut echoes).unwrap();
    assert_eq!(echoes, frames[0]);

    let (mut good, mut echoes) = (connect(), frames.concat());
    good.write_all(&frames.concat()).unwrap();
    echoes.fill(0);
    good.read_exact(&mut echoes).unwrap();
    assert_eq!(echoes, frames.concat());

    server.signal("INT");
    let Outcome { code, stderr, .. } = server.finish();
    assert_eq!(code, Some(0), "{stderr}");
    assert_has(&stderr, &["dropped messages=1 plain_bytes=5"]);
    assert_has(&stderr, &["closed messages=2 plain_bytes=10"]);
}
