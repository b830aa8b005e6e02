//! Both ends on loopback, with every echo verified.

use std::{
    fs::File,
    io::{self, Read, Write},
    net::Ipv4Addr,
    path::Path,
    time::Instant,
};

use bytes::Bytes;
use futures_util::stream;
use huffwire::{Config, Model};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;

use crate::{client, context, feed, report, server};

/// The file is held in memory, to compare the echoes with.
const MAX_FILE_MIB: usize = 256;

/// The default limit of a `Config`.
const MAX_LINE_MIB: usize = 8;

pub(crate) async fn run(file: Option<&Path>, model: &Model) -> io::Result<()> {
    let (text, source) = match file {
        Some(path) => (
            read(path).map_err(context(format_args!("cannot send {path:?}")))?,
            format!("the lines of {path:?}"),
        ),
        None => (feed::generate().into(), feed::DESCRIPTION.to_owned()),
    };
    let config = Config::new().model(model.clone());

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    tokio::spawn({
        let config = config.clone();
        async move { server::serve(listener, &config, &CancellationToken::new()).await }
    });

    let mut out = io::stdout();
    writeln!(out, "Sending {source}")?;
    writeln!(
        out,
        "to an echo server on {address}, with the model {model}.\n"
    )?;
    report::samples(&mut out, &config, lines(&text))?;

    let socket = TcpStream::connect(address).await?;
    let messages = stream::iter(lines(&text).map(|line| Ok(text.slice_ref(line))));
    let mut expected = lines(&text).zip(1u64..);
    let verify = async |echo: &[u8]| match expected.next() {
        Some((line, _)) if line == echo => Ok(()),
        Some((_, number)) => Err(io::Error::other(format!("echo {number} differs"))),
        None => Err(io::Error::other("there are more echoes than messages")),
    };
    let start = Instant::now();
    let sent = client::exchange(socket, &config, messages, verify).await?;
    report::totals(&mut out, &config, sent, start.elapsed())
}

fn read(path: &Path) -> io::Result<Bytes> {
    let mut text = Vec::new();
    let most = MAX_FILE_MIB << 20;
    File::open(path)?
        .take(most as u64 + 1)
        .read_to_end(&mut text)?;

    let fault = if text.is_empty() {
        "it has no lines".to_owned()
    } else if text.len() > most {
        format!("it is over {MAX_FILE_MIB} MiB; --connect takes input of any size")
    } else if let Some(at) = lines(&text).position(|line| line.len() > MAX_LINE_MIB << 20) {
        format!(
            "line {} is over a message's limit of {MAX_LINE_MIB} MiB",
            at + 1
        )
    } else {
        return Ok(text.into());
    };
    Err(io::Error::other(fault))
}

/// Each line without its LF. Any other byte is part of the message.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let text = text.strip_suffix(b"\n").unwrap_or(text);
    text.split(|&byte| byte == b'\n')
}
