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
    contest::speed,
    data::Data,
    race::best_time,
    report::{Table, count, figure, heading},
};

pub fn run(data: &Data, rounds: usize) -> Result<()> {
    let Some(file) = data.texts.first() else {
        return Ok(());
    };
    heading("Ternary beside binary");
    let text = file.messages.concat();
    let [binary, ternary] = [Arity::Binary, Arity::Ternary].map(|arity| Coded::new(arity, &text));
    let columns = ["bytes", "height", "branches", "decoder's bytes", "MB/s"];
    let mut table = Table::new(&file.name, columns);
    table.row(
        "binary walk",
        measure::<Walk<2>, 1>(&binary, &text, rounds)?,
    );
    table.row(
        "ternary walk",
        measure::<Walk<3>, 2>(&ternary, &text, rounds)?,
    );
    table.row(
        "Algorithm A",
        measure::<AlgorithmA, 2>(&ternary, &text, rounds)?,
    );
    table.row(
        "Algorithm B",
        measure::<AlgorithmB, 2>(&ternary, &text, rounds)?,
    );
    table.print();
    Ok(())
}

/// The sizes of a code and of a decoder's tables, and that decoder's speed on digits of `BITS` bits.
fn measure<D: Decoder, const BITS: usize>(
    coded: &Coded,
    text: &[u8],
    rounds: usize,
) -> Result<Vec<String>> {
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
    let branches = coded
        .tree
        .nodes()
        .filter(|node| node.label == Label::Branch);
    let sizes = [
        coded.bytes.len(),
        coded.tree.height(),
        branches.count(),
        decoder.table_bytes(),
    ];
    let speed = figure(speed(text.len(), time));
    Ok(sizes.map(count).into_iter().chain([speed]).collect())
}
