//! huffwire inside TLS, which buffers what is written to it and has a shutdown of its own.

use std::{io::ErrorKind, sync::Arc};

use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Codec, io::Duplex};
use huffwire_testkit::configs;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio_rustls::{
    TlsAcceptor, TlsConnector, client,
    rustls::{ClientConfig, RootCertStore, ServerConfig, crypto::ring},
    server,
};
use tokio_util::codec::Framed;

/// Both ends of a session, over a pipe that is smaller than a record.
async fn session() -> (
    client::TlsStream<DuplexStream>,
    server::TlsStream<DuplexStream>,
) {
    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    let certificate = identity.cert.der().clone();
    let mut roots = RootCertStore::empty();
    roots.add(certificate.clone()).unwrap();

    #[allow(
        deprecated,
        reason = "ring builds quickly, and any provider serves a test"
    )]
    let provider = Arc::new(ring::default_provider());
    let client = ClientConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    let mut server = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate], identity.signing_key.into())
        .unwrap();
    // They would fill the pipe while the client is not yet reading.
    server.send_tls13_tickets = 0;

    let (near, far) = tokio::io::duplex(64);
    let name = "localhost".try_into().unwrap();
    tokio::try_join!(
        TlsConnector::from(Arc::new(client)).connect(name, near),
        TlsAcceptor::from(Arc::new(server)).accept(far),
    )
    .unwrap()
}

#[tokio::test]
async fn each_message_arrives_before_the_next_is_sent() {
    for config in configs() {
        let (client, server) = session().await;
        let mut client = Framed::new(client, Codec::new(&config));
        let mut server = Framed::new(server, Codec::new(&config));
        for repeats in [1, 0, 3, 5000, 1] {
            let message = "price=101.25;".repeat(repeats);
            let ((), received) =
                tokio::try_join!(client.send(message.as_bytes()), server.try_next()).unwrap();
            assert_eq!(received.unwrap(), message);
        }
        let close = SinkExt::<&[u8]>::close(&mut client);
        assert_eq!(tokio::try_join!(close, server.try_next()).unwrap().1, None);
    }
}

#[tokio::test]
async fn tls_reveals_a_cut_between_messages() {
    let (client, server) = session().await;
    let mut client = Framed::new(client, Codec::default());
    let mut server = Framed::new(server, Codec::default());
    tokio::try_join!(client.send(&b"whole"[..]), server.try_next()).unwrap();
    drop(client);
    let error = server.try_next().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
}

#[tokio::test]
async fn a_byte_stream_half_closes_and_still_gets_its_reply() {
    for config in configs() {
        let (client, server) = session().await;
        let mut client = Duplex::new(client, &config);
        let mut server = Duplex::new(server, &config);
        let request = "GET /prices\r\n".repeat(2000);
        let ask = async {
            client.write_all(request.as_bytes()).await?;
            client.shutdown().await?;
            read_to_close(&mut client).await
        };
        let echo = async {
            let request = read_to_close(&mut server).await?;
            server.write_all(request.as_bytes()).await?;
            server.shutdown().await
        };
        assert_eq!(tokio::try_join!(ask, echo).unwrap().0, request);
    }
}

/// Reads to the end mark, and then the `close_notify` that follows it.
async fn read_to_close(link: &mut Duplex<impl AsyncReadExt + Unpin>) -> std::io::Result<String> {
    let mut text = String::new();
    link.read_to_string(&mut text).await?;
    assert_eq!(link.get_mut().read(&mut [0]).await?, 0);
    Ok(text)
}
