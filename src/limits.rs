//! How large a program and its data may be, and the native stack that this allows for.

pub(crate) const SOURCE_BYTES: usize = 16 << 20;
/// Blocks inside a proc's body, and parentheses, each counted on their own.
pub(crate) const NESTING: usize = 256;
pub(crate) const CALL_DEPTH: usize = 256;
/// Operators that feed one another, or `else if`s that follow one another.
pub(crate) const CHAIN: usize = 2_000;
pub(crate) const DEFAULT_BITS: u64 = 1 << 28;
/// The most that `--max-bits` can allow: one such integer already takes 2 GiB.
pub(crate) const HIGHEST_BITS: u64 = 1 << 34;
pub(crate) const STACKED_VALUES: u64 = 1 << 27;
/// Parameters and arguments in the procs that Yarel is lowered to, beyond one for every two bytes read.
pub(crate) const YAREL_REGISTERS: usize = 1_000_000;
/// Errors shown for one program. The others are counted.
pub(crate) const REPORTED_ERRORS: usize = 500;

/// Runs `work` with enough stack to recurse through one item of the greatest allowed depth.
///
/// Called where the library is entered and wherever a walk crosses into another item, so that the
/// walks themselves can be plain recursion, on any thread.
pub(crate) fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(24 << 20, 48 << 20, work)
}
