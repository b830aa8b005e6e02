use futures_util::{SinkExt, TryStreamExt};
use huffwire::websocket::tungstenite::connect_async;
use tokio_tungstenite::tungstenite::{Message, Result};

pub async fn greet(url: &str) -> Result<Option<Message>> {
    let (mut socket, _) = connect_async(url).await?;
    socket.send("hello".into()).await?;
    socket.try_next().await
}
