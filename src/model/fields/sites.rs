//! The sites: what both ends know of each place in a record.

use core::ops::{Index, IndexMut};

use super::{number::Difference, places::Place};
use crate::{model::lz::buffer::Buffer, tree::small::SmallFgk};

/// A site's hash picks one of this many slots, each of which gets a site when it is first used.
pub(super) const SLOTS: usize = 1024;

/// Sites are allocated so many at a time.
const BATCH: usize = 8;

const NO_SITE: u8 = u8::MAX;

#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Site {
    /// The tree that codes the step after an edit here.
    pub(super) tree: SmallFgk,
    /// The value that the last edit here gave.
    pub(super) last: Place,
    /// The last nonzero difference that was added here.
    pub(super) difference: Difference,
}

impl Default for Site {
    fn default() -> Self {
        Self {
            tree: SmallFgk::EMPTY,
            last: Place::NONE,
            difference: Difference::default(),
        }
    }
}

/// The number of a site.
#[derive(Clone, Copy, Default)]
pub(super) struct SiteId(u8);

pub(super) struct Sites {
    /// The number of each slot's site, or `NO_SITE`.
    ids: [u8; SLOTS],
    sites: Buffer<Site>,
    len: usize,
    pub(super) most: usize,
}

crate::model::clone_in_place!(Sites {
    ids,
    sites,
    len,
    most
});

impl Sites {
    pub(super) fn new(cap: usize) -> Self {
        Self {
            ids: [NO_SITE; SLOTS],
            sites: Buffer::new(0),
            len: 0,
            most: Self::most(cap),
        }
    }

    /// The most sites for a window of at most `cap` bytes. A small cap asks for little memory, so it gets fewer sites.
    /// Further fields then share trees, which costs few bits.
    pub(super) fn most(cap: usize) -> usize {
        if cap > 64 << 10 {
            128
        } else {
            (cap / 128).min(48)
        }
    }

    pub(super) fn heap_bytes(cap: usize) -> usize {
        Self::most(cap) * size_of::<Site>()
    }

    pub(super) fn preallocate(&mut self) {
        self.sites.reserve(self.most);
    }

    pub(super) fn clear(&mut self) {
        self.ids.fill(NO_SITE);
        self.sites.resize(0);
        self.len = 0;
    }

    pub(super) fn all(&self) -> &[Site] {
        &self.sites[..self.len]
    }

    pub(super) fn all_mut(&mut self) -> &mut [Site] {
        &mut self.sites[..self.len]
    }

    /// The site of `hash`. Once there is no room for more, a new slot shares an old site.
    #[inline(always)]
    pub(super) fn get_or_add(&mut self, hash: u64) -> SiteId {
        match self.ids[slot_of(hash)] {
            NO_SITE => self.add(slot_of(hash)),
            id => SiteId(id),
        }
    }

    /// As [`get_or_add`](Self::get_or_add), but adds nothing. It is for a sender that has not yet decided on an edit.
    #[inline(always)]
    pub(super) fn get(&self, hash: u64) -> Option<&Site> {
        let id = match self.ids[slot_of(hash)] {
            NO_SITE if self.len == self.most => slot_of(hash) % self.most,
            id => id.into(),
        };
        self.sites.get(id)
    }

    #[cold]
    pub(super) fn add(&mut self, slot: usize) -> SiteId {
        if self.len == self.most {
            return SiteId((slot % self.most) as u8);
        }
        self.ids[slot] = self.len as u8;
        self.len += 1;
        self.sites.resize(self.len.next_multiple_of(BATCH));
        SiteId(self.ids[slot])
    }

    /// The slot that the site with this `index` was made for.
    pub(super) fn slot(&self, index: usize) -> usize {
        let slot = self.ids.iter().position(|&id| usize::from(id) == index);
        slot.expect("each site has one")
    }

    pub(super) fn has(&self, slot: usize) -> bool {
        self.ids[slot] != NO_SITE
    }
}

#[inline(always)]
fn slot_of(hash: u64) -> usize {
    (hash >> (64 - SLOTS.ilog2())) as usize
}

impl Index<SiteId> for Sites {
    type Output = Site;

    #[inline(always)]
    fn index(&self, id: SiteId) -> &Site {
        &self.sites[usize::from(id.0)]
    }
}

impl IndexMut<SiteId> for Sites {
    #[inline(always)]
    fn index_mut(&mut self, id: SiteId) -> &mut Site {
        &mut self.sites[usize::from(id.0)]
    }
}
