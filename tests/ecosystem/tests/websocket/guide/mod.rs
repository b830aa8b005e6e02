//! The guide's server and client. Its doctests leave them out, so as not to build axum.

mod client;
mod server;

#[tokio::test]
async fn the_guides_client_talks_to_its_server() {
    let guide = include_str!("../../../../../docs/guide.md");
    assert!(guide.contains(include_str!("client.rs")) && guide.contains(include_str!("server.rs")));

    let url = super::serve(server::app()).await;
    assert_eq!(client::greet(&url).await.unwrap(), Some("hello".into()));
}
