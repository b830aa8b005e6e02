//! Static ternary codes beside binary ones.

mod code;
mod counts;

use std::hint::black_box;

use anyhow::{Result, ensure};
use huffwire::study::{Arity, Label};

use self::{
    code::{Coded, Decoder, Walk},
    counts::{AlgorithmA, AlgorithmB},
};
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
        let [binary, ternary] =
            [Arity::Binary, Arity::Ternary].map(|arity| Coded::new(arity, &text));
        for (name, coded) in [("binary", &binary), ("ternary", &ternary)] {
            let tree = &coded.tree;
            let branches = tree.nodes().filter(|node| node.label == Label::Branch);
            let shape = [
                coded.bytes.len(),
                tree.height(),
                branches.count(),
                tree.nodes().count(),
            ];
            let caught = (tree.arity() == Arity::Ternary).then(|| percent(coded.flips_caught()));
            codes.row(
                format_args!("{}, {name}", file.name),
                shape.map(count).into_iter().chain(caught),
            );
        }
        let cells = [
            measure::<Walk<2>, 1>(&binary, &text, bench.rounds)?,
            measure::<Walk<3>, 2>(&ternary, &text, bench.rounds)?,
            measure::<AlgorithmA, 2>(&ternary, &text, bench.rounds)?,
            measure::<AlgorithmB, 2>(&ternary, &text, bench.rounds)?,
        ];
        decoders.row(&file.name, cells);
    }
    paragraph("Static codes. Bytes are the codewords alone, at two bits for a ternary edge.");
    codes.print();
    paragraph("Their decoders, as bytes of tables / MB/s:");
    decoders.print();
    Ok(())
}

/// The size of a decoder's tables, and its speed on digits of `BITS` bits.
fn measure<D: Decoder, const BITS: usize>(
    coded: &Coded,
    text: &[u8],
    rounds: usize,
) -> Result<String> {
    let decoder = D::new(&coded.tree);
    let decoded = coded.decode::<BITS>(&decoder);
    ensure!(
        decoded.as_deref() == Some(text),
        "a decoder changed the text"
    );
    let time = best_time(rounds, || {
        black_box(coded.decode::<BITS>(&decoder));
        Ok(())
    })?;
    let speed = figure(speed(text.len(), time));
    Ok(format!("{} / {speed}", count(decoder.table_bytes())))
}
