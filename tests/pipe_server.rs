//! The `pipe_server` example, run as a newcomer would run it.

#![cfg(feature = "tokio")]

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{Ipv4Addr, Shutdown, TcpListener, TcpStream},
    path::Path,
    process::{Child, Command, Stdio},
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

use huffwire::Config;
use huffwire_testkit::*;

const PATIENCE: Duration = Duration::from_secs(120);

/// `cargo test` builds examples only when it is given no filter, so ask for this one.
static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let profile = if cfg!(debug_assertions) {
        "test"
    } else {
        "release"
    };
    let build = Command::new(env!("CARGO"))
        .args([
            "build",
            "--example=pipe_server",
            "--message-format=json-render-diagnostics",
        ])
        .args(["--profile", profile])
        // The same features as this test was built with, so that nothing is compiled again.
        .args(cfg!(feature = "cli").then_some("--features=cli"))
        .args(cfg!(feature = "axum").then_some("--workspace"))
        .args(cfg!(not(feature = "__internals")).then_some("--package=huffwire"))
        .output()
        .unwrap();
    assert!(
        build.status.success(),
        "{}",
        String::from_utf8_lossy(&build.stderr)
    );
    let messages = String::from_utf8(build.stdout).unwrap();
    let (_, rest) = messages.rsplit_once(r#""executable":""#).unwrap();
    rest.split('"').next().unwrap().replace(r"\\", r"\")
});

/// A run of the example, which ends with the test at the latest.
struct Run(Child);

struct Outcome {
    code: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
}

impl Run {
    fn start(args: &[&str]) -> Self {
        let mut command = Command::new(&*PROGRAM);
        command
            .args(args)
            .env("NO_COLOR", "1")
            .stdin(Stdio::piped());
        Self(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        )
    }

    /// Starts a server, and returns it with the address that it prints.
    fn listen(options: &[&str]) -> (Self, String) {
        let mut server = Self::start(&[&["--listen", "127.0.0.1:0"], options].concat());
        let mut line = String::new();
        let stdout = server.0.stdout.as_mut().unwrap();
        BufReader::new(stdout).read_line(&mut line).unwrap();
        let address = line
            .strip_prefix("listening on ")
            .unwrap()
            .trim()
            .to_owned();
        (server, address)
    }

    /// Gives it `input` and then the end of its input.
    fn with_input(mut self, input: &[u8]) -> Self {
        let (mut stdin, input) = (self.0.stdin.take().unwrap(), input.to_vec());
        thread::spawn(move || stdin.write_all(&input));
        self
    }

    fn finish(mut self) -> Outcome {
        fn collect(mut pipe: impl Read + Send + 'static) -> thread::JoinHandle<Vec<u8>> {
            thread::spawn(move || {
                let mut bytes = Vec::new();
                pipe.read_to_end(&mut bytes).unwrap();
                bytes
            })
        }

        let stdout = collect(self.0.stdout.take().unwrap());
        let stderr = collect(self.0.stderr.take().unwrap());
        let start = Instant::now();
        while self.0.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < PATIENCE, "it hung");
            thread::sleep(Duration::from_millis(5));
        }
        Outcome {
            code: self.0.wait().unwrap().code(),
            stdout: stdout.join().unwrap(),
            stderr: String::from_utf8(stderr.join().unwrap()).unwrap(),
        }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Outcome {
    #[track_caller]
    fn success(self) -> Vec<u8> {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    fn assert_failure(self, code: i32, cause: &str) {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        assert!(self.stderr.contains(cause), "{}", self.stderr);
    }
}

fn demo_of(name: &str, contents: &[u8]) -> Outcome {
    demo_with(name, contents, &[])
}

fn demo_with(name: &str, contents: &[u8], options: &[&str]) -> Outcome {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, contents).unwrap();
    let outcome = Run::start(&[&["--demo", path.to_str().unwrap()], options].concat()).finish();
    fs::remove_file(path).unwrap();
    outcome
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
    let report = String::from_utf8(Run::start(&["--demo"]).finish().success()).unwrap();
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
    let report = demo_of("awkward-lines", &lines.join(&b'\n')).success();
    let report = String::from_utf8(report).unwrap();
    assert!(!report.contains(['\x1b', '\r', '\0']) && report.len() < 2000);

    let wire = frames(&Config::new(), &lines.map(<[u8]>::to_vec)).concat();
    assert_eq!(figure(&report, "messages"), 6);
    assert_eq!(figure(&report, "plain bytes"), lines.concat().len());
    assert_eq!(
        figure(&report, "length-prefixed"),
        lines.concat().len() + 6 * 4
    );
    assert_eq!(figure(&report, "wire bytes"), wire.len());

    let report = String::from_utf8(demo_of("one-blank-line", b"\n").success()).unwrap();
    assert_eq!(figure(&report, "messages"), 1);
}

#[test]
fn the_demo_shows_the_window_that_history2_grew_to() {
    let messages = recurring(200, 40);
    let report = demo_with(
        "recurring",
        &messages.join(&b'\n'),
        &["--model", "history2"],
    )
    .success();
    let report = String::from_utf8(report).unwrap();
    let wire = frames(&Config::history2(), &messages).concat();
    assert_eq!(figure(&report, "wire bytes"), wire.len());
    assert!(figure(&report, "window") > 20_000, "{report}");
}

#[test]
fn a_file_that_the_demo_cannot_send_gets_its_reason() {
    demo_of("no-lines", b"").assert_failure(1, "it has no lines");
    let long = [&b"short\n"[..], &vec![b'x'; (8 << 20) + 1]].concat();
    demo_of("long-line", &long).assert_failure(1, "line 2 is over");
    Run::start(&["--demo", "no-such-file"])
        .finish()
        .assert_failure(1, "no-such-file");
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
        Run::start(args).finish().assert_failure(2, cause);
    }
    assert!(
        Run::start(&["--help"])
            .finish()
            .success()
            .starts_with(b"Usage:")
    );

    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let server = Run::start(&["--listen", &taken.local_addr().unwrap().to_string()]);
    server.finish().assert_failure(1, "cannot listen on");
}

#[test]
fn connect_returns_its_input_byte_for_byte_also_when_it_outgrows_every_buffer() {
    let (_server, address) = Run::listen(&["--model", "fgk"]);
    let large = noise(1 << 20).repeat(24);
    let inputs = [&b""[..], b"one\r\n\n\xFFno LF", &large];
    let clients = inputs
        .map(|input| Run::start(&["--model", "fgk", "--connect", &address]).with_input(input));
    for (client, input) in clients.into_iter().zip(inputs) {
        assert!(client.finish().success() == input);
    }

    let stranger = Run::start(&["--connect", &address]).with_input(b"another model");
    stranger.finish().assert_failure(1, "the server");
}

#[test]
fn connect_fails_when_the_server_goes_away_even_while_its_input_is_open() {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap().to_string();

    let waiting = Run::start(&["--connect", &address]);
    drop(listener.accept().unwrap());
    waiting
        .finish()
        .assert_failure(1, "closed the connection early");

    let unanswered = Run::start(&["--connect", &address]).with_input(b"hello");
    listener
        .accept()
        .unwrap()
        .0
        .read_to_end(&mut Vec::new())
        .unwrap();
    unanswered
        .finish()
        .assert_failure(1, "closed the connection early");
}

#[cfg(unix)]
#[test]
fn the_server_survives_a_bad_peer_logs_totals_and_stops_cleanly_on_ctrl_c() {
    let (server, address) = Run::listen(&[]);
    let connect = || {
        let socket = TcpStream::connect(&address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    };
    let frames = frames(&Config::new(), &[b"hello".to_vec(), b"again".to_vec()]);

    let (mut bad, mut echoes) = (connect(), Vec::new());
    let mut damaged = frames.concat();
    *damaged.last_mut().unwrap() ^= 1;
    bad.write_all(&damaged).unwrap();
    bad.shutdown(Shutdown::Write).unwrap();
    bad.read_to_end(&mut echoes).unwrap();
    assert_eq!(echoes, frames[0]);

    let (mut good, mut echoes) = (connect(), frames.concat());
    good.write_all(&frames.concat()).unwrap();
    echoes.fill(0);
    good.read_exact(&mut echoes).unwrap();
    assert_eq!(echoes, frames.concat());

    let interrupt = format!("kill -INT {}", server.0.id());
    assert!(
        Command::new("sh")
            .args(["-c", &interrupt])
            .status()
            .unwrap()
            .success()
    );
    let Outcome { code, stderr, .. } = server.finish();
    assert_eq!(code, Some(0), "{stderr}");
    assert!(
        stderr.contains("dropped messages=1 plain_bytes=5"),
        "{stderr}"
    );
    assert!(
        stderr.contains("closed messages=2 plain_bytes=10"),
        "{stderr}"
    );
}
