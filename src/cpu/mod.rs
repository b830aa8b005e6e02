//! Picks the CPU's best instructions at run time, so that a plain release build gets them.
//! Every CPU gives the same bytes.
//!
//! The kernels need SSE2 in the build's target, which a soft-float one such as
//! `x86_64-unknown-none` lacks: code for it may not touch a vector register.

mod lanes;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86_64;

pub(crate) use self::lanes::{ByteSet, Digits, Lanes};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) use self::x86_64::CpuFeatures;

/// Proof that the CPU has the instructions that the kernels need. This target has none.
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
#[derive(Clone, Copy, Debug)]
pub(crate) enum CpuFeatures {}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
impl CpuFeatures {
    fn detect() -> Option<Self> {
        None
    }

    pub(crate) fn crc32c(self, _: u32, _: &[u8], _: u64) -> u32 {
        match self {}
    }

    fn run<S, T>(self, _: &mut S, _: impl FnOnce(&mut S) -> T) -> T {
        match self {}
    }
}

#[inline(always)]
pub(crate) fn features() -> Option<CpuFeatures> {
    #[cfg(any(test, feature = "__internals"))]
    if IS_OFF.get() {
        return None;
    }
    CpuFeatures::detect()
}

/// Whether this thread last asked about another `state`, so that this one may have left the cache.
#[inline(always)]
pub(crate) fn may_be_cold<T>(_state: &T) -> bool {
    #[cfg(feature = "std")]
    {
        std::thread_local!(static LAST: core::cell::Cell<usize> = const { core::cell::Cell::new(0) });
        let address = core::ptr::from_ref(_state).addr();
        LAST.replace(address) != address
    }
    #[cfg(not(feature = "std"))]
    false
}

/// Tells the compiler that the branch which calls this is seldom taken.
#[cold]
#[inline]
pub(crate) fn rarely() {}

/// Runs `work` compiled for the [`features`], if there are any. That covers only what is inlined
/// into it, so the functions on the way are `#[inline(always)]`.
///
/// `state` is passed rather than captured, which tells the compiler that no store through another
/// pointer changes it.
#[inline(always)]
pub(crate) fn run_with_features<S, T>(state: &mut S, work: impl FnOnce(&mut S) -> T) -> T {
    match features() {
        Some(features) => features.run(state, work),
        None => work(state),
    }
}

/// As [`run_with_features`], for work that uses [`Lanes`].
#[inline(always)]
pub(crate) fn run_with_lanes<S, T>(state: &mut S, work: impl FnOnce(&mut S, Lanes) -> T) -> T {
    match features() {
        Some(features) => features.run(
            state,
            #[inline(always)]
            |state| work(state, Lanes(Some(features))),
        ),
        None => work(state, Lanes(None)),
    }
}

/// Runs an inner loop through [`run_with_features`], on a local copy of its bit reader or writer:
///
/// ```text
/// with_cpu_features!(out => encode(message, out))
/// with_cpu_features!(this = self, out => this.encode(out))
/// ```
macro_rules! with_cpu_features {
    ($bits:ident => $work:expr) => {
        $crate::cpu::with_cpu_features!(_unused = &mut (), $bits => $work)
    };
    ($name:ident = $state:expr, $bits:ident => $work:expr) => {
        $crate::cpu::run_with_features(
            $state,
            #[inline(always)]
            |$name| $bits.locally(#[inline(always)] |$bits| $work),
        )
    };
}

pub(crate) use with_cpu_features;

#[cfg(any(test, feature = "__internals"))]
std::thread_local!(static IS_OFF: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

/// Runs `work` as on a CPU that lacks the [`features`], on this thread. Trees made there never use any.
#[cfg(any(test, feature = "__internals"))]
pub(crate) fn without_cpu_features<T>(work: impl FnOnce() -> T) -> T {
    let was_off = IS_OFF.replace(true);
    let result = work();
    IS_OFF.set(was_off);
    result
}
