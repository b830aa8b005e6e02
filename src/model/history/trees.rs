//! The six trees of `history`: three wide ones, whose alphabet includes the literals, and three narrow ones.

use alloc::{boxed::Box, vec::Vec};

use super::{
    token::{FIRST_TOKEN_ALPHABET, TOKEN_ALPHABET},
    token_context::{Previous, TOKEN_TREES},
};
use crate::{
    model::{clone_in_place, lz::token::distance_alphabet},
    serial::{ByteReader, Malformed},
    tree::{
        MAX_LIMIT, Shape, Tree,
        vitter::{VitterDecoder, VitterEncoder, slots},
    },
};

/// The total weight at which a tree halves its weights. A lower limit saves almost no bytes, and moves more nodes.
const LIMIT: u16 = MAX_LIMIT;

const WIDE: usize = slots(TOKEN_ALPHABET);
const NARROW: usize = slots(FIRST_TOKEN_ALPHABET);
const NARROW_PATHS: usize = 16;

pub(super) type Encoders = Trees<VitterEncoder<WIDE>, VitterEncoder<NARROW, NARROW_PATHS>>;
pub(super) type Decoders = Trees<VitterDecoder<WIDE>, VitterDecoder<NARROW, NARROW_PATHS>>;

/// The index in `Trees::narrow` of the tree that codes a message's first token.
pub(super) const FIRST_TOKEN: usize = 0;
const NARROW_TREES: usize = 3;

/// The index in `Trees::narrow` of the tree that codes a match's distance. A message's first match has its own tree,
/// since it usually points to the start of an earlier message, while later ones point to a field.
#[inline(always)]
pub(super) fn distance_tree(previous: Previous) -> usize {
    if previous == Previous::None { 1 } else { 2 }
}

/// The trees are on the heap so that only one at a time is ever on the stack.
pub(super) struct Trees<Wide, Narrow> {
    /// The token trees.
    pub(super) wide: Box<[Wide]>,
    /// The first token's tree and the two distance trees.
    pub(super) narrow: Box<[Narrow]>,
}

clone_in_place!([W: Clone, N: Clone] Trees<W, N> { wide, narrow });

impl<Wide: Tree, Narrow: Tree> Trees<Wide, Narrow> {
    pub(super) const HEAP_BYTES: usize =
        TOKEN_TREES * size_of::<Wide>() + NARROW_TREES * size_of::<Narrow>();

    pub(super) fn new(window: usize) -> Self {
        let distances = distance_alphabet(window);
        Self {
            wide: new_trees(&[TOKEN_ALPHABET; TOKEN_TREES]),
            narrow: new_trees(&[FIRST_TOKEN_ALPHABET, distances, distances]),
        }
    }

    pub(super) fn clear(&mut self) {
        self.wide.iter_mut().for_each(Tree::clear);
        self.narrow.iter_mut().for_each(Tree::clear);
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.wide.iter().for_each(|tree| tree.save(out));
        self.narrow.iter().for_each(|tree| tree.save(out));
    }

    pub(super) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.wide.iter_mut().try_for_each(|tree| tree.load(saved))?;
        self.narrow.iter_mut().try_for_each(|tree| tree.load(saved))
    }
}

#[inline(never)]
fn new_trees<T: Tree>(alphabets: &[usize]) -> Box<[T]> {
    alphabets
        .iter()
        .map(|&alphabet| T::new(Shape::new(alphabet, LIMIT)))
        .collect()
}
