//! Holds a sequential machine to its limits.

use netknit_rules::Canceller;
use netknit_rules::Instant;
use netknit_rules::machine::{Limits, Stop};

/// Units of work between two looks at the clock.
const POLL_INTERVAL: usize = 1 << 14;

/// The machines number their nodes in 32 bits, which is enough for this many bytes of them.
const ADDRESSABLE: u64 = 12 << 30;

/// Counts steps and memory, and watches the clock and the canceller.
#[derive(Debug, Clone)]
pub struct Meter {
    max_steps: u64,
    max_bytes: usize,
    deadline: Option<Instant>,
    canceller: Canceller,
    steps: u64,
    peak_bytes: usize,
    until_poll: usize,
}

impl Default for Meter {
    fn default() -> Self {
        Self::new(Limits::default(), Canceller::default())
    }
}

impl Meter {
    /// A meter that has counted nothing. Without a memory limit, the only one is what a machine can address.
    pub fn new(limits: Limits, canceller: Canceller) -> Self {
        let addressable = usize::try_from(ADDRESSABLE).unwrap_or(usize::MAX);
        Self {
            max_steps: limits.steps.unwrap_or(u64::MAX),
            max_bytes: limits.memory.unwrap_or(usize::MAX).min(addressable),
            deadline: limits.deadline,
            canceller,
            steps: 0,
            peak_bytes: 0,
            until_poll: POLL_INTERVAL,
        }
    }

    /// Counts a step that is about to be taken, unless that would pass the limit.
    #[inline]
    pub fn step(&mut self) -> Result<(), Stop> {
        if self.steps == self.max_steps {
            return Err(Stop::Steps);
        }
        self.steps += 1;
        Ok(())
    }

    /// Notes that `work` nodes were handled, and that `bytes` are now in use.
    #[inline]
    pub fn spend(&mut self, work: usize, bytes: usize) -> Result<(), Stop> {
        if bytes > self.peak_bytes {
            self.afford(bytes as u64)?;
            self.peak_bytes = bytes;
        }
        self.until_poll = self.until_poll.saturating_sub(work);
        if self.until_poll == 0 { self.poll() } else { Ok(()) }
    }

    /// Fails if this many bytes would pass the limit.
    #[inline]
    pub fn afford(&self, bytes: u64) -> Result<(), Stop> {
        if bytes > self.max_bytes as u64 { Err(Stop::Memory) } else { Ok(()) }
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The most bytes in use so far.
    pub fn peak_bytes(&self) -> usize {
        self.peak_bytes
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Stop> {
        self.until_poll = POLL_INTERVAL;
        self.canceller.report(self.steps);
        if self.canceller.is_cancelled() {
            Err(Stop::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }
}
