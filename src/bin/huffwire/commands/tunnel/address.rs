//! Addresses, TCP or Unix: listening on one, and connecting to one.

use std::{
    fmt, fs, io,
    net::{IpAddr, SocketAddr, UdpSocket},
    path::PathBuf,
    str::FromStr,
};

use socket2::SockRef;
use tokio::net::{TcpListener, TcpStream, lookup_host};

/// How many connections may wait to be accepted. The system lowers it to its own limit.
const BACKLOG: i32 = 65_535;

/// An address as the user gives it.
#[derive(Clone)]
pub(super) enum Address {
    /// A host and a port.
    Tcp(String),
    Unix(PathBuf),
}

/// Insists on a host, so that the tunnel never listens more widely than it was told to.
impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_host = |host: &str| {
            !host.is_empty()
                && host
                    .bytes()
                    .all(|byte| byte.is_ascii_graphic() && byte != b'/')
        };
        let is_path = |path: &str| !path.is_empty() && !path.contains(char::is_control);
        match (text.rsplit_once(':'), text.strip_prefix("unix:")) {
            (Some((host, port)), _) if is_host(host) && port.parse::<u16>().is_ok() => {
                Ok(Self::Tcp(text.to_owned()))
            }
            (_, Some(path)) if is_path(path) => Ok(Self::Unix(path.into())),
            _ => Err("write a host and a port, such as 127.0.0.1:7000 or [::1]:7000, or unix:PATH"),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(name) => f.write_str(name),
            Self::Unix(path) => write!(f, "unix:{}", path.display()),
        }
    }
}

impl Address {
    /// Looks up what the address stands for at present.
    pub(super) async fn resolve(&self) -> io::Result<Resolved> {
        Ok(match self {
            Self::Tcp(name) => Resolved::Tcp(lookup_host(name).await?.collect()),
            Self::Unix(path) => Resolved::Unix(path.clone()),
        })
    }
}

/// An address with no name left to look up.
pub(super) enum Resolved {
    /// Each is tried in turn.
    Tcp(Vec<SocketAddr>),
    Unix(PathBuf),
}

impl Resolved {
    pub(super) async fn connect(&self) -> io::Result<Stream> {
        match self {
            Self::Tcp(addresses) => TcpStream::connect(&addresses[..]).await.map(Stream::tcp),
            Self::Unix(path) => unix::connect(path).await,
        }
    }

    /// Whether a connection to this could arrive at a listener on `own`.
    pub(super) fn leads_to(&self, own: &Self) -> bool {
        match (self, own) {
            (Self::Tcp(targets), Self::Tcp(own)) => targets
                .iter()
                .any(|&target| own.iter().any(|&own| arrives_at(target, own))),
            (Self::Unix(target), Self::Unix(own)) => {
                matches!([target, own].map(fs::canonicalize), [Ok(one), Ok(other)] if one == other)
            }
            _ => false,
        }
    }
}

fn arrives_at(target: SocketAddr, own: SocketAddr) -> bool {
    let (to, at) = (target.ip().to_canonical(), own.ip().to_canonical());
    // A listener on `[::]` takes IPv4 too.
    let takes_any = at.is_unspecified() && (at.is_ipv6() || to.is_ipv4());
    // To connect to `0.0.0.0` or `[::]` is to connect to loopback.
    let means_loopback = to.is_unspecified() && to.is_ipv4() == at.is_ipv4();
    target.port() == own.port()
        && (to == at || (means_loopback && at.is_loopback()) || (takes_any && is_local(to)))
}

/// The route to an address of this machine starts at that address. Asking for it sends nothing.
fn is_local(ip: IpAddr) -> bool {
    let source = || {
        let socket = UdpSocket::bind(if ip.is_ipv4() { "0.0.0.0:0" } else { "[::]:0" })?;
        socket.connect((ip, 1))?;
        socket.local_addr()
    };
    ip.is_loopback() || ip.is_unspecified() || source().is_ok_and(|source| source.ip() == ip)
}

/// A connection of either kind.
pub(super) struct Stream {
    /// Both kinds are read, written and shut down by the same calls, so one type serves for both.
    pub(super) socket: TcpStream,
    pub(super) is_tcp: bool,
}

impl Stream {
    fn tcp(socket: TcpStream) -> Self {
        let is_tcp = true;
        Self { socket, is_tcp }
    }
}

pub(super) enum Listener {
    Tcp(TcpListener),
    Unix(unix::Listener),
}

impl Listener {
    /// Also returns the address that it got, whose port the system may have chosen.
    pub(super) async fn bind(address: &Address) -> io::Result<(Self, Address)> {
        match address {
            Address::Tcp(name) => {
                let listener = TcpListener::bind(name).await?;
                SockRef::from(&listener).listen(BACKLOG)?;
                let address = Address::Tcp(listener.local_addr()?.to_string());
                Ok((Self::Tcp(listener), address))
            }
            Address::Unix(path) => {
                let listener = unix::Listener::bind(path).await?;
                Ok((Self::Unix(listener), address.clone()))
            }
        }
    }

    /// Also returns what the log calls the peer.
    pub(super) async fn accept(&self) -> io::Result<(Stream, String)> {
        match self {
            Self::Tcp(listener) => {
                let (socket, peer) = listener.accept().await?;
                Ok((Stream::tcp(socket), peer.to_string()))
            }
            Self::Unix(listener) => listener.accept().await,
        }
    }
}

#[cfg(unix)]
mod unix {
    use std::{
        fs,
        io::{self, ErrorKind},
        os::{fd::OwnedFd, unix::fs::FileTypeExt},
        path::{Path, PathBuf},
        time::Duration,
    };

    use socket2::SockRef;
    use tokio::{
        net::{TcpStream, UnixListener, UnixStream},
        time::sleep,
    };

    use super::{BACKLOG, Stream};

    /// The pause before another try at a server whose backlog is full. TCP tries again by itself.
    const CONNECT_PAUSE: Duration = Duration::from_millis(20);

    pub(super) async fn connect(path: &Path) -> io::Result<Stream> {
        loop {
            match UnixStream::connect(path).await {
                Err(error) if error.kind() == ErrorKind::WouldBlock => sleep(CONNECT_PAUSE).await,
                connected => return stream(connected?),
            }
        }
    }

    fn stream(socket: UnixStream) -> io::Result<Stream> {
        let socket = TcpStream::from_std(OwnedFd::from(socket.into_std()?).into())?;
        let is_tcp = false;
        Ok(Stream { socket, is_tcp })
    }

    /// Its file goes when it is dropped.
    pub(crate) struct Listener(UnixListener, PathBuf);

    impl Listener {
        pub(super) async fn bind(path: &Path) -> io::Result<Self> {
            if is_abandoned(path).await {
                fs::remove_file(path)?;
            }
            let listener = Self(UnixListener::bind(path)?, path.to_owned());
            SockRef::from(&listener.0).listen(BACKLOG)?;
            Ok(listener)
        }

        /// A client has no address, so it goes by its process.
        pub(super) async fn accept(&self) -> io::Result<(Stream, String)> {
            let (socket, _) = self.0.accept().await?;
            let pid = socket.peer_cred().ok().and_then(|peer| peer.pid());
            let peer = pid.map_or("unknown".to_owned(), |pid| format!("pid:{pid}"));
            Ok((stream(socket)?, peer))
        }
    }

    impl Drop for Listener {
        fn drop(&mut self) {
            let _ = fs::remove_file(&self.1);
        }
    }

    /// Whether it is a socket that nothing listens on, such as a killed tunnel leaves.
    async fn is_abandoned(path: &Path) -> bool {
        fs::symlink_metadata(path).is_ok_and(|found| found.file_type().is_socket())
            && UnixStream::connect(path)
                .await
                .is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
    }
}

#[cfg(not(unix))]
mod unix {
    use std::{
        io::{self, ErrorKind},
        path::Path,
    };

    use super::Stream;

    pub(super) async fn connect(_: &Path) -> io::Result<Stream> {
        Err(ErrorKind::Unsupported.into())
    }

    pub(crate) enum Listener {}

    impl Listener {
        pub(super) async fn bind(_: &Path) -> io::Result<Self> {
            Err(ErrorKind::Unsupported.into())
        }

        pub(super) async fn accept(&self) -> io::Result<(Stream, String)> {
            match *self {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_the_listener_arrives_at_it_and_nothing_else_does() {
        for (target, own, arrives) in [
            ("127.0.0.1:7", "127.0.0.1:7", true),
            ("[::ffff:127.0.0.1]:7", "127.0.0.1:7", true),
            ("0.0.0.0:7", "127.0.0.1:7", true),
            ("127.0.0.2:7", "0.0.0.0:7", true),
            ("127.0.0.1:7", "[::]:7", true),
            ("127.0.0.1:8", "0.0.0.0:7", false),
            ("127.0.0.2:7", "127.0.0.1:7", false),
            ("[::1]:7", "0.0.0.0:7", false),
        ] {
            let found = arrives_at(target.parse().unwrap(), own.parse().unwrap());
            assert_eq!(found, arrives, "{target} at {own}");
        }
    }

    #[test]
    fn a_host_may_be_named_unix() {
        assert!(matches!("unix:7000".parse(), Ok(Address::Tcp(_))));
        assert!(matches!("unix:./a:7000".parse(), Ok(Address::Unix(_))));
    }
}
