//! Pictures, which say how a number is written as a cell.
//!
//! A picture is the cell's text with *marks* in place of its digits. The marks are the eight bytes
//! that UTF-8 never uses. With letters for them, `WWWW-MM-DD hh:mm:ss,` writes a timestamp and
//! `$W.Ff;` a price with one or two decimals.
//!
//! A date is one number in mixed radix, in which every month has 31 days. So the number jumps at the end of a shorter
//! month, which costs a few bits, but the format needs no calendar.

/// The mark of the most significant part, the *whole*: a number's integer part, or a date's year.
pub(super) const WHOLE: u8 = 0xF8;
pub(super) const MONTH: u8 = 0xF9;
pub(super) const DAY: u8 = 0xFA;
pub(super) const HOUR: u8 = 0xFB;
pub(super) const MINUTE: u8 = 0xFC;
pub(super) const SECOND: u8 = 0xFD;
/// A digit of the fraction.
pub(super) const DIGIT: u8 = 0xFE;
/// A digit of the fraction, left out if it is a trailing zero.
pub(super) const OPTIONAL: u8 = 0xFF;

/// The marks of a date and time below the whole, most significant first, each with its radix and its first value.
pub(super) const CLOCK: [(u8, u64, u64); 5] = [
    (MONTH, 12, 1),
    (DAY, 31, 1),
    (HOUR, 24, 0),
    (MINUTE, 60, 0),
    (SECOND, 60, 0),
];

/// The number of parts, with the whole.
pub(super) const PARTS: usize = 1 + CLOCK.len();

pub(super) const MAX_PICTURE: usize = 48;

/// The most digits in a fraction: 10 to this power fits 63 bits.
pub(super) const MAX_SCALE: usize = 18;

/// Room for a written cell: the picture's length, plus a sign, 18 more digits of the whole and one of each other part.
pub(super) type Written = Text<{ MAX_PICTURE + 24 }>;

/// The bytes of a picture, before they are known to be valid.
pub(super) type Draft = Text<MAX_PICTURE>;

/// A valid picture. The default value stands for no picture: see `exists`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Picture {
    text: Draft,
    /// The number of digits in the fraction.
    scale: u8,
    /// A bit set of the parts that the picture has. Bit 0 is the whole.
    parts: u8,
}

impl Picture {
    /// Validates `text`. It must have a whole, no part in two places, and at most `MAX_SCALE` fraction digits.
    pub(super) fn new(text: Draft) -> Option<Self> {
        let mut picture = Self {
            text,
            scale: 0,
            parts: 0,
        };
        for run in text.as_slice().chunk_by(|a, b| a == b) {
            match run[0] {
                ..WHOLE => {}
                DIGIT.. => picture.scale += run.len() as u8,
                mark if picture.has(mark) => return None,
                mark => picture.parts |= 1 << part(mark),
            }
        }
        (picture.has(WHOLE) && picture.scale() <= MAX_SCALE).then_some(picture)
    }

    #[inline]
    pub(super) fn as_slice(&self) -> &[u8] {
        self.text.as_slice()
    }

    #[inline]
    pub(super) fn exists(&self) -> bool {
        self.parts != 0
    }

    #[inline]
    pub(super) fn scale(&self) -> usize {
        self.scale.into()
    }

    #[inline]
    pub(super) fn has(&self, mark: u8) -> bool {
        self.parts >> part(mark) & 1 == 1
    }

    pub(super) fn write(&self, number: i64) -> Written {
        let mut rest = number.unsigned_abs();
        let mut fraction = [b'0'; MAX_SCALE];
        let fraction = &mut fraction[..self.scale()];
        for digit in fraction.iter_mut().rev() {
            *digit += (rest % 10) as u8;
            rest /= 10;
        }
        let significant = fraction
            .iter()
            .rposition(|&digit| digit != b'0')
            .map_or(0, |last| last + 1);

        let mut parts = [0; PARTS];
        for (mark, radix, first) in CLOCK.into_iter().rev() {
            if self.has(mark) {
                parts[part(mark)] = first + rest % radix;
                rest /= radix;
            }
        }
        parts[part(WHOLE)] = rest;

        let (mut out, mut place) = (Written::default(), 0);
        let mut marks = self.as_slice().iter().copied().peekable();
        while let Some(mark) = marks.next() {
            match mark {
                ..WHOLE => out.push(mark),
                DIGIT.. => {
                    if mark == DIGIT || place < significant {
                        out.push(fraction[place]);
                    } else if place == 0 {
                        out.pop(); // No fraction is written, so remove the decimal point.
                    }
                    place += 1;
                }
                _ => {
                    if mark == WHOLE && number < 0 {
                        if out.as_slice().ends_with(b"+") {
                            out.pop();
                        }
                        out.push(b'-');
                    }
                    let mut width = 1;
                    while marks.next_if_eq(&mark).is_some() {
                        width += 1;
                    }
                    out.push_number(parts[part(mark)], width);
                }
            }
        }
        out
    }
}

/// The index of the part that `mark` stands for.
#[inline]
pub(super) fn part(mark: u8) -> usize {
    usize::from(mark - WHOLE)
}

/// A string of up to `N` bytes, stored inline.
#[derive(Clone, Copy, Debug, Eq)]
pub(super) struct Text<const N: usize> {
    bytes: [u8; N],
    len: u8,
}

impl<const N: usize> Text<N> {
    #[inline]
    pub(super) fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }

    /// Appends `bytes`; `None` if they do not fit.
    pub(super) fn extend(&mut self, bytes: &[u8]) -> Option<()> {
        self.bytes[self.len.into()..]
            .get_mut(..bytes.len())?
            .copy_from_slice(bytes);
        self.len += bytes.len() as u8;
        Some(())
    }

    /// Appends `byte`, `count` times; `None` if they do not fit.
    pub(super) fn repeat(&mut self, byte: u8, count: usize) -> Option<()> {
        (0..count).try_for_each(|_| self.extend(&[byte]))
    }

    #[inline]
    fn push(&mut self, byte: u8) {
        self.bytes[usize::from(self.len)] = byte;
        self.len += 1;
    }

    fn pop(&mut self) {
        self.len = self.len.saturating_sub(1);
    }

    /// Appends `number` in decimal, with zeros before it up to `width` digits.
    #[inline]
    fn push_number(&mut self, mut number: u64, width: usize) {
        let len = match number {
            ..100 => 1 + usize::from(number > 9),
            _ => 1 + number.ilog10() as usize,
        }
        .max(width);
        for digit in self.bytes[self.len.into()..][..len].iter_mut().rev() {
            *digit = b'0' + (number % 10) as u8;
            number /= 10;
        }
        self.len += len as u8;
    }
}

impl<const N: usize> Default for Text<N> {
    fn default() -> Self {
        Self {
            bytes: [0; N],
            len: 0,
        }
    }
}

impl<const N: usize> PartialEq for Text<N> {
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}
