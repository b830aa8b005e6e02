//! What a link pays when its traffic changes.

use anyhow::Result;
use bytes::BytesMut;
use huffwire::Model;

use crate::{
    contest::{Contender, deflate, zstd},
    data::{Data, Stream},
    race::unchecked,
    report::{Table, figure, geomean, heading, highest, paragraph},
};

pub fn run(data: &Data) -> Result<()> {
    let streams = &data.streams;
    if streams.len() < 2 {
        return Ok(());
    }
    heading("When the traffic changes");
    paragraph("A stream's bytes after another stream, over its bytes on a new link.");
    let mut table = Table::new("codec", ["all pairs", "the worst pair"]);
    let ours = [Model::fields(), Model::history2()].map(unchecked);
    for contender in ours
        .into_iter()
        .chain([deflate::contender(6), zstd::contender(3)])
    {
        let mut ratios = Vec::new();
        for second in streams {
            let alone = bytes_of_last(&contender, &[second])?;
            for first in streams.iter().filter(|first| first.name != second.name) {
                ratios.push(bytes_of_last(&contender, &[first, second])? / alone);
            }
        }
        let cells = [geomean(ratios.clone()), highest(ratios)];
        table.row(&contender.name, cells.map(figure));
    }
    table.print();
    Ok(())
}

/// Sends `streams` one after another on one link, and returns the wire bytes of the last.
fn bytes_of_last(contender: &Contender, streams: &[&Stream]) -> Result<f64> {
    let (mut sender, mut wire) = ((contender.sender)(), BytesMut::new());
    for stream in streams {
        wire.clear();
        for message in &stream.messages {
            sender.encode(message, &mut wire)?;
        }
    }
    Ok(wire.len() as f64)
}
