//! The sender's search for matches. None of this is wire format.
//!
//! Every parser tries a bounded number of places at each byte, and a match has a bounded length, so
//! time is linear whatever the input.

mod greedy;
mod lazy;
mod optimal;
mod prices;

use core::hint::select_unpredictable;

pub(crate) use self::{
    greedy::Greedy,
    lazy::Lazy,
    optimal::Optimal,
    prices::{BIT, LiteralCost, Prices},
};
use super::{
    Point, Window,
    index::Index,
    token::{Coded, Distance, Length},
    window::{CHUNK, chunk_at},
};

/// How many bytes a parser can see ahead, unless the message ends sooner.
pub(crate) const LOOKAHEAD: usize = 384;

/// Picks the tokens of one message.
pub(crate) trait Parser: Default {
    /// The match to send at `here`, or `None` for a literal. The caller must send exactly that.
    fn next<P: Prices>(&mut self, search: &mut Search<'_, P>, here: Point) -> Option<Match>;

    /// Drops what has been found ahead, since the window or the bytes to come have changed.
    fn forget(&mut self) {
        *self = Self::default();
    }

    /// Whether, once [`next`](Self::next) has found no match, the caller may send more literals without calling it.
    fn may_skip(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Match {
    pub(crate) len: usize,
    pub(crate) distance: usize,
    /// The symbol and extra bits that send the distance, or `None` if it is the last distance and is not sent.
    pub(crate) sent_as: Option<Coded>,
    /// Whether its length is sent as [`Length::ToEnd`], which ends the message.
    pub(crate) ends_message: bool,
}

impl Match {
    #[inline(always)]
    pub(crate) fn length(self) -> Length {
        if self.ends_message {
            Length::ToEnd
        } else {
            Length::Bytes(self.len)
        }
    }
}

/// All that a parser sees.
pub(crate) struct Search<'a, P: Prices> {
    pub(crate) window: &'a Window,
    pub(crate) prices: P,
    pub(crate) index: &'a mut P::Index,
    /// The position at which the staged bytes end.
    pub(crate) end: usize,
    /// Whether the message ends there.
    pub(crate) ends_message: bool,
}

impl<P: Prices> Search<'_, P> {
    /// Extends `found`, a match at `point`, backwards over the literals before it, as far as they match too.
    #[inline(always)]
    pub(crate) fn extend_back(&self, point: Point, found: Match) -> Match {
        let (bytes, source) = (self.window.bytes(), point.position - found.distance);
        let repeats = |back: usize| {
            bytes.get(source.wrapping_sub(back)) == Some(&bytes[point.position - back])
        };
        // Return early, since the loop below is slow to set up and seldom has anything to do.
        if point.run == 0 || !repeats(1) {
            return found;
        }
        let mut more = 0;
        while more < point.run
            && found.distance <= self.window.reach(point.position - more - 1)
            && repeats(more + 1)
            && found.len + more < self.prices.longest_match()
        {
            more += 1;
        }
        if more == 0 {
            return found;
        }
        let len = found.len + more;
        Match {
            len,
            ends_message: self.ends_with(point.position - more, found.distance, len),
            ..found
        }
    }

    /// The longest that a match at `position` can be.
    #[inline(always)]
    pub(crate) fn longest(&self, position: usize) -> usize {
        self.prices.longest_match().min(self.end - position)
    }

    /// How many bytes at `position` repeat those `distance` before them.
    #[inline(always)]
    fn match_len(&self, position: usize, distance: usize) -> usize {
        let (bytes, longest) = (self.window.bytes(), self.longest(position));
        let differences = word_at(bytes, position) ^ word_at(bytes, position - distance);
        if differences != 0 {
            return longest.min(differences.trailing_zeros() as usize / 8);
        }
        let mut len = 8;
        while len < longest {
            let [here, source] =
                [position, position - distance].map(|at| chunk_at(bytes, at + len));
            if here != source {
                len += equal_len(here, source);
                break;
            }
            len += CHUNK;
        }
        len.min(longest)
    }

    /// Whether the first `count` bytes at `position`, staged or not, repeat those `distance` before.
    #[inline(always)]
    fn repeats(&self, position: usize, distance: usize, count: usize) -> bool {
        let bytes = self.window.bytes();
        (word_at(bytes, position) ^ word_at(bytes, position - distance)) << (64 - 8 * count) == 0
    }

    /// Returns a quick test of a distance, which rules out most matches at `position` that are no longer than `len`.
    #[inline(always)]
    fn may_pass(&self, position: usize, len: usize) -> impl Fn(usize) -> bool {
        let bytes = self.window.bytes();
        let (from, mask) = if len < 3 {
            (position, 0xFF_FFFF)
        } else {
            (position + len - 3, u32::MAX)
        };
        let wanted = word_at(bytes, from);
        move |distance| (word_at(bytes, from - distance) ^ wanted) as u32 & mask == 0
    }

    /// Looks at up to `depth` candidates of `position`, and reports the distance and
    /// length of each match that is longer than `to_pass` and than those before it.
    #[inline(always)]
    fn try_candidates(
        &self,
        position: usize,
        depth: usize,
        mut to_pass: usize,
        mut report: impl FnMut(usize, usize),
    ) {
        let longest = self.longest(position);
        if to_pass >= longest || !self.index.can_hash(position, self.end) {
            return;
        }
        let mut candidates =
            self.index
                .candidates(self.window.bytes(), position, self.window.reach(position));
        let mut may_pass = self.may_pass(position, to_pass);
        for _ in 0..depth {
            let Some(distance) = candidates.next() else {
                return;
            };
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

    /// Updates the index, so that it can give the candidates for `position`.
    #[inline(always)]
    fn prepare(&mut self, position: usize) {
        self.index.prepare(self.window.bytes(), position, self.end);
    }

    /// Whether a match ends both this message and its source's, so that it can be sent as [`Length::ToEnd`].
    #[inline(always)]
    fn ends_with(&self, position: usize, distance: usize, len: usize) -> bool {
        position + len == self.end
            && self.ends_message
            && self.window.rest_of_message(position - distance, len) == Some(len)
    }

    /// The symbol and extra bits that send `distance` at `point`, or `None` if it is the last distance.
    #[inline(always)]
    fn send_as(&self, point: Point, distance: usize) -> Option<Coded> {
        let named = if distance == point.recent[0] {
            return None;
        } else if distance == point.recent[1] {
            Distance::BeforeLast
        } else {
            self.window
                .messages_back(distance)
                .map_or(Distance::Bytes(distance), Distance::MessagesBack)
        };
        Some(named.code())
    }

    /// The cheapest way to send a match at `point`.
    #[inline(always)]
    pub(crate) fn describe(&self, point: Point, distance: usize, len: usize) -> Match {
        let ends_message = self.ends_with(point.position, distance, len);
        Match {
            len,
            distance,
            sent_as: self.send_as(point, distance),
            ends_message,
        }
    }

    /// The present cost of a match's distance, in bits.
    #[inline(always)]
    pub(crate) fn distance_bits(&self, point: Point, sent_as: Option<Coded>) -> u32 {
        sent_as.map_or(0, |coded| self.prices.distance_bits(point, coded))
    }
}

/// The length of the common prefix of two chunks, found without a branch.
#[inline(always)]
fn equal_len(one: &[u8; CHUNK], other: &[u8; CHUNK]) -> usize {
    let (one, other) = (one.as_chunks().0, other.as_chunks().0);
    let mut bits = 0;
    for (&one, &other) in one.iter().zip(other).rev() {
        let differences = u64::from_le_bytes(one) ^ u64::from_le_bytes(other);
        bits = differences.trailing_zeros() + select_unpredictable(differences == 0, bits, 0);
    }
    bits as usize / 8
}

#[inline(always)]
fn word_at(bytes: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(*chunk_at(bytes, position))
}
