//! The application, which knows nothing of huffwire.

use axum::{
    Router,
    extract::{State, ws::Message},
    response::Response,
};
use futures_util::{SinkExt, StreamExt};
use tokio::sync::broadcast::{Receiver, Sender};

use super::{WebSocket, WebSocketUpgrade};

/// A client that is this many messages behind is dropped.
const MAX_LAG: usize = 1 << 16;

pub fn app() -> Router {
    Router::new()
        .fallback(join)
        .with_state(Sender::new(MAX_LAG))
}

async fn join(State(room): State<Sender<Message>>, request: WebSocketUpgrade) -> Response {
    let heard = room.subscribe();
    request
        .protocols(["chat"])
        .on_upgrade(|socket| talk(socket, room, heard))
}

async fn talk(socket: WebSocket, room: Sender<Message>, mut heard: Receiver<Message>) {
    let (mut outgoing, mut incoming) = socket.split();
    let writer = tokio::spawn(async move {
        while let Ok(message) = heard.recv().await {
            outgoing.send(message).await?;
        }
        outgoing.close().await
    });
    while let Some(Ok(message)) = incoming.next().await {
        if let Message::Text(_) | Message::Binary(_) = message {
            _ = room.send(message);
        }
    }
    writer.abort();
}
