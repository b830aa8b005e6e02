//! The server: a task and a codec for each connection.

use std::{
    io::{self, Write},
    time::Duration,
};

use bytes::{Bytes, BytesMut};
use futures_util::{FutureExt, SinkExt, StreamExt};
use huffwire::{Codec, Config};
use tokio::{
    net::{TcpListener, TcpStream},
    time::{sleep, timeout},
};
use tokio_util::{codec::Framed, sync::CancellationToken, task::TaskTracker};
use tracing::{Instrument, info, info_span, warn};

use crate::context;

type Connection = Framed<TcpStream, Codec>;

/// A message may take at least this long to arrive. A connection may be idle for any time.
const PATIENCE: Duration = Duration::from_secs(60);

/// Serves `address` until Ctrl-C.
pub(crate) async fn listen(address: &str, config: &Config) -> io::Result<()> {
    let log = tracing_subscriber::fmt().with_writer(io::stderr);
    log.with_target(false).init();
    let listener = TcpListener::bind(address)
        .await
        .map_err(context(format_args!("cannot listen on {address:?}")))?;

    let stop = CancellationToken::new();
    let interrupt = async { tokio::signal::ctrl_c().await.map(|()| stop.cancel()) };
    let work = async {
        writeln!(io::stdout(), "listening on {}", listener.local_addr()?)?;
        serve(listener, config, &stop).await;
        Ok(())
    };
    tokio::try_join!(interrupt, work)?;
    info!("stopped");
    Ok(())
}

/// Accepts connections until `stop`, then waits for each to log its totals.
pub(crate) async fn serve(listener: TcpListener, config: &Config, stop: &CancellationToken) {
    let tasks = TaskTracker::new();
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((socket, peer)) => {
                let connection = Framed::new(socket, Codec::new(config));
                let task = attend(connection, stop.clone());
                tasks.spawn(task.instrument(info_span!("connection", %peer)));
            }
            // Most likely the process is out of file descriptors, until some connection closes.
            Err(error) => {
                warn!(%error, "cannot accept");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
    tasks.close();
    tasks.wait().await;
}

async fn attend(mut connection: Connection, stop: CancellationToken) {
    let outcome = stop.run_until_cancelled(echo(&mut connection)).await;

    let received = connection.codec().receiver().stats();
    let (messages, plain_bytes) = (received.messages, received.plain_bytes);
    let wire_bytes = received.wire_bytes;
    match outcome {
        Some(Err(error)) => warn!(messages, plain_bytes, wire_bytes, %error, "dropped"),
        _ => info!(messages, plain_bytes, wire_bytes, "closed"),
    }
}

async fn echo(connection: &mut Connection) -> io::Result<()> {
    connection.get_ref().set_nodelay(true)?;
    loop {
        // Echoes gather while messages keep coming, and leave together before any wait or error.
        let ready = connection.next().now_or_never();
        if !matches!(ready, Some(Some(Ok(_)))) {
            SinkExt::<Bytes>::flush(connection).await?;
        }
        let next = match ready {
            Some(next) => next,
            None => next_in_time(connection).await,
        };
        match next {
            Some(message) => connection.feed(message?.freeze()).await?,
            None => return SinkExt::<Bytes>::close(connection).await,
        }
    }
}

/// A peer that speaks something else can leave a receiver waiting for the end of a message.
async fn next_in_time(connection: &mut Connection) -> Option<io::Result<BytesMut>> {
    loop {
        let has_begun = connection.codec().receiver().is_mid_message();
        match timeout(PATIENCE, connection.next()).await {
            Ok(next) => return next,
            Err(_) if has_begun => return Some(Err(io::ErrorKind::TimedOut.into())),
            Err(_) => {}
        }
    }
}
