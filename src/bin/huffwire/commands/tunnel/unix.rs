//! Unix sockets, and their files.

use std::{
    fs,
    io::{self, ErrorKind},
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Path, PathBuf},
    time::Duration,
};

use socket2::SockRef;
pub(super) use tokio::net::{
    UnixStream as Stream,
    unix::{ReadHalf, WriteHalf},
};
use tokio::{net::UnixListener, time::sleep};
use tokio_util::either::Either;

use super::address::{BACKLOG, Client, Resolved};

/// The pause before another try at a server whose backlog is full. TCP tries again by itself.
const CONNECT_PAUSE: Duration = Duration::from_millis(20);

pub(super) async fn connect(path: &Path) -> io::Result<Stream> {
    loop {
        match Stream::connect(path).await {
            Err(error) if error.kind() == ErrorKind::WouldBlock => sleep(CONNECT_PAUSE).await,
            connected => return connected,
        }
    }
}

/// Replaces a socket that nothing listens on, such as a killed tunnel leaves.
pub(super) async fn bind(path: &Path) -> io::Result<Listener> {
    if fs::symlink_metadata(path).is_ok_and(|found| found.file_type().is_socket())
        && (Stream::connect(path).await).is_err_and(|it| it.kind() == ErrorKind::ConnectionRefused)
    {
        fs::remove_file(path)?;
    }
    let listener = Listener {
        socket: UnixListener::bind(path)?,
        path: path.to_owned(),
        file: identity(path),
    };
    SockRef::from(&listener.socket).listen(BACKLOG)?;
    Ok(listener)
}

/// Its file goes when it is dropped, unless another has taken that name.
pub(super) struct Listener {
    socket: UnixListener,
    path: PathBuf,
    file: Option<(u64, u64)>,
}

impl Listener {
    /// A client has no address, so it goes by its process.
    pub(super) async fn accept(&self) -> io::Result<Client> {
        let (stream, _) = self.socket.accept().await?;
        let pid = stream.peer_cred().ok().and_then(|peer| peer.pid());
        Ok(Client {
            stream: Either::Right(stream),
            name: pid.map_or("unknown".to_owned(), |pid| format!("pid:{pid}")),
            reached: Resolved::Unix(self.path.clone()),
        })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if identity(&self.path) == self.file {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// No other file can get these numbers while the socket is open.
fn identity(path: &Path) -> Option<(u64, u64)> {
    let file = fs::symlink_metadata(path).ok()?;
    Some((file.dev(), file.ino()))
}
