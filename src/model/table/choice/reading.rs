//! Parses a cell into a number by a given picture: the inverse of `Picture::write`.

use crate::model::table::picture::{CLOCK, DIGIT, Draft, OPTIONAL, PARTS, Picture, WHOLE, part};

impl Picture {
    /// The number that this picture writes as `cell`, if one is found.
    #[inline]
    pub(in crate::model::table) fn read(&self, cell: &[u8]) -> Option<i64> {
        if !self.exists() {
            return None;
        }
        // The number is written back and compared with the cell, so the scan itself can be lenient.
        self.scan(cell)
            .filter(|&number| self.write(number).as_slice() == cell)
    }

    fn scan(&self, mut cell: &[u8]) -> Option<i64> {
        let (mut parts, mut fraction, mut is_negative) = ([0_u64; PARTS], 0, false);
        let mut previous = 0;
        for (at, &mark) in self.as_slice().iter().enumerate() {
            match mark {
                ..WHOLE if cell.first() == Some(&mark) => cell = &cell[1..],
                ..WHOLE if mark == b'+' || self.as_slice().get(at + 1) == Some(&OPTIONAL) => {}
                ..WHOLE => return None,
                DIGIT.. => fraction = 10 * fraction + take_digit(&mut cell).unwrap_or(0),
                _ if mark == previous => {}
                _ => {
                    if let (WHOLE, [b'-', rest @ ..]) = (mark, cell) {
                        (is_negative, cell) = (true, rest);
                    }
                    let mut value = take_digit(&mut cell)?;
                    while let Some(digit) = take_digit(&mut cell) {
                        value = value.checked_mul(10)?.checked_add(digit)?;
                    }
                    parts[part(mark)] = value;
                }
            }
            previous = mark;
        }

        let mut size = parts[part(WHOLE)];
        for (mark, radix, first) in CLOCK {
            if self.has(mark) {
                size = size
                    .checked_mul(radix)?
                    .checked_add(parts[part(mark)].checked_sub(first)?)?;
            }
        }
        let size = size
            .checked_mul(10_u64.pow(self.scale() as u32))?
            .checked_add(fraction)?;
        let size = i64::try_from(size).ok().filter(|_| cell.is_empty())?;
        Some(if is_negative { -size } else { size })
    }

    /// How many of `number`'s digits are trailing zeros that this picture leaves out.
    #[inline]
    pub(super) fn idle_digits(&self, mut number: i64) -> usize {
        let mut zeros = 0;
        while zeros < self.scale() && number % 10 == 0 {
            (zeros, number) = (zeros + 1, number / 10);
        }
        if zeros == 0 {
            0
        } else {
            zeros.min(self.count(OPTIONAL))
        }
    }

    /// This picture with `count` optional digits fewer, and no point if no digit is left.
    pub(super) fn without_digits(&self, count: usize) -> Option<Self> {
        let text = self.as_slice();
        let end = text.iter().rposition(|&mark| mark == OPTIONAL)? + 1;
        let start = end.checked_sub(count + usize::from(count == self.scale()))?;
        let mut draft = Draft::default();
        draft.extend(&text[..start])?;
        draft.extend(&text[end..])?;
        Self::new(draft)
    }

    pub(super) fn count(&self, mark: u8) -> usize {
        self.as_slice()
            .iter()
            .filter(|&&other| other == mark)
            .count()
    }
}

#[inline]
fn take_digit(cell: &mut &[u8]) -> Option<u64> {
    let (digit @ b'0'..=b'9', rest) = cell.split_first()? else {
        return None;
    };
    *cell = rest;
    Some((digit - b'0').into())
}
