//! What the frequencies of bytes say of some content.

/// How often each byte occurs.
#[derive(Clone)]
pub(super) struct Counts([u32; 256]);

impl Counts {
    pub(super) fn of(bytes: &[u8]) -> Self {
        let mut counts = [0; 256];
        for &byte in bytes {
            counts[usize::from(byte)] += 1;
        }
        Self(counts)
    }

    pub(super) fn add(&mut self, other: &Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count += more;
        }
    }

    /// The least that any one code for these bytes can take.
    pub(super) fn entropy_bits(&self) -> f32 {
        let total = self.total() as f32;
        let seen = self.0.iter().filter(|&&count| count > 0);
        seen.map(|&count| count as f32 * (total / count as f32).log2())
            .sum()
    }

    /// How many more bits one code for both takes than a code for each.
    pub(super) fn cost_of_joining(&self, other: &Self) -> f32 {
        let mut both = self.clone();
        both.add(other);
        both.entropy_bits() - self.entropy_bits() - other.entropy_bits()
    }

    /// Whether it has next to none of the control characters and the bytes that UTF-8 never uses,
    /// and some white space or digits, which 8-bit audio near its midpoint lacks.
    pub(super) fn is_text(&self) -> bool {
        let odd = self.sum((0..b'\t').chain(0x0E..0x1B).chain(0xF8..=0xFF));
        let usual = self.sum(*b" \n\t,") + self.sum(b'0'..=b'9');
        odd <= self.total() / 16 && usual > self.total() / 256 && self.sum([0, 0xFF]) <= odd / 8
    }

    /// Whether its lines are long enough to be worth a message each, and short enough to matter.
    pub(super) fn has_lines(&self) -> bool {
        let mean_len = self.total().checked_div(self.sum([b'\n']));
        mean_len.is_some_and(|len| (8..2048).contains(&len))
    }

    fn total(&self) -> u32 {
        self.0.iter().sum()
    }

    fn sum(&self, bytes: impl IntoIterator<Item = u8>) -> u32 {
        let counts = bytes.into_iter().map(|byte| self.0[usize::from(byte)]);
        counts.sum()
    }
}
