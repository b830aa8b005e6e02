//! Static ternary codes beside binary ones.

use std::hint::black_box;

use anyhow::{Result, ensure};
use huffwire::study::{Arity, measure::Coded};

use crate::{
    Bench,
    contest::speed,
    grid::best_time,
    report::{Table, count, figure, heading, paragraph, percent},
};

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Ternary beside binary");
    if bench.data.texts.is_empty() {
        paragraph("The folder has no `.txt` files.");
        return Ok(());
    }
    let mut codes = Table::new(
        "text, code",
        [
            "bytes",
            "height",
            "internal nodes",
            "nodes",
            "bit flips that make `11`, %",
        ],
    );
    let mut decoders = Table::new(
        "text",
        ["binary walk", "ternary walk", "Algorithm A", "Algorithm B"],
    );
    for file in &bench.data.texts {
        let text = file.messages.concat();
        let mut cells = Vec::new();
        for (name, arity) in [("binary", Arity::Binary), ("ternary", Arity::Ternary)] {
            let coded = Coded::new(arity, &text);
            let shape = [
                coded.bytes(),
                coded.height(),
                coded.branches(),
                coded.nodes(),
            ]
            .map(count);
            let caught = (arity == Arity::Ternary).then(|| percent(coded.flips_caught()));
            codes.row(
                format_args!("{}, {name}", file.name),
                shape.into_iter().chain(caught),
            );

            for decoder in coded.decoders() {
                ensure!(
                    (decoder.decode)() == text,
                    "{name} {} changed the text",
                    decoder.name
                );
                let time = best_time(bench.rounds, || {
                    black_box((decoder.decode)());
                    Ok(())
                })?;
                let speed = figure(speed(text.len(), time));
                cells.push(format!("{} / {speed}", count(decoder.table_bytes)));
            }
        }
        decoders.row(&file.name, cells);
    }
    paragraph("Static codes. Bytes are the codewords alone, at two bits for a ternary edge.");
    codes.print();
    paragraph("Their decoders, as bytes of tables / MB/s:");
    decoders.print();
    Ok(())
}
