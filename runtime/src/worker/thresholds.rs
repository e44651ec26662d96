//! The scheduler's numbers, each with its reason. None of them changes a result.

use std::time::Duration;

/// Under a step limit, how many interactions a worker takes at most at a time.
pub(super) const FUEL_BATCH: u64 = 1 << 20;
/// How many pairs a worker interprets between reports to the compiler, at least.
pub(super) const REPORT_INTERVAL: usize = 1 << 12;
/// So many pairs in compiled code take about as long.
pub(super) const NATIVE_INTERVAL: u64 = 1 << 15;
/// On counted values, native code does about so many interactions while the interpreter does one.
pub(super) const NATIVE_PER_INTERPRETED: u64 = 64;
/// How long a worker stands back for the compiler at a time.
pub(super) const LOAN: Duration = Duration::from_millis(2);
/// Compiled code that has pinned this many nodes returns to the loop, which releases them.
pub(super) const MOST_PINNED: usize = 1 << 12;

/// The bounds on the time between two requests for work. It doubles while they bring little.
pub(super) const SHORTEST_DELAY: Duration = Duration::from_micros(20);
pub(super) const LONGEST_DELAY: Duration = Duration::from_millis(16);
/// The bound after a split that did not pay, which may have moved a sequential program to a cold cache.
pub(super) const LONGEST_AFTER_WASTE: Duration = Duration::from_millis(64);
/// How long an answer is awaited without sleeping. Waking up takes longer than most answers do.
pub(super) const SPIN: Duration = Duration::from_micros(150);
/// A part of the work that ends sooner than this did not pay for the asking.
pub(super) const WORTHWHILE: Duration = Duration::from_micros(100);
/// Parking a call and resuming it takes about a fortieth of this, which bounds what asking costs.
pub(super) const DELAY_PER_PARKED_CALL: Duration = Duration::from_micros(6);
/// A part with fewer interactions than this for each call that was parked for it did not pay either.
pub(super) const GAIN_PER_PARKED_CALL: u64 = 128;
/// The most pairs that one request moves to the queue, unless the stack is tall.
pub(super) const MOST_SHARED: usize = 256;
/// A tall stack gives one pair in so many, which pays for moving the rest down.
pub(super) const MOVED_PER_SHARED: usize = 32;

/// Looking at so many pairs of the stack takes about as long as parking a call.
pub(super) const SEARCHED_PER_CALL: usize = 8;
/// A taller stack is searched only at its ends, and again only after so many interactions for each of its pairs.
pub(super) const LONG_SEARCH: usize = 4096;
pub(super) const WORK_PER_SEARCHED: u64 = 16;
/// The calls of one body lie within so many places on the stack, as a rule.
pub(super) const NEIGHBOURS: usize = 8;
/// How long the last worker to reach a join waits for the others to go idle.
pub(super) const LAST_TO_LEAVE: Duration = Duration::from_micros(20);

/// A loop whose next turn must wait is unfolded by at least so many turns for each worker, so that they end together.
pub(super) const TURNS_PER_WORKER: usize = 4;
/// Loops are unfolded further while their parts end sooner than this, and less once they last four times as long.
pub(super) const GOOD_PART: Duration = Duration::from_micros(500);
/// The most turns of a loop that are unfolded at once, which bounds their memory.
pub(super) const MOST_UNFOLDED: usize = 512;
/// The most rules in one turn of such a loop.
pub(super) const RULES_PER_TURN: usize = 32;
/// How many shared agents a worker keeps at most, until their futures can be bypassed.
pub(super) const MOST_HOLDERS: usize = 1 << 14;
/// A stack with so many pairs has enough to give without unfolding a loop.
pub(super) const TALL_STACK: usize = 16;
/// Native code in which this many calls have had to wait is running ahead of its data.
pub(super) const MOST_BLOCKED: u32 = 256;
/// How long a pair is held back at first while the heap grows. It doubles each time that it is let go early.
pub(super) const FIRST_HOLD: Duration = Duration::from_millis(1);
/// How many of the held pairs are looked at in one go, and how many pairs fire between two looks.
pub(super) const HELD_PER_LOOK: usize = 16;
pub(super) const LOOK_INTERVAL: u64 = 512;

/// How many handles a worker stocks at once. All workers together must stay far below the largest count.
pub(super) const STOCK_BATCH: u64 = 1 << 24;
/// A worker looks at one in so many of the copies that its stock could not serve. Prime, so as not to follow a loop.
pub(super) const STOCK_INTERVAL: u64 = 251;

/// A worker sheds its stray nodes again once it has worked so many times as long as that took.
pub(super) const WORK_PER_SHEDDING: u32 = 64;
/// A longer wait would come of a page fault, or of another thread taking the core.
pub(super) const LONGEST_UNSHED: Duration = Duration::from_millis(50);

/// A shorter list stays in the fastest cache, and a smaller heap in the next, so neither is compacted.
pub(super) const LONG_RUN: i64 = 1024;
pub(super) const LARGE_HEAP: usize = 4 << 20;

/// The first mark on a worker's heap keeps a pipeline in the fastest cache.
pub(super) const FIRST_MARK: usize = 40 << 10;
/// Up to here the mark also moves if consumers get too little at a time.
pub(super) const CACHED: usize = 4 << 20;
/// A net that outgrows this is no pipeline, and running its consumers early would only scatter it.
pub(super) const GROWING: usize = 1 << 20;
/// The next mark for such a net, and once consumers have proved slow on unfinished data.
pub(super) const LARGE: usize = 64 << 20;
/// A growing heap of counted values asks for the others' free nodes once in so many bytes.
pub(super) const BYTES_PER_PLEA: usize = 64 << 10;
/// Relief has helped if this many interactions followed it, one for every so many bytes of heap,
/// and enough to pay for the calls that it parked.
pub(super) const LEAST_PROGRESS: usize = 1024;
pub(super) const BYTES_PER_INTERACTION: usize = 256;
pub(super) const PROGRESS_PER_PARKED_CALL: usize = 256;
/// With fewer interactions than this for each pair, compiled code mostly parks and resumes.
pub(super) const SHORT_RUN: u64 = 32;
/// A pipeline that goes round in fewer interactions is fastest in one core's cache.
pub(super) const SHORT_ROUND: u64 = 1 << 16;
/// How far down the stack a consumer is looked for.
pub(super) const SINKING_DEPTH: usize = 16;
