//! Records a run for drawing. Pairs fire in parallel rounds: all that are active, then all that those made.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use netknit_rules::machine::{Root, Stop};
use netknit_rules::{Rule, Symbol, SymbolInfo};

use super::run::Run;
use super::snapshot::{Builder, Pair, Snapshot};
use super::state::{Equation, is_pair};
use super::store::Value;
use super::trace::Trace;
use super::{Reference, Spelling, Tracer};

/// A recording ends once its shots hold this many agents.
const MOST_AGENTS: usize = 2_000_000;
/// The most entries in each list of a shot.
const LISTED: usize = 24;

/// Which part of a run to record.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    /// The steps before the first shot. `u64::MAX` is all of them.
    pub after: u64,
    /// The most shots after the first.
    pub steps: usize,
}

/// What was recorded.
#[derive(Default)]
pub struct Recording {
    /// If the run ended before the window, this is its last net.
    pub shots: Vec<Shot>,
    /// Whether the run was stopped, as if cancelled, because the window was over.
    pub is_cut: bool,
}

/// The machine between two firings.
pub struct Shot {
    /// The net.
    pub net: Snapshot,
    /// The count so far.
    pub interactions: u64,
    /// The round of the last firing. Under weak reduction it is 0.
    pub round: u64,
    /// What led here from the shot before, unless that was the host.
    pub firing: Option<Firing>,
    /// The machine's steps since the shot before, each with its equation.
    pub steps: Vec<String>,
    /// The start of Γ.
    pub environment: Vec<String>,
    /// The start of φ.
    pub connections: Vec<String>,
    /// The top of Δ.
    pub code: Vec<String>,
}

/// One use of a rule.
pub struct Firing {
    /// The rule.
    pub rule: Arc<Rule>,
    /// The step of it that replaced the pair.
    pub leaf: usize,
}

pub(super) struct Camera {
    window: Window,
    recording: Recording,
    /// The latest net from before the window, and the work done when it was taken.
    ending: Option<(Shot, u64)>,
    /// The agents in all shots so far, and in all endings.
    recorded: usize,
    spent: u64,
    trace: Trace,
    roots: BTreeMap<usize, String>,
    round: u64,
    firing: Option<Firing>,
    steps: Vec<String>,
}

/// Writes terms, and takes no lines.
struct Speller(fn(&SymbolInfo) -> Spelling);

impl Tracer for Speller {
    fn line(&mut self, _: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn spelling(&self, _: Symbol, info: &SymbolInfo) -> Spelling {
        self.0(info)
    }
}

impl Camera {
    pub fn label(&mut self, root: &Root, term: Value, name: &str) {
        self.trace.label(root, term, name);
        self.roots.insert(root.0, name.into());
    }

    pub fn forget(&mut self, root: &Root, term: Value) {
        self.trace.forget(root, term);
        self.roots.remove(&root.0);
    }

    fn keep(&mut self, mut shot: Shot) {
        (shot.firing, shot.steps) = (self.firing.take(), std::mem::take(&mut self.steps));
        self.recorded += shot.net.agents.len();
        self.recording.shots.push(shot);
    }

    fn is_full(&self) -> bool {
        self.recording.shots.len() > self.window.steps || self.recorded > MOST_AGENTS
    }
}

impl Reference {
    /// Records a part of the run. `spelling` writes an agent.
    pub fn set_camera(&mut self, window: Window, spelling: fn(&SymbolInfo) -> Spelling) {
        let (recording, ending, recorded, spent, roots, round, firing, steps) = Default::default();
        let trace = Trace::new(Box::new(Speller(spelling)));
        let camera =
            Camera { window, recording, ending, recorded, spent, trace, roots, round, firing, steps };
        self.camera = Some(camera.into());
    }

    /// Ends the recording.
    pub fn take_recording(&mut self) -> Recording {
        self.keep_ending();
        self.keep_last_firing();
        let Some(mut camera) = self.camera.take() else { return Recording::default() };
        if camera.recording.shots.is_empty() {
            camera.recording.shots.extend(camera.ending.map(|(shot, _)| shot));
        }
        camera.recording
    }

    pub(super) fn record(
        &mut self,
        strategy: fn(&mut Self, &mut Run) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let result = self.run(strategy);
        self.keep_last_firing();
        result
    }

    /// The host may now change the net, so the result of the last firing cannot wait for the next.
    fn keep_last_firing(&mut self) {
        let Some(mut camera) = self.camera.take() else { return };
        if camera.firing.is_some() && !camera.is_full() {
            camera.keep(self.shot(&camera, None, [&[]; 3]));
        }
        self.camera = Some(camera);
    }

    /// The host is about to take the net apart, and there may never be another.
    pub(super) fn keep_ending(&mut self) {
        let Some(mut camera) = self.camera.take() else { return };
        let work = self.state.work;
        // Many small changes to a large net must not take quadratic time.
        let is_affordable = camera.spent <= 4 * work + MOST_AGENTS as u64;
        let is_new = camera.ending.as_ref().is_none_or(|&(_, then)| then < work);
        if camera.recording.shots.is_empty() && is_new {
            camera.ending = is_affordable.then(|| (self.shot(&camera, None, [&[]; 3]), work));
            camera.spent += camera.ending.as_ref().map_or(0, |(shot, _)| shot.net.agents.len() as u64);
        }
        self.camera = Some(camera);
    }

    pub(super) fn reduce_in_rounds(&mut self, run: &mut Run) -> Result<(), Stop> {
        // Every order gives the same end, and rounds can take far more memory.
        if self.camera.as_ref().is_none_or(|camera| camera.window.after == u64::MAX) {
            return self.reduce_all(run);
        }
        let (mut now, mut next) = (vec![], vec![]);
        let result = self.fire_rounds(run, &mut now, &mut next);
        self.state.code.splice(..0, next.into_iter().rev().chain(now));
        result
    }

    /// The pairs of this round fire from the last, and those of the next from the first.
    fn fire_rounds(
        &mut self,
        run: &mut Run,
        now: &mut Vec<Equation>,
        next: &mut Vec<Equation>,
    ) -> Result<(), Stop> {
        loop {
            while let Some(equation) = self.state.code.pop() {
                if !is_pair(equation) || self.state.is_delayed(&mut self.rules, equation) {
                    self.join_on_camera(equation)?;
                } else if self.rules.find(equation).as_ref().is_some_and(|(rule, _)| rule.weight == 0) {
                    now.push(equation);
                } else {
                    next.push(equation);
                }
            }
            let is_new_round = now.is_empty();
            if is_new_round {
                now.extend(next.drain(..).rev());
            }
            let Some(pair) = now.pop() else { return Ok(()) };
            let firings = self.state.firings;
            self.fire(run, pair, [now, &[], next])?;
            if let Some(camera) = &mut self.camera {
                camera.round += u64::from(is_new_round && (self.state.firings > firings || !now.is_empty()));
            }
        }
    }

    fn join_on_camera(&mut self, equation: Equation) -> Result<(), Stop> {
        let camera =
            self.camera.as_ref().filter(|camera| camera.firing.is_some() && camera.steps.len() < LISTED);
        let text = camera.map(|camera| camera.trace.equation(&self.rules.program, &self.state, equation));
        let (step, _) = self.transition(equation)?;
        if let Some((camera, text)) = self.camera.as_mut().zip(text) {
            camera.steps.push(format!("{step}\t{text}"));
        }
        Ok(())
    }

    /// Takes step I on a pair, while `others` are off the stack. If that fires an eager rule, returns its
    /// left agent.
    pub(super) fn fire(
        &mut self,
        run: &mut Run,
        pair: Equation,
        others: [&[Equation]; 3],
    ) -> Result<Option<Symbol>, Stop> {
        let (interactions, firings) = (self.state.interactions, self.state.firings);
        let most_at_once = u64::from(u8::MAX);
        let Some(mut camera) =
            self.camera.take_if(|camera| interactions.saturating_add(most_at_once) >= camera.window.after)
        else {
            self.state.code.push(pair);
            return self.step(run);
        };
        if interactions >= camera.window.after && !camera.is_full() {
            camera.keep(self.shot(&camera, Some(pair), others));
        }
        let text = camera.trace.equation(&self.rules.program, &self.state, pair);
        let rule = self.rules.find(pair).as_ref().map(|(rule, _)| Arc::clone(rule));
        self.state.code.push(pair);
        camera.recording.is_cut = camera.is_full();
        let stepped = if camera.recording.is_cut { Err(Stop::Cancelled) } else { self.step(run) };
        if self.state.firings > firings && self.state.interactions >= camera.window.after {
            camera.firing = rule.map(|rule| Firing { rule, leaf: self.state.leaf });
            camera.steps = vec![format!("I\t{text}")];
        } else if !camera.recording.is_cut && interactions >= camera.window.after {
            // The next shot shows the same net, with this pair as it turned out.
            let shot = camera.recording.shots.pop();
            (camera.firing, camera.steps) = shot.map(|shot| (shot.firing, shot.steps)).unwrap_or_default();
        }
        self.camera = Some(camera);
        stepped
    }

    /// The first two of `others` are stacks, and the last is a queue.
    fn shot(&self, camera: &Camera, next: Option<Equation>, [first, second, last]: [&[Equation]; 3]) -> Shot {
        let (program, state) = (&self.rules.program, &self.state);
        let stacks = [first, second, &state.code].into_iter().flat_map(|stack| stack.iter().rev());
        let active = stacks.chain(last).copied();
        let mut net = Builder::new(program, state);
        for (root, &term) in &state.interface {
            net.root(camera.roots.get(&root).map_or("", |name| name), term);
        }
        next.into_iter().for_each(|pair| net.pair(pair, Pair::Next));
        active.clone().for_each(|pair| net.pair(pair, Pair::Active));
        state.requests.iter().for_each(|&(pair, _)| net.pair(pair, Pair::Waiting));
        state.errors.iter().for_each(|stuck| net.pair((stuck.left, stuck.right), Pair::Stuck));
        let [environment, connections] = camera.trace.maps(program, state, LISTED);
        let code = next.into_iter().chain(active).take(LISTED);
        Shot {
            net: net.finish(),
            interactions: state.interactions,
            round: camera.round,
            firing: None,
            steps: vec![],
            environment,
            connections,
            code: code.map(|pair| camera.trace.equation(program, state, pair)).collect(),
        }
    }
}
