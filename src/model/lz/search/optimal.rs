//! The parser of `Effort::Best`: the cheapest path through a block, at the present code lengths.
//!
//! Each position keeps only the cheapest path that reaches it, and the recent distances of that path.

use super::{LOOKAHEAD, Match, Parser, Prices, Search};
use crate::model::lz::{
    Point, Recent,
    token::{Length, MAX_BACK},
};

const BLOCK: usize = LOOKAHEAD;
const DEPTH: usize = 64;

/// A match this long is taken whole, since searching the positions inside it takes long and gains little.
const LONG_ENOUGH: usize = 192;

/// How many lengths of a match are tried, counting down from its full length.
const LENGTHS_TRIED: usize = 16;

/// A match at an earlier message's start is tried only if it falls short of the longest so far by less than this.
const SHORTER_BY: usize = 2;

pub(crate) struct Optimal {
    /// A step for each offset in the block. It is stored where its token ends, and after planning where it *begins*.
    steps: [Step; BLOCK + 1],
    /// The offsets `next..planned` of the block are planned and not yet sent.
    next: usize,
    planned: usize,
}

/// The last token of the cheapest path to a position.
#[derive(Clone, Copy, Default)]
struct Step {
    /// The bits of the whole path.
    bits: u16,
    /// The token's length if it is a match, or 0 for a literal.
    len: u16,
    /// How many literals the path ends with.
    run: u16,
    /// The last two distances after this token.
    recent: [u32; 2],
}

impl Step {
    const UNREACHED: Self = Self {
        bits: u16::MAX,
        len: 0,
        run: 0,
        recent: [0; 2],
    };

    fn bytes(self) -> usize {
        usize::from(self.len).max(1)
    }

    fn recent(self) -> Recent {
        self.recent.map(|distance| distance as usize)
    }
}

impl Default for Optimal {
    fn default() -> Self {
        Self {
            // All zeros, which the compiler writes in place. Any other value would be built on the stack and copied.
            steps: [Step::default(); BLOCK + 1],
            next: 0,
            planned: 0,
        }
    }
}

impl Parser for Optimal {
    #[inline(always)]
    fn next<P: Prices>(&mut self, search: &mut Search<'_, P>, here: Point) -> Option<Match> {
        if self.next == self.planned {
            self.plan(search, here);
        }
        let step = self.steps[self.next];
        self.next += step.bytes();

        let distance = step.recent()[0];
        let len = match step.len.into() {
            0 => return None,
            // A match that fills the block goes on for as long as it can, and the next block follows.
            BLOCK => {
                self.forget();
                search.match_len(here.position, distance)
            }
            len => len,
        };
        Some(search.describe(here, distance, len))
    }

    fn forget(&mut self) {
        self.planned = self.next;
    }
}

impl Optimal {
    fn plan(&mut self, search: &mut Search<'_, impl Prices>, start: Point) {
        let len = BLOCK.min(search.end - start.position);
        let is_cut = start.position + len < search.end || !search.ends_message;
        let mut paths = Paths {
            steps: &mut self.steps[..=len],
            start: start.position,
        };
        paths.steps.fill(Step::UNREACHED);
        paths.steps[0].bits = 0;

        let mut point = start;
        loop {
            let longest = paths.leave(search, point);
            let is_taken_whole = longest >= LONG_ENOUGH || (is_cut && longest == paths.room(point));
            let stride = if is_taken_whole { longest } else { 1 };
            let offset = point.position - start.position + stride;
            if offset == len {
                break;
            }
            point = paths.point(offset);
        }

        // Reverse the path, to be read from its start. A last token that the block may have cut short is planned again.
        let mut step = self.steps[len];
        (self.next, self.planned) = (0, if is_cut { len - step.bytes() } else { len });
        let mut offset = len;
        while offset > 0 {
            offset -= step.bytes();
            step = core::mem::replace(&mut self.steps[offset], step);
        }
    }
}

/// The cheapest paths found so far.
struct Paths<'a> {
    steps: &'a mut [Step],
    /// The position of `steps[0]`.
    start: usize,
}

impl Paths<'_> {
    fn point(&self, offset: usize) -> Point {
        let step = self.steps[offset];
        Point {
            position: self.start + offset,
            recent: step.recent(),
            run: step.run.into(),
            is_first: false,
        }
    }

    /// The bytes from `point` to the end of the block.
    fn room(&self, point: Point) -> usize {
        self.start + self.steps.len() - 1 - point.position
    }

    /// Tries every token that can begin at `point`. Returns the length of the longest match.
    fn leave(&mut self, search: &mut Search<'_, impl Prices>, point: Point) -> usize {
        search.prepare(point.position);
        let (search, window, prices) = (&*search, search.window, &search.prices);
        let reach = window.reach(point.position);
        let bits =
            u32::from(self.steps[point.position - self.start].bits) + prices.lead_in_bits(point);
        let with_literal = bits + prices.literal_bits(point);
        self.arrive(search, point.after_literals(1), 0, with_literal);

        // The last two distances are cheap to send, so they are worth trying at any length.
        let mut longest = 0;
        for distance in point.recent {
            if distance <= reach {
                longest = longest.max(self.try_match(search, point, bits, distance, 0));
            }
        }
        if point.is_first {
            let may_match = search.may_pass(point.position, 0);
            let aligned = (1..=MAX_BACK)
                .map(|back| window.distance_back(back))
                .take_while(|&distance| distance <= reach);
            for distance in aligned.filter(|&distance| may_match(distance)) {
                let to_pass = longest.saturating_sub(SHORTER_BY);
                longest = longest.max(self.try_match(search, point, bits, distance, to_pass));
            }
        }
        search.try_candidates(point.position, DEPTH, longest, |distance, _| {
            longest = longest.max(self.try_match(search, point, bits, distance, longest));
        });
        longest
    }

    /// Tries the match at `distance` at up to `LENGTHS_TRIED` lengths over `to_pass`. Returns its full length.
    fn try_match(
        &mut self,
        search: &Search<'_, impl Prices>,
        point: Point,
        bits: u32,
        distance: usize,
        to_pass: usize,
    ) -> usize {
        let full = search
            .match_len(point.position, distance)
            .min(self.room(point));
        if full <= to_pass {
            return full;
        }
        let (context, sent_as) = (
            search.prices.context(point),
            search.send_as(point, distance),
        );
        let bits = bits + search.distance_bits(point, sent_as);
        let bits_with = |length| {
            bits + search
                .prices
                .length_bits(context, length, sent_as.is_some())
        };
        for len in to_pass.max(full.saturating_sub(LENGTHS_TRIED)) + 1..full + 1 {
            let after = point.after_match(distance, len);
            if search.ends_with(point.position, distance, len) {
                self.relax(after, len, bits_with(Length::ToEnd));
            } else {
                self.arrive(search, after, len, bits_with(Length::Bytes(len)));
            }
        }
        full
    }

    /// Offers a path to `point`, adding the cost of ending the message if it ends there.
    #[inline(always)]
    fn arrive(
        &mut self,
        search: &Search<'_, impl Prices>,
        point: Point,
        len: usize,
        mut bits: u32,
    ) {
        if point.position == search.end && search.ends_message {
            bits += search.prices.end_bits(point);
        }
        self.relax(point, len, bits);
    }

    /// Keeps a path to `point` if it is the cheapest so far.
    #[inline(always)]
    fn relax(&mut self, point: Point, len: usize, bits: u32) {
        let step = &mut self.steps[point.position - self.start];
        if bits < step.bits.into() {
            *step = Step {
                bits: bits as u16,
                len: len as u16,
                run: point.run as u16,
                recent: point.recent.map(|distance| distance as u32),
            };
        }
    }
}
