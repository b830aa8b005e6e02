//! The parser of `Effort::Fast`: the longest of a few candidates, with nothing priced.

use super::{Match, Parser, Prices, Search};
use crate::model::lz::Point;

const DEPTH: usize = 2;

/// The shortest matches worth sending, at the last distance and at a new one.
const SHORTEST_AT_LAST: usize = 2;
const SHORTEST_AT_NEW: usize = 4;

/// A match at a new distance must beat one at the last distance by more than this many bytes, to pay for it.
const DETOUR_BYTES: usize = 2;

/// Before a new distance is used, the last distance is tried again after up to this many literals.
const LONGEST_BRIDGE: usize = 2;

#[derive(Default)]
pub(crate) struct Greedy;

impl Parser for Greedy {
    #[inline(always)]
    fn next<P: Prices>(&mut self, search: &mut Search<'_, P>, here: Point) -> Option<Match> {
        let (position, last) = (here.position, here.recent[0]);
        search.prepare(position);
        let is_in_reach = last <= search.window.reach(position);
        let len_at_last = |position| {
            if is_in_reach {
                search.match_len(position, last)
            } else {
                0
            }
        };

        let (mut distance, mut len) = (last, len_at_last(position));
        let to_pass = (len + DETOUR_BYTES).max(SHORTEST_AT_NEW - 1);
        search.try_candidates(position, DEPTH, to_pass, |at, longer| {
            (distance, len) = (at, longer)
        });
        if len < SHORTEST_AT_LAST {
            return None;
        }
        // If only a byte or two differ, sending them as literals and keeping the last distance may beat a new one.
        let is_bridged = |bridge| len_at_last(position + bridge) + DETOUR_BYTES + 1 > len;
        if distance != last && (1..LONGEST_BRIDGE + 1).any(is_bridged) {
            return None;
        }
        Some(search.describe(here, distance, len))
    }

    #[inline(always)]
    fn may_skip(&self) -> bool {
        true
    }
}
