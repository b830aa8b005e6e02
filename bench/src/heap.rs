//! What `contest` asks of the allocator. The command has an allocator of its own for this.

/// The bytes that `work` frees on this thread.
pub fn freed_by(work: impl FnOnce()) -> usize {
    allocation_counter::measure(work)
        .bytes_current
        .unsigned_abs() as usize
}
