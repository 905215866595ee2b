//! How large a program and its data may be, and the native stack that this allows for.

use std::panic::resume_unwind;

use super::{Error, ErrorKind};

pub(crate) const SOURCE_BYTES: usize = 16 << 20;
/// How deep blocks may nest inside a proc's body, and how deep parentheses may.
pub(crate) const NESTING: usize = 256;
pub(crate) const CALL_DEPTH: usize = 256;
/// How many recursive calls may be nested, whatever the bound.
pub(crate) const RECURSION_DEPTH: usize = 1 << 25;
/// How deep the stepping engine goes into a recursive fn, before it leaves it to the fast engine.
pub(crate) const PLAIN_CALLS: usize = 1_000_000;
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
/// An allocation of less than this is made without asking first.
const SMALL_ALLOCATION: u64 = 1 << 18;
/// What a larger allocation must leave free: enough for a new stack, and to report an error.
const RESERVE: usize = 64 << 20;
/// No item is higher than this if parsing it is a small allocation. Any other item is parsed only
/// if the reserve is free, so this is all that a process that is short of memory must allow for.
const SMALL_HEIGHT: usize = 512;

/// Runs `work` with enough stack to recurse through any one item that could be parsed.
///
/// Called where the library is entered and wherever a walk crosses into another item, so that the
/// walks themselves can be plain recursion, on any thread.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    if has_stack(MAX_STACK) {
        work()
    } else if can_allocate(RESERVE) {
        stacker::grow(2 * MAX_STACK, work)
    } else {
        with_stack_for(SMALL_HEIGHT, work)
    }
}

/// Like [`with_stack`], for a tree of a known height. That rarely needs a new stack, which takes
/// microseconds to allocate.
#[inline]
pub(crate) fn with_stack_for<T>(height: usize, work: impl FnOnce() -> T) -> T {
    let needed = height.saturating_add(32).saturating_mul(BYTES_PER_LEVEL).min(MAX_STACK);
    if has_stack(needed) { work() } else { stacker::grow(new_stack_size(needed), work) }
}

/// WebAssembly keeps its calls on the host's stack, which it can neither measure nor grow. There an
/// overflow is a trap, for the host to report.
#[inline]
fn has_stack(bytes: usize) -> bool {
    cfg!(target_family = "wasm")
        || stacker::remaining_stack().is_some_and(|remaining| remaining >= bytes)
}

/// A size of at least `needed` that there is memory for. The walks have no way to fail, so if there
/// is none this unwinds, to [`catch_lack_of_stack`].
#[cold]
fn new_stack_size(needed: usize) -> usize {
    /// Left on the stack, so that the next level needs no new one, and again on the heap.
    const SPARE: usize = 1 << 20;
    if can_allocate(RESERVE) {
        2 * MAX_STACK
    } else if can_allocate(needed + 2 * SPARE) {
        needed + SPARE
    } else {
        resume_unwind(Box::new(lack_of_stack()))
    }
}

pub(crate) fn lack_of_stack() -> Error {
    Error::new(ErrorKind::Limit, "there is not enough memory for the interpreter's own stack")
        .help("allow the process more memory, or nest the program less deeply")
}

/// The result of `work`, or a `limit` error if there was no memory for a stack that it needed.
pub(crate) fn catch_lack_of_stack<T>(work: impl FnOnce() -> super::Result<T>) -> super::Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        Err(*payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// Whether the system would give this much more memory. A failed allocation cannot be recovered
/// from, so large ones are tried here first.
pub(crate) fn has_memory_for(bytes: u64) -> bool {
    bytes < SMALL_ALLOCATION
        || usize::try_from(bytes).is_ok_and(|bytes| can_allocate(bytes.saturating_add(RESERVE)))
}

/// The memory is never touched, so this is quick.
fn can_allocate(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_allocated = trial.try_reserve_exact(bytes).is_ok();
    // Once glibc has freed a large block, it keeps the next for itself, where no stack can use it.
    trial.shrink_to(1);
    std::hint::black_box(&trial);
    is_allocated
}
