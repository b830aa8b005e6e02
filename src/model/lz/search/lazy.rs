//! Lazy matching: takes the match that saves most, unless a better one begins a byte or two later. It is the parser of
//! `Effort::Balanced` under `history`, and on a microcontroller under `history2` too.

use super::{Match, Parser, Prices, Search, prices::BIT};
use crate::model::lz::{
    Point,
    token::{Coded, Distance},
};

/// How many candidates to try: normally, after `DROUGHT` literals, and when looking one byte past a match's start.
const DEPTH: usize = 16;
const DEPTH_IN_DROUGHT: usize = 1;
const DEPTH_AHEAD: usize = 4;

/// For a message's first token, the starts of this many of the latest messages are tried.
const MESSAGE_STARTS: usize = 8;

/// The estimated bits of a message's end, when that is a token of its own.
const END_BITS: u32 = 3;

/// After this many literals with no match of 3 bytes or more, as in random ids, fewer candidates are tried.
const DROUGHT: usize = 8;

/// A penalty in bits for a match at a new distance. It replaces the last distance, which was predicting the bytes to
/// come.
const DETOUR_BITS: u32 = 2;

/// Once a match this long has been found, the index is not searched.
const LONG_ENOUGH: usize = 32;

#[derive(Default)]
pub(crate) struct Lazy {
    /// The best match at the next position, if looking ahead has already found it.
    seen_ahead: Option<Best>,
    /// The literals since the last match of three bytes or more.
    misses: usize,
}

/// The best match so far at one point.
#[derive(Clone, Copy)]
struct Best {
    found: Match,
    /// What it saves over sending literals. There is no match while this is 0.
    gain: i32,
}

impl Parser for Lazy {
    #[inline(always)]
    fn next<P: Prices>(&mut self, search: &mut Search<'_, P>, here: Point) -> Option<Match> {
        let depth = if self.misses < DROUGHT {
            DEPTH
        } else {
            DEPTH_IN_DROUGHT
        };
        let best = match self.seen_ahead.take() {
            Some(best) => best,
            None => best_at(search, here, 0, depth),
        };
        if best.gain == 0 {
            self.misses += 1;
            return None;
        }
        if best.found.len >= 3 {
            self.misses = 0;
        }
        if best.found.sent_as.is_none() || best.found.len == search.longest(here.position) {
            return Some(best.found);
        }

        // If only a byte or two differ, sending them as literals and keeping the last distance may beat a new one.
        let mut bridged = Choice::new(search, here.after_literals(2));
        bridged.try_recent(0);
        if bridged.best.gain > best.gain {
            return None;
        }
        let ahead = best_at(
            search,
            here.after_literals(1),
            best.found.len - 1,
            DEPTH_AHEAD,
        );
        if ahead.gain > best.gain {
            self.seen_ahead = Some(ahead);
            return None;
        }
        Some(best.found)
    }

    #[inline(always)]
    fn may_skip(&self) -> bool {
        self.seen_ahead.is_none()
    }
}

/// The best match at `point`. The index is asked only for matches longer than `to_pass`.
#[inline(always)]
fn best_at<P: Prices>(
    search: &mut Search<'_, P>,
    point: Point,
    to_pass: usize,
    depth: usize,
) -> Best {
    search.prepare(point.position);
    let mut choice = Choice::new(search, point);
    choice.try_recent(0);
    choice.try_recent(1);
    if point.is_first {
        choice.try_message_starts();
    }
    if choice.best.found.len < LONG_ENOUGH {
        choice.try_index(to_pass, depth);
    }
    choice.best
}

/// The choice among the matches at one point.
struct Choice<'a, P: Prices> {
    search: &'a Search<'a, P>,
    point: Point,
    reach: usize,
    best: Best,
}

impl<'a, P: Prices> Choice<'a, P> {
    #[inline(always)]
    fn new(search: &'a Search<'a, P>, point: Point) -> Self {
        let found = Match {
            len: 0,
            distance: 0,
            sent_as: None,
            ends_message: false,
        };
        Self {
            search,
            point,
            reach: search.window.reach(point.position),
            best: Best { found, gain: 0 },
        }
    }

    /// Tries the last distance if `which` is 0, or the one before if it is 1. The latter must match 2 bytes to pay.
    #[inline(always)]
    fn try_recent(&mut self, which: usize) {
        let distance = self.point.recent[which];
        if distance <= self.reach
            && self
                .search
                .repeats(self.point.position, distance, which + 1)
        {
            let len = self.search.match_len(self.point.position, distance);
            if len > which {
                self.weigh(
                    distance,
                    len,
                    (which == 1).then(|| Distance::BeforeLast.code()),
                );
            }
        }
    }

    #[inline(always)]
    fn try_message_starts(&mut self) {
        for back in 1..MESSAGE_STARTS + 1 {
            let distance = self.search.window.distance_back(back);
            if distance > self.reach || self.is_unbeatable() {
                break;
            }
            let to_pass = self.best.found.len.saturating_sub(1);
            let may_pass = self.search.may_pass(self.point.position, to_pass);
            if may_pass(distance) {
                let len = self.search.match_len(self.point.position, distance);
                if len > 0 {
                    self.weigh(distance, len, Some(Distance::MessagesBack(back).code()));
                }
            }
        }
    }

    #[inline(always)]
    fn try_index(&mut self, to_pass: usize, depth: usize) {
        let (search, point) = (self.search, self.point);
        search.try_candidates(
            point.position,
            depth,
            to_pass.max(self.best.found.len),
            #[inline(always)]
            |distance, len| {
                self.weigh(distance, len, search.send_as(point, distance));
            },
        );
    }

    #[inline(always)]
    fn is_unbeatable(&self) -> bool {
        self.best.found.len == self.search.longest(self.point.position)
    }

    /// Keeps a match if it saves more than the best so far.
    #[inline(always)]
    fn weigh(&mut self, distance: usize, len: usize, sent_as: Option<Coded>) {
        let (search, point) = (self.search, self.point);
        let ends_message = search.ends_with(point.position, distance, len);
        let found = Match {
            len,
            distance,
            sent_as,
            ends_message,
        };
        let prices = &search.prices;
        let bits = prices.length_bits(prices.context(point), found.length(), sent_as.is_some())
            + search.distance_bits(point, sent_as);
        let saved = len as i32 * prices.literal_cost().0
            + BIT * (END_BITS * u32::from(ends_message)).cast_signed();
        let gain = saved - BIT * (bits + DETOUR_BITS * u32::from(sent_as.is_some())).cast_signed();
        if gain > self.best.gain {
            self.best = Best { found, gain };
        }
    }
}
