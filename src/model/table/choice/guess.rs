//! Guessing a picture from one cell.

use crate::model::table::picture::{
    DAY, DIGIT, Draft, HOUR, MAX_PICTURE, MINUTE, MONTH, OPTIONAL, Picture, SECOND, WHOLE,
};

/// Guesses a picture for `cell`, and returns it with the cell's number. Where that is easy, the picture also fits
/// the numbers of `present`, the picture in use.
pub(in crate::model::table) fn guess(cell: &[u8], present: &Picture) -> Option<(Picture, i64)> {
    if cell.len() > MAX_PICTURE || !cell.iter().any(u8::is_ascii_digit) {
        return None;
    }
    let attempt = |draw: &dyn Fn(&mut Tracer<'_>) -> Option<()>| {
        let mut tracer = Tracer {
            rest: cell,
            draft: Draft::default(),
        };
        draw(&mut tracer)?;
        tracer.copy(tracer.rest.len())?;
        let picture = Picture::new(tracer.draft)?;
        Some((picture, picture.read(cell)?))
    };
    attempt(&|tracer| tracer.timestamp(present))
        .or_else(|| attempt(&|tracer| tracer.time_of_day(present)))
        .or_else(|| attempt(&|tracer| tracer.decimal(present)))
        // With the decimal places of `present` the number may have too many digits, so try without them.
        .or_else(|| attempt(&|tracer| tracer.decimal(&Picture::default())))
        .or_else(|| attempt(&|tracer| tracer.digit_groups()))
}

/// Reads a cell from left to right and builds its picture. A method returns `None` if the cell is of another kind.
struct Tracer<'a> {
    rest: &'a [u8],
    draft: Draft,
}

impl Tracer<'_> {
    /// Reads a date in any of the usual orders, and a time if one follows.
    fn timestamp(&mut self, present: &Picture) -> Option<()> {
        self.copy_to_digit()?;
        let (first, after) = self.rest.split_at(self.digits());
        let joint = *after.first().filter(|joint| b"-/.".contains(joint))?;
        let order = match first {
            [_, _, _, _] => [WHOLE, MONTH, DAY],
            [_, _, _, ..] => return None,
            _ if joint == b'.' || (first.len() == 2 && first > &b"12"[..]) => [DAY, MONTH, WHOLE],
            _ => [MONTH, DAY, WHOLE],
        };
        self.part(order[0])?;
        for mark in &order[1..] {
            self.copy_if(&[joint])?;
            self.part(*mark)?;
        }
        match self.rest {
            [next, b'0'..=b'9', ..] if *next == joint => None,
            [b' ' | b'T', b'0'..=b'9', ..] => self.copy(1).and_then(|()| self.time(HOUR, present)),
            _ => Some(()),
        }
    }

    /// Reads a time that has no recognised date. The text before it is copied into the picture unchanged.
    fn time_of_day(&mut self, present: &Picture) -> Option<()> {
        let is_start = |at: usize| {
            let follows_digit = self.rest[..at].last().is_some_and(u8::is_ascii_digit);
            !follows_digit
                && matches!(
                    self.rest[at..],
                    [b'0'..=b'9', b':', b'0'..=b'5', ..]
                        | [b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'5', ..]
                )
        };
        self.copy((0..self.rest.len()).find(|&at| is_start(at))?)?;
        self.time(WHOLE, present)
    }

    fn time(&mut self, hour: u8, present: &Picture) -> Option<()> {
        self.part(hour)?;
        for mark in [MINUTE, SECOND] {
            // Keep a final `:00` or `:00:00` as plain text, unless `present` has that part: steps are then smaller.
            let is_idle = |rest: &[u8]| !matches!(rest, [b':' | b'.' | b',', b'0'..=b'9', ..]);
            let zeros = [&b":00:00"[..], b":00"]
                .into_iter()
                .find_map(|zeros| self.rest.strip_prefix(zeros));
            if (zeros.is_some_and(is_idle) && !present.has(mark)) || self.copy_if(b":").is_none() {
                return Some(());
            }
            self.part(mark)?;
        }
        self.fraction(present)
    }

    /// Reads one number, perhaps with a fraction. An exponent is left as plain text in the picture.
    fn decimal(&mut self, present: &Picture) -> Option<()> {
        self.whole()?;
        self.fraction(present)?;
        let has_exponent = matches!(self.rest, [b'e' | b'E', b'+' | b'-', ..]);
        (has_exponent || !self.rest.iter().any(u8::is_ascii_digit)).then_some(())
    }

    /// Reads groups of digits, as in a telephone number, as one number.
    fn digit_groups(&mut self) -> Option<()> {
        self.whole()?;
        while self.copy_to_digit().is_some() {
            let len = self.digits();
            self.replace(len, DIGIT, len)?;
        }
        Some(())
    }

    fn whole(&mut self) -> Option<()> {
        let start = self.rest.iter().position(u8::is_ascii_digit)?;
        let sign_len = match self.rest[..start] {
            [.., before, b'-'] if before.is_ascii_alphanumeric() => 0,
            [.., b'-'] => 1,
            _ => 0,
        };
        self.copy(start - sign_len)?;
        self.rest = &self.rest[sign_len..];
        let len = self.digits();
        self.replace(len, WHOLE, if self.rest[0] == b'0' { len } else { 1 })
    }

    fn fraction(&mut self, present: &Picture) -> Option<()> {
        if !matches!(self.rest, [b'.' | b',', b'0'..=b'9', ..]) {
            // This cell has no fraction. If the picture in use has one, keep its digits as optional ones.
            let point = present.as_slice().windows(2).find(|pair| pair[1] >= DIGIT);
            if let Some(&[point @ (b'.' | b','), _]) = point {
                self.draft.extend(&[point])?;
                self.draft.repeat(OPTIONAL, present.scale())?;
            }
            return Some(());
        }
        self.copy(1)?;
        let digits = &self.rest[..self.digits()];
        if let Some(start) = rounding_error(digits) {
            let kept = start.max(present.scale().min(digits.len() - 2)).max(1);
            self.replace(kept, DIGIT, kept)?;
            return self.copy(digits.len() - kept);
        }
        let fixed = if digits.ends_with(b"0") {
            digits.len()
        } else {
            digits.len().min(present.count(DIGIT))
        };
        self.replace(digits.len(), DIGIT, fixed)?;
        self.draft
            .repeat(OPTIONAL, digits.len().max(present.scale()) - fixed)
    }

    /// Replaces the next digits by as many of `mark`.
    fn part(&mut self, mark: u8) -> Option<()> {
        let len = self.digits();
        let is_plausible = matches!(len, 1 | 2) || (len == 4 && mark == WHOLE);
        is_plausible.then(|| self.replace(len, mark, len))?
    }

    fn digits(&self) -> usize {
        self.rest
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    }

    fn replace(&mut self, len: usize, mark: u8, count: usize) -> Option<()> {
        self.rest = &self.rest[len..];
        self.draft.repeat(mark, count)
    }

    fn copy_to_digit(&mut self) -> Option<()> {
        self.copy(self.rest.iter().position(u8::is_ascii_digit)?)
    }

    fn copy_if(&mut self, text: &[u8]) -> Option<()> {
        self.rest.starts_with(text).then(|| self.copy(text.len()))?
    }

    fn copy(&mut self, len: usize) -> Option<()> {
        self.draft.extend(self.rest.split_off(..len)?)
    }
}

/// Finds where a floating-point rounding error, such as `999998` or `000001`, starts at the end of `fraction`. Few
/// different ones occur, so they are cheaper as plain text in a picture than as digits of the number.
fn rounding_error(fraction: &[u8]) -> Option<usize> {
    const SHORTEST_FRACTION: usize = 11;
    const SHORTEST_RUN: usize = 4;

    if fraction.len() < SHORTEST_FRACTION || fraction.ends_with(b"0") {
        return None;
    }
    [1, 2].into_iter().find_map(|last| {
        let body = &fraction[..fraction.len() - last];
        let run = body.chunk_by(|a, b| a == b).next_back()?;
        (matches!(run[0], b'0' | b'9') && run.len() >= SHORTEST_RUN)
            .then_some(body.len() - run.len())
    })
}
