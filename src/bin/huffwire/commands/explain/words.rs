//! Symbols, nodes and moves in words. A user's bytes come out as printable ASCII only.

use huffwire::study::{BitString, Label, Move, Node};

/// The bytes, with all but printable ASCII written as `\n` or `\xe9`, and a backslash doubled.
pub(super) fn text(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b'\'' | b'"' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    };
    bytes.iter().map(spell).collect()
}

/// A symbol that stands alone, where a space must be seen.
pub(super) fn symbol(symbol: u8) -> String {
    match symbol {
        b' ' => "␣".to_owned(),
        b'\\' => "\\".to_owned(),
        _ => text(&[symbol]),
    }
}

pub(super) fn label(label: Label) -> String {
    match label {
        Label::Symbol(byte) => symbol(byte),
        Label::Escape => "escape".to_owned(),
        Label::Dummy => "dummy".to_owned(),
        _ => "branch".to_owned(),
    }
}

/// The bits, or `-` for none.
pub(super) fn bits(bits: BitString) -> String {
    format!("{bits:-<1}")
}

/// A number of things: `1 bit`, `2 bits`.
pub(super) fn count(number: u64, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

pub(super) fn change(change: &Move) -> String {
    // A block can hold every leaf of the tree.
    const MOST_NAMED: usize = 4;

    match change {
        Move::Swap {
            node: one, with, ..
        } => format!("{} swaps with {}", node(one), node(with)),
        Move::Slide {
            node: one, past, ..
        } => {
            let named: Vec<_> = past.iter().take(MOST_NAMED).map(node).collect();
            let rest = match past.len() - named.len() {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            format!("{} slides past {}{rest}", node(one), named.join(", "))
        }
        _ => "nodes move".to_owned(),
    }
}

fn node(node: &Node) -> String {
    match node.label {
        Label::Branch => format!("branch {}", node.path),
        other => label(other),
    }
}
