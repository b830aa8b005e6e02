//! Operations on up to 64 numbers at once. A *mask* has a bit for each number, the first in its lowest bit.
//!
//! Each has a kernel for AVX2, and a portable form that works on eight bytes at a time where it can. The tests give
//! the plain form of both.

use super::CpuFeatures;

/// Picks the kernels, if the CPU has them. Within [`run_with_lanes`](super::run_with_lanes) the choice is
/// made at compile time.
#[derive(Clone, Copy)]
pub(crate) struct Lanes(pub(super) Option<CpuFeatures>);

/// Runs the kernel of that name if there is one, and else `$portable`, which is too long to be inlined.
macro_rules! kernel_or {
    (also in wasm: $lanes:ident.$kernel:ident($($argument:expr),*), $portable:expr) => {{
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        return out_of_line(|| super::wasm::$kernel($($argument),*));
        #[allow(unreachable_code)]
        {
            kernel_or!($lanes.$kernel($($argument),*), $portable)
        }
    }};
    ($lanes:ident.$kernel:ident($($argument:expr),*), $portable:expr) => {
        match $lanes.0 {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Some(features) => features.$kernel($($argument),*),
            _ => out_of_line(|| $portable),
        }
    };
}

impl Lanes {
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
        kernel_or!(also in wasm: self.equal(one, other), {
            let differences = words(one).zip(words(other)).map(|(one, other)| one ^ other);
            differences.rfold(0, |mask, word| mask << 8 | zero_lanes::<8>(word))
        })
    }

    /// As [`equal`](Self::equal), for half as many.
    #[inline(always)]
    pub(crate) fn equal_half(self, one: &[u8; 32], other: &[u8; 32]) -> u32 {
        kernel_or!(also in wasm: self.equal_half(one, other), {
            let words = one.as_chunks().0.iter().zip(other.as_chunks().0);
            words.rfold(0, |mask, (&one, &other)| {
                mask << 8 | zero_lanes::<8>(u64::from_le_bytes(one) ^ u64::from_le_bytes(other)) as u32
            })
        })
    }

    /// The mask of the bytes that are in `set`.
    #[inline(always)]
    pub(crate) fn members(self, bytes: &[u8; 64], set: &ByteSet) -> u64 {
        kernel_or!(also in wasm: self.members(bytes, set), {
            let eight = |bytes: &[u8; 8]| {
                let [a, b, c, d, e, f, g, h] = *bytes;
                let bit = |byte, index| u64::from(set.contains(byte)) << index;
                bit(a, 0)
                    | bit(b, 1)
                    | bit(c, 2)
                    | bit(d, 3)
                    | bit(e, 4)
                    | bit(f, 5)
                    | bit(g, 6)
                    | bit(h, 7)
            };
            bytes
                .as_chunks()
                .0
                .iter()
                .rfold(0, |mask, bytes| mask << 8 | eight(bytes))
        })
    }

    /// The same, leaving out those that are not ASCII.
    #[inline(always)]
    pub(crate) fn ascii_members(self, bytes: &[u8; 64], set: &ByteSet) -> u64 {
        static NOT_ASCII: ByteSet = ByteSet::new(b"");

        self.members(bytes, set) & !self.members(bytes, &NOT_ASCII)
    }

    /// The decimal digits among the first `len` of `bytes`.
    #[inline(always)]
    pub(crate) fn digits(self, bytes: &[u8; 16], len: usize) -> Digits {
        kernel_or!(self.digits(bytes, len), {
            let digits = bytes[..len].iter().filter(|byte| byte.is_ascii_digit());
            Digits {
                mask: (bytes[..len].iter())
                    .rfold(0, |mask, byte| mask << 1 | u16::from(byte.is_ascii_digit())),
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
        kernel_or!(also in wasm: self.prefixes(marked, len, word), {
            const ONES: u64 = 0x0001_0001_0001_0001;

            let fours = marked.as_chunks().0[..len.div_ceil(4)].iter();
            let mask = fours.rfold(0, |mask, &[a, b, c, d]| {
                let bits =
                    u64::from(a) | u64::from(b) << 16 | u64::from(c) << 32 | u64::from(d) << 48;
                let above_markers = !(bits ^ bits.wrapping_sub(ONES));
                mask << 4 | zero_lanes::<16>((bits ^ (ONES * u64::from(word))) & above_markers)
            });
            mask & ((1 << len) - 1)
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

#[inline(never)]
fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[inline(always)]
fn words(bytes: &[u8; 64]) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator {
    bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes)
}

/// The mask of the numbers of `BITS` bits in `word` that are 0.
#[inline(always)]
fn zero_lanes<const BITS: u32>(word: u64) -> u64 {
    let ones = u64::MAX / ((1 << BITS) - 1);
    let tops = ones << (BITS - 1);
    // Only a number that is not 0 has its top bit, or carries into it.
    let flags = !(((word & !tops) + !tops) | word) & tops;
    // The multiplication moves each flag to its place among the highest bits.
    let gather = if BITS == 8 {
        0x0002_0408_1020_4081
    } else {
        0x0000_2000_4000_8001
    };
    flags.wrapping_mul(gather) >> (64 - 64 / BITS)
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
    #[allow(dead_code, reason = "only a kernel reads it")]
    pub(super) absent: [u8; 16],
    /// By byte.
    is_member: [bool; 256],
}

impl ByteSet {
    pub(crate) const fn new(mut ascii: &[u8]) -> Self {
        let (mut absent, mut is_member) = ([u8::MAX; 16], [true; 256]);
        *is_member.first_chunk_mut().unwrap() = [false; 128];
        while let [byte, rest @ ..] = ascii {
            absent[*byte as usize % 16] &= !(1 << (*byte / 16));
            is_member[*byte as usize] = true;
            ascii = rest;
        }
        Self { absent, is_member }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        self.is_member[usize::from(byte)]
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
                    lanes
                        .equal_half(&from_fn(|at| bytes[at]), &from_fn(|at| similar[at]))
                        .into(),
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
            assert_eq!(results(Lanes(crate::cpu::features())), results(Lanes(None)));

            let mask_of = |is_set: &dyn Fn(usize) -> bool| {
                (0..64).map(|at| u64::from(is_set(at)) << at).sum::<u64>()
            };
            let is_prefix = |bits: u16| u32::from(bits ^ word) >> (bits.trailing_zeros() + 1) == 0;
            let plain = [
                mask_of(&|at| bytes[at] == similar[at]),
                mask_of(&|at| at < 32 && bytes[at] == similar[at]),
                mask_of(&|at| set.contains(bytes[at])),
                mask_of(&|at| at < len && is_prefix(marked[at])),
            ];
            assert_eq!(results(Lanes(None)).0, plain);
        }
    }
}
