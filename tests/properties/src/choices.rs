//! A fuzzer's bytes, read as decisions.

use std::iter;

use huffwire_testkit::Dice;

/// Never runs out: after the last byte, every choice is the first or the least.
pub(crate) struct Choices<'a>(&'a [u8]);

impl<'a> Choices<'a> {
    pub(crate) fn new(data: &'a [u8]) -> Self {
        Self(data)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    /// A number below `end`, from as few bytes as reach them all.
    pub(crate) fn below(&mut self, end: usize) -> usize {
        let (mut number, mut reach) = (0, 1);
        while reach < end {
            number += usize::from(self.byte()) * reach;
            reach <<= 8;
        }
        number % end
    }

    pub(crate) fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == chances - 1
    }

    pub(crate) fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Fewer than `end` bytes, as they are.
    pub(crate) fn bytes(&mut self, end: usize) -> &'a [u8] {
        let len = self.below(end).min(self.0.len());
        self.0.split_off(..len).unwrap_or_default()
    }

    pub(crate) fn rest(&mut self) -> &'a [u8] {
        std::mem::take(&mut self.0)
    }

    /// The lengths of the pieces in which a wire arrives.
    pub(crate) fn cuts(&mut self) -> impl Iterator<Item = usize> + use<> {
        let longest = self.pick(&[1, 2, 5, 40, 100, 5000]);
        let mut dice = Dice::new(self.byte().into());
        iter::repeat_with(move || 1 + dice.below(longest))
    }

    /// Makes one to four edits. Returns how many bytes at the start are surely as they were.
    pub(crate) fn damage(&mut self, bytes: &mut Vec<u8>) -> usize {
        let places = (0..=self.below(4)).map(|_| self.edit(bytes));
        places.min().unwrap_or(0)
    }

    fn edit(&mut self, bytes: &mut Vec<u8>) -> usize {
        let at = self.below(bytes.len() + 1);
        let span = at..bytes.len().min(at + 1 + self.below(8));
        match (self.below(8), bytes.get_mut(at)) {
            (0 | 1, Some(byte)) => *byte ^= 1 << self.below(8),
            (2, Some(byte)) => *byte = byte.wrapping_add(self.pick(&[1, u8::MAX])),
            (3, Some(byte)) => *byte = self.byte(),
            (4, _) => drop(bytes.drain(span)),
            (5, _) => drop(bytes.splice(at..at, bytes[span].to_vec())),
            (6, _) => span.for_each(|at| bytes[at] = self.byte()),
            _ => drop(bytes.splice(at..at, self.bytes(8).iter().copied())),
        }
        at
    }
}
