//! AVX2, and the bit instructions of the same generation.

#![allow(unsafe_code)]

use core::arch::x86_64::{_mm_crc32_u8, _mm_crc32_u64};

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT and MOVBE.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CpuFeatures(());

impl CpuFeatures {
    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        use std::{is_x86_feature_detected as has, sync::LazyLock};

        static FOUND: LazyLock<bool> = LazyLock::new(|| {
            has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("movbe")
        });
        FOUND.then_some(Self(()))
    }

    /// Without std there is no asking the CPU, so the build's own target decides.
    #[cfg(not(feature = "std"))]
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        cfg!(all(
            target_feature = "avx2",
            target_feature = "bmi1",
            target_feature = "bmi2",
            target_feature = "lzcnt",
            target_feature = "movbe"
        ))
        .then_some(Self(()))
    }

    /// Takes `bytes` and then the eight of `trailer` into the register of a CRC-32C.
    #[inline(always)]
    pub(crate) fn crc32c(self, register: u32, bytes: &[u8], trailer: u64) -> u32 {
        // SAFETY: only `detect` makes a `Self`, and every CPU with AVX2 has SSE4.2.
        unsafe { crc32c(register, bytes, trailer) }
    }

    #[inline(always)]
    pub(super) fn run<S, T>(self, state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
        fn run<S, T>(state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
            work(state)
        }
        // SAFETY: only `detect` makes a `Self`, and it found each of these features.
        unsafe { run(state, work) }
    }
}

#[target_feature(enable = "sse4.2")]
fn crc32c(register: u32, bytes: &[u8], trailer: u64) -> u32 {
    let (head, words) = bytes.as_rchunks::<8>();
    let mut register = match bytes.first_chunk() {
        // A loop over the odd bytes would mispredict. Zeros do not change a register of zero, so
        // those bytes go as one word with zeros in front, the register mixed into them.
        Some(&first) => {
            let (register, head_bits) = (u64::from(register), 8 * head.len());
            let word = ((u64::from_le_bytes(first) ^ register) << 1) << (63 - head_bits);
            _mm_crc32_u64(0, word) ^ register >> head_bits
        }
        None => (head.iter())
            .fold(register, |register, &byte| _mm_crc32_u8(register, byte))
            .into(),
    };
    for &word in words {
        register = _mm_crc32_u64(register, u64::from_le_bytes(word));
    }
    _mm_crc32_u64(register, trailer) as u32
}
