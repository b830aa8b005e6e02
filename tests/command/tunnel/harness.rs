//! Tunnels to test, and what their peers do.

use std::{
    fmt::Display,
    io::{BufRead, BufReader, ErrorKind, Read, Write},
    net::{TcpListener, TcpStream},
    process::Command,
    sync::mpsc,
    thread,
    time::Duration,
};

use huffwire::Config;
use huffwire_testkit::*;
use socket2::SockRef;

use crate::shell::PROGRAM;

/// A running tunnel, which ends with the test at the latest.
pub(crate) struct Tunnel {
    pub(crate) child: Process,
    log: mpsc::Receiver<String>,
    pub(crate) address: String,
}

impl Tunnel {
    pub(crate) fn start(target: impl Display, flags: &str) -> Self {
        Self::spawn(command("127.0.0.1:0", target, flags))
    }

    /// Nothing reads its log but [`logged`](Self::logged), and that only as far as it must.
    pub(crate) fn spawn(mut command: Command) -> Self {
        let mut child = Process::spawn(&mut command);
        let stderr = BufReader::new(child.0.stderr.take().unwrap());
        let mut lines = stderr.lines().map_while(Result::ok);
        let (sender, log) = mpsc::sync_channel(0);
        thread::spawn(move || lines.try_for_each(|line| sender.send(line)));

        let address = String::new();
        let mut tunnel = Self {
            child,
            log,
            address,
        };
        let line = tunnel.logged("listening on");
        tunnel.address = line.split_once("listening on ").unwrap().1.to_owned();
        tunnel
    }

    /// Waits for the next line of the log that holds `text`.
    #[track_caller]
    pub(crate) fn logged(&self, text: &str) -> String {
        let mut lines = std::iter::from_fn(|| self.log.recv_timeout(PATIENCE).ok());
        let found = lines.find(|line| {
            println!("{line}");
            line.contains(text)
        });
        found.expect(text)
    }

    pub(crate) fn connect(&self) -> TcpStream {
        patient(TcpStream::connect(&self.address).unwrap())
    }

    /// Checks that a new connection is reset, which may be before `connect` returns.
    #[track_caller]
    pub(crate) fn assert_refuses(&self) {
        let read =
            TcpStream::connect(&self.address).and_then(|client| patient(client).read(&mut [0]));
        assert_eq!(read.unwrap_err().kind(), ErrorKind::ConnectionReset);
    }

    /// Sends `signal`, and waits for a clean exit.
    #[track_caller]
    pub(crate) fn stop(&mut self, signal: &str) {
        self.child.signal(signal);
        assert!(self.child.0.wait().unwrap().success());
    }
}

/// A server's port, with one or two tunnels before it.
pub(crate) struct Path {
    pub(crate) listener: TcpListener,
    pub(crate) near: Tunnel,
    pub(crate) far: Option<Tunnel>,
}

impl Path {
    pub(crate) fn single(flags: &str) -> Self {
        Self::under(&[], flags)
    }

    /// `launcher` is a program and its first arguments, which then runs the tunnel.
    pub(crate) fn under(launcher: &[&str], flags: &str) -> Self {
        let listener = listen();
        let mut command = command("127.0.0.1:0", listener.local_addr().unwrap(), flags);
        if let [program, arguments @ ..] = launcher {
            let tunnel = std::mem::replace(&mut command, Command::new(program));
            command.args(arguments).arg(PROGRAM).args(tunnel.get_args());
        }
        let (near, far) = (Tunnel::spawn(command), None);
        Self {
            listener,
            near,
            far,
        }
    }

    pub(crate) fn pair(flags: &str) -> Self {
        let mut path = Self::single(&format!("--compressed listen {flags}"));
        let near = Tunnel::start(&path.near.address, &format!("--compressed connect {flags}"));
        path.far = Some(std::mem::replace(&mut path.near, near));
        path
    }

    /// A new connection's client and server.
    pub(crate) fn open(&self) -> (TcpStream, TcpStream) {
        (self.near.connect(), accept(&self.listener))
    }
}

pub(crate) fn listen() -> TcpListener {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let options = SockRef::from(&listener);
    options.set_read_timeout(Some(PATIENCE)).unwrap();
    options.listen(4096).unwrap();
    listener
}

pub(crate) fn accept(listener: &TcpListener) -> TcpStream {
    patient(listener.accept().unwrap().0)
}

pub(crate) fn command(listen: impl Display, connect: impl Display, flags: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    let line = format!("tunnel --listen {listen} --connect {connect} {flags}");
    command.args(line.split_whitespace());
    command
}

pub(crate) fn patient(socket: TcpStream) -> TcpStream {
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.set_write_timeout(Some(PATIENCE)).unwrap();
    socket
}

#[track_caller]
pub(crate) fn pass(bytes: &[u8], mut from: impl Write, to: impl Read) {
    from.write_all(bytes).unwrap();
    from.flush().unwrap();
    expect(bytes, to);
}

#[track_caller]
pub(crate) fn expect(bytes: &[u8], mut from: impl Read) {
    let mut found = vec![0; bytes.len()];
    from.read_exact(&mut found).unwrap();
    assert!(found == bytes);
}

#[track_caller]
pub(crate) fn expect_end(mut from: impl Read) {
    assert_eq!(from.read(&mut [0]).unwrap(), 0);
}

#[track_caller]
pub(crate) fn expect_reset(mut from: impl Read) {
    let error = from.read(&mut [0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionReset);
}

pub(crate) fn reset(socket: TcpStream) {
    SockRef::from(&socket)
        .set_linger(Some(Duration::ZERO))
        .unwrap();
}

/// What `Codec` puts on a socket for these messages.
pub(crate) fn wire(messages: &[&[u8]]) -> Vec<u8> {
    packed(&Config::new(), messages)
}
