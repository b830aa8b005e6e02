//! A service that holds many connections within a memory budget, parks idle ones, and times out stalled ones.

use std::{io, sync::Arc, time::Duration};

use bytes::BytesMut;
use futures_util::{SinkExt, StreamExt, future::try_join_all};
use huffwire::{Codec, Config, Model, Stats};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::Semaphore,
    time::timeout,
};
use tokio_util::codec::Framed;

const BUDGET: usize = 4 << 20;
const MAX_MESSAGE_LEN: usize = 4 << 10;
const MAX_WINDOW: usize = 16 << 10;
/// `Framed::new` would take 8 KiB for each direction.
const BUFFER_LEN: usize = 512;
const PATIENCE: Duration = Duration::from_secs(30);
/// Short, for the sake of the demonstration. A real service would wait some seconds.
const IDLE: Duration = Duration::from_millis(50);

type Connection = Framed<TcpStream, Codec>;

#[tokio::main]
pub(crate) async fn main() -> io::Result<()> {
    // A budget must count on windows that have grown to their cap, so this one is low.
    let model = Model::fields_with_max_window(MAX_WINDOW).map_err(io::Error::other)?;
    let config = Config::new().model(model).max_message_len(MAX_MESSAGE_LEN);
    let at_rest = config.sender_memory() + config.receiver_memory() + 2 * BUFFER_LEN;
    // A busy connection also holds a message, and its reply on the way out.
    let capacity = BUDGET / (at_rest + 3 * MAX_MESSAGE_LEN);
    println!("a connection holds up to {at_rest} bytes at rest; {capacity} fit the budget");

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(serve(listener, config.clone(), capacity));

    let clients =
        (0..120).map(async |id| talk(TcpStream::connect(address).await?, &config, id).await);
    let stats = try_join_all(clients).await?;
    let sum = |field: fn(&Stats) -> u64| stats.iter().map(field).sum::<u64>();
    let (payload, wire) = (sum(|sent| sent.plain_bytes), sum(|sent| sent.wire_bytes));
    println!("{} clients sent {payload} bytes as {wire}", stats.len());
    assert!(wire < payload);
    Ok(())
}

/// Leaves clients in the listener's queue while the budget is spent.
async fn serve(listener: TcpListener, config: Config, capacity: usize) {
    let places = Arc::new(Semaphore::new(capacity));
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((socket, peer)) = listener.accept().await else {
            // Most likely out of descriptors, which takes a while to pass.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let mut connection = Framed::with_capacity(socket, Codec::new(&config), BUFFER_LEN);
        tokio::spawn(async move {
            if let Err(error) = echo(&mut connection).await {
                let delivered = connection.codec().receiver().stats().messages;
                eprintln!("{peer}: {error}, after {delivered} messages");
            }
            drop(place);
        });
    }
}

async fn echo(connection: &mut Connection) -> io::Result<()> {
    connection.get_ref().set_nodelay(true)?;
    while let Some(message) = receive(connection).await? {
        timeout(PATIENCE, connection.send(&message[..])).await??;
        // `Framed` keeps what its largest message needed. The send has emptied this buffer.
        if huffwire::max_encoded_len(message.len()) > BUFFER_LEN {
            *connection.write_buffer_mut() = BytesMut::with_capacity(BUFFER_LEN);
        }
    }
    Ok(())
}

/// Waits for ever between messages, but not within one.
async fn receive(connection: &mut Connection) -> io::Result<Option<BytesMut>> {
    if let Ok(message) = timeout(IDLE, connection.next()).await {
        return message.transpose();
    }
    park(connection);
    loop {
        let had_begun = connection.codec().receiver().is_mid_message();
        match timeout(PATIENCE, connection.next()).await {
            Ok(message) => return message.transpose(),
            Err(elapsed) if had_begun => return Err(elapsed.into()),
            Err(_) => {}
        }
    }
}

/// The next message, in either direction, wakes what it needs.
fn park(connection: &mut Connection) {
    connection.codec_mut().park();
    if connection.write_buffer().is_empty() {
        *connection.write_buffer_mut() = BytesMut::new();
    }
    // `Framed` reads no more at a time than this buffer has room for, so it must not be tiny.
    if connection.read_buffer().is_empty() {
        *connection.read_buffer_mut() = BytesMut::with_capacity(BUFFER_LEN);
    }
}

async fn talk(socket: TcpStream, config: &Config, id: u32) -> io::Result<Stats> {
    let mut connection = Framed::with_capacity(socket, Codec::new(config), BUFFER_LEN);
    for seq in 0..20 {
        if seq == 10 {
            tokio::time::sleep(2 * IDLE).await;
        }
        let message = format!(r#"{{"device":{id},"seq":{seq},"status":"running","alarms":[]}}"#);
        connection.send(message.as_bytes()).await?;
        let reply = receive(&mut connection).await?;
        assert_eq!(reply.as_deref(), Some(message.as_bytes()));
    }
    Ok(connection.codec().sender().stats())
}
