//! The parser of `Effort::Balanced`.
//!
//! Bytes that repeat those at the last distance are cheap, even with a few literals between them. So it
//! *stays* at that distance unless a *detour* to another saves more than staying would over the same bytes.
//!
//! A simple parser would measure and price each candidate. This one compares each with the next [`SPAN`] bytes at once,
//! giving a mask of the bytes that repeat. It ranks the masks without a branch, and prices only the best.

use core::hint::select_unpredictable;

use super::gather::{Gather, Run, Search};
use crate::{
    cpu::Lanes,
    model::{
        hash::scatter,
        history2::{CAPS, mode::Mode},
        lz::{
            Point,
            index::Index,
            search::{BIT, Match, Prices},
            signature::{self, signatures},
            window::chunk_at,
        },
    },
};

/// How many bytes one mask covers. A match this long is taken without trying for a better one at the next byte.
const SPAN: usize = 32;

/// The bits of an index into the longest window.
const INDEX_BITS: u32 = CAPS.lens.end().ilog2();

/// After this many tries with no match of 3 bytes or more, as in random ids, only one candidate of the index is tried.
const DROUGHT: usize = 32;

/// The estimated cost of a command, and so of a message's end when that needs a command of its own.
const COMMAND_COST: i32 = 5 * BIT;

/// The estimated cost of a command that keeps the last distance.
const STAY_COST: i32 = 3 * BIT;

/// The least that a match must save, since it costs both ends more time than several literals do.
const MARGIN: i32 = 2 * BIT;

/// The least that a message must save by opening with a different source. Likeness is judged by the first bytes alone,
/// which a counter can match by chance.
const SOURCE_MARGIN: i32 = 8 * BIT;

#[derive(Default)]
pub(crate) struct Finder {
    misses: usize,
}

impl Gather for Finder {
    #[inline(always)]
    fn gather(&mut self, lanes: Lanes, search: &mut Search<'_>, run: &mut Run) -> Option<Match> {
        let mut found = None;
        if run.end().is_first {
            found = open(lanes, search, run.start);
        }
        if found.is_none() {
            found = self.scan(lanes, search, run);
        }
        if found?.len >= 3 {
            self.misses = 0;
        }
        found
    }
}

impl Finder {
    #[inline(always)]
    fn scan(&mut self, lanes: Lanes, search: &mut Search<'_>, run: &mut Run) -> Option<Match> {
        /// The distance before last is ranked as if it cost this many bits.
        const BEFORE_LAST_BITS: u32 = 3;
        /// A match at the last distance that saves more than this is taken without being priced.
        const SURE_SAVING: i32 = 9 * BIT;

        let (context, [last, before_last]) = (&search.prices.0.context, run.start.recent);
        let (tree, literal) = (
            context.command_tree(run.start),
            search.prices.literal_cost().0,
        );
        // In measurements, a byte or two often repeat by chance, and are cheap as literals, so a match needs three.
        let shortest = if let Mode::Samples { .. } = context.mode {
            3
        } else {
            1
        };
        let is_in_reach = last <= search.window.reach(run.end().position);
        // A match found at the previous byte, and its gain. It is taken unless one that begins here is better.
        let mut held: Option<(Match, i32)> = None;
        loop {
            let spot = Spot::new(lanes, search, run.end(), tree);
            let stay = if is_in_reach { spot.repeats(last) } else { 0 };
            if stay == u32::MAX && held.is_none() {
                return Some(spot.stay(search, stay));
            }
            let mut rank = spot.rank(before_last, Some(BEFORE_LAST_BITS));
            if search.index.can_hash(spot.point.position, search.end) {
                let [a, b, c, d] =
                    (search.index).exchange(search.window.bytes(), spot.point.position);
                rank = rank.max(spot.rank(a, None));
                if self.misses < DROUGHT {
                    rank = rank
                        .max(spot.rank(b, None))
                        .max(spot.rank(c, None))
                        .max(spot.rank(d, None));
                }
            }
            let to_pass = held.map_or(0, |(_, gain)| gain);
            if rank > 0
                && let Some((found, gain)) = spot.detour(search, stay, spot.distance(rank), to_pass)
            {
                let is_last_chance =
                    run.len + 1 >= run.most || spot.point.position + found.len == search.end;
                if found.len >= SPAN || is_last_chance {
                    return Some(found);
                }
                held = Some((found, gain));
                run.len += 1;
                continue;
            }
            if let Some((found, _)) = held {
                run.len -= 1;
                return Some(found);
            }
            if stay.trailing_ones() >= shortest {
                let found = spot.stay(search, stay);
                let saved = found.len as i32 * literal;
                if saved > SURE_SAVING || saved > spot.price(search, found) + MARGIN {
                    return Some(found);
                }
            }
            self.misses += 1;
            run.skip();
            if run.len == run.most {
                return None;
            }
        }
    }
}

/// Finds the match that opens a message, which picks the earlier message that the rest is compared with.
#[inline(always)]
fn open(lanes: Lanes, search: &mut Search<'_>, start: Point) -> Option<Match> {
    let (spot, [last, before_last]) = (Spot::new(lanes, search, start, 0), start.recent);
    let [kind, twin] = keys(lanes, search, start.position);
    let of_kind = search.index.exchange_as(kind, start.position);
    let twins = search.index.exchange_as(twin, start.position);

    let (search, reach) = (&*search, search.window.reach(start.position));
    let (stay_len, stay_likeness) = if last <= reach {
        spot.likeness(search, last)
    } else {
        (0, 0)
    };
    if start.position + stay_len == search.end {
        return Some(spot.at_last(search, stay_len));
    }
    let mut rank = 0;
    for distances in [
        &of_kind[..],
        &twins,
        &[search.window.distance_back(1), before_last],
    ] {
        for &distance in distances {
            let index = spot.index(distance);
            let (_, likeness) = spot.likeness(search, spot.distance(index));
            rank = rank.max(u64::from(likeness) << 32 | u64::from(index));
        }
    }

    let distance = spot.distance(rank as u32);
    let (len, likeness) = spot.likeness(search, distance);
    let worth = |likeness: u32| likeness as i32 * search.prices.literal_cost().0 / 16;
    let (stay, mut gain) = (spot.at_last(search, stay_len.max(1)), worth(stay_likeness));
    if likeness > stay_likeness && distance <= reach && len > 0 {
        gain = (gain - spot.price(search, stay)).max(0);
        let found = search.describe(start, distance, len);
        if worth(likeness) - spot.price(search, found) - SOURCE_MARGIN > gain {
            return Some(found);
        }
    }
    (stay_len > 0 && gain > 2 * MARGIN).then_some(stay)
}

/// Two hashes of the message at `position`: one that its kind shares, and one that fewer messages do.
#[inline(always)]
fn keys(lanes: Lanes, search: &Search<'_>, position: usize) -> [u32; 2] {
    /// Text up to this length, and all binary data, is hashed by its length and its first bytes alone.
    const SHORT: usize = 48;

    let (bytes, len) = (search.window.bytes(), search.end - position);
    if search.prices.0.context.mode == Mode::Text
        && len > SHORT
        && signature::fits(bytes, position, len)
    {
        return signatures(lanes, bytes, position, len);
    }
    let head = u64::from_le_bytes(*chunk_at(bytes, position));
    let key = |bits: u32| {
        (scatter((head << (64 - bits)).rotate_left(bits + 16) ^ len as u64) >> 32) as u32
    };
    [key(16), key(40)]
}

/// A point, ready to be compared with any place in the window.
#[derive(Clone, Copy)]
struct Spot<'a> {
    lanes: Lanes,
    point: Point,
    /// The number of the tree that codes this sequence's command.
    tree: usize,
    /// The window's bytes before the point followed by the next `SPAN`, and those next bytes alone.
    past: &'a [u8],
    next: &'a [u8; SPAN],
    /// The window's length less one, as a mask for indexes.
    wrap: u32,
    /// The mask of the bytes in `next` that are staged, and so valid.
    staged: u32,
}

impl<'a> Spot<'a> {
    #[inline(always)]
    fn new(lanes: Lanes, search: &Search<'a>, point: Point, tree: usize) -> Self {
        let [len, position] =
            [search.window.len(), point.position].map(|number| number as u32 as usize);
        let past = &search.window.bytes()[position - len..position + SPAN];
        Self {
            lanes,
            point,
            tree,
            past,
            next: chunk_at(past, len),
            wrap: len as u32 - 1,
            staged: first(search.end - position),
        }
    }

    /// The index in `past` that is `distance` back. Too long a distance wraps round, and is unlikely to match.
    #[inline(always)]
    fn index(self, distance: usize) -> u32 {
        (distance as u32).wrapping_neg() & self.wrap
    }

    /// The distance of the index in the low bits of `rank`.
    #[inline(always)]
    fn distance(self, rank: u32) -> usize {
        (!rank & self.wrap) as usize + 1
    }

    /// The mask of the next bytes that repeat those `distance` before them.
    #[inline(always)]
    fn repeats(self, distance: usize) -> u32 {
        let source = chunk_at(self.past, self.index(distance) as usize);
        self.lanes.equal_half(self.next, source) & self.staged
    }

    /// Ranks a candidate: its score is in the high bits, and its index in `past` in the low [`INDEX_BITS`]. It is 0
    /// unless the first two bytes match. `bits` is the cost of the distance; with `None`, its bit length is used.
    #[inline(always)]
    fn rank(self, distance: usize, bits: Option<u32>) -> u32 {
        let (index, repeats) = (self.index(distance), self.repeats(distance));
        let nearness = bits.map_or((index ^ self.wrap).leading_zeros(), |bits| u32::BITS - bits);
        // The match's length counts most, then a short distance, then later repeats. Trials gave the weights.
        let score = 8 * repeats.trailing_ones() + repeats.count_ones() + 2 * nearness;
        select_unpredictable(!repeats & 0b11 == 0, score << INDEX_BITS | index, 0)
    }

    /// The length of the match at `distance`. `repeats` is the mask of its first `SPAN` bytes.
    #[inline(always)]
    fn len(self, search: &Search<'_>, distance: usize, mut repeats: u32) -> usize {
        if repeats != u32::MAX {
            return repeats.trailing_ones() as usize;
        }
        let (bytes, position) = (search.window.bytes(), self.point.position);
        let (mut len, longest) = (0, search.longest(position));
        while repeats == u32::MAX && len + SPAN < longest {
            len += SPAN;
            let at = position + len;
            repeats = (self.lanes).equal_half(chunk_at(bytes, at), chunk_at(bytes, at - distance));
        }
        longest.min(len + repeats.trailing_ones() as usize)
    }

    /// The length of the match at `distance`, and what it and the repeats after it are worth, in sixteenths of
    /// a literal.
    #[inline(always)]
    fn likeness(self, search: &Search<'_>, distance: usize) -> (usize, u32) {
        let repeats = self.repeats(distance);
        let len = self.len(search, distance, repeats);
        (len, 10 * len as u32 + 6 * solid(repeats) as u32)
    }

    #[inline(always)]
    fn stay(self, search: &Search<'_>, repeats: u32) -> Match {
        self.at_last(search, self.len(search, self.point.recent[0], repeats))
    }

    #[inline(always)]
    fn at_last(self, search: &Search<'_>, len: usize) -> Match {
        search.describe(self.point, self.point.recent[0], len)
    }

    /// The match at `distance` and its gain over staying, if above `to_pass`. `stay` is the last distance's mask.
    #[inline(always)]
    fn detour(
        self,
        search: &Search<'_>,
        stay: u32,
        distance: usize,
        to_pass: i32,
    ) -> Option<(Match, i32)> {
        let (literal, [last, before_last]) = (search.prices.literal_cost().0, self.point.recent);
        let repeats = self.repeats(distance);
        let len = self.len(search, distance, repeats);
        let least_bits = 4 + if distance == before_last {
            4
        } else {
            distance.ilog2() as i32
        };
        if len as i32 * literal <= to_pass + least_bits * BIT
            || distance == last
            || distance > search.window.reach(self.point.position)
        {
            return None;
        }

        // Staying would copy each run of two or more repeats, and take a command for each that ends inside this match.
        let (covered, pairs) = (first(len), stay & stay >> 1);
        let copied = (pairs | pairs << 1) & covered;
        let commands = (copied & !(stay >> 1) & first(SPAN - 1)).count_ones() as i32;
        let mut literals = len - copied.count_ones() as usize;
        if len > SPAN && stay >> (SPAN - 1) == 1 {
            literals -= self.len(search, last, u32::MAX).min(len) - SPAN;
        }
        // Add how much better the new distance predicts the bytes after the match. The penalty for predicting worse is
        // kept small, since the sender can return to the old distance.
        let lead = solid(repeats & !covered) - solid(stay & !covered);
        let outlook = (lead * literal * 10 / 16).clamp(-3 * BIT, 12 * BIT);
        let saved = literals as i32 * literal + commands * STAY_COST + outlook - BIT;
        if saved <= to_pass + COMMAND_COST + BIT {
            return None;
        }
        let found = search.describe(self.point, distance, len);
        let gain = saved - self.price(search, found);
        (gain > to_pass).then_some((found, gain))
    }

    #[inline(always)]
    fn price(self, search: &Search<'_>, found: Match) -> i32 {
        let run = search.prices.run(self.tree, self.point.run);
        let bits = (search.prices).length_bits(run, found.length(), found.sent_as.is_some())
            + search.distance_bits(self.point, found.sent_as);
        BIT * bits as i32 - COMMAND_COST * i32::from(found.ends_message)
    }
}

/// The mask of the first `len` bytes.
#[inline(always)]
fn first(len: usize) -> u32 {
    !(u64::MAX << len.min(SPAN)) as u32
}

/// Counts the repeating bytes in a mask, less two for each run of them, which pay for that run's command.
#[inline(always)]
fn solid(repeats: u32) -> i32 {
    (repeats & repeats >> 1 & repeats >> 2).count_ones() as i32
}
