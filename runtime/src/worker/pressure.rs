//! Keeps a producer from running far ahead of its consumer.
//!
//! Past a mark, a worker that needs fresh memory unwinds instead, lets consumers run, and asks the
//! other workers for what they have freed. If it needs fresh memory again almost at once, the net
//! really is growing, and the mark moves up.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Worker;
use crate::heap::Allocator;
use crate::protocol::signal::request;

const FIRST_MARK: usize = 16 << 20;
/// Relief has helped if one interaction followed it for every so many bytes of heap.
const BYTES_PER_INTERACTION: usize = 256;

pub(super) struct Pressure {
    mark: usize,
    /// The worker's count of interactions at the last relief.
    relieved_at: u64,
    /// Its count of donated lists when the mark last moved.
    gifts: usize,
    /// How many reliefs in a row have not helped.
    failures: u32,
}

impl Default for Pressure {
    fn default() -> Self {
        Self { mark: FIRST_MARK, relieved_at: 0, gifts: 0, failures: 0 }
    }
}

impl Pressure {
    pub(super) fn is_high(&self, allocator: &Allocator) -> bool {
        allocator.fresh_bytes >= self.mark
    }
}

impl Worker {
    pub(super) fn relieve(&mut self) {
        let shared = self.shared();
        let bytes = self.allocator.fresh_bytes;
        let pressure = &mut self.pressure;
        let progress = self.interactions - std::mem::replace(&mut pressure.relieved_at, self.interactions);
        pressure.failures =
            if progress >= (bytes / BYTES_PER_INTERACTION) as u64 { 0 } else { pressure.failures + 1 };

        // Donations show a consumer on another worker, so give it time to catch up.
        let may_wait = self.allocator.gifts > pressure.gifts && self.stack.len() <= 1;
        match pressure.failures {
            0..=2 => {}
            3 if may_wait => std::thread::sleep(Duration::from_nanos(bytes as u64 / 2)),
            4..=6 if may_wait => {}
            _ => {
                *pressure = Pressure {
                    mark: bytes + bytes / 2,
                    gifts: self.allocator.gifts,
                    failures: 0,
                    ..*pressure
                }
            }
        }

        if !self.alone {
            shared.heap.wants_donations.store(true, Relaxed);
            let seats = shared.scheduler.seats();
            let other = (self.index + 1 + self.dice.random(seats.len() as u64 - 1) as usize) % seats.len();
            let (before, after) = seats.split_at(other);
            let is_busy = |seat: &&super::WorkerSeat| seat.local.burden.load(Relaxed) != super::idle::IDLE;
            let others = after.iter().chain(before).filter(|seat| !std::ptr::eq(*seat, &seats[self.index]));
            others.filter(is_busy).take(4).for_each(|seat| seat.signal.raise(request::DONATE));
        }
    }
}
