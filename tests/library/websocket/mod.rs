//! The WebSocket protocol, with both ends joined in memory.

mod handshake;
mod messages;
mod topics;

use huffwire::{
    Config,
    websocket::{Answer, Connection, Offer},
};

/// A client's and a server's connection, when the server picks the application's first subprotocol.
fn connect(client: &[Config], server: &[Config], protocols: &[&str]) -> (Connection, Connection) {
    let offer = Offer::new(client, protocols.iter().copied());
    let answer = Answer::new(server, [offer.subprotocols().join(", ").as_str()]);
    let (selected, server) = answer.accept(answer.protocols().first().map(String::as_str));
    assert_eq!(answer.is_compressed(), server.config().is_some());
    assert!(offer.subprotocols().contains(selected.as_ref().unwrap()));
    (offer.accept(selected.as_deref()).unwrap(), server)
}

fn pair(config: &Config) -> (Connection, Connection) {
    let configs = std::slice::from_ref(config);
    connect(configs, configs, &[])
}
