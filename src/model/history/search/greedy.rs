//! The parser of `Effort::Fast`: the longest of a few candidates, with nothing priced.

use super::{Match, Parser, Scene};

const CHAIN_DEPTH: usize = 2;

/// The shortest matches that pay, at the last distance and at a new one.
const SHORTEST_AT_LAST: usize = 2;
const SHORTEST_AT_NEW: usize = 4;

/// How many bytes longer a match must be to make up for naming its distance.
const DETOUR_BYTES: usize = 2;

/// The most literals after which the last distance is tried again.
const LONGEST_BRIDGE: usize = 2;

#[derive(Default)]
pub(crate) struct Greedy;

impl Parser for Greedy {
    #[inline(always)]
    fn next(&mut self, scene: &mut Scene<'_>) -> Option<Match> {
        let (here, window) = (scene.context.here(), &scene.context.window);
        let (position, last) = (here.position, here.recent[0]);
        let reach = window.reach(position);
        let len_at_last = |scene: &Scene<'_>, position| {
            if last <= reach {
                scene.match_len(position, last)
            } else {
                0
            }
        };

        let (mut distance, mut len) = (last, len_at_last(scene, position));
        let mut to_pass = (len + DETOUR_BYTES).max(SHORTEST_AT_NEW - 1);
        if to_pass < scene.longest(position)
            && scene
                .index
                .enter_through(window.bytes(), position, scene.end)
        {
            for candidate in scene.index.candidates(position, reach).take(CHAIN_DEPTH) {
                if scene.may_pass(position, candidate, to_pass) {
                    let candidate_len = scene.match_len(position, candidate);
                    if candidate_len > to_pass {
                        (distance, len, to_pass) = (candidate, candidate_len, candidate_len);
                    }
                }
            }
        }
        if len < SHORTEST_AT_LAST {
            return None;
        }
        // A field that differs in a byte or two is better bridged by literals than by a detour.
        let is_bridged = |bridge| len_at_last(scene, position + bridge) + DETOUR_BYTES + 1 > len;
        if distance != last && (1..LONGEST_BRIDGE + 1).any(is_bridged) {
            return None;
        }
        Some(scene.describe(here, distance, len))
    }
}
