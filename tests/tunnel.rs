//! `huffwire tunnel`, between sockets of the test's own on loopback.

#![cfg(all(feature = "cli", unix))]

use std::{
    io::{BufRead, BufReader, ErrorKind, Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    process::{Child, Command, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use huffwire::{Config, Model, Receiver, Sender, io::Duplex};
use huffwire_testkit::{frames, pack, recurring};
use socket2::{Domain, SockRef, Socket, Type};

const PATIENCE: Duration = Duration::from_secs(60);

/// A running tunnel, which ends with the test at the latest.
struct Tunnel {
    child: Child,
    log: mpsc::Receiver<String>,
    address: SocketAddr,
}

impl Tunnel {
    fn start(target: SocketAddr, flags: &str) -> Self {
        let mut child = command(&format!("--listen 127.0.0.1:0 --connect {target} {flags}"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        let (sender, log) = mpsc::channel();
        thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });

        let address = target;
        let mut tunnel = Self {
            child,
            log,
            address,
        };
        let line = tunnel.logged("listening on");
        tunnel.address = line.rsplit(' ').next().unwrap().parse().unwrap();
        tunnel
    }

    /// Waits for the next line of the log that holds `text`.
    #[track_caller]
    fn logged(&self, text: &str) -> String {
        let mut lines = std::iter::from_fn(|| self.log.recv_timeout(PATIENCE).ok());
        let found = lines.find(|line| {
            println!("{line}");
            line.contains(text)
        });
        found.expect(text)
    }

    fn connect(&self) -> TcpStream {
        patient(TcpStream::connect(self.address).unwrap())
    }

    /// Checks that a new connection is reset, which may be before `connect` returns.
    #[track_caller]
    fn assert_refuses(&self) {
        let read =
            TcpStream::connect(self.address).and_then(|client| patient(client).read(&mut [0]));
        assert_eq!(read.unwrap_err().kind(), ErrorKind::ConnectionReset);
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
    }
}

impl Drop for Tunnel {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A server's port, with one or two tunnels before it.
struct Path {
    listener: TcpListener,
    near: Tunnel,
    far: Option<Tunnel>,
}

impl Path {
    fn single(flags: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        SockRef::from(&listener)
            .set_read_timeout(Some(PATIENCE))
            .unwrap();
        let near = Tunnel::start(listener.local_addr().unwrap(), flags);
        let far = None;
        Self {
            listener,
            near,
            far,
        }
    }

    fn pair(flags: &str) -> Self {
        let mut path = Self::single(&format!("--compressed listen {flags}"));
        let near = Tunnel::start(path.near.address, &format!("--compressed connect {flags}"));
        path.far = Some(std::mem::replace(&mut path.near, near));
        path
    }

    /// A new connection's client and server.
    fn open(&self) -> (TcpStream, TcpStream) {
        let client = self.near.connect();
        (client, patient(self.listener.accept().unwrap().0))
    }
}

fn command(flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_huffwire"));
    command.arg("tunnel").args(flags.split_whitespace());
    command
}

fn patient(socket: TcpStream) -> TcpStream {
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.set_write_timeout(Some(PATIENCE)).unwrap();
    socket
}

#[track_caller]
fn pass(bytes: &[u8], mut from: impl Write, to: impl Read) {
    from.write_all(bytes).unwrap();
    from.flush().unwrap();
    expect(bytes, to);
}

#[track_caller]
fn expect(bytes: &[u8], mut from: impl Read) {
    let mut found = vec![0; bytes.len()];
    from.read_exact(&mut found).unwrap();
    assert!(found == bytes);
}

#[track_caller]
fn expect_end(mut from: impl Read) {
    assert_eq!(from.read(&mut [0]).unwrap(), 0);
}

#[track_caller]
fn expect_reset(mut from: impl Read) {
    let error = from.read(&mut [0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionReset);
}

fn reset(socket: TcpStream) {
    SockRef::from(&socket)
        .set_linger(Some(Duration::ZERO))
        .unwrap();
}

/// What `Codec` puts on a socket for these messages.
fn wire(messages: &[&[u8]]) -> Vec<u8> {
    let mut sender = Sender::default();
    let frames = messages
        .iter()
        .flat_map(|message| pack(&mut sender, message));
    frames.collect()
}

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
    for (split, plain) in [
        ("lines", &b"one\r\n\n\xFF\n"[..]),
        ("u32be", b"\0\0\0\x04one\r\0\0\0\0\0\0\0\x01\xFF"),
    ] {
        let path = Path::single(&format!("--compressed connect --split {split}"));
        let (mut client, mut server) = path.open();
        client.write_all(plain).unwrap();
        client.shutdown(Shutdown::Write).unwrap();
        expect(&wire(&messages), &server);
        expect_end(&server);

        server.write_all(&wire(&messages)).unwrap();
        drop(server);
        expect(plain, &client);
        expect_end(&client);
    }
}

#[test]
fn under_history2_the_window_grows_in_both_directions() {
    let messages = recurring(200, 40);
    let plain = [messages.join(&b'\n'), b"\n".into()].concat();
    let wire = frames(&Config::history2(), &messages).concat();
    // The first window would see no repeat.
    assert!(wire.len() < frames(&Config::new(), &messages).concat().len() * 2 / 3);

    let path = Path::single("--compressed connect --split lines --model history2");
    let (client, server) = path.open();
    for (sent, mut from, received, to) in [
        (&plain, &client, &wire, &server),
        (&wire, &server, &plain, &client),
    ] {
        thread::scope(|scope| {
            scope.spawn(move || from.write_all(sent).unwrap());
            expect(received, to);
        });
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
fn a_cut_or_damaged_stream_gives_its_good_bytes_and_then_a_reset() {
    let path = Path::single("--compressed listen");
    let config = huffwire::io::message_config(&Config::new());
    let pieces = frames(&config, &[b"good".into(), b"bad".into()]);
    let mut damaged = pieces.concat();
    *damaged.last_mut().unwrap() ^= 1;
    for (stream, cause) in [
        (pieces[0].clone(), "cut off"),
        (damaged, "failed its check"),
    ] {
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
        for is_client in [true, false] {
            let (client, server) = path.open();
            pass(b"hello\n", &client, &server);
            let (failing, other) = if is_client {
                (client, server)
            } else {
                (server, client)
            };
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
    path.near.logged("reset: writing to the client");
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
    let mut noise = vec![0; 64 << 10];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    // Far more than socket buffers hold.
    let outcome = (0..2000).try_for_each(|_| client.write_all(&noise));
    assert!(outcome.is_err());
    path.near.logged("writing to the server: it took nothing");
}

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
        let _client = TcpStream::connect(path.near.address);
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

#[test]
fn a_bad_address_or_a_port_in_use_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    for (listen, status, cause) in [
        ("7000", 2, "a host and a port"),
        (":7000", 2, "a host and a port"),
        (&taken, 1, "cannot listen on 127.0.0.1:"),
    ] {
        let flags = format!("--listen {listen} --connect {taken} --compressed listen");
        let output = command(&flags).output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause));
    }
}
