//! Operations on up to 64 numbers at once. A *mask* has a bit for each number, the first in its lowest bit.
//!
//! Each is given here in plain form, which is what runs on a CPU without a kernel.

use super::CpuFeatures;

/// Picks the kernels, if the CPU has them. Within [`run_with_lanes`](super::run_with_lanes) the choice is
/// made at compile time.
#[derive(Clone, Copy)]
pub(crate) struct Lanes(pub(super) Option<CpuFeatures>);

/// Runs the kernel of that name if there is one, and else `$plain`.
macro_rules! kernel_or {
    ($lanes:ident.$kernel:ident($($argument:expr),*), $plain:expr) => {
        match $lanes.0 {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Some(features) => features.$kernel($($argument),*),
            _ => $plain,
        }
    };
}

impl Lanes {
    /// For code outside an inner loop, where each operation is a call.
    #[inline]
    pub(crate) fn detect() -> Self {
        Self(super::features())
    }

    /// Runs `work` compiled for the kernels, in a function that is not inlined into such code.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce(Self) -> T) -> T {
        match self.0 {
            Some(features) => features.run(
                &mut (),
                #[inline(always)]
                |()| work(Self(Some(features))),
            ),
            None => work(Self(None)),
        }
    }

    /// The mask of the places where the two have the same byte.
    #[inline(always)]
    pub(crate) fn equal(self, one: &[u8; 64], other: &[u8; 64]) -> u64 {
        kernel_or!(self.equal(one, other), {
            mask_of(one.iter().zip(other).map(|(one, other)| one == other))
        })
    }

    /// The mask of the bytes that are in `set`.
    #[inline(always)]
    pub(crate) fn members(self, bytes: &[u8; 64], set: &ByteSet) -> u64 {
        kernel_or!(self.members(bytes, set), {
            mask_of(bytes.iter().map(|&byte| set.contains(byte)))
        })
    }

    /// The same, leaving out those that are not ASCII.
    #[inline(always)]
    pub(crate) fn ascii_members(self, bytes: &[u8; 64], set: &ByteSet) -> u64 {
        const NOT_ASCII: ByteSet = ByteSet::new(b"");

        self.members(bytes, set) & !self.members(bytes, &NOT_ASCII)
    }

    /// The decimal digits among the first `len` of `bytes`.
    #[inline(always)]
    pub(crate) fn digits(self, bytes: &[u8; 16], len: usize) -> Digits {
        kernel_or!(self.digits(bytes, len), {
            let digits = bytes[..len].iter().filter(|byte| byte.is_ascii_digit());
            Digits {
                mask: mask_of(bytes[..len].iter().map(u8::is_ascii_digit)) as u16,
                number: digits.fold(0, |number, digit| 10 * number + u64::from(digit - b'0')),
            }
        })
    }

    /// Puts the last digits of a number below 10^16 in the places of `bytes` that its mask has.
    #[inline(always)]
    pub(crate) fn with_digits(self, mut bytes: [u8; 16], digits: Digits) -> [u8; 16] {
        kernel_or!(self.with_digits(bytes, digits), {
            let Digits {
                mut mask,
                mut number,
            } = digits;
            while let Some(last) = mask.checked_ilog2() {
                bytes[last as usize] = b'0' + (number % 10) as u8;
                (mask, number) = (mask ^ 1 << last, number / 10);
            }
            bytes
        })
    }

    /// The index of the first of `numbers` that is `wanted`, or 32.
    #[inline(always)]
    pub(crate) fn position(self, numbers: &[u32; 32], wanted: u32) -> usize {
        kernel_or!(self.position(numbers, wanted), {
            let found = numbers.iter().position(|&number| number == wanted);
            found.unwrap_or(numbers.len())
        })
    }

    /// The mask of the first `len` of `marked` that `word` begins with. Each holds a string of bits in its
    /// high end, then a 1, then zeros.
    #[inline(always)]
    pub(crate) fn prefixes(self, marked: &[u16; 64], len: usize, word: u16) -> u64 {
        kernel_or!(self.prefixes(marked, len, word), {
            let is_prefix = |&bits: &u16| (bits ^ word) & (bits ^ bits.wrapping_neg()) == 0;
            mask_of(marked[..len].iter().map(is_prefix))
        })
    }

    /// Adds 1 to each of `numbers` that is in `mask`, wrapping.
    #[inline(always)]
    pub(crate) fn increment(self, numbers: &mut [u8; 64], mut mask: u64) {
        kernel_or!(self.increment(numbers, mask), {
            while mask != 0 {
                let number = &mut numbers[mask.trailing_zeros() as usize];
                *number = number.wrapping_add(1);
                mask &= mask - 1;
            }
        });
    }

    /// The sum of the bytes that are in `mask`.
    #[inline(always)]
    pub(crate) fn sum(self, bytes: &[u8; 64], mut mask: u64) -> u32 {
        kernel_or!(self.sum(bytes, mask), {
            let mut sum = 0;
            while mask != 0 {
                sum += u32::from(bytes[mask.trailing_zeros() as usize]);
                mask &= mask - 1;
            }
            sum
        })
    }

    /// The index of the set bit of `mask` that has `skipped` set bits below it, or 64. `skipped` is below 64.
    #[inline(always)]
    pub(crate) fn select(self, mask: u64, skipped: u32) -> usize {
        kernel_or!(self.select(mask, skipped), {
            let rest = (0..skipped).fold(mask, |mask, _| mask & mask.wrapping_sub(1));
            rest.trailing_zeros() as usize
        })
    }
}

#[inline(always)]
fn mask_of(flags: impl DoubleEndedIterator<Item = bool>) -> u64 {
    flags.rfold(0, |mask, flag| mask << 1 | u64::from(flag))
}

/// Where some digits stand, and the number that they make when all else is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Digits {
    pub(crate) mask: u16,
    pub(crate) number: u64,
}

/// Some ASCII bytes, and all bytes that are not ASCII.
pub(crate) struct ByteSet {
    /// By a byte's low four bits: a bit for each value of its high four that leaves it out of the set.
    pub(super) absent: [u8; 16],
}

impl ByteSet {
    pub(crate) const fn new(mut ascii: &[u8]) -> Self {
        let mut absent = [u8::MAX; 16];
        while let [byte, rest @ ..] = ascii {
            absent[*byte as usize % 16] &= !(1 << (*byte / 16));
            ascii = rest;
        }
        Self { absent }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        u32::from(self.absent[usize::from(byte % 16)]) >> (byte / 16) & 1 == 0
    }
}

#[cfg(test)]
mod tests {
    use core::array::from_fn;

    use super::*;

    #[test]
    fn the_kernels_agree_with_the_plain_forms() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let set = ByteSet::new(&from_fn::<_, 60, _>(|_| rng.u8(..128)));
            let bytes: [u8; 64] = from_fn(|_| rng.u8(..));
            let similar = bytes.map(|byte| byte ^ rng.u8(..2));
            let text: [u8; 16] = from_fn(|_| rng.u8(b'/'..=b':') ^ rng.u8(..) & rng.u8(..) & 0x80);
            let symbols: [u32; 32] = from_fn(|_| rng.u32(..40) << 20);
            let marked: [u16; 64] = from_fn(|_| (rng.u16(..) | 1) << rng.u32(..16));
            let (len, word, mask) = (rng.usize(1..64), rng.u16(..), rng.u64(..));

            let results = |lanes: Lanes| {
                let mut incremented = bytes;
                lanes.increment(&mut incremented, mask);
                let masks = [
                    lanes.equal(&bytes, &similar),
                    lanes.members(&bytes, &set),
                    lanes.prefixes(&marked, len, word),
                ];
                let indexes = [
                    lanes.position(&symbols, 7 << 20),
                    lanes.select(mask, len as u32),
                    lanes.sum(&bytes, mask) as usize,
                ];
                let digits = Digits {
                    mask: word,
                    number: mask % 10u64.pow(16),
                };
                let decimals = (
                    lanes.digits(&text, len % 17),
                    lanes.with_digits(text, digits),
                );
                (masks, indexes, incremented, decimals)
            };
            assert_eq!(results(Lanes::detect()), results(Lanes(None)));
        }
    }
}
