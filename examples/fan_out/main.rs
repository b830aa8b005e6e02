//! One feed, encoded once, for any number of TCP subscribers.
//!
//! ```text
//! cargo run -p huffwire --release --example fan_out -- --demo
//! ```
//!
//! `serve` and `print` are the parts to copy.

mod demo;

use std::{
    io::{self, Write},
    process::ExitCode,
    time::Duration,
};

use futures_util::TryStreamExt;
use huffwire::{
    Config,
    broadcast::{Hub, Subscriber},
};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::FramedRead;

const USAGE: &str = "\
Usage: fan_out --listen ADDR    Publish each line of standard input to all who connect
       fan_out --connect ADDR   Print the messages of such a server
       fan_out --demo [FILE [SUBSCRIBERS [SECONDS]]]
           Serve FILE's lines, or a generated feed, in bursts to subscribers on loopback who
           come, stall and vanish. Verify that each gets every message or an error. A FILE
           named *.frames has a big-endian u32 length before each message.";

#[tokio::main]
async fn main() -> ExitCode {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let outcome = match &args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--listen", address] => publish_lines(address).await,
        ["--connect", address] => print(address).await,
        ["--demo", rest @ ..] if rest.len() <= 3 => demo::run(rest).await,
        ["-h" | "--help"] => writeln!(io::stdout(), "{USAGE}"),
        _ => Err(io::Error::other(format!("wrong arguments\n\n{USAGE}"))),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("fan_out: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn serve(hub: Hub, listener: TcpListener) {
    loop {
        let Ok((socket, _)) = listener.accept().await else {
            // Most likely out of descriptors, which takes a while to pass.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let _ = socket.set_nodelay(true); // If the peer has gone already, the first write says so.
        tokio::spawn(hub.subscribe().write_to(socket));
    }
}

async fn print(address: &str) -> io::Result<()> {
    let socket = TcpStream::connect(address).await?;
    let mut feed = FramedRead::new(socket, Subscriber::new(&Config::new()));
    // A gap, or a feed that was cut off, is an error.
    while let Some(message) = feed.try_next().await? {
        io::stdout().write_all(&[&message[..], b"\n"].concat())?;
    }
    Ok(())
}

async fn publish_lines(address: &str) -> io::Result<()> {
    let listener = TcpListener::bind(address).await?;
    eprintln!("listening on {}", listener.local_addr()?);
    let hub = Hub::new(&Config::new());
    tokio::spawn(serve(hub.clone(), listener));

    // `main` does not run on one of the runtime's workers, so it may block.
    for line in io::BufRead::split(io::stdin().lock(), b'\n') {
        hub.send(&line?).await?;
    }
    hub.finish().await;
    Ok(())
}
