//! Each column's dictionary of recent cells, and the ring buffer that holds the bytes of all the dictionaries.

use alloc::{boxed::Box, vec, vec::Vec};
use core::ops::Range;

use crate::{
    model::clone_in_place,
    serial::{ByteReader, Malformed, put_bytes, put_number},
};

/// The most entries in a dictionary.
pub(super) const ENTRIES: usize = 256;

/// The longest cell that a dictionary takes.
pub(super) const MAX_CELL: usize = 255;

pub(super) const RING_LEN: usize = 32 << 10;

/// Names an entry for as long as it stays in its dictionary, whatever its rank.
pub(super) type Id = u8;

/// A column's recent cells, as a move-to-front list. An entry's *rank* is its position in the list: 0 is the latest.
#[derive(Clone)]
pub(super) struct Dictionary {
    /// The entries' ids, indexed by rank.
    ids: [Id; ENTRIES],
    /// Where each entry's bytes start in the ring, indexed by id. The ring may have overwritten them since. The entry
    /// then has other bytes, but the same at both ends, so it is still valid.
    starts: [u16; ENTRIES],
    lens: [u8; ENTRIES],
    len: usize,
}

impl Dictionary {
    pub(super) const EMPTY: Self = Self {
        ids: [0; ENTRIES],
        starts: [0; ENTRIES],
        lens: [0; ENTRIES],
        len: 0,
    };

    /// The id of the latest cell, or 0.
    #[inline]
    pub(super) fn latest(&self) -> Id {
        self.ids[0]
    }

    #[inline]
    pub(super) fn id(&self, rank: usize) -> Option<Id> {
        self.ids[..self.len].get(rank).copied()
    }

    #[inline]
    pub(super) fn rank(&self, id: Id) -> Option<usize> {
        self.ids[..self.len].iter().position(|&other| other == id)
    }

    /// The bytes of the entry `id`. They are empty only if there is no such entry.
    #[inline]
    pub(super) fn cell<'a>(&self, id: Id, ring: &'a Ring) -> &'a [u8] {
        &ring.bytes[self.span(id)]
    }

    /// Moves an entry to the front. Bytes that are half a ring old are copied to the head, to avoid being overwritten.
    #[inline]
    pub(super) fn touch(&mut self, rank: usize, ring: &mut Ring) {
        let id = self.bring_forward(rank);
        let span = self.span(id);
        if ring.head.wrapping_sub(span.start) % RING_LEN >= RING_LEN / 2 {
            let start = ring.claim(span.len());
            ring.bytes.copy_within(span, start);
            self.starts[usize::from(id)] = start as u16;
        }
    }

    /// Puts a cell of 1 to [`MAX_CELL`] bytes at the front. A full dictionary drops its last entry.
    #[inline]
    pub(super) fn add(&mut self, cell: &[u8], ring: &mut Ring) {
        if self.len < ENTRIES {
            self.ids[self.len] = self.len as Id;
            self.len += 1;
        }
        let id = usize::from(self.bring_forward(self.len - 1));
        let start = ring.claim(cell.len());
        ring.bytes[start..][..cell.len()].copy_from_slice(cell);
        (self.starts[id], self.lens[id]) = (start as u16, cell.len() as u8);
    }

    #[inline]
    fn bring_forward(&mut self, rank: usize) -> Id {
        let id = self.ids[rank];
        if rank > 0 {
            self.ids.copy_within(..rank, 1);
            self.ids[0] = id;
        }
        id
    }

    #[inline]
    fn span(&self, id: Id) -> Range<usize> {
        let start = usize::from(self.starts[usize::from(id)]);
        start..start + usize::from(self.lens[usize::from(id)])
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        put_bytes(out, &self.ids[..self.len]);
        for span in self.ids[..self.len].iter().map(|&id| self.span(id)) {
            put_number(out, span.start as u64);
            put_number(out, span.len() as u64);
        }
    }

    /// Loads into an empty dictionary.
    pub(super) fn load(
        &mut self,
        saved: &mut ByteReader<'_>,
        ring: &Ring,
    ) -> Result<(), Malformed> {
        let ids = saved.bytes(ENTRIES)?;
        for id in ids.iter().copied().map(usize::from) {
            if id >= ids.len() || self.lens[id] != 0 {
                return Err(Malformed("a dictionary's ids are not each used once"));
            }
            let (start, len) = (saved.size(ring.filled)?, saved.size(MAX_CELL)?);
            if len == 0 || start + len > ring.filled {
                return Err(Malformed(
                    "a dictionary's entry is empty or outside the ring",
                ));
            }
            (self.starts[id], self.lens[id]) = (start as u16, len as u8);
        }
        self.ids[..ids.len()].copy_from_slice(ids);
        self.len = ids.len();
        Ok(())
    }
}

/// A ring buffer for the bytes of every dictionary. It is shared, so that columns of long cells can take more of it.
pub(super) struct Ring {
    bytes: Box<[u8]>,
    /// Where the next cell goes.
    head: usize,
    /// The furthest that the head has been.
    filled: usize,
}

clone_in_place!(Ring {
    bytes,
    head,
    filled
});

impl Ring {
    pub(super) fn new() -> Self {
        Self {
            bytes: vec![0; RING_LEN].into(),
            head: 0,
            filled: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        (self.head, self.filled) = (0, 0);
    }

    /// Reserves `len` bytes at the head and returns their start. If they would cross the ring's end, they start at 0.
    #[inline]
    fn claim(&mut self, len: usize) -> usize {
        let start = if self.head + len <= RING_LEN {
            self.head
        } else {
            0
        };
        self.head = start + len;
        self.filled = self.filled.max(self.head);
        start
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        put_bytes(out, &self.bytes[..self.filled]);
        put_number(out, self.head as u64);
    }

    pub(super) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        let bytes = saved.bytes(RING_LEN)?;
        self.bytes[..bytes.len()].copy_from_slice(bytes);
        (self.head, self.filled) = (saved.size(bytes.len())?, bytes.len());
        Ok(())
    }
}
