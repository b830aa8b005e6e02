//! A batched tree as a snapshot holds it: with the code that it was last given, and not built again.

use super::{Batched, Layout, PackedLeaf, SAVED_LIMIT, Side, halving_weight, name_bits};
use crate::{
    bits::{BitReader, BitWriter, Bits, golomb, read_golomb},
    serial::Malformed,
    tree::Symbol,
};

/// The order of the Golomb code for `due`, and for the first weight.
const FIRST_ORDER: u32 = 10;

impl<S: Side, const ALPHABET: usize, const LEAVES: usize> Batched<S, ALPHABET, LEAVES> {
    /// More than [`save_exact`](Self::save_exact) writes.
    pub(crate) const MOST_EXACT_BYTES: usize = 64 + 6 * LEAVES;

    pub(crate) fn save_exact(&self, out: &mut BitWriter<'_>) {
        save(&self.layout, self.leaves(), self.due, ALPHABET, out);
    }

    /// Unlike a preset, this may list a symbol twice, as a tree can after a peer has escaped one that
    /// had a codeword.
    ///
    /// The tree must have room for the weight that is `coming` before its next review. So it is just as
    /// valid if it is saved again by then.
    pub(crate) fn load_exact(
        &mut self,
        coming: usize,
        saved: &mut BitReader<'_>,
    ) -> Result<(), Malformed> {
        (self.layout, self.len, self.due) = load(&mut self.leaves, ALPHABET, saved)?;
        if self.weight() as usize + coming >= SAVED_LIMIT.into() {
            return Err(Malformed("a tree's weights reach their limit"));
        }
        let symbols = self.leaves[..self.layout.leaves()]
            .iter()
            .map(|leaf| leaf.symbol());
        self.side.derive(&self.layout, symbols);
        Ok(())
    }
}

// These two are not generic, so all kinds of tree share their code.

#[inline(never)]
fn save(
    layout: &Layout,
    leaves: &[PackedLeaf],
    due: u16,
    alphabet: usize,
    out: &mut BitWriter<'_>,
) {
    layout.save(out);
    out.write(golomb((leaves.len() - layout.leaves()) as u16, 0));
    out.write(golomb(due, FIRST_ORDER));

    let mut order = FIRST_ORDER;
    for leaf in leaves {
        let excess = leaf.weight() as u16 - 1;
        out.write(Bits::new(leaf.symbol().into(), name_bits(alphabet)).then(golomb(excess, order)));
        order = order_after(excess);
    }
}

/// Fills the first of `leaves`. Returns the code, how many were filled, and when the tree is due.
#[inline(never)]
fn load(
    leaves: &mut [PackedLeaf],
    alphabet: usize,
    saved: &mut BitReader<'_>,
) -> Result<(Layout, u16, u16), Malformed> {
    let most = leaves.len() as u16;
    let layout = Layout::load(saved, most)?;
    let coded = layout.leaves() as u16;
    let len = coded + read_golomb(saved, 0, most - coded)?;
    let due = read_golomb(saved, FIRST_ORDER, halving_weight(most.into()) as u16)?;

    let mut order = FIRST_ORDER;
    for leaf in &mut leaves[..len.into()] {
        let symbol = saved.read(name_bits(alphabet))? as Symbol;
        if usize::from(symbol) >= alphabet {
            return Err(Malformed("a tree lists a symbol outside its alphabet"));
        }
        let excess = read_golomb(saved, order, SAVED_LIMIT)?;
        *leaf = PackedLeaf::new(symbol, u32::from(excess) + 1);
        order = order_after(excess);
    }
    Ok((layout, len, due))
}

/// The leaves are nearly in order of weight, so the next is expected to have no more bits than this one.
fn order_after(excess: u16) -> u32 {
    u16::BITS - excess.leading_zeros()
}
