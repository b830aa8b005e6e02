//! A tree's leaves, which are all that a preset keeps of it.

use alloc::vec::Vec;

use super::{Shape, Symbol, Tree, Unseen};
use crate::saved::{Malformed, Saved, put_number};

/// A symbol that has been seen, and how often.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) symbol: Symbol,
    pub(crate) weight: u16,
}

pub(super) fn save(tree: &impl Tree, out: &mut Vec<u8>) {
    put_number(out, tree.leaves().count() as u64);
    for leaf in tree.leaves() {
        put_number(out, leaf.symbol.into());
        put_number(out, leaf.weight.into());
    }
}

/// Checks a saved list of leaves whole, then yields it in a second pass, which needs no buffer.
pub(super) fn load<'a>(
    shape: Shape,
    saved: &mut Saved<'a>,
) -> Result<impl Iterator<Item = Leaf> + use<'a>, Malformed> {
    let count = saved.size(shape.alphabet.into())?;
    let mut checked = *saved;

    let mut unseen = Unseen::all(shape.alphabet);
    let mut heaviest = u16::MAX;
    let mut total = 0;
    for _ in 0..count {
        let Leaf { symbol, weight } = read_leaf(shape, saved)?;
        if !unseen.contains(symbol) {
            return Err(Malformed("a tree lists a symbol twice"));
        }
        if weight == 0 || weight > heaviest {
            return Err(Malformed("a tree's weights are zero or out of order"));
        }
        unseen.remove(symbol);
        heaviest = weight;
        total += u32::from(weight);
    }
    if total >= shape.limit.into() {
        return Err(Malformed("a tree's weights reach its halving limit"));
    }
    Ok((0..count).map_while(move |_| read_leaf(shape, &mut checked).ok()))
}

fn read_leaf(shape: Shape, saved: &mut Saved<'_>) -> Result<Leaf, Malformed> {
    Ok(Leaf {
        symbol: saved.number(u64::from(shape.alphabet) - 1)? as Symbol,
        weight: saved.number(shape.limit.into())? as u16,
    })
}
