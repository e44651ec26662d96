//! A net that is moved to other machines at random moments, whole or in pieces.

use fastrand::Rng;
use netknit_machines::reference::Reference;
use netknit_rules::image::{Imaged, Reader, Writer, read_rules, write_rules};
use netknit_rules::machine::{Machine, Root};
use netknit_rules::{Program, Step, Symbol};
use netknit_runtime::{Config, Engine, Runtime, Tuning};
use netknit_translate::run::install;

use crate::case::limits;
use crate::pieces;

fn interpreter(rng: &mut Rng) -> Runtime {
    let (threads, tuning) = (rng.usize(1..3), Tuning::default().checked());
    Runtime::new(Config { threads, engine: Engine::Interpreted, tuning, ..Config::default() })
}

/// Reduces by at most `steps`.
fn advance(machine: &mut impl Machine, steps: u64) {
    machine.set_limits(limits(Some(machine.stats().interactions + steps)));
    _ = machine.reduce();
}

/// Reduces to some moment before `goal`.
fn wander(machine: &mut impl Machine, goal: u64, rng: &mut Rng) {
    advance(machine, rng.u64(..=goal.saturating_sub(machine.stats().interactions) / 2));
}

/// The program as it comes out of its image, unless it calls Rust code.
fn copied(program: &Program) -> Program {
    let steps = || program.rules().into_iter().flat_map(|rule| &rule.steps);
    let mut copy = Program::default();
    let image = Writer::collect(|out| write_rules(program, out));
    let read = read_rules(&mut Reader::of(&image), &mut |_, info| Ok(copy.declare(info)?), |_| None);
    if steps().any(|step| matches!(step, Step::Host(_)))
        || (read.is_err() && format!("{program:?}").contains("Foreign"))
    {
        return program.clone();
    }
    read.unwrap().rules.into_iter().for_each(|rule| copy.define(rule).unwrap());
    copy
}

/// Gives a new machine all that another has.
fn transfer(from: &impl Imaged, to: &mut impl Imaged, roots: &mut Vec<Root>) {
    install(&copied(from.program()), to).unwrap();
    to.set_limits(limits(None));
    to.set_counters(from.counters());
    let image = Writer::collect(|out| from.write_net(roots, out));
    let symbols: Vec<Symbol> = to.program().symbols().map(|(symbol, _)| symbol).collect();
    *roots = to.read_net(&mut Reader::of(&image), &symbols).unwrap();
}

/// Saves the net, goes on for a while on either kind of machine, saves it again, and resumes on `new`.
pub fn migrate<M: Imaged>(machine: &mut M, mut new: M, roots: &mut Vec<Root>, goal: u64, rng: &mut Rng) {
    fn visit(
        from: &impl Imaged,
        mut other: impl Imaged,
        to: &mut impl Imaged,
        roots: &mut Vec<Root>,
        goal: u64,
        rng: &mut Rng,
    ) {
        transfer(from, &mut other, roots);
        wander(&mut other, goal, rng);
        transfer(&other, to, roots);
    }
    wander(machine, goal, rng);
    match rng.bool() {
        true => visit(machine, Reference::default(), &mut new, roots, goal, rng),
        false => visit(machine, interpreter(rng), &mut new, roots, goal, rng),
    }
    *machine = new;
}

/// Has pieces of the net reduced by a new machine, and returns how many interactions that did.
pub fn scatter(home: &mut Runtime, goal: u64, rng: &mut Rng) -> u64 {
    let mut worker = interpreter(rng);
    install(&copied(home.program()), &mut worker).unwrap();
    let elsewhere = pieces::scatter(
        home,
        &mut worker,
        rng,
        |home, rng| wander(home, goal, rng),
        |worker, rng| advance(worker, rng.u64(..=goal / 2)),
    );
    worker.audit().unwrap();
    elsewhere
}
