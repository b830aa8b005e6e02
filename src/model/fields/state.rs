//! What both ends keep in lockstep besides `history2`'s state, and how each step changes it.

use alloc::boxed::Box;
use core::hint::select_unpredictable;

use super::{
    number::Difference,
    places::{Clock, Place},
    scan::{BEHIND, Field, hash_field, mix},
    sites::{SiteId, Sites},
    step::{Kind, Part, Step, VALUES},
};
use crate::{
    model::{clone_in_place, history2::Context, lz::Window},
    tree::batched::{Batched, BatchedTree, Side},
};

pub(super) const JUMPS: usize = 256;

/// A numeric value of at least this many bytes is a *long number*, such as a time, which other sites may add to.
const LONG_NUMBER: usize = 6;

/// The shared trees are reviewed, and perhaps rebuilt, after every this many escapes.
pub(super) const REVIEW_PERIOD: u8 = 16;

pub(super) type SharedTree<S> = Batched<S, 256, 96>;

/// Numbers that are hashed to pick the site at a message's start, after a [`Kind::Back`], and after sequences. After a
/// jump the number is the jump's slot, which is below [`JUMPS`].
#[derive(Clone, Copy)]
enum After {
    Start = JUMPS as isize,
    Back,
    Sequences,
}

pub(super) struct State<S> {
    /// The site whose tree sends the next step.
    pub(super) next: SiteId,
    /// How many fields lie between the start of the cursor's line and the cursor.
    pub(super) column: usize,
    pub(super) clock: Clock,
    /// The last long number at any site, which `Kind::AddToLatest` adds to.
    pub(super) latest: Place,
    /// How many messages back the last [`Kind::Back`] went.
    pub(super) back: usize,
    /// The cursor's distance at the start of the next message, or 0 to put it at the start of the last message.
    pub(super) resume: usize,
    /// How many more escapes until the shared trees are reviewed.
    pub(super) until_review: u8,
    pub(super) sites: Sites,
    /// For each slot, where in the stream the last jump through it was made.
    pub(super) jumps: [Place; JUMPS],
    /// The table of values, for `Kind::Recall`: for each hash, the latest field that a non-numeric edit gave.
    pub(super) values: [Place; VALUES],
    /// The trees that all sites share. They code the parts of a step that its site's tree lacks.
    pub(super) shared: Box<[SharedTree<S>; Part::TREES]>,
}

clone_in_place!([S: Side] State<S> {
    next, column, clock, latest, back, resume, until_review, sites, jumps, values, shared
});

/// A field that a step has put in place of the one at the cursor. Its bytes are staged.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub(super) step: Step,
    pub(super) site: SiteId,
    /// The field at the cursor.
    pub(super) source: Field,
    pub(super) len: usize,
}

/// The furthest back that the cursor, or any place, may be.
#[inline(always)]
pub(super) fn reach(window: &Window) -> usize {
    window.held().saturating_sub(BEHIND)
}

#[inline(always)]
pub(super) fn value_slot(hash: u64) -> usize {
    (hash >> (64 - VALUES.ilog2())) as usize
}

impl<S: Side> State<S> {
    pub(super) fn new(context: &Context) -> Box<Self> {
        Box::new(Self {
            next: SiteId::default(),
            column: 0,
            clock: Clock::new(&context.window),
            latest: Place::NONE,
            back: 1,
            resume: 0,
            until_review: REVIEW_PERIOD,
            sites: Sites::new(context.cap),
            jumps: [Place::NONE; JUMPS],
            values: [Place::NONE; VALUES],
            shared: Batched::boxed(),
        })
    }

    pub(super) fn heap_bytes(cap: usize) -> usize {
        size_of::<Self>() + size_of::<[SharedTree<S>; Part::TREES]>() + Sites::heap_bytes(cap)
    }

    pub(super) fn clear(&mut self) {
        (self.latest, self.back) = (Place::NONE, 1);
        (self.resume, self.until_review) = (0, REVIEW_PERIOD);
        self.sites.clear();
        self.jumps.fill(Place::NONE);
        self.values.fill(Place::NONE);
        self.shared.iter_mut().for_each(BatchedTree::clear);
    }

    /// Makes ready for the first step of a message, or the first after sequences. The [`reach`] must be above 0.
    #[inline(always)]
    pub(super) fn begin(&mut self, context: &mut Context) {
        self.keep_time(&context.window);
        self.column = 0;
        if context.here().is_first {
            let resume = core::mem::take(&mut self.resume);
            self.move_cursor(
                if resume > 0 {
                    resume
                } else {
                    context.window.distance_back(1)
                },
                context,
            );
            self.follow(After::Start as usize);
        } else {
            self.move_cursor(context.cursor(), context);
            self.follow(After::Sequences as usize);
        }
    }

    /// Applies a [`Kind::End`]: the next message keeps the cursor. That suits a byte stream, cut anywhere in a record.
    #[inline(always)]
    pub(super) fn end(&mut self, context: &Context) {
        self.resume = context.cursor();
    }

    /// Sets the clock back if that is due. To be called after each slide, and before any place is used after sequences.
    #[inline(always)]
    pub(super) fn keep_time(&mut self, window: &Window) {
        if self.clock.is_late(window) {
            let lasts = self.sites.all_mut().iter_mut().map(|site| &mut site.last);
            let places = (self.jumps.iter_mut().chain(&mut self.values)).chain([&mut self.latest]);
            self.clock.set_back(window, places.chain(lasts));
        }
    }

    /// How far back `place` begins, if that is in reach.
    #[inline(always)]
    pub(super) fn distance(&self, window: &Window, place: Place) -> Option<usize> {
        let distance = self.clock.distance(window, place);
        (1..=reach(window)).contains(&distance).then_some(distance)
    }

    /// How many messages a [`Kind::Back`] with this `number` goes back.
    #[inline(always)]
    pub(super) fn back_of(&self, number: u64) -> usize {
        if number == 0 {
            self.back
        } else {
            number as usize
        }
    }

    /// Applies a [`Kind::Back`] to a message that is in reach.
    #[inline(always)]
    pub(super) fn go_back(&mut self, back: usize, context: &mut Context) {
        self.back = back;
        context.set_cursor(context.window.distance_back(back));
        self.follow(After::Back as usize);
    }

    /// Applies a jump through `slot` to a `distance` that is in reach.
    #[inline(always)]
    pub(super) fn jump(&mut self, slot: usize, distance: usize, context: &mut Context) {
        self.jumps[slot] = self.clock.place(&context.window, 0, 0);
        context.set_cursor(distance);
        self.follow(slot);
    }

    /// Applies `edit`, and moves the window past it. `number` is the step's number or, for a recall, the distance of
    /// the recalled field.
    #[inline(always)]
    pub(super) fn pass(&mut self, edit: Edit, number: u64, context: &mut Context) {
        let Edit {
            step,
            site,
            source,
            len,
        } = edit;
        let (window, kind) = (&context.window, step.kind());
        let separator = source.separator.min(len);
        let value = self
            .clock
            .place(window, separator as isize, len - separator);
        let known = &mut self.sites[site];
        known.last = value;
        let mut cursor = context.cursor() + len - source.len;
        if kind.is_numeric() {
            let is_difference = kind.has_difference() & (number != 0);
            known.difference = select_unpredictable(
                is_difference,
                Difference::of_step(step.first(), number),
                known.difference,
            );
            self.latest = select_unpredictable(value.len() >= LONG_NUMBER, value, self.latest);
        } else {
            let slot = match kind {
                Kind::Recall | Kind::RecallAndFollow => step.value_slot(),
                _ => value_slot(hash_field(window.bytes(), window.position(), len)),
            };
            self.values[slot] = self.clock.place(window, 0, len);
            if let Kind::RecallAndFollow | Kind::FarAndFollow = kind {
                cursor = number as usize;
            }
        }
        context.window.advance(len);
        self.move_cursor(cursor, context);
        (self.next, self.column) = (site, self.column + 1);
    }

    /// Counts an escape towards the next review. Its parts must already have been counted in the shared trees.
    #[inline(always)]
    pub(super) fn pass_escape(&mut self) {
        self.until_review -= 1;
        if self.until_review == 0 {
            self.review();
        }
    }

    #[cold]
    fn review(&mut self) {
        self.shared.iter_mut().for_each(BatchedTree::review);
        self.until_review = REVIEW_PERIOD;
    }

    #[inline(always)]
    fn move_cursor(&self, distance: usize, context: &mut Context) {
        context.set_cursor(distance.min(reach(&context.window)));
    }

    #[inline(always)]
    fn follow(&mut self, number: usize) {
        self.next = self.sites.get_or_add(mix(number as u64 + 1, 0));
    }
}

/// The cursor is `history2`'s last distance, so that steps and sequences each go on from where the other left off.
impl Context {
    #[inline(always)]
    pub(super) fn cursor(&self) -> usize {
        self.recent[0]
    }

    /// How many bytes a step that finishes the message would copy to `position`, with the cursor `distance` back. It is
    /// 0 if the cursor is at its message's end, and `None` if that end is too far for one copy.
    #[inline(always)]
    pub(super) fn rest_to_finish(&self, position: usize, distance: usize) -> Option<usize> {
        let (source, most) = (position - distance, distance.min(self.longest_match()));
        let (mut starts, mut len) = (self.window.starts_from(source), 0);
        starts &= !u64::from(self.window.offset(position) == 0);
        while starts == 0 && len + 64 <= most {
            len += 64;
            starts = self.window.starts_from(source + len);
        }
        Some(len + starts.trailing_zeros() as usize).filter(|&len| starts != 0 && len <= most)
    }

    #[inline(always)]
    fn set_cursor(&mut self, distance: usize) {
        self.recent[0] = distance;
    }
}
