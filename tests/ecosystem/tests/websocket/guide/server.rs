use axum::{
    Router,
    extract::{State, ws::Message},
    response::Response,
    routing::get,
};
use huffwire::websocket::axum::{Topics, WebSocketUpgrade};

pub fn app() -> Router {
    Router::new()
        .route("/", get(chat))
        .with_state(Topics::new())
}

async fn chat(State(topics): State<Topics>, request: WebSocketUpgrade) -> Response {
    request.on_upgrade(async move |mut socket| {
        _ = topics.subscribe("room", &socket.client());
        while let Some(Ok(message)) = socket.recv().await {
            if let Message::Text(text) = message {
                _ = topics.publish("room", text.as_str());
            }
        }
    })
}
