//! What a process uses, and limits on it.

use std::{fs, time::Duration};

use anyhow::{Context, Result};
use peak_alloc::PeakAlloc;
use rustix::{
    process::{Resource, Rlimit, getrlimit, setrlimit},
    time::{ClockId, clock_gettime},
};

/// It moves every block that grows, so a peak is the highest that any allocator would be asked for.
#[global_allocator]
pub static HEAP: PeakAlloc = PeakAlloc;

/// The CPU time of this thread, which does not count the time that others have the core.
pub fn cpu_time() -> Duration {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.try_into().expect("it counts up from zero")
}

/// The least CPU time that `work` takes on a copy of `end`, in nanoseconds.
pub fn least_nanos<T: Clone>(
    end: &T,
    tries: usize,
    mut work: impl FnMut(&mut T) -> Result<()>,
) -> Result<f64> {
    (0..tries).try_fold(f64::INFINITY, |least, _| {
        let mut copy = end.clone();
        let start = cpu_time();
        work(&mut copy)?;
        Ok(least.min((cpu_time() - start).as_nanos() as f64))
    })
}

/// Also returns the most heap that `work` added at any time.
pub fn with_peak<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    (work(), HEAP.peak_usage() - before)
}

/// Sets a soft limit of this process, and of those that it starts.
pub fn limit(resource: Resource, value: u64) -> Result<()> {
    let limits = Rlimit {
        current: Some(value),
        ..getrlimit(resource)
    };
    setrlimit(resource, limits).with_context(|| format!("cannot limit {resource:?} to {value}"))
}

/// A running process, by its id.
#[derive(Clone, Copy)]
pub struct Process(pub u32);

impl Process {
    pub fn peak_resident_bytes(self) -> Result<usize> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0))?;
        let mut words = status
            .split_whitespace()
            .skip_while(|&word| word != "VmHWM:");
        let kib: usize = words.nth(1).context("the process has ended")?.parse()?;
        Ok(kib << 10)
    }

    pub fn descriptors(self) -> Result<usize> {
        Ok(fs::read_dir(format!("/proc/{}/fd", self.0))?.count())
    }
}
