//! Stands in for Unix sockets on a system that has none. No value of these types is ever made.

use std::{io, path::Path};

pub(super) use tokio::net::{
    TcpStream as Stream,
    tcp::{ReadHalf, WriteHalf},
};

pub(super) async fn connect(_: &Path) -> io::Result<Stream> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(super) async fn bind(_: &Path) -> io::Result<Listener> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(super) enum Listener {}

impl Listener {
    pub(super) async fn accept(&self) -> io::Result<super::address::Client> {
        match *self {}
    }
}
