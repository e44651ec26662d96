//! Turns a few large pairs into many *jobs*, so that there is something to deal out.
//!
//! A stopped loop is one pair that stands for all its later turns. Firing it gives the work of one
//! turn, and soon a pair of the same symbols: the next turn. A call tree gives several of those.
//!
//! A job that lacks an argument can only wait, and a loop of such jobs fills its machine with waiting
//! calls. So the pairs of a turn stay together, and *chores*, such as handing a value on, are done here.
//!
//! A worker unfolds loops too, but that needs their native code, which a cluster's driver may never make.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::mem::take;

use crate::compiler::nesting;
use crate::rules::{Program, Symbol};
use crate::runtime::Runtime;
use crate::word::{Pair, Word};
use crate::worker::Worker;
use crate::worker::interpreter::Registers;

/// How many rules to fire for each job that is wanted, and for each pair that there is.
const EFFORT: usize = 32;
/// So many pairs that are there already count as one job, since most are the small remains of a stopped call.
const PAIRS_PER_JOB: usize = 8;
/// With so many pairs for each piece, the loops within the turns of another are left whole.
const ENOUGH: usize = 16;

/// How deeply the loops and recursions under each function of a program are nested.
pub struct Nesting {
    by_symbol: Vec<u32>,
    /// The greatest of a loop that has been unfolded.
    outermost: u32,
}

impl Nesting {
    /// It holds until the program changes.
    pub fn of(program: &Program) -> Self {
        Self { by_symbol: nesting(program), outermost: 0 }
    }

    /// It is 0 for a chore.
    fn depth(&self, program: &Program, (a, b): Pair) -> u32 {
        let is_chore = |agent: Word, partner: Word| {
            agent.symbol().is_internal()
                || (partner.is_handle() && program.symbol(agent.symbol()).generic.is_some())
        };
        let depth = |term: Word| self.by_symbol.get(term.symbol().index()).copied().unwrap_or(0);
        if is_chore(a, b) || is_chore(b, a) { 0 } else { depth(a).max(depth(b)) }
    }
}

fn symbols((a, b): Pair) -> (Symbol, Symbol) {
    (a.symbol().min(b.symbol()), a.symbol().max(b.symbol()))
}

/// Owns the pairs that it is given. The stack of its worker is empty between its steps, and no other worker runs.
struct Unfolder<'a> {
    worker: &'a mut Worker,
    nesting: &'a Nesting,
    registers: Registers,
    /// How many more rules it may fire.
    effort: usize,
}

impl Unfolder<'_> {
    fn depth(&self, pair: Pair) -> u32 {
        self.nesting.depth(&self.worker.shared.program, pair)
    }

    fn can_go_on(&self) -> bool {
        self.effort > 0 && !self.worker.shared.scheduler.is_over()
    }

    /// Returns the pairs that come of it.
    fn fire(&mut self, pair: Pair) -> impl Iterator<Item = Pair> {
        self.effort -= 1;
        // SAFETY: each pair here came off the stack, and is fired once. No link is deferred between runs.
        unsafe { self.worker.interpret(&mut self.registers, pair) };
        self.worker.stack.drain(..)
    }

    /// Fires the chores among some pairs and among what comes of those. Returns the rest, in order.
    fn do_chores(&mut self, mut pairs: VecDeque<Pair>) -> Vec<Pair> {
        let mut rest = vec![];
        while let Some(pair) = pairs.pop_front() {
            match self.can_go_on() && self.depth(pair) == 0 {
                true => pairs.extend(self.fire(pair)),
                false => rest.push(pair),
            }
        }
        rest
    }

    /// Fires a pair and what comes of it, breadth first, up to its next turns. Adds those to `turns`,
    /// and returns the work of this one.
    fn take_turn(&mut self, turn: Pair, turns: &mut VecDeque<Pair>) -> Vec<Pair> {
        let (mut pairs, before, is_next) =
            (VecDeque::from([turn]), turns.len(), |pair| symbols(pair) == symbols(turn));
        for _ in 0..EFFORT {
            let Some(pair) = pairs.pop_front_if(|_| turns.len() == before && self.can_go_on()) else { break };
            self.fire(pair)
                .for_each(|pair| if is_next(pair) { &mut *turns } else { &mut pairs }.push_back(pair));
        }
        let mut work = self.do_chores(pairs);
        turns.extend(work.extract_if(.., |pair| is_next(*pair)));
        work
    }
}

impl Runtime {
    /// Unfolds the outermost loops until so many `pieces` can have `breadth` jobs each, or that seems to lead
    /// nowhere. Gives the job of each pair, oldest first. The rest of a loop has none, since it gives
    /// more jobs if it stays here.
    pub fn unfold(&mut self, nesting: &mut Nesting, pieces: usize, breadth: usize) -> Vec<Option<usize>> {
        self.prepare();
        let (worker, wanted, mut outermost) = (self.host(), pieces * breadth, nesting.outermost);
        let pairs = VecDeque::from(take(&mut worker.stack));
        let effort = EFFORT * (wanted + pairs.len());
        let mut unfolder = Unfolder { worker, nesting, registers: Registers::default(), effort };
        let mut others = unfolder.do_chores(pairs);
        let (mut turns, mut jobs) = (VecDeque::new(), Vec::<Vec<Pair>>::new());
        // The outermost loop gets a turn in any case, so that it is known as one.
        let mut is_first = true;
        while (take(&mut is_first) || turns.len() + jobs.len() + others.len() / PAIRS_PER_JOB < wanted)
            && unfolder.can_go_on()
        {
            if turns.is_empty() {
                // The last turns of a loop are better jobs than the parts of one of them.
                if jobs.len() * PAIRS_PER_JOB >= wanted {
                    break;
                }
                others.extend(jobs.drain(..).rev().flatten());
                let depths = others.iter().map(|&pair| unfolder.depth(pair)).enumerate();
                let Some((place, depth)) = depths.min_by_key(|&(_, depth)| Reverse(depth)) else { break };
                if depth < outermost && others.len() >= ENOUGH * pieces {
                    break;
                }
                turns.push_back(others.remove(place));
                // This keeps the search linear.
                unfolder.effort = unfolder.effort.saturating_sub(others.len() / PAIRS_PER_JOB);
            }
            let Some(turn) = turns.pop_front() else { break };
            let depth = unfolder.depth(turn);
            jobs.extend(Some(unfolder.take_turn(turn, &mut turns)).filter(|work| !work.is_empty()));
            if !turns.is_empty() {
                outermost = outermost.max(depth);
            }
        }
        let is_loop = turns.len() == 1 && !jobs.is_empty() && unfolder.can_go_on();
        nesting.outermost = outermost;
        // The first turns are to fire first, so that what reads their results can go on.
        let alone = |pair| vec![pair];
        let jobs =
            turns.into_iter().map(alone).chain(jobs.into_iter().rev()).chain(others.into_iter().map(alone));
        let mut numbers = vec![];
        for (number, job) in jobs.enumerate() {
            numbers.extend(job.iter().map(|_| number.checked_sub(is_loop.into())));
            worker.stack.extend(job);
        }
        numbers
    }
}
