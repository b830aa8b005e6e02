//! A small tree as presets and snapshots hold it: its shape, and then its leaves from last to first.

use super::{
    BRANCH, ESCAPE, HALVING_WEIGHT, LEAVES, MAX_LEN, MAX_NODES, SmallFgk, depth, half_range,
};
use crate::{
    bits::{BitReader, BitWriter, Bits, golomb, read_golomb},
    serial::Malformed,
};

const COUNT_BITS: u32 = LEAVES.ilog2();

const NOT_A_TREE: Malformed = Malformed("a tree lacks the sibling property");

impl SmallFgk {
    /// More than [`save`](Self::save) writes, if no symbol takes over 32 bits.
    pub(crate) const MOST_SAVED_BYTES: usize = 9 * LEAVES;

    pub(crate) fn save(&self, out: &mut BitWriter<'_>, name: impl Fn(u32) -> Bits) {
        let nodes = usize::from(self.nodes);
        out.write(Bits::new(nodes as u64 / 2, COUNT_BITS));
        for first in (1..nodes).step_by(2) {
            let code = self.codes[first] + half_range(self.codes[first]);
            let parent = self.codes.iter().position(|&other| other == code);
            out.write(Bits::new(parent.expect("it has one") as u64, width(first)));
        }
        let leaves = (0..nodes).rev().filter(|&node| self.leaves[node] != BRANCH);
        let escape = leaves.clone().position(|node| self.leaves[node] == 0);
        out.write(Bits::new(escape.expect("there is one") as u64, COUNT_BITS));

        let mut lighter = 1;
        for node in leaves {
            out.write(golomb(
                (self.weights[node] - lighter).into(),
                lighter.ilog2() / 2,
            ));
            lighter = self.weights[node];
            if self.leaves[node] > 0 {
                out.write(name(self.symbols[usize::from(self.leaves[node])]));
            }
        }
    }

    pub(crate) fn load(
        saved: &mut BitReader<'_>,
        read_name: impl Fn(&mut BitReader<'_>) -> Result<u32, Malformed>,
    ) -> Result<Self, Malformed> {
        let mut tree = Self::EMPTY;
        let nodes = 2 * saved.read(COUNT_BITS)? as usize + 1;
        tree.nodes = nodes as u8;

        // By node: its first child, or 0.
        let mut children = [0; MAX_NODES];
        for first in (1..nodes).step_by(2) {
            let parent = saved.read(width(first))? as usize;
            if parent >= first || children[parent] > 0 || depth(tree.codes[parent]) == MAX_LEN {
                return Err(NOT_A_TREE);
            }
            (children[parent], tree.leaves[parent]) = (first, BRANCH);
            tree.link(parent, first);
        }
        let escape = saved.read(COUNT_BITS)? as usize;
        if escape > nodes / 2 {
            return Err(Malformed("a tree has no escape"));
        }

        let (limit, mut lighter, mut count) = (u16::from(HALVING_WEIGHT), 1u16, 0);
        for node in (0..nodes).rev() {
            let (weight, leaf) = match children[node] {
                0 => {
                    lighter += read_golomb(saved, lighter.ilog2() / 2, limit)?;
                    // The escape is leaf 0, and the others follow in any order.
                    let leaf = (count + nodes / 2 + 1 - escape) % (nodes / 2 + 1);
                    tree.symbols[leaf] = if leaf > 0 { read_name(saved)? } else { ESCAPE };
                    count += 1;
                    (lighter, leaf as u8)
                }
                _ if node == 0 => break,
                first => (
                    u16::from(tree.weights[first]) + u16::from(tree.weights[first + 1]),
                    BRANCH,
                ),
            };
            if weight < tree.weights[node + 1].into()
                || weight >= limit
                || (nodes == 1 && weight > 1)
            {
                return Err(NOT_A_TREE);
            }
            (tree.weights[node], tree.leaves[node]) = (weight as u8, leaf);
        }
        Ok(tree)
    }
}

/// The bits that a number below `count` takes.
fn width(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}
