//! The sender's search for matches. None of this is wire format.
//!
//! Every parser tries a bounded number of places at each byte, and no match is longer than
//! [`MAX_MATCH`], so time is linear whatever the input.

mod greedy;
mod index;
mod lazy;
mod optimal;

pub(super) use self::{greedy::Greedy, index::Index, lazy::Lazy, optimal::Optimal};
use super::{
    context::{Context, Point, Previous},
    token::{Coded, Distance, Length, MAX_MATCH},
    trees::{Encoders, OPENING, distance_tree},
    window::MIN_ROOM,
};
use crate::tree::Symbol;

/// How many bytes a parser can see ahead, short of the message's end.
pub(super) const LOOKAHEAD: usize = 384;
const _: () = assert!(MAX_MATCH < LOOKAHEAD && LOOKAHEAD < MIN_ROOM);

/// What an unseen symbol is taken to cost, in bits. It is less than the truth, or no parser would
/// ever teach a tree anything.
const UNSEEN_TOKEN_BITS: u32 = 8;
const UNSEEN_DISTANCE_BITS: u32 = 5;

/// Picks the tokens of one message.
pub(super) trait Parser: Default {
    /// The match to send next, or `None` for a literal. The caller sends just that.
    fn next(&mut self, scene: &mut Scene<'_>) -> Option<Match>;
}

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub(super) len: usize,
    pub(super) distance: usize,
    /// `None` for the last distance.
    pub(super) sent_as: Option<Coded>,
    /// Whether it goes as [`Length::ToEnd`].
    pub(super) ends_message: bool,
}

/// All that a parser sees.
pub(super) struct Scene<'a> {
    pub(super) context: &'a Context,
    pub(super) trees: &'a Encoders,
    pub(super) index: &'a mut Index,
    /// The position at which the staged bytes end.
    pub(super) end: usize,
    /// Whether the message ends there.
    pub(super) ends_message: bool,
}

impl Scene<'_> {
    /// The longest that a match at `position` can be.
    #[inline(always)]
    fn longest(&self, position: usize) -> usize {
        MAX_MATCH.min(self.end - position)
    }

    /// How many bytes at `position` repeat those `distance` before them.
    #[inline(always)]
    fn match_len(&self, position: usize, distance: usize) -> usize {
        let (bytes, longest) = (self.context.window.bytes(), self.longest(position));
        let mut len = 0;
        while len < longest {
            let differences =
                word_at(bytes, position + len) ^ word_at(bytes, position - distance + len);
            if differences != 0 {
                len += differences.trailing_zeros() as usize / 8;
                break;
            }
            len += 8;
        }
        len.min(longest)
    }

    /// A quick test that rules out most matches at `position` that are no longer than `len`.
    #[inline(always)]
    fn may_pass(&self, position: usize, len: usize) -> impl Fn(usize) -> bool {
        let bytes = self.context.window.bytes();
        let (from, mask) = if len < 3 {
            (position, 0xFF_FFFF)
        } else {
            (position + len - 3, u32::MAX)
        };
        let wanted = word_at(bytes, from);
        move |distance| (word_at(bytes, from - distance) ^ wanted) as u32 & mask == 0
    }

    /// Looks at up to `depth` places on the chain of `position`, and reports the distance and
    /// length of each match that is longer than `to_pass` and than those before it.
    #[inline(always)]
    fn walk_chain(
        &self,
        position: usize,
        depth: usize,
        mut to_pass: usize,
        mut report: impl FnMut(usize, usize),
    ) {
        let longest = self.longest(position);
        if to_pass >= longest || !self.index.has_chain(position, self.end) {
            return;
        }
        let mut chain = self
            .index
            .chain(position, self.context.window.reach(position));
        let mut may_pass = self.may_pass(position, to_pass);
        for _ in 0..depth {
            let Some(distance) = chain.next() else { return };
            if !may_pass(distance) {
                continue;
            }
            let len = self.match_len(position, distance);
            if len > to_pass {
                report(distance, len);
                if len == longest {
                    return;
                }
                to_pass = len;
                may_pass = self.may_pass(position, len);
            }
        }
    }

    /// Makes the chain of `position` ready to walk.
    #[inline(always)]
    fn index_through(&mut self, position: usize) {
        self.index
            .enter_through(self.context.window.bytes(), position, self.end);
    }

    /// Whether a match can go as [`Length::ToEnd`].
    #[inline(always)]
    fn ends_with(&self, position: usize, distance: usize, len: usize) -> bool {
        position + len == self.end
            && self.ends_message
            && self.context.window.rest_of_message(position - distance) == Some(len)
    }

    /// How to send `distance` at `point`.
    #[inline(always)]
    fn send_as(&self, point: Point, distance: usize) -> Option<Coded> {
        let named = if distance == point.recent[0] {
            return None;
        } else if distance == point.recent[1] {
            Distance::BeforeLast
        } else {
            self.context
                .window
                .messages_back(distance)
                .map_or(Distance::Bytes(distance), Distance::MessagesBack)
        };
        Some(named.code())
    }

    /// The cheapest way to send a match at `point`.
    #[inline(always)]
    fn describe(&self, point: Point, distance: usize, len: usize) -> Match {
        let ends_message = self.ends_with(point.position, distance, len);
        Match {
            len,
            distance,
            sent_as: self.send_as(point, distance),
            ends_message,
        }
    }

    /// The present cost of a distance, in bits.
    #[inline(always)]
    fn distance_bits(&self, point: Point, sent_as: Option<Coded>) -> u32 {
        sent_as.map_or(0, |Coded { symbol, extra }| {
            let tree = &self.trees.narrow[distance_tree(point.previous)];
            tree.code_len(symbol).unwrap_or(UNSEEN_DISTANCE_BITS) + extra.len
        })
    }

    /// The present cost of a match's first symbol and its extra bits.
    #[inline(always)]
    fn length_bits(&self, tree: Option<usize>, length: Length, has_distance: bool) -> u32 {
        let Coded { symbol, extra } = length.code(has_distance);
        self.symbol_bits(tree, symbol) + extra.len
    }

    #[inline(always)]
    fn symbol_bits(&self, tree: Option<usize>, symbol: Symbol) -> u32 {
        match tree {
            Some(tree) => self.trees.wide[tree].code_len(symbol),
            None => self.trees.narrow[OPENING].code_len(symbol),
        }
        .unwrap_or(UNSEEN_TOKEN_BITS)
    }

    /// The token tree at `point`, or `None` for the opening tree.
    #[inline(always)]
    fn tree(&self, point: Point) -> Option<usize> {
        (point.previous != Previous::None).then(|| self.context.outlook(point).token_tree())
    }
}

#[inline(always)]
fn word_at(bytes: &[u8], position: usize) -> u64 {
    // A position fits 32 bits. Saying so spares the check that the range does not overflow.
    let position = position as u32 as usize;
    u64::from_le_bytes(
        bytes[position..position + 8]
            .try_into()
            .expect("eight bytes"),
    )
}
