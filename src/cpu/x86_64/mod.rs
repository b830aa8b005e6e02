//! AVX2, and the bit instructions of the same generation.

#![allow(unsafe_code)]

mod crc;
mod lanes;

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT, MOVBE, POPCNT and PCLMULQDQ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CpuFeatures(());

impl CpuFeatures {
    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn detect() -> Option<Self> {
        use std::{is_x86_feature_detected as has, sync::LazyLock};

        static FOUND: LazyLock<bool> = LazyLock::new(|| {
            has!("avx2")
                && has!("bmi1")
                && has!("bmi2")
                && has!("lzcnt")
                && has!("movbe")
                && has!("popcnt")
                && has!("pclmulqdq")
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
            target_feature = "movbe",
            target_feature = "popcnt",
            target_feature = "pclmulqdq"
        ))
        .then_some(Self(()))
    }

    /// Takes `bytes` and then the eight of `trailer` into the register of a CRC-32C.
    #[inline(always)]
    pub(crate) fn crc32c(self, register: u32, bytes: &[u8], trailer: u64) -> u32 {
        // SAFETY: only `detect` makes a `Self`, and it found PCLMULQDQ, and AVX2, which implies SSE4.2.
        unsafe { crc::append(register, bytes, trailer) }
    }

    #[inline(always)]
    pub(super) fn run<S, T>(self, state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        fn run<S, T>(state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
            work(state)
        }
        // SAFETY: only `detect` makes a `Self`, and it found each of these features.
        unsafe { run(state, work) }
    }
}
