//! A lesson as text.

use std::io::{Result, Write};

use huffwire::study::{Label, Node, Step, Tree};

use super::{
    lesson::{Kind, Lesson, Shape, Span},
    words,
};

const BAR_LEN: f64 = 32.0;

pub(super) fn write(lesson: &Lesson, every_tree: bool, out: &mut impl Write) -> Result<()> {
    if let Some(text) = &lesson.decoded {
        writeln!(out, "Decoded: {}\n", words::text(text))?;
    }
    let symbols = words::count(lesson.totals().symbols, "symbol");
    writeln!(
        out,
        "{}: {symbols}, {} distinct",
        lesson.model,
        lesson.distinct()
    )?;

    write_steps(lesson, out)?;
    if every_tree && lesson.kind == Kind::Adaptive {
        for (number, (step, tree)) in (1..).zip(lesson.steps_and_trees()) {
            writeln!(out, "\nAfter step {number}, {}", words::symbol(step.symbol))?;
            write_subtree(&tree, tree.root(), "  ", "  ", out)?;
        }
    }

    let tree = lesson.tree();
    let shape = Shape::of(&tree);
    writeln!(
        out,
        "\nTree: height {}, {} ({} internal), cost {}",
        shape.height,
        words::count(shape.nodes as u64, "node"),
        shape.branches,
        words::count(shape.cost_bits, "bit"),
    )?;
    write_subtree(&tree, tree.root(), "  ", "  ", out)?;
    write_codes(&tree, out)?;
    if let Some(spans) = lesson.spans() {
        write_spans(&spans, out)?;
    }
    write_totals(lesson, out)
}

fn write_steps(lesson: &Lesson, out: &mut impl Write) -> Result<()> {
    let row = |(number, step): (usize, Step)| {
        let moves: Vec<_> = step.moves.iter().map(words::change).collect();
        [
            format!("{number:>4}"),
            words::symbol(step.symbol),
            words::bits(step.path),
            step.name.map(words::bits).unwrap_or_default(),
            moves.join("; "),
        ]
    };
    let header = match lesson.kind {
        Kind::Adaptive => ["step", "symbol", "path", "name", "moves"],
        Kind::Static | Kind::Given => ["step", "symbol", "path", "", ""],
    };
    writeln!(out, "\nSteps")?;
    write_table(header, (1..).zip(lesson.steps()).map(row), out)?;
    match lesson.steps_omitted() {
        0 => Ok(()),
        omitted => writeln!(
            out,
            "  Not shown: {} (see --steps). All that follows covers the whole text.",
            words::count(omitted, "more step")
        ),
    }
}

/// Writes `node` after `lead`, and the lines below it after `indent`.
fn write_subtree(
    tree: &Tree,
    node: Node,
    lead: &str,
    indent: &str,
    out: &mut impl Write,
) -> Result<()> {
    match node.label {
        Label::Branch => writeln!(out, "{lead}({})", node.weight)?,
        label => writeln!(out, "{lead}{} ×{}", words::label(label), node.weight)?,
    }
    let mut children = tree.children(node).peekable();
    while let Some(child) = children.next() {
        let edge = &child.path.to_string()[node.path.len()..];
        let (fork, stem) = match children.peek() {
            Some(_) => ('├', '│'),
            None => ('└', ' '),
        };
        let lead = format!("{indent}{fork}─{edge}─ ");
        let indent = format!("{indent}{stem}{}", " ".repeat(edge.len() + 3));
        write_subtree(tree, child, &lead, &indent, out)?;
    }
    Ok(())
}

fn write_codes(tree: &Tree, out: &mut impl Write) -> Result<()> {
    let total = tree.root().weight.max(1) as f64;
    let row = |leaf: Node| {
        [
            words::label(leaf.label),
            leaf.weight.to_string(),
            format!("{:>5.1}%", 100.0 * leaf.weight as f64 / total),
            words::bits(leaf.path),
        ]
    };
    writeln!(out, "\nCodes")?;
    let header = ["symbol", "frequency", " share", "codeword"];
    write_table(header, tree.leaves().map(row), out)
}

fn write_spans(spans: &[Span], out: &mut impl Write) -> Result<()> {
    let row = |(at, span): (usize, &Span)| {
        // B's groups are of three leaves, after a first of two.
        let ends_group = at % 3 == 1 || at + 1 == spans.len();
        let kept = ends_group.then(|| span.count.to_string());
        [
            words::label(span.leaf.label),
            span.span.to_string(),
            span.count.to_string(),
            kept.unwrap_or_default(),
        ]
    };
    writeln!(out, "\nCounts, for decoding without the tree")?;
    let header = ["symbol", "span", "Algorithm A", "Algorithm B"];
    write_table(header, spans.iter().enumerate().map(row), out)
}

fn write_totals(lesson: &Lesson, out: &mut impl Write) -> Result<()> {
    let totals = lesson.totals();
    let whole = |name: String, bits: u64| (name, bits.to_string(), bits as f64);
    let digits = (lesson.code_digits()).map(|digits| format!(" ({digits} ternary digits)"));
    let paths = format!("paths{}", digits.unwrap_or_default());

    let mut rows = vec![whole(paths, totals.path_bits)];
    if totals.name_bits > 0 {
        let bits = totals.path_bits + totals.name_bits;
        rows.push(whole("paths and names".to_owned(), bits));
    }
    let entropy = lesson.entropy_bits();
    let fixed = format!("fixed width of {}", lesson.fixed_width());
    rows.extend([
        ("entropy".to_owned(), format!("{entropy:.1}"), entropy),
        whole(fixed, lesson.fixed_width_bits()),
        whole("ASCII".to_owned(), lesson.ascii_bits()),
    ]);

    let most = rows.iter().map(|row| row.2).fold(1.0, f64::max);
    let rows = rows.into_iter().map(|(name, figure, bits)| {
        let each = bits / totals.symbols.max(1) as f64;
        let bar = "█".repeat((BAR_LEN * bits / most).round() as usize);
        [name, figure, format!("{each:.2}"), bar]
    });
    writeln!(out, "\nTotals")?;
    write_table(["", "bits", "a symbol", ""], rows, out)
}

fn write_table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    out: &mut impl Write,
) -> Result<()> {
    let header = header.map(str::to_owned);
    let rows: Vec<_> = [header].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        let lens = rows.iter().map(|row| row[column].chars().count());
        lens.max().unwrap_or(0)
    });
    for row in rows {
        let cells = (row.iter().zip(widths)).map(|(cell, width)| format!("  {cell:width$}"));
        writeln!(out, "{}", cells.collect::<String>().trim_end())?;
    }
    Ok(())
}
