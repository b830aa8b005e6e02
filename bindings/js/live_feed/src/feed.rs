//! One topic, to which every client is subscribed, with or without huffwire.

use axum::{extract::State, response::Response};
use huffwire::websocket::axum::{Topics, WebSocketUpgrade};

pub const TOPIC: &str = "feed";

/// Clients have nothing to say but pings and farewells.
const LONGEST_INCOMING: usize = 1 << 10;

pub async fn upgrade(State(topics): State<Topics>, request: WebSocketUpgrade) -> Response {
    let request = request
        .read_buffer_size(LONGEST_INCOMING)
        .max_message_size(LONGEST_INCOMING);
    request.on_upgrade(async move |mut socket| {
        _ = topics.subscribe(TOPIC, &socket.client()); // One topic is never too many.
        // Reading answers pings, and shows when the client has gone.
        while let Some(Ok(_)) = socket.recv().await {}
    })
}
