//! A client whose connections last ten messages: too few to learn from, so it starts from a preset.

use std::{error::Error, io};

use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Config, Model, Receiver, Sender};
use tokio_util::codec::{FramedRead, FramedWrite};

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn main() -> Result<(), Box<dyn Error>> {
    // Train once, on traffic like the real thing, and ship the bytes to both ends.
    // `huffwire train` does the same from a file.
    let samples: Vec<_> = (0..500).map(order).collect();
    let preset = Model::default().train(&samples)?;
    let trained = Config::new().model(Model::from_preset(&preset)?);

    let orders: Vec<_> = (9000..9010).map(order).collect();
    let payload: usize = orders.iter().map(String::len).sum();
    let without = connect_and_send(&Config::new(), &orders).await?;
    let with = connect_and_send(&trained, &orders).await?;
    println!("ten messages of {payload} bytes in all took {without} on the wire,");
    println!("and {with} from a preset of {} bytes", preset.len());
    assert!(with < without);
    Ok(())
}

/// Returns the bytes that the connection carried.
async fn connect_and_send(config: &Config, messages: &[String]) -> io::Result<u64> {
    let (near, far) = tokio::io::duplex(4096);
    let mut client = FramedWrite::new(near, Sender::new(config));
    let mut server = FramedRead::new(far, Receiver::new(config));
    for message in messages {
        client.send(message.as_bytes()).await?;
        let received = server.try_next().await?;
        assert_eq!(received.as_deref(), Some(message.as_bytes()));
    }
    Ok(client.encoder().stats().wire_bytes)
}

fn order(id: usize) -> String {
    let item = ["espresso", "flat white", "green tea", "croissant", "bagel"][id * 7 % 5];
    let payment = ["card", "cash", "voucher"][id % 3];
    let table = id * 11 % 24;
    format!(r#"{{"order":{id},"item":"{item}","table":{table},"payment":"{payment}"}}"#)
}
