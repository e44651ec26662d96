//! Rule sets and nets with no discipline but linearity: cycles, late numbers, stuck pairs,
//! wildcards, generic and shared agents, and rules that change between runs.

use fastrand::Rng;
use netknit_rules::PortKind::{self, Float, Handle, Int, Number, Plain};
use netknit_rules::{Body, Generic, Net, Pattern, Program, Role, Rule, Step, Symbol, SymbolInfo, Term};

use crate::case::{Case, MOST_WEIGHT, Stage};
use crate::check::check;
use crate::expressions::{Scope, chance, pick};
use crate::sketch::{build, var};

#[derive(Clone, Copy)]
struct Shape {
    /// The percentage of ports that usually hold a number or a handle.
    attributes: u32,
    /// The percentage of choices that are made to fail.
    risk: u32,
    /// The percentages of very wide agents and of very large bodies.
    wide: u32,
    large: u32,
}

struct Generator {
    shape: Shape,
    program: Program,
    /// Each agent, and what its ports usually hold.
    agents: Vec<(Symbol, Vec<PortKind>)>,
    origin: u32,
}

impl Generator {
    fn declare(&mut self, rng: &mut Rng) {
        let index = self.agents.len();
        let arity =
            if chance(rng, self.shape.wide) { rng.u32(6..40) } else { pick(rng, &[0, 1, 1, 2, 2, 3, 4]) };
        let named = |name, arity| SymbolInfo::new(format!("{name}{index}"), arity);
        let copier =
            self.program.symbols().find(|(_, info)| matches!(info.generic, Some(Generic::Copy { .. })));
        let info = match if index == 0 { 0 } else { rng.u32(..14) } {
            0 => named("Erase", 0).with_generic(Generic::Erase),
            1 | 2 => named("Copy", 2).with_generic(Generic::Copy { inner: copier.map(|(symbol, _)| symbol) }),
            3 | 4 if self.shape.attributes > 0 => named("Shared", arity).shared(),
            5 => named("A", arity).with_role(Role::Function),
            6 => named("A", arity).with_role(Role::Data),
            _ => named("A", arity),
        };
        let usual = |_| match info.generic {
            None if info.shared => pick(rng, &[Handle, Handle, Int, Float, Number]),
            None if chance(rng, self.shape.attributes) => pick(rng, &[Int, Int, Int, Float, Number, Handle]),
            _ => Plain,
        };
        let kinds = (0..info.arity).map(usual).collect();
        self.agents.push((self.program.declare(info).unwrap(), kinds));
    }

    fn pattern(&self, rng: &mut Rng, agent: usize) -> Pattern {
        let (symbol, usual) = &self.agents[agent];
        let shared = self.program.symbol(*symbol).shared;
        if chance(rng, if shared { 25 } else { 4 }) {
            let is_handle = shared || usual.is_empty() || chance(rng, self.shape.risk);
            return Pattern::whole(*symbol, if is_handle && chance(rng, 70) { Handle } else { Plain });
        }
        let kind = |&usual| match usual {
            _ if chance(rng, self.shape.risk / 2) => pick(rng, &[Int, Float, Number, Handle]),
            _ if chance(rng, 20) => [Plain, Handle][usize::from(shared)],
            usual => usual,
        };
        Pattern::agent(*symbol, usual.iter().map(kind))
    }

    /// The rules of one agent against itself, those before it, and numbers. Each is made with this
    /// chance, out of 100.
    fn rules(&mut self, rng: &mut Rng, agent: usize, density: u32) -> Vec<Rule> {
        let is_generic = |agent: usize| self.program.symbol(self.agents[agent].0).generic.is_some();
        let has_wildcard = chance(rng, density / 4);
        let density = if has_wildcard { density / 3 } else { density };
        let mut partners = vec![];
        for other in 0..agent {
            if chance(rng, if is_generic(agent) || is_generic(other) { density / 8 } else { density }) {
                partners.push(self.pattern(rng, other));
            }
        }
        for (symbol, kind) in [(Symbol::INT, Int), (Symbol::FLOAT, Float)] {
            if self.shape.attributes > 0 && chance(rng, if is_generic(agent) { density / 8 } else { density })
            {
                partners.push(Pattern::whole(symbol, pick(rng, &[kind, kind, kind, Number, Handle, Plain])));
            }
        }
        if has_wildcard {
            partners
                .push(Pattern::whole(Symbol::ANY, pick(rng, &[Plain, Plain, Plain, Handle, Number, Int])));
        }
        let mut rules = vec![self.annihilation(rng, agent)];
        for partner in partners {
            let mut sides = [self.pattern(rng, agent), partner];
            rng.shuffle(&mut sides);
            rules.push(self.rule(rng, sides));
        }
        rules
    }

    /// An agent's rule for itself has to be symmetric, or the order of a link would show.
    fn annihilation(&self, rng: &mut Rng, agent: usize) -> Rule {
        let (symbol, ports) = (self.agents[agent].0, self.agents[agent].1.len());
        let shared = self.program.symbol(symbol).shared;
        let pattern = Pattern::agent(symbol, vec![if shared { Handle } else { Plain }; ports]);
        let crossed = rng.bool();
        let steps = build(&[], |body| {
            for port in (0..ports).filter(|_| !shared) {
                body.link(var(port), var(if crossed { 2 * ports - 1 - port } else { ports + port }));
            }
        });
        Rule::new(pattern.clone(), pattern, steps)
    }

    fn rule(&mut self, rng: &mut Rng, [left, right]: [Pattern; 2]) -> Rule {
        let rule = Rule::new(left, right, vec![]);
        let steps = Scope::new(rule.head(), self.shape.risk).tree(rng, 2, &mut |rng, scope| {
            let large = chance(rng, self.shape.large);
            let agents = if large { rng.usize(150..300) } else { pick(rng, &[0, 0, 0, 1, 1, 1, 2, 2, 3, 4]) };
            self.body(rng, scope, agents, if large { 95 } else { 60 })
        });
        self.origin += 1;
        let rule = Rule { steps, origin: self.origin, eager: chance(rng, 10), ..rule };
        // No step limit would stop a loop of rules that weigh nothing.
        let shrinks = rule.bodies().all(|body| body.agents().len() == 0)
            && rule.head().all(|kind| kind != Handle)
            && !(rule.left.whole && rule.right.whole);
        let weight = if chance(rng, 20) { rng.u8(u8::from(!shrinks)..=MOST_WEIGHT) } else { 1 };
        rule.with_weight(weight)
    }

    /// `nesting` is the percentage of plain ports that take a term made before, not a new wire.
    fn body(&self, rng: &mut Rng, mut scope: Scope, agents: usize, nesting: u32) -> Vec<Step> {
        let mut body = Body::default();
        let of_kind = |kind| (0..scope.kinds.len()).filter(|&i| scope.kinds[i] == kind).map(var).collect();
        // The terms that still need a place, and those that can have many.
        let (mut loose, mut handles): (Vec<Term>, Vec<Term>) = (of_kind(Plain), of_kind(Handle));
        handles.extend::<Vec<_>>(of_kind(Number));
        let filler = |rng: &mut Rng, body: &mut Body, scope: &mut Scope, handles: &[Term]| {
            if !handles.is_empty() && rng.bool() {
                pick(rng, handles)
            } else if chance(rng, self.shape.attributes) {
                let kind = pick(rng, &[Int, Int, Float]);
                scope.number(rng, kind)
            } else {
                body.agent(self.agents[0].0, [])
            }
        };
        for _ in 0..agents {
            let (symbol, usual) = &self.agents[rng.usize(..self.agents.len())];
            let shared = self.program.symbol(*symbol).shared;
            let mut ports = vec![];
            for &kind in usual {
                let mut term = match if chance(rng, self.shape.risk) && !shared { Plain } else { kind } {
                    Int | Float => scope.number(rng, kind),
                    Number => {
                        let kind = pick(rng, &[Int, Float]);
                        scope.number(rng, kind)
                    }
                    Plain if !loose.is_empty() && chance(rng, nesting) => {
                        loose.swap_remove(rng.usize(..loose.len()))
                    }
                    Plain if !chance(rng, nesting * nesting / 100) => {
                        loose.push(body.wire());
                        loose[loose.len() - 1]
                    }
                    Plain | Handle => filler(rng, &mut body, &mut scope, &handles),
                };
                if !shared && chance(rng, 8) {
                    let late = body.wire();
                    body.link(late, std::mem::replace(&mut term, late));
                }
                ports.push(term);
            }
            let agent = body.agent(*symbol, ports);
            loose.push(agent);
            handles.extend((shared || usual.is_empty()).then_some(agent));
        }
        while loose.len() % 2 == 1 || chance(rng, 8) {
            loose.push(filler(rng, &mut body, &mut scope, &handles));
        }
        rng.shuffle(&mut loose);
        loose.chunks(2).for_each(|pair| body.link(pair[0], pair[1]));
        scope.finish(vec![Step::Build(body)])
    }
}

fn case(rng: &mut Rng, shape: Shape) -> Case {
    let mut generator = Generator { shape, program: Program::default(), agents: vec![], origin: 0 };
    let (mut stages, mut open) = (vec![], 0);
    for stage in 0..pick(rng, &[1, 1, 2, 3]) {
        let old = generator.agents.len();
        (0..if stage == 0 { rng.usize(3..7) } else { rng.usize(..2) }).for_each(|_| generator.declare(rng));
        let redefines = rng.bool();
        let mut rules = vec![];
        for agent in if redefines { 0 } else { old }..generator.agents.len() {
            rules.extend(generator.rules(rng, agent, if agent < old { 30 } else { 100 - shape.risk }));
        }
        let mut plugs = vec![];
        while open > 0 && chance(rng, 70) {
            plugs.push(rng.usize(..open));
            open -= 1;
        }
        let fresh = rng.usize(1..12);
        open += fresh;
        let roots = plugs.len() + fresh;
        let scope = Scope::new(vec![Plain; roots], if chance(rng, 5) { shape.risk } else { 0 });
        let agents = rng.usize(4..60);
        let net = Net { roots: roots as u32, steps: generator.body(rng, scope, agents, 45) };
        stages.push(Stage { symbols: generator.program.symbols().len(), rules, plugs, net });
    }
    Case { program: generator.program, stages, budget: 3000 }
}

#[test]
fn nets_without_numbers() {
    check("pure", 60, 20, |rng| case(rng, Shape { attributes: 0, risk: 0, wide: 0, large: 0 }));
}

#[test]
fn nets_with_numbers_and_handles() {
    check("numbers", 60, 20, |rng| case(rng, Shape { attributes: 35, risk: 1, wide: 0, large: 0 }));
}

#[test]
fn nets_full_of_faults() {
    check("faults", 60, 10, |rng| case(rng, Shape { attributes: 50, risk: 12, wide: 0, large: 0 }));
}

#[test]
fn wide_agents_and_large_bodies() {
    check("large", 12, 10, |rng| case(rng, Shape { attributes: 20, risk: 0, wide: 15, large: 3 }));
}
