//! One feed for two kinds of client: those that offer huffwire's subprotocol, and all others.

use std::time::Duration;

use axum::{
    extract::{
        State, WebSocketUpgrade,
        ws::{Message, Utf8Bytes, WebSocket},
    },
    response::Response,
};
use huffwire::{
    Config,
    broadcast::{Hub, Subscription, subprotocol},
};
use tokio::{sync::broadcast, time::timeout};

/// The subprotocol under which messages pass as they are.
const PLAIN: &str = "huffwire.plain";

/// A client that takes no bytes for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(30);

/// Clients have nothing to say but pings and farewells.
const LONGEST_INCOMING: usize = 1 << 10;

#[derive(Clone)]
pub struct Feed {
    compressed: Hub,
    plain: broadcast::Sender<Utf8Bytes>,
    subprotocol: String,
}

impl Feed {
    pub fn new() -> Self {
        let config = Config::history2();
        Self {
            compressed: Hub::new(&config),
            plain: broadcast::Sender::new(1024),
            subprotocol: subprotocol(&config),
        }
    }

    /// Encodes `text` once, however many listen.
    pub fn publish(&self, text: String) -> Result<(), huffwire::Error> {
        self.compressed.publish(text.as_bytes())?;
        _ = self.plain.send(text.into()); // It fails when nobody listens.
        Ok(())
    }
}

/// Picks a subprotocol, and then sends the feed in that form.
pub async fn upgrade(State(feed): State<Feed>, request: WebSocketUpgrade) -> Response {
    let request = request
        .protocols([feed.subprotocol.clone(), PLAIN.to_owned()])
        .read_buffer_size(LONGEST_INCOMING)
        .max_frame_size(LONGEST_INCOMING)
        .max_message_size(LONGEST_INCOMING);
    let queue = match request.selected_protocol() {
        Some(name) if *name == feed.subprotocol => Queue::Compressed(feed.compressed.subscribe()),
        _ => Queue::Plain(feed.plain.subscribe()),
    };
    request.on_upgrade(|socket| send_all(queue, socket))
}

async fn send_all(mut queue: Queue, mut socket: WebSocket) {
    loop {
        tokio::select! {
            message = queue.next() => {
                let Some(message) = message else { return };
                let Ok(Ok(())) = timeout(PATIENCE, socket.send(message)).await else { return };
            }
            // Reading answers pings, and shows when the client has gone.
            incoming = socket.recv() => {
                let Some(Ok(_)) = incoming else { return };
            }
        }
    }
}

/// What is waiting for one client.
enum Queue {
    Compressed(Subscription),
    Plain(broadcast::Receiver<Utf8Bytes>),
}

impl Queue {
    /// A plain client that falls behind cannot be told of the gap, so its feed ends.
    async fn next(&mut self) -> Option<Message> {
        match self {
            Self::Compressed(frames) => frames.recv().await.map(Message::Binary),
            Self::Plain(texts) => texts.recv().await.ok().map(Message::Text),
        }
    }
}
