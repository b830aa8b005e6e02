//! A lesson as one JSON object.

use std::io::Write;

use huffwire::study::{Label, Node, Step};
use serde::Serialize;

use super::{
    lesson::{Lesson, Shape, Span},
    words,
};

#[derive(Serialize)]
struct Report<'a> {
    model: &'a str,
    decoded: Option<String>,
    symbols: u64,
    distinct: usize,
    code_bits: u64,
    code_digits: Option<u64>,
    name_bits: u64,
    total_bits: u64,
    entropy_bits: f64,
    fixed_width_bits: u64,
    ascii_bits: u64,
    tree: Shape,
    codes: Vec<Code>,
    steps: Vec<Sent>,
    steps_omitted: u64,
}

#[derive(Serialize)]
struct Code {
    symbol: String,
    byte: Option<u8>,
    frequency: u64,
    codeword: String,
    span: Option<u64>,
    count: Option<u64>,
}

#[derive(Serialize)]
struct Sent {
    symbol: String,
    byte: u8,
    path: String,
    name: Option<String>,
    moves: Vec<String>,
}

pub(super) fn write(lesson: &Lesson, out: &mut impl Write) -> anyhow::Result<()> {
    let (totals, tree) = (lesson.totals(), lesson.tree());
    let spans = lesson.spans().unwrap_or_default();
    let report = Report {
        model: &lesson.model,
        decoded: lesson.decoded.as_deref().map(words::text),
        symbols: totals.symbols,
        distinct: lesson.distinct(),
        code_bits: totals.path_bits,
        code_digits: lesson.code_digits(),
        name_bits: totals.name_bits,
        total_bits: totals.path_bits + totals.name_bits,
        entropy_bits: lesson.entropy_bits(),
        fixed_width_bits: lesson.fixed_width_bits(),
        ascii_bits: lesson.ascii_bits(),
        tree: Shape::of(&tree),
        codes: tree.leaves().map(|leaf| code(leaf, &spans)).collect(),
        steps: lesson.steps().map(sent).collect(),
        steps_omitted: lesson.steps_omitted(),
    };
    serde_json::to_writer_pretty(&mut *out, &report)?;
    Ok(writeln!(out)?)
}

fn code(leaf: Node, spans: &[Span]) -> Code {
    let (symbol, byte) = match leaf.label {
        Label::Symbol(byte) => (words::text(&[byte]), Some(byte)),
        other => (words::label(other), None),
    };
    let span = spans.iter().find(|span| span.leaf == leaf);
    Code {
        symbol,
        byte,
        frequency: leaf.weight,
        codeword: leaf.path.to_string(),
        span: span.map(|span| span.span),
        count: span.map(|span| span.count),
    }
}

fn sent(step: Step) -> Sent {
    Sent {
        symbol: words::text(&[step.symbol]),
        byte: step.symbol,
        path: step.path.to_string(),
        name: step.name.map(|name| name.to_string()),
        moves: step.moves.iter().map(words::change).collect(),
    }
}
