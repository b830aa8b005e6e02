//! What a server writes to a WebSocket, beside permessage-deflate.

use anyhow::{Context, Result};
use bytes::BytesMut;
use huffwire::{
    Config, Model,
    websocket::{Answer, Offer},
};

use crate::{
    contest::deflate,
    data::{Data, Stream},
    race::means,
    report::{Table, figure, heading},
};

pub fn run(data: &Data) -> Result<()> {
    let Some(("records", records)) = data.groups().next() else {
        return Ok(());
    };
    heading("WebSocket");
    let mut table = Table::new("records", ["socket bytes over permessage-deflate"]);
    for model in [Model::fields(), Model::history2()] {
        let ratio = means(records, |stream| Ok([over_deflate(&model, stream)?]))?;
        table.row(format!("`{model}`"), ratio.map(figure));
    }
    table.print();
    Ok(())
}

/// huffwire has its default check, and deflate keeps a 32 KiB window between messages.
fn over_deflate(model: &Model, stream: &Stream) -> Result<f64> {
    let configs = [Config::new().model(model.clone())];
    let offer = Offer::new(&configs, []).subprotocols().join(",");
    let (_, mut server) = Answer::new(&configs, [&*offer]).accept(None);
    let mut deflater = (deflate::contender(6).sender)();
    let (mut ours, mut theirs) = (0, 0);
    for message in &stream.messages {
        ours += framed(server.pack(str::from_utf8(message)?.into())?.as_bytes());
        let mut counted = BytesMut::new();
        deflater.encode(message, &mut counted)?;
        // A WebSocket's header takes the place of the contender's varint.
        let last = counted.iter().position(|&byte| byte < 0x80);
        theirs += framed(&counted[last.context("no length")? + 1..]);
    }
    Ok(ours as f64 / theirs as f64)
}

/// The length of `payload` with the header that a server gives it.
fn framed(payload: &[u8]) -> usize {
    match payload.len() {
        len @ ..126 => 2 + len,
        len @ 126..65_536 => 4 + len,
        len => 10 + len,
    }
}
