//! The ten trees of `history2`, and when they are *reviewed*: each is then rebuilt if it has gained enough weight.

use alloc::{boxed::Box, vec::Vec};

use super::{
    CAPS,
    command::{COMMANDS, MAX_RUN},
};
use crate::{
    bits::{put_bits, take_bits},
    model::{
        clone_in_place,
        lz::{Point, token::distance_alphabet},
    },
    serial::{ByteReader, Malformed, put_number},
    tree::batched::{Batched, BatchedTree, Codewords, Lookup, MAX_BATCH, Side},
};

pub(crate) const DISTANCES: usize = distance_alphabet(*CAPS.lens.end() as usize);

/// The most leaves in a command tree. A stream uses few commands, and the rarest gain little from a codeword.
const COMMAND_LEAVES: usize = 192;

pub(crate) type LiteralTree<S> = Batched<S, 256, 256>;
pub(crate) type CommandTree<S> = Batched<S, COMMANDS, COMMAND_LEAVES>;
pub(crate) type DistanceTree<S> = Batched<S, DISTANCES, DISTANCES>;

pub(crate) type Encoders = Trees<Codewords<256>, Codewords<COMMANDS>, Codewords<DISTANCES>>;
pub(crate) type Decoders = Trees<Lookup, Lookup, Lookup>;

/// The *period* is the number of commands and literals between reviews. It starts short, so new trees learn fast.
const FIRST_PERIOD: usize = 8;
pub(crate) const LAST_PERIOD: usize = 1024;
const _: () = assert!(LAST_PERIOD + MAX_RUN < MAX_BATCH);

/// The trees are on the heap so that only one at a time is ever on the stack.
pub(crate) struct Trees<L, C, D> {
    pub(crate) literals: Box<[LiteralTree<L>; 4]>,
    pub(crate) commands: Box<[CommandTree<C>; 4]>,
    /// The second tree is for a match that opens a message. Such a match picks an earlier message to start from, while
    /// later ones pick a field, so their distances differ.
    pub(crate) distances: Box<[DistanceTree<D>; 2]>,
    period: usize,
    /// What is left of the period. The last command can take it below 0.
    left: isize,
}

clone_in_place!([L: Side, C: Side, D: Side] Trees<L, C, D> { literals, commands, distances, period, left });

impl<L: Side, C: Side, D: Side> Trees<L, C, D> {
    pub(crate) const HEAP_BYTES: usize = size_of::<[LiteralTree<L>; 4]>()
        + size_of::<[CommandTree<C>; 4]>()
        + size_of::<[DistanceTree<D>; 2]>();

    pub(crate) fn new() -> Self {
        Self {
            literals: Batched::boxed(),
            commands: Batched::boxed(),
            distances: Batched::boxed(),
            period: FIRST_PERIOD,
            left: FIRST_PERIOD.cast_signed(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.each().for_each(BatchedTree::clear);
        self.start_period(FIRST_PERIOD);
    }

    /// Counts a command and its `run` literals towards the next review.
    #[inline(always)]
    pub(crate) fn pass_command(&mut self, run: usize) {
        self.left -= 1 + run.cast_signed();
    }

    /// Whether to review the trees once the present command is complete.
    #[inline(always)]
    pub(crate) fn is_due(&self) -> bool {
        self.left <= 0
    }

    #[inline(always)]
    pub(crate) fn review_if_due(&mut self) {
        if self.is_due() {
            self.review();
        }
    }

    #[inline(always)]
    pub(crate) fn period(&self) -> usize {
        self.period
    }

    /// The tree for the distance of a match at `point`.
    #[inline(always)]
    pub(crate) fn distance_tree(&mut self, point: Point) -> &mut DistanceTree<D> {
        &mut self.distances[usize::from(point.is_first)]
    }

    #[cold]
    fn review(&mut self) {
        self.each().for_each(BatchedTree::review);
        self.start_period(LAST_PERIOD.min(self.period + self.period / 4));
    }

    pub(crate) fn start_period(&mut self, period: usize) {
        (self.period, self.left) = (period, period.cast_signed());
    }

    pub(crate) fn each(&mut self) -> impl Iterator<Item = &mut dyn BatchedTree> {
        fn erased<T: BatchedTree>(trees: &mut [T]) -> impl Iterator<Item = &mut dyn BatchedTree> {
            trees.iter_mut().map(|tree| tree as _)
        }
        erased(&mut *self.literals)
            .chain(erased(&mut *self.commands))
            .chain(erased(&mut *self.distances))
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, (self.period - FIRST_PERIOD) as u64);
        self.literals.iter().for_each(|tree| tree.save(out));
        self.commands.iter().for_each(|tree| tree.save(out));
        self.distances.iter().for_each(|tree| tree.save(out));
    }

    pub(crate) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.start_period(FIRST_PERIOD + saved.size(LAST_PERIOD - FIRST_PERIOD)?);
        self.each().try_for_each(|tree| tree.load(saved))
    }

    pub(crate) fn save_exact(&self, out: &mut Vec<u8>) {
        put_number(out, (self.period - FIRST_PERIOD) as u64);
        put_number(out, self.left as u64 - 1);
        put_bits(out, 10 * LiteralTree::<L>::MOST_EXACT_BYTES, |bits| {
            self.literals.iter().for_each(|tree| tree.save_exact(bits));
            self.commands.iter().for_each(|tree| tree.save_exact(bits));
            self.distances.iter().for_each(|tree| tree.save_exact(bits));
        });
    }

    pub(crate) fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.period = FIRST_PERIOD + saved.size(LAST_PERIOD - FIRST_PERIOD)?;
        let left = 1 + saved.size(self.period - 1)?;
        self.left = left.cast_signed();
        take_bits(saved, |bits| {
            (self.literals.iter_mut()).try_for_each(|tree| tree.load_exact(left, bits))?;
            (self.commands.iter_mut()).try_for_each(|tree| tree.load_exact(left, bits))?;
            (self.distances.iter_mut()).try_for_each(|tree| tree.load_exact(left, bits))
        })
    }
}
