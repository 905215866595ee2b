//! How large a program and its data may be, and the native stack that this allows for.

pub(crate) const SOURCE_BYTES: usize = 16 << 20;
/// How deep blocks may nest inside a proc's body, and how deep parentheses may.
pub(crate) const NESTING: usize = 256;
pub(crate) const CALL_DEPTH: usize = 256;
/// The longest chain of operators, as in `a + b + c`, or of `else if`s.
pub(crate) const CHAIN: usize = 2_000;
pub(crate) const DEFAULT_BITS: u64 = 1 << 28;
/// The most that `--max-bits` can allow: one such integer already takes 2 GiB.
pub(crate) const BITS_CEILING: u64 = 1 << 34;
pub(crate) const STACKED_VALUES: u64 = 1 << 27;
/// How many parameters and arguments the procs made from Yarel may have in all. Every two bytes of
/// source allow one more.
pub(crate) const YAREL_REGISTERS: usize = 1_000_000;
/// How many of a stack's values a message shows.
pub(crate) const BRIEF_STACK_VALUES: usize = 12;
/// How many of a program's errors are shown. The others are counted.
pub(crate) const REPORTED_ERRORS: usize = 500;

/// Native stack for one level of a recursive walk, unoptimised builds included.
const BYTES_PER_LEVEL: usize = 8 << 10;
/// Enough for the deepest item that the limits above allow.
const MAX_STACK: usize = 24 << 20;

/// Runs `work` with enough stack to recurse through one item of the greatest allowed depth.
///
/// Called where the library is entered and wherever a walk crosses into another item, so that the
/// walks themselves can be plain recursion, on any thread.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    with_stack_for(usize::MAX, work)
}

/// Like [`with_stack`], for a tree of a known height. That rarely needs a new stack, which takes
/// microseconds to allocate.
#[inline]
pub(crate) fn with_stack_for<T>(height: usize, work: impl FnOnce() -> T) -> T {
    let needed = height.saturating_add(32).saturating_mul(BYTES_PER_LEVEL).min(MAX_STACK);
    stacker::maybe_grow(needed, 2 * MAX_STACK, work)
}

/// Whether the system would give this much more memory. A failed allocation cannot be recovered
/// from, so large ones are tried here first. The memory is never touched, so this is quick.
pub(crate) fn has_memory_for(bytes: u64) -> bool {
    const SMALL: u64 = 1 << 18;
    /// Leaves enough to report the error.
    const RESERVE: u64 = 64 << 20;
    let can_reserve = |bytes| {
        let mut trial = Vec::<u8>::new();
        let is_reserved = trial.try_reserve_exact(bytes).is_ok();
        std::hint::black_box(&trial);
        is_reserved
    };
    bytes < SMALL || usize::try_from(bytes.saturating_add(RESERVE)).is_ok_and(can_reserve)
}
