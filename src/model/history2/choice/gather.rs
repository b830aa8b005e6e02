//! What the encoder asks of a parser.

use super::History2Prices;
use crate::{
    cpu::Lanes,
    model::lz::{
        Point,
        search::{self, Match, Parser},
    },
};

pub(super) type Search<'a> = search::Search<'a, History2Prices<'a>>;

/// The literals of a sequence, while they are gathered.
pub(crate) struct Run {
    pub(crate) start: Point,
    pub(crate) len: usize,
    /// The length at which the parser must return to the encoder.
    pub(crate) most: usize,
}

impl Run {
    /// The point after the literals.
    #[inline(always)]
    pub(super) fn end(&self) -> Point {
        Point {
            is_first: self.start.is_first && self.len == 0,
            ..self.start.after_literals(self.len)
        }
    }

    /// Adds a literal to the run. A long run gets several at once, unsearched, since a match is then less likely.
    #[inline(always)]
    pub(super) fn skip(&mut self) {
        const RUN_PER_SKIP: usize = 16;
        const MOST_SKIPPED: usize = 7;

        self.len = match self.len / RUN_PER_SKIP {
            0 => self.len + 1,
            skipped => self.most.min(self.len + 1 + skipped.min(MOST_SKIPPED)),
        };
    }

    /// Ends the run with `found`, extended backwards over any literals that match too, since it may be found late.
    #[inline(always)]
    pub(crate) fn close(&mut self, search: &mut Search<'_>, found: Match) -> Match {
        let end = self.end();
        (search.index).pass_over(search.window.bytes(), end.position, found.len);
        let longer = search.extend_back(end, found);
        self.len -= longer.len - found.len;
        longer
    }
}

pub(crate) trait Gather: Default {
    /// Lengthens `run`, finds the match that follows it, or both.
    fn gather(&mut self, lanes: Lanes, search: &mut Search<'_>, run: &mut Run) -> Option<Match>;

    /// Drops what has been found ahead, since the window or the bytes to come have changed.
    fn forget(&mut self) {}
}

impl<P: Parser> Gather for P {
    #[inline(always)]
    fn gather(&mut self, _: Lanes, search: &mut Search<'_>, run: &mut Run) -> Option<Match> {
        let found = self.next(search, run.end());
        match found {
            None if self.may_skip() => run.skip(),
            None => run.len += 1,
            Some(_) => {}
        }
        found
    }

    fn forget(&mut self) {
        Parser::forget(self);
    }
}
