//! What both ends know before each token, and how each token changes it.

use alloc::vec::Vec;

use super::{
    columns::Columns,
    dictionary::{Dictionary, ENTRIES, Id, MAX_CELL, RING_LEN, Ring},
    picture::{Draft, MAX_PICTURE, Picture},
    token::{MAX_COLUMNS, MAX_KEY, PICTURES},
};
use crate::{
    model::clone_in_place,
    serial::{ByteReader, Malformed, put_bytes, put_number},
};

/// The number of [bases](TableState::bases).
pub(super) const BASES: usize = 5;

/// The index of the base that a column starts with: its own previous number.
const FIRST_BASE: usize = 1;

pub(super) struct TableState {
    pub(super) columns: Columns<Column>,
    pub(super) ring: Ring,
    /// The index of the present column.
    at: usize,
}

clone_in_place!(TableState { columns, ring, at });

#[derive(Clone)]
pub(super) struct Column {
    pub(super) dictionary: Dictionary,
    /// Which column's latest cell predicts this column's next cell: 1 is this column, 2 the one to its left, and so
    /// on. With 0 there is no key, and the prediction is that this column's latest cell repeats.
    pub(super) key: usize,
    /// The predictions: for each id in the key column, the id of the cell that this column had with it last time.
    partners: [Id; ENTRIES],
    /// The column's recent pictures. The first is the one in use.
    pub(super) pictures: [Picture; PICTURES],
    pub(super) base: usize,
    /// The latest number, and how far it is from the one before.
    number: i64,
    step: i64,
}

impl TableState {
    pub(super) const HEAP_BYTES: usize = Columns::<Column>::HEAP_BYTES + RING_LEN;

    pub(super) fn new() -> Self {
        Self {
            columns: Columns::new(),
            ring: Ring::new(),
            at: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.columns.clear();
        self.ring.clear();
        self.at = 0;
    }

    #[inline]
    pub(super) fn at(&self) -> usize {
        self.at
    }

    #[inline]
    pub(super) fn column(&self) -> &Column {
        &self.columns[self.at]
    }

    #[inline]
    pub(super) fn column_mut(&mut self) -> &mut Column {
        &mut self.columns[self.at]
    }

    #[inline]
    pub(super) fn jump(&mut self, column: usize) {
        self.columns.reach(column);
        self.at = column;
    }

    /// The bytes of an entry of the present column; none if there is no such entry.
    #[inline]
    pub(super) fn cell(&self, id: Id) -> &[u8] {
        self.column().dictionary.cell(id, &self.ring)
    }

    /// The cell above: the latest entry in the present column's dictionary.
    #[inline]
    pub(super) fn above(&self) -> &[u8] {
        self.cell(self.column().dictionary.latest())
    }

    /// The id of the entry that is predicted for the present column. A `Token::Run` stands for such cells.
    #[inline]
    pub(super) fn expected(&self) -> Id {
        let column = self.column();
        self.key_id()
            .map_or(column.dictionary.latest(), |key| column.partners[key])
    }

    /// The *bases*, or predictions that a number can be sent as a difference from: zero, the number above, that plus
    /// its last change, the number to the left, and the number above plus the left column's last change.
    #[inline]
    pub(super) fn bases(&self) -> [i64; BASES] {
        let Column { number, step, .. } = *self.column();
        let left = &self.columns[self.at.saturating_sub(1)];
        [
            0,
            number,
            number.wrapping_add(step),
            left.number,
            number.wrapping_add(left.step),
        ]
    }

    #[inline]
    pub(super) fn base(&self) -> i64 {
        self.bases()[self.column().base]
    }

    /// Moves past a cell that is the dictionary's entry of this rank.
    #[inline]
    pub(super) fn pass_entry(&mut self, rank: usize) {
        let key = self.key_id();
        self.columns[self.at].dictionary.touch(rank, &mut self.ring);
        self.pair_with(key);
        self.advance(self.above().last().copied());
    }

    /// Moves past `cell`, which was sent as `number`.
    #[inline]
    pub(super) fn pass_number(&mut self, number: i64, cell: &[u8]) {
        let column = self.column_mut();
        (column.number, column.step) = (number, number.wrapping_sub(column.number));
        self.pass_new(cell);
    }

    /// Moves past a cell that did not come from the dictionary.
    #[inline]
    pub(super) fn pass_new(&mut self, cell: &[u8]) {
        if (1..=MAX_CELL).contains(&cell.len()) {
            let key = self.key_id();
            self.columns[self.at].dictionary.add(cell, &mut self.ring);
            self.pair_with(key);
        }
        self.advance(cell.last().copied());
    }

    #[inline]
    fn key_id(&self) -> Option<usize> {
        let distance = self.column().key.checked_sub(1)?;
        Some(self.columns[self.at - distance].dictionary.latest().into())
    }

    #[inline]
    fn pair_with(&mut self, key: Option<usize>) {
        if let Some(key) = key {
            let column = self.column_mut();
            column.partners[key] = column.dictionary.latest();
        }
    }

    #[inline]
    fn advance(&mut self, last_byte: Option<u8>) {
        self.jump(match last_byte {
            Some(b'\n' | b'\r') => 0,
            _ => (self.at + 1).min(MAX_COLUMNS - 1),
        });
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        self.ring.save(out);
        put_number(out, self.columns.len() as u64 - 1);
        self.columns.iter().for_each(|column| column.save(out));
    }

    pub(super) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.clear();
        self.ring.load(saved)?;
        self.columns.reach(saved.size(MAX_COLUMNS - 1)?);
        let mut columns = self.columns.iter_mut().enumerate();
        columns.try_for_each(|(index, column)| column.load(saved, index, &self.ring))
    }
}

/// The highest key that the column of this index can have.
pub(super) fn highest_key(index: usize) -> usize {
    MAX_KEY.min(index + 1)
}

impl Column {
    /// Adds `picture` and makes it the one in use. A full list drops its least recently used.
    pub(super) fn add_picture(&mut self, picture: Picture) {
        self.pictures[PICTURES - 1] = picture;
        self.use_picture(PICTURES - 1);
    }

    /// Makes the picture of this rank the one in use, and rescales the column's number and step to its decimal places.
    pub(super) fn use_picture(&mut self, rank: usize) {
        let (old, new) = (self.pictures[0].scale(), self.pictures[rank].scale());
        let factor = 10_i64.pow(old.abs_diff(new) as u32);
        for number in [&mut self.number, &mut self.step] {
            *number = if new > old {
                number.wrapping_mul(factor)
            } else {
                *number / factor
            };
        }
        self.pictures[..=rank].rotate_right(1);
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.dictionary.save(out);
        put_number(out, self.key as u64);
        let paired = self
            .partners
            .iter()
            .rposition(|&id| id != 0)
            .map_or(0, |last| last + 1);
        put_bytes(out, &self.partners[..paired]);

        let pictures = self.pictures.iter().filter(|picture| picture.exists());
        put_number(out, pictures.clone().count() as u64);
        pictures.for_each(|picture| put_bytes(out, picture.as_slice()));
        for number in [self.base as u64, self.number as u64, self.step as u64] {
            put_number(out, number);
        }
    }

    fn load(
        &mut self,
        saved: &mut ByteReader<'_>,
        index: usize,
        ring: &Ring,
    ) -> Result<(), Malformed> {
        self.dictionary.load(saved, ring)?;
        self.key = saved.size(highest_key(index))?;
        let partners = saved.bytes(ENTRIES)?;
        self.partners[..partners.len()].copy_from_slice(partners);

        for picture in &mut self.pictures[..saved.size(PICTURES)?] {
            let mut draft = Draft::default();
            let loaded = draft
                .extend(saved.bytes(MAX_PICTURE)?)
                .and_then(|()| Picture::new(draft));
            *picture = loaded.ok_or(Malformed("a picture is invalid"))?;
        }
        self.base = saved.size(BASES - 1)?;
        self.number = saved.number(u64::MAX)? as i64;
        self.step = saved.number(u64::MAX)? as i64;
        Ok(())
    }
}

impl Default for Column {
    fn default() -> Self {
        Self {
            dictionary: Dictionary::EMPTY,
            key: 0,
            partners: [0; ENTRIES],
            pictures: Default::default(),
            base: FIRST_BASE,
            number: 0,
            step: 0,
        }
    }
}
