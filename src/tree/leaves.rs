//! A tree's leaves, which are all that a preset keeps of it.

use alloc::vec::Vec;

use super::{Shape, Symbol};
use crate::serial::{ByteReader, Malformed, put_number};

/// A symbol that has been seen, and how often.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) symbol: Symbol,
    pub(crate) weight: u16,
}

/// The most symbols in any saved tree's alphabet.
const MAX_SYMBOLS: usize = 2048;

pub(super) fn put(count: usize, leaves: impl Iterator<Item = Leaf>, out: &mut Vec<u8>) {
    put_number(out, count as u64);
    for leaf in leaves {
        put_number(out, leaf.symbol.into());
        put_number(out, leaf.weight.into());
    }
}

/// Checks a saved list of leaves whole, then yields it in a second pass, which needs no buffer.
pub(super) fn load<'a>(
    shape: Shape,
    most_leaves: usize,
    saved: &mut ByteReader<'a>,
) -> Result<impl Iterator<Item = Leaf> + use<'a>, Malformed> {
    let count = saved.size(most_leaves)?;
    let mut checked = *saved;

    let mut listed = [0u8; MAX_SYMBOLS / 8];
    let mut heaviest = u16::MAX;
    let mut total = 0;
    for _ in 0..count {
        let Leaf { symbol, weight } = read_leaf(shape, saved)?;
        let (byte, bit) = (&mut listed[usize::from(symbol / 8)], 1 << (symbol % 8));
        if *byte & bit != 0 {
            return Err(Malformed("a tree lists a symbol twice"));
        }
        if weight == 0 || weight > heaviest {
            return Err(Malformed("a tree's weights are zero or out of order"));
        }
        *byte |= bit;
        heaviest = weight;
        total += u32::from(weight);
    }
    if total >= shape.limit.into() {
        return Err(Malformed("a tree's weights reach its halving limit"));
    }
    Ok((0..count).map_while(move |_| read_leaf(shape, &mut checked).ok()))
}

fn read_leaf(shape: Shape, saved: &mut ByteReader<'_>) -> Result<Leaf, Malformed> {
    Ok(Leaf {
        symbol: saved.number(u64::from(shape.alphabet) - 1)? as Symbol,
        weight: saved.number(shape.limit.into())? as u16,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tree::{Tree, plain::PlainVitter};

    const SHAPE: Shape = Shape::new(3, 12);

    #[test]
    fn a_saved_tree_is_a_count_then_each_symbol_and_weight() {
        let mut tree = PlainVitter::new(SHAPE);
        for state in [&[3, 2, 5, 0, 5, 1, 1][..], &[1, 1, 11], &[0]] {
            let mut saved = ByteReader(state);
            assert_eq!(tree.load(&mut saved), Ok(()));
            assert_eq!(saved.0, b"");
            tree.assert_invariants();

            let mut out = Vec::new();
            tree.save(&mut out);
            assert_eq!(out, state);
        }
    }

    #[test]
    fn a_bad_list_is_refused_with_its_cause_and_changes_nothing() {
        let mut tree = PlainVitter::new(SHAPE);
        tree.load(&mut ByteReader(&[1, 2, 7])).unwrap();
        let before: Vec<Leaf> = tree.leaves().collect();
        for (state, cause) in [
            (&[4][..], "a number is out of range"),
            (&[1, 3, 1], "a number is out of range"),
            (&[1, 0, 13], "a number is out of range"),
            (&[2, 0, 1], "the state ends early"),
            (&[2, 1, 1, 1, 1], "a tree lists a symbol twice"),
            (&[1, 0, 0], "a tree's weights are zero or out of order"),
            (
                &[2, 0, 1, 1, 2],
                "a tree's weights are zero or out of order",
            ),
            (&[2, 0, 6, 1, 6], "a tree's weights reach its halving limit"),
        ] {
            assert_eq!(tree.load(&mut ByteReader(state)), Err(Malformed(cause)));
            assert!(tree.leaves().eq(before.iter().copied()));
        }
        tree.clear();
        assert_eq!(tree.leaves().count(), 0);
    }
}
