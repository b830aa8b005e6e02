//! Short connections and packets, with presets.

use anyhow::Result;
use huffwire::{Check, Config, Datagram, Model};

use crate::{
    contest::{Contender, End, deflate, zstd},
    data::{Data, Stream},
    race::{means, unchecked, wire_bytes},
    report::{Table, figure, heading, paragraph, percent},
};

impl End for Datagram {}

#[derive(Clone, Copy)]
enum Setting {
    Untrained,
    Trained,
    Packets,
}

pub fn run(data: &Data) -> Result<()> {
    heading("Short connections and packets");
    paragraph("Wire bytes in % of the payload, with no check.");
    let columns = [
        "`fields`",
        "`history2`",
        "deflate 6",
        "zstd 3",
        "`fields` over `history2`",
    ];
    let mut table = Table::new("all streams", columns);
    for (name, setting) in [
        ("ten messages", Setting::Untrained),
        ("ten messages, preset", Setting::Trained),
        ("packets, preset", Setting::Packets),
    ] {
        let shares = means(&data.streams, |stream| shares(stream, setting))?;
        let ratio = figure(shares[0] / shares[1]);
        table.row(name, shares.map(percent).into_iter().chain([ratio]));
    }
    table.print();
    Ok(())
}

/// Trains on the first half of `stream`, and measures the second.
fn shares(stream: &Stream, setting: Setting) -> Result<[f64; 4]> {
    let (samples, messages) = stream.messages.split_at(stream.messages.len() / 2);
    let (contenders, per_connection) = match setting {
        Setting::Untrained => {
            let [fields, history2] = [Model::fields(), Model::history2()].map(unchecked);
            (
                [fields, history2, deflate::contender(6), zstd::contender(3)],
                10,
            )
        }
        Setting::Trained => (trained(samples, unchecked)?, 10),
        Setting::Packets => (trained(samples, datagram)?, 1),
    };
    let payload_bytes: usize = messages.iter().map(Vec::len).sum();
    let mut shares = [0.0; 4];
    for (share, contender) in shares.iter_mut().zip(contenders) {
        *share = wire_bytes(&contender, messages, per_connection)? / payload_bytes as f64;
    }
    Ok(shares)
}

/// The peers get a dictionary that zstd trains, of the size of the preset of `fields`.
fn trained(samples: &[Vec<u8>], ours: fn(Model) -> Contender) -> Result<[Contender; 4]> {
    let preset = Model::fields().train(samples)?;
    let dictionary = zstd::train(samples, preset.len())?;
    Ok([
        ours(Model::from_preset(&preset)?),
        ours(Model::from_preset(&Model::history2().train(samples)?)?),
        deflate::with_dictionary(6, &dictionary),
        zstd::with_dictionary(3, &dictionary),
    ])
}

fn datagram(model: Model) -> Contender {
    let config = Config::new().model(model).check(Check::None);
    let end = move || Datagram::new(&config);
    Contender::new("Datagram", end.clone(), end)
}
