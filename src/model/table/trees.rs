//! A tree for each column, and one for the bytes of pictures.

use alloc::{boxed::Box, vec::Vec};

use super::{
    columns::Columns,
    token::{COLUMN_ALPHABET, PICTURE_ALPHABET},
};
use crate::{
    model::clone_in_place,
    serial::{ByteReader, Malformed},
    tree::{
        Shape, Tree,
        vitter::{VitterDecoder, VitterEncoder, slots},
    },
};

/// The weight at which a tree halves its weights. It is low, as a column gets one symbol a row and sorted tables drift.
const LIMIT: u16 = 1 << 11;

const COLUMN: usize = slots(COLUMN_ALPHABET);
const PICTURE: usize = slots(PICTURE_ALPHABET);

pub(super) type Encoders = Trees<VitterEncoder<COLUMN>, VitterEncoder<PICTURE>>;
pub(super) type Decoders = Trees<VitterDecoder<COLUMN>, VitterDecoder<PICTURE>>;

pub(super) struct Trees<C, P> {
    columns: Columns<ColumnTree<C>>,
    pub(super) picture: Box<P>,
}

clone_in_place!([C: Clone, P: Clone] Trees<C, P> { columns, picture });

#[derive(Clone)]
struct ColumnTree<T>(T);

impl<T: Tree> Default for ColumnTree<T> {
    fn default() -> Self {
        Self(T::new(Shape::new(COLUMN_ALPHABET, LIMIT)))
    }
}

impl<C: Tree, P: Tree> Trees<C, P> {
    pub(super) const HEAP_BYTES: usize = Columns::<ColumnTree<C>>::HEAP_BYTES + size_of::<P>();

    #[inline(never)] // Keeps the picture tree off the caller's stack frame.
    pub(super) fn new() -> Self {
        Self {
            columns: Columns::new(),
            picture: Box::new(P::new(Shape::new(PICTURE_ALPHABET, LIMIT))),
        }
    }

    #[inline(always)]
    pub(super) fn column(&mut self, index: usize) -> &mut C {
        self.columns.reach(index);
        &mut self.columns[index].0
    }

    pub(super) fn clear(&mut self) {
        self.columns.clear();
        self.picture.clear();
    }

    /// Saves the picture tree and those of `columns` columns, used yet or not.
    pub(super) fn save(&self, columns: usize, out: &mut Vec<u8>) {
        self.picture.save(out);
        for index in 0..columns {
            match self.columns.get(index) {
                Some(tree) => tree.0.save(out),
                None => ColumnTree::<C>::default().0.save(out),
            }
        }
    }

    pub(super) fn load(
        &mut self,
        columns: usize,
        saved: &mut ByteReader<'_>,
    ) -> Result<(), Malformed> {
        self.picture.load(saved)?;
        self.columns.truncate(columns);
        (0..columns).try_for_each(|index| self.column(index).load(saved))
    }
}
