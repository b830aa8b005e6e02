//! Addresses, TCP or Unix: listening on one, and connecting to one.

use std::{fmt, fs, io, net::SocketAddr, path::PathBuf, str::FromStr};

use socket2::SockRef;
use tokio::net::{TcpListener, TcpStream, lookup_host};
use tokio_util::either::Either::{self, Left, Right};

use super::unix;

/// A connection of either kind.
pub(super) type Stream = Either<TcpStream, unix::Stream>;

/// How many connections may wait to be accepted. The system lowers it to its own limit.
pub(super) const BACKLOG: i32 = 65_535;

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
            Self::Tcp(addresses) => TcpStream::connect(&addresses[..]).await.map(Left),
            Self::Unix(path) => unix::connect(path).await.map(Right),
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

/// This does not know the machine's other addresses. A connection to one of those arrives once, and
/// is then refused, since its target is the address that it [reached](Client::reached).
fn arrives_at(target: SocketAddr, own: SocketAddr) -> bool {
    let (to, at) = (target.ip().to_canonical(), own.ip().to_canonical());
    // A listener on `[::]` takes IPv4 too.
    let takes_any = at.is_unspecified() && (at.is_ipv6() || to.is_ipv4());
    // To connect to `0.0.0.0` or `[::]` is to connect to loopback.
    let means_loopback = to.is_unspecified() && to.is_ipv4() == at.is_ipv4();
    let is_local = to.is_loopback() || to.is_unspecified();
    target.port() == own.port()
        && (to == at || (means_loopback && at.is_loopback()) || (takes_any && is_local))
}

/// A connection that has been accepted.
pub(super) struct Client {
    pub(super) stream: Stream,
    /// What the log calls it.
    pub(super) name: String,
    /// The tunnel's address, as this client used it.
    pub(super) reached: Resolved,
}

pub(super) struct Listener(Either<TcpListener, unix::Listener>);

impl Listener {
    /// Also returns the address that it got, whose port the system may have chosen.
    pub(super) async fn bind(address: &Address) -> io::Result<(Self, Address)> {
        Ok(match address {
            Address::Tcp(name) => {
                let listener = TcpListener::bind(name).await?;
                SockRef::from(&listener).listen(BACKLOG)?;
                let address = Address::Tcp(listener.local_addr()?.to_string());
                (Self(Left(listener)), address)
            }
            Address::Unix(path) => (Self(Right(unix::bind(path).await?)), address.clone()),
        })
    }

    pub(super) async fn accept(&self) -> io::Result<Client> {
        match &self.0 {
            Left(listener) => {
                let (stream, peer) = listener.accept().await?;
                Ok(Client {
                    reached: Resolved::Tcp(vec![stream.local_addr()?]),
                    stream: Left(stream),
                    name: peer.to_string(),
                })
            }
            Right(listener) => listener.accept().await,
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
