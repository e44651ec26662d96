//! Splitting a net at random, as a cluster would.

use fastrand::Rng;
use netknit_rules::machine::Machine;
use netknit_runtime::{Nesting, Piece, Runtime};

/// Splits the net several times, each after `wander`. `worker` has the same rules, and reduces each piece by
/// `advance`. A piece comes back at some later moment. Returns how many interactions were done in pieces.
pub fn scatter(
    home: &mut Runtime,
    worker: &mut Runtime,
    rng: &mut Rng,
    wander: impl Fn(&mut Runtime, &mut Rng),
    advance: impl Fn(&mut Runtime, &mut Rng),
) -> u64 {
    let (mut out, mut keys, mut elsewhere) = (vec![], vec![], 0);
    for rounds_left in (0..rng.u32(1..6)).rev() {
        wander(home, rng);
        if rng.bool() {
            home.unfold(&mut Nesting::of(home.program()), 1, rng.usize(1..8));
        }
        let count = rng.usize(1..5);
        let pieces = home.split(
            count,
            |_| Some(rng.usize(..=count)),
            |key, image| {
                keys.push(key);
                worker.learn(key, &image).unwrap();
            },
        );
        for Piece { image, ends, .. } in pieces {
            let (before, roots) = (worker.stats().interactions, worker.read_piece(&image).unwrap());
            advance(worker, rng);
            let (steps, reduced) = (worker.stats().interactions - before, worker.take_piece(roots));
            // The worker may be lost.
            out.push(if rng.u32(..8) == 0 { (ends, image, 0) } else { (ends, reduced, steps) });
        }
        rng.shuffle(&mut out);
        for (ends, image, steps) in out.split_off(if rounds_left == 0 { 0 } else { rng.usize(..=out.len()) })
        {
            home.join(ends, &image).unwrap();
            home.count_elsewhere(steps);
            elsewhere += steps;
        }
    }
    for key in keys {
        home.unlearn(key);
        worker.unlearn(key);
    }
    elsewhere
}
