//! Tells the [probe](crate::rules::Probe) what a worker is doing.
//!
//! A request for a sample fails the limit check like any other, so compiled code pays nothing for
//! it: the call that parks first is the one that was about to run.

use super::Worker;
use crate::rules::Operation;
use crate::word::Word;

impl Worker {
    /// Before its parked calls go back on the stack.
    #[cold]
    pub(crate) fn sample(&self) {
        let pairs = self.parking.calls().chain(self.missed.iter().rev()).chain(self.stack.iter().rev());
        let symbols = pairs.filter(|pair| !pair.1.is_wire()).map(|(a, b)| (a.symbol(), b.symbol()));
        self.shared.listener.probe.sample(&self.shared.program, symbols);
    }

    /// After an operation has given `result` for its `last` operand.
    ///
    /// # Safety
    /// `result` is live.
    #[inline]
    pub(crate) unsafe fn note_copy(&self, operation: Operation, site: Word, last: Word, result: Word) {
        if operation == Operation::Set && result != last {
            // SAFETY: the caller's promise.
            let length = unsafe { result.elements() }.map_or(0, <[_]>::len);
            self.shared.listener.probe.copied(site.as_int(), length);
        }
    }
}

impl super::Shared {
    /// Asks each busy worker for a sample.
    #[cfg(feature = "threads")]
    pub(crate) fn request_samples(&self) {
        use crate::protocol::signal::request;
        let seats = self.scheduler.seats();
        super::idle::busy_seats(seats, 0).for_each(|busy| seats[busy].signal.raise(request::SAMPLE));
    }
}
