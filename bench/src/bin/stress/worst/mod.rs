//! The inputs that cost a model most.

mod cost;
mod idling;
mod inputs;
mod seesaw;

use anyhow::{Context, Result, bail, ensure};
use huffwire::{Check, Config, Effort, Error, Model, Receiver, Sender};
use huffwire_testkit::pack;

use self::cost::Cost;
use crate::{
    Options,
    models::{expansion_bound, family, window_cap},
    report::{Table, count, figure, heading, highest, kib, paragraph},
    system::{HEAP, with_peak},
};

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

pub fn run(options: &Options) -> Result<()> {
    for model in &options.models {
        heading(&format!("Worst input under `{model}`"));
        let (len, tries) = options.either((256 << 10, 3), (8 << 10, 1));
        let (sent, received) = costs(model, len, tries)?;
        print_costs(&sent, &received);

        let most = highest(received.iter().map(expansion));
        if let Some(bound) = expansion_bound(model) {
            ensure!(most <= bound as f64, "a wire byte gives {most} bytes");
            paragraph(format_args!(
                "The format allows {} bytes for a wire byte.",
                count(bound)
            ));
        }
        endless_message(model, options.either(8 << 20, 256 << 10))?;
    }
    Ok(())
}

/// What each input costs a sender at each effort, and a receiver. Typical data comes first.
fn costs(model: &Model, len: usize, tries: usize) -> Result<([Vec<Cost>; 3], Vec<Cost>)> {
    // With no check, a byte on the wire stands for the most.
    let config = |model: &Model| Config::new().model(model.clone()).check(Check::None);
    let (mut sent, mut received) = (EFFORTS.map(|_| Vec::new()), Vec::new());
    let mut receive = |config: &Config, input: &inputs::Input, wire: &[Vec<u8>; 2]| {
        let cost = Cost::to_receive(config, input, wire, tries).context(input.name);
        cost.map(|cost| received.push(cost))
    };

    for input in inputs::all(model, len)? {
        let config = config(input.preset.as_ref().unwrap_or(model));
        for (effort, sent) in EFFORTS.into_iter().zip(&mut sent) {
            let config = config.clone().effort(effort);
            let (cost, wire) = Cost::to_send(&config, &input, tries).context(input.name)?;
            sent.push(cost);
            receive(&config, &input, &wire)?;
        }
    }
    // The smallest window cannot change.
    let resizes = window_cap(model)
        .filter(|&cap| cap > 1 << 10)
        .map(seesaw::forged);
    let idling = (family(model) == "fields").then(|| idling::forged(len));
    for (input, wire) in resizes.into_iter().chain(idling.into_iter().flatten()) {
        receive(&config(model), &input, &wire)?;
    }
    Ok((sent, received))
}

fn expansion(cost: &Cost) -> f64 {
    cost.plain_bytes / cost.wire_bytes
}

fn print_costs(sent: &[Vec<Cost>; 3], received: &[Cost]) {
    let mut table = Table::new("what", ["typical", "worst", "on"]);
    let mut row = |what: &str, costs: &[Cost], has_resets, of: fn(&Cost) -> f64| {
        let rivals = costs.iter().filter(|cost| cost.has_resets == has_resets);
        // Empty messages have no cost for each byte.
        let worst = rivals
            .filter(|cost| of(cost).is_finite())
            .max_by(|one, other| of(one).total_cmp(&of(other)))
            .expect("there are inputs of each kind");
        table.row(
            what,
            [&figure(of(&costs[0])), &figure(of(worst)), worst.name],
        );
    };
    let per_wire_byte = |cost: &Cost| cost.nanos / cost.wire_bytes;
    let per_byte = |cost: &Cost| cost.nanos / cost.plain_bytes;
    row("bytes for a wire byte", received, false, expansion);
    row("receiver, ns a wire byte", received, false, per_wire_byte);
    row("the same, with resets", received, true, per_wire_byte);
    for (effort, sent) in EFFORTS.into_iter().zip(sent) {
        let what = format!("sender at {effort:?} effort, ns a byte").to_lowercase();
        row(&what, sent, false, per_byte);
    }
    table.print();
}

/// Sends a message that is far over `limit`, a byte at a time.
fn endless_message(model: &Model, limit: usize) -> Result<()> {
    let config = Config::new().model(model.clone()).max_message_len(limit);
    let mut sender = Sender::new(&config.clone().max_message_len(usize::MAX));
    let wire = pack(&mut sender, &vec![0; limit / 4 * 5]);

    let (mut receiver, idle) = (Receiver::new(&config), HEAP.current_usage());
    let (taken, peak) = with_peak(|| {
        let mut bytes = wire.chunks(1);
        bytes.position(|mut byte| receiver.unpack(&mut byte) != Ok(None))
    });
    let (Some(taken), Err(Error::LimitExceeded { .. })) = (taken, receiver.finish()) else {
        bail!("an endless message is not refused for its length");
    };
    // A buffer that grows to the limit may be copied from one that is nearly as long.
    let allowed = config.receiver_memory() + 2 * limit;
    ensure!(peak <= allowed, "an endless message claims {peak} bytes");
    ensure!(HEAP.current_usage() == idle, "a failed receiver holds on");
    paragraph(format_args!(
        "An endless message passes the limit after {} wire bytes, with a peak heap of {} KiB.",
        count(taken + 1),
        figure(kib(peak))
    ));
    Ok(())
}
