//! What a link pays when its traffic changes.

use anyhow::Result;
use huffwire::{Check, Config, Model, Sender};

use crate::{Bench, data::Stream, report::geomean};

pub fn run(bench: &mut Bench) -> Result<()> {
    for model in [Model::fields(), Model::history2()] {
        let new = Sender::new(&Config::new().model(model.clone()).check(Check::None));
        let streams = &bench.data.streams;
        let used = streams.iter().map(|stream| after(&new, stream));
        let used = used.collect::<Result<Vec<_>>>()?;

        let mut ratios = Vec::new();
        for (first, sender) in used.iter().enumerate() {
            for second in (0..streams.len()).filter(|&second| second != first) {
                let bytes =
                    after(sender, &streams[second])?.stats().wire_bytes - sender.stats().wire_bytes;
                ratios.push(bytes as f64 / used[second].stats().wire_bytes as f64);
            }
        }
        let worst = ratios.iter().copied().reduce(f64::max);
        let what =
            format!("`{model}`: a stream's bytes after another stream, over those on a new link");
        bench.summary.add(&what, worst.map(|_| geomean(ratios)));
        bench.summary.add("the same, on the worst pair", worst);
    }
    Ok(())
}

/// A copy of `sender` that has gone on to send `stream`.
fn after(sender: &Sender, stream: &Stream) -> Result<Sender> {
    let mut sender = sender.clone();
    for message in &stream.messages {
        sender.pack_to_vec(message)?;
    }
    Ok(sender)
}
