//! The compiler's numbers, each with its reason. None of them changes a result.
//!
//! A *size* counts uses of terms and pairs of operations. One unit takes about 5 µs to compile.

/// Wider agents are never functions, since a call that parks has to fit the worker's scratch space.
pub(super) const MOST_PORTS: usize = crate::worker::code::SCRATCH - 1;
/// As many results as every target returns in registers.
pub(super) const MOST_OUTPUTS: u32 = 6;
/// Larger rules stay with the interpreter. That also bounds the depth of the passes' recursion.
pub(super) const LARGEST_BODY: usize = 4000;
pub(super) const MOST_STEPS: usize = 1000;
pub(super) const LARGEST_RULE: usize = 8000;
/// The most of a function's rules that are compiled, hottest first. Cranelift's time grows faster than size.
pub(super) const LARGEST_FUNCTION: usize = 40_000;

/// A function of this size, with all that it inlines, is no larger than a call with its checks.
pub(super) const SMALL_FUNCTION: usize = 64;
/// The same for one that reaches no loop. Most of it is copies and fields, which vanish in its caller.
pub(super) const SMALL_LEAF: usize = 256;
/// A larger one with two call sites is inlined if both copies come to no more than this.
pub(super) const MOST_COPIED: usize = 2400;
/// The most that one function inlines, since Cranelift's time grows faster than size.
pub(super) const INLINING_BUDGET: usize = 6000;
pub(super) const DEEPEST_INLINING: usize = 120;
/// The most statements of a base case that a caller tests for by itself.
pub(super) const SMALL_BASE_CASE: usize = 6;
/// The most operations in the tests of such a function, since the callee repeats them.
pub(super) const CHEAP_TESTS: usize = 48;
/// The most statements that a fallback repeats. Beyond that it rejoins the usual path. It falls with the budget.
pub(super) const LONGEST_FALLBACK: usize = 40;
/// The most statements after an inlined call that are repeated on each of its paths.
pub(super) const SHORT_SEQUEL: usize = 8;
/// A function with this many variants gets no more, but for those that lend only the partner.
pub(super) const MOST_VARIANTS: usize = 6;
/// How many base cases one function tests for, over all of its calls. More would only cost time to compile.
pub(super) const MOST_PEELED: usize = 24;
/// A recursion into more kinds of node than this never takes them apart: see the pass `lend`.
pub(super) const MOST_OWNING_ARMS: usize = 2;
/// How many long calls of a loop are examined for work that can be given away. Each takes a walk of the loop.
pub(super) const MOST_TRACED: usize = 8;
/// More partners than this are told apart by a table.
pub(super) const LONGEST_CHAIN: usize = 5;

/// A function with at most this many rules is compiled with all of them, fired or not.
pub(super) const FEW_RULES: usize = 16;
/// Callees that have never run are compiled too, until a batch is this large.
pub(super) const SMALL_BATCH: usize = 3000;
/// How much old code is compiled again because its callees changed.
pub(super) const CALLERS_SIZE: usize = 20_000;
/// The first functions are compiled after little use, since most programs have no others.
pub(super) const EARLY_SIZE: usize = 3000;
pub(super) const EARLY_USES: u64 = 24;
/// A function that its callers inline gets code of its own only if it keeps turning up as a pair.
pub(super) const ENTRY_USES: u64 = 200;
/// From then on, a function must have been interpreted for about as long as compiling it will take.
pub(super) const USES_PER_SIZE: u64 = 100;
/// The same while a core is idle, when compiling costs the workers nothing.
pub(super) const IDLE_USES_PER_SIZE: u64 = 4;
/// The interpreted pairs before the compiler first looks. It doubles whenever there is nothing to do.
pub(super) const FIRST_LOOK: u64 = 1 << 13;
pub(super) const LONGEST_WAIT: u64 = 1 << 20;
