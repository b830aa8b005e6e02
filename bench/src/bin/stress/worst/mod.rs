//! The inputs that cost each model most. Each model has a process of its own, under limits.

mod idling;
mod inputs;
mod memory;
mod receiving;
mod seesaw;
mod sending;

use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use huffwire::{Check, Config, Model};
use rustix::process::Resource;

use self::{
    receiving::Received,
    sending::{EFFORTS, Sent},
};
use crate::{
    Options,
    models::{has_steps, window_cap},
    report::{Table, heading, paragraph},
    system::limit,
};

const MAX_ADDRESS_SPACE: u64 = 128 << 20;
const MAX_CPU_SECONDS: u64 = 60;

/// Each table's introduction and headings. A child prints a line for each, with tabs between cells.
const TABLES: [(&str, &[&str]); 4] = [
    (
        "Bytes delivered for a byte on the wire:",
        receiving::EXPANSION_HEADINGS,
    ),
    ("The receiver's CPU time, in ns:", receiving::TIME_HEADINGS),
    (
        "The sender's CPU time for an input byte, in ns, at fast / balanced / best effort:",
        sending::HEADINGS,
    ),
    ("Memory:", memory::HEADINGS),
];

pub fn run(options: &Options) -> Result<()> {
    heading("Worst input");
    let mut tables = TABLES.map(|(_, headings)| Table::new("model", headings));
    for model in &options.models {
        let mut command = options.child_of("worst")?;
        command.args(["--models", &model.to_string()]);
        let output = command.stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "{model}: {}", output.status);
        for (table, row) in tables
            .iter_mut()
            .zip(str::from_utf8(&output.stdout)?.lines())
        {
            table.row(model, row.split('\t'));
        }
    }
    for ((introduction, _), table) in TABLES.into_iter().zip(tables) {
        paragraph(introduction);
        table.print();
    }
    Ok(())
}

/// The child's work.
pub fn measure(options: &Options) -> Result<()> {
    limit(Resource::As, MAX_ADDRESS_SPACE)?;
    limit(Resource::Cpu, MAX_CPU_SECONDS)?;
    let model = &options.models[0];
    let (len, tries) = options.either((256 << 10, 3), (8 << 10, 1));
    // With no check, a byte on the wire stands for the most.
    let config = |model: &Model| Config::new().model(model.clone()).check(Check::None);

    let (mut sent, mut received) = (Vec::new(), Vec::new());
    for input in inputs::all(model, len)? {
        let config = config(input.preset.as_ref().unwrap_or(model));
        for effort in EFFORTS {
            sent.push(Sent::new(&config, effort, &input, tries).context(input.name)?);
        }
        let wires = sent.iter().rev().take(EFFORTS.len()).map(|sent| &sent.wire);
        let shortest = wires.min_by_key(|[_, measured]| measured.len());
        let wire = shortest.expect("it has just been sent");
        received.push(Received::new(&config, &input, wire, tries).context(input.name)?);
    }
    let forged = match window_cap(model) {
        // The smallest window cannot change.
        Some(cap) if cap > 1 << 10 => Some(seesaw::forged(cap)),
        _ => (*model == Model::table()).then(|| inputs::forged_jumps(len)),
    };
    let idling = has_steps(model).then(|| idling::forged(len));
    for (input, wire) in forged.into_iter().chain(idling.into_iter().flatten()) {
        received.push(Received::new(&config(model), &input, &wire, tries).context(input.name)?);
    }

    let sender_peak = sent.iter().fold(0, |most, sent| sent.peak.max(most));
    let limit = options.either(8 << 20, 256 << 10);
    println!(
        "{}",
        receiving::expansion_cells(model, &received)?.join("\t")
    );
    println!("{}", receiving::time_cells(&received).join("\t"));
    println!("{}", sending::cells(&sent).join("\t"));
    println!("{}", memory::cells(model, sender_peak, limit)?.join("\t"));
    Ok(())
}

/// The highest figure, and the name of its input.
fn highest(figures: impl IntoIterator<Item = (f64, &'static str)>) -> (f64, &'static str) {
    let highest = figures.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    highest.expect("every table has inputs")
}
