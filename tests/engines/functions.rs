//! Well-typed recursive programs, which the compiler turns into direct calls and loops.
//!
//! A function has inputs and outputs in any order. It calls any function on a smaller part of its
//! argument, and earlier functions on anything.

use fastrand::Rng;
use netknit_rules::{Body, Net, Operation, Pattern, PortKind, Program, Rule, Step, Symbol, SymbolInfo, Term};

use crate::case::{Case, Stage};
use crate::check::{check, expected};
use crate::expressions::{Scope, chance, pick};
use crate::prelude::Prelude;
use crate::sketch::{Calls, branch, expr, var};

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Float,
    List,
    Tree,
    Nat,
    /// A shared list.
    Chain,
    Text,
    /// [`LENGTH`] strings.
    Array,
    /// Anything. Nothing takes it apart.
    Bag,
}

const LENGTH: i64 = 4;

#[derive(Clone, Copy)]
enum Port {
    In(Type),
    Out(Type),
}

struct Function {
    symbol: Symbol,
    argument: Type,
    ports: Vec<Port>,
}

#[derive(Clone, Copy)]
struct Shape {
    types: &'static [Type],
    most_ports: usize,
    /// The percentage of inputs that are used before they are made, so that data may flow in a circle.
    knots: u32,
    risk: u32,
    /// The percentages of constructors that are shared, and of values that are used once more.
    shared: u32,
    copies: u32,
    budget: u64,
}

struct Library {
    shape: Shape,
    prelude: Prelude,
    functions: Vec<Function>,
}

/// One body in the making.
struct Builder<'a> {
    library: &'a Library,
    rng: &'a mut Rng,
    scope: Scope,
    body: Body,
    /// Values that must be used once, and ends that must be given a value.
    values: Vec<(Type, Term)>,
    wanted: Vec<(Type, Term)>,
}

fn take(rng: &mut Rng, pool: &mut Vec<(Type, Term)>, ty: Type) -> Option<Term> {
    rng.shuffle(pool);
    let place = pool.iter().position(|&(other, _)| other == ty)?;
    Some(pool.swap_remove(place).1)
}

impl Builder<'_> {
    fn link(&mut self, a: Term, b: Term) {
        if self.rng.bool() { self.body.link(a, b) } else { self.body.link(b, a) }
    }

    fn value(&mut self, ty: Type) -> Term {
        let p = &self.library.prelude;
        if chance(self.rng, self.library.shape.knots) {
            let promise = self.body.wire();
            self.wanted.push((ty, promise));
            return promise;
        }
        if chance(self.rng, 75)
            && let Some(term) = take(self.rng, &mut self.values, ty)
        {
            if !chance(self.rng, self.library.shape.copies) {
                return term;
            }
            let spare = self.body.wire();
            self.values.push((ty, spare));
            return self.body.apply(p.copy, &[spare], term);
        }
        let grows = chance(self.rng, if self.values.iter().any(|value| value.0 == ty) { 90 } else { 25 });
        let (symbol, fields): (_, &[Type]) = match (ty, grows) {
            (Type::Int, _) => return self.scope.number(self.rng, PortKind::Int),
            (Type::Float, _) => return self.scope.number(self.rng, PortKind::Float),
            (Type::Chain, _) => return self.chain(),
            (Type::Text, _) => return self.text(grows),
            (Type::Array, _) => return self.array(grows),
            (Type::List, true) => (p.cons, &[Type::Int, Type::List]),
            (Type::Tree, true) => (p.node, &[Type::Tree, Type::Int, Type::Tree]),
            (Type::Nat, true) => (p.succ, &[Type::Nat]),
            (Type::List, false) => (p.nil, &[]),
            (Type::Tree | Type::Bag, _) => (p.leaf, &[]),
            (Type::Nat, false) => (p.zero, &[]),
        };
        let ports: Vec<_> = fields.iter().map(|&field| self.value(field)).collect();
        self.body.agent(symbol, ports)
    }

    fn operate(&mut self, operation: Operation, operands: &[Term]) -> Term {
        let (&last, others) = operands.split_last().unwrap();
        self.body.apply(operation.symbol(), &[&[Term::Int(0)], others].concat(), last)
    }

    fn index(&mut self) -> Term {
        let is_bad = chance(self.rng, self.library.shape.risk);
        Term::Int(if is_bad { pick(self.rng, &[-1, LENGTH]) } else { self.rng.i64(0..LENGTH) })
    }

    fn text(&mut self, grows: bool) -> Term {
        if grows && self.rng.bool() {
            let operands = [self.index(), self.value(Type::Array)];
            return self.operate(Operation::Get, &operands);
        }
        let ty = pick(self.rng, &[Type::Int, Type::Float]);
        let number = self.value(ty);
        let digits = self.operate(Operation::Numeral, &[number]);
        if !grows {
            return digits;
        }
        let start = self.value(Type::Text);
        self.operate(Operation::Append, &[start, digits])
    }

    fn array(&mut self, grows: bool) -> Term {
        let element = self.value(Type::Text);
        if !grows {
            return self.operate(Operation::Make, &[Term::Int(LENGTH), element]);
        }
        let operands = [self.index(), element, self.value(Type::Array)];
        let array = self.operate(Operation::Set, &operands);
        if chance(self.rng, 80) {
            return array;
        }
        let twice = self.operate(Operation::Make, &[Term::Int(2), array]);
        let long = self.operate(Operation::Concat, &[twice]);
        self.operate(Operation::Slice, &[Term::Int(1), Term::Int(1 + LENGTH), long])
    }

    /// Every variable that is a handle is a chain.
    fn chain(&mut self) -> Term {
        let p = &self.library.prelude;
        let handle = self.scope.variable(self.rng, |kind| kind == PortKind::Handle);
        let mut chain = handle.map_or_else(|| self.body.agent(p.end, []), var);
        while chance(self.rng, 35) {
            let head = self.scope.number(self.rng, PortKind::Int);
            chain = self.body.agent(p.link, [head, chain]);
        }
        chain
    }

    fn call(&mut self, function: &Function, argument: Term, is_last: bool) {
        let mut results = vec![];
        let mut port = |&port| match port {
            Port::In(ty) => self.value(ty),
            Port::Out(ty) => {
                let passes_on = chance(self.rng, if is_last { 60 } else { 10 });
                passes_on.then(|| take(self.rng, &mut self.wanted, ty)).flatten().unwrap_or_else(|| {
                    results.push((ty, self.body.wire()));
                    results[results.len() - 1].1
                })
            }
        };
        let ports: Vec<_> = function.ports.iter().map(&mut port).collect();
        self.values.extend(results);
        let agent = self.body.agent(function.symbol, ports);
        self.link(agent, argument);
    }

    fn call_earlier(&mut self, caller: usize, is_last: bool) {
        let function = &self.library.functions[self.rng.usize(..caller)];
        let argument = match function.argument {
            Type::Int => {
                let mut small = self.scope.expr(self.rng, PortKind::Int);
                small.0.extend(expr("4 %").0);
                self.scope.define(small, PortKind::Int)
            }
            ty => self.value(ty),
        };
        self.call(function, argument, is_last);
    }

    /// Folds a spare value into `result` if their types allow, so that a wrong one will show.
    fn absorb(&mut self, ty: Type, result: Term) -> Option<Term> {
        let p = &self.library.prelude;
        let function = match ty {
            Type::Bag => return self.values.pop().map(|(_, spare)| self.body.agent(p.both, [spare, result])),
            Type::Tree => {
                let spare = take(self.rng, &mut self.values, ty)?;
                return Some(self.body.agent(p.node, [spare, Term::Int(0), result]));
            }
            Type::Text => {
                // Only its size is added, so that no string can keep doubling.
                let spare = take(self.rng, &mut self.values, ty)?;
                let size = self.operate(Operation::Size, &[spare]);
                let digits = self.operate(Operation::Numeral, &[size]);
                return Some(self.operate(Operation::Append, &[result, digits]));
            }
            Type::Array => {
                let (spare, index) = (take(self.rng, &mut self.values, ty)?, self.index());
                let element = self.operate(Operation::Get, &[index, spare]);
                return Some(self.operate(Operation::Set, &[index, element, result]));
            }
            Type::Chain => return None,
            Type::Int => p.mix,
            Type::Float => p.blend,
            Type::List => p.append,
            Type::Nat => p.plus,
        };
        let spare = take(self.rng, &mut self.values, ty)?;
        Some(self.body.apply(function, &[result], spare))
    }

    fn finish(mut self) -> Vec<Step> {
        self.rng.shuffle(&mut self.wanted);
        self.wanted.sort_by_key(|&(ty, _)| ty != Type::Bag);
        while let Some((ty, end)) = self.wanted.pop() {
            let mut result = self.value(ty);
            while self.wanted.iter().all(|wanted| wanted.0 != ty)
                && let Some(more) = self.absorb(ty, result)
            {
                result = more;
            }
            self.link(end, result);
        }
        for (_, spare) in self.values {
            self.body.call(self.library.prelude.erase, &[], spare);
        }
        self.scope.finish(vec![Step::Build(shuffle_links(self.rng, &self.body))])
    }
}

/// Links were made with producers first, which no program promises.
fn shuffle_links(rng: &mut Rng, body: &Body) -> Body {
    let mut shuffled = Body::default();
    for _ in 0..body.wires() {
        shuffled.wire();
    }
    for (symbol, ports) in body.agents() {
        shuffled.agent(symbol, ports.iter().copied());
    }
    let mut links = body.links().to_vec();
    rng.shuffle(&mut links);
    links.into_iter().for_each(|(a, b)| shuffled.link(a, b));
    shuffled
}

impl Library {
    fn builder<'a>(&'a self, rng: &'a mut Rng, scope: Scope) -> Builder<'a> {
        Builder { library: self, rng, scope, body: Body::default(), values: vec![], wanted: vec![] }
    }

    fn rules(&self, rng: &mut Rng, index: usize) -> Vec<Rule> {
        let p = &self.prelude;
        let constructors: &[(Symbol, &[Type])] = match self.functions[index].argument {
            Type::List => &[(p.nil, &[]), (p.cons, &[Type::Int, Type::List])],
            Type::Tree => &[(p.leaf, &[]), (p.node, &[Type::Tree, Type::Int, Type::Tree])],
            Type::Nat => &[(p.zero, &[]), (p.succ, &[Type::Nat])],
            Type::Chain => &[(p.end, &[]), (p.link, &[Type::Int, Type::Chain])],
            _ => &[(Symbol::INT, &[Type::Int])],
        };
        constructors.iter().map(|&(symbol, fields)| self.rule(rng, index, symbol, fields)).collect()
    }

    fn rule(&self, rng: &mut Rng, index: usize, constructor: Symbol, fields: &[Type]) -> Rule {
        let function = &self.functions[index];
        let is_strict = constructor == Symbol::INT || constructor == self.prelude.link;
        let mut kind = |port, is_strict: bool| match port {
            _ if !is_strict && chance(rng, 25) => PortKind::Plain,
            Port::In(Type::Int) => PortKind::Int,
            Port::In(Type::Float) => PortKind::Float,
            Port::In(Type::Chain) => PortKind::Handle,
            _ => PortKind::Plain,
        };
        let left = Pattern::agent(function.symbol, function.ports.iter().map(|&port| kind(port, false)));
        let kinds = fields.iter().map(|&ty| kind(Port::In(ty), is_strict));
        let right =
            if constructor == Symbol::INT { Pattern::int() } else { Pattern::agent(constructor, kinds) };
        let own = function.ports.iter().copied();
        let mut sides = [
            (left, own.map(|port| (port, false)).collect::<Vec<_>>()),
            (right, fields.iter().map(|&ty| (Port::In(ty), ty == function.argument)).collect()),
        ];
        rng.shuffle(&mut sides);
        let [(left, first), (right, second)] = sides;
        // Each variable's use, and whether it is the argument or a smaller part of it.
        let head = [first, second].concat();
        let rule = Rule::new(left, right, vec![]).with_origin(index as u32 + 1);
        let scope = Scope::new(rule.head(), self.shape.risk);
        let parts: Vec<_> = (0..head.len()).filter(|&place| head[place].1).collect();
        let tree = |rng: &mut Rng, parts: &[usize]| {
            scope
                .clone()
                .tree(rng, 2, &mut |rng, scope| self.body(self.builder(rng, scope), index, &head, parts))
        };
        let steps = match constructor {
            Symbol::INT => branch(expr(&format!("v{} 1 <", parts[0])), tree(rng, &[]), tree(rng, &parts)),
            _ => tree(rng, &parts),
        };
        Rule { steps, ..rule }
    }

    fn body(&self, mut b: Builder<'_>, index: usize, head: &[(Port, bool)], parts: &[usize]) -> Vec<Step> {
        let ty = self.functions[index].argument;
        let mut smaller = vec![];
        for (place, &(port, _)) in head.iter().enumerate() {
            let is_linear = b.scope.kinds[place] == PortKind::Plain;
            match port {
                Port::Out(ty) => b.wanted.push((ty, var(place))),
                Port::In(_) if parts.contains(&place) && chance(b.rng, 93) => {
                    for step in 1..=if is_linear { 1 } else { pick(b.rng, &[1, 1, 1, 2]) } {
                        smaller.push(match ty {
                            Type::Int => b.scope.define(expr(&format!("v{place} {step} -")), PortKind::Int),
                            _ => var(place),
                        });
                    }
                }
                Port::In(ty) if is_linear => b.values.push((ty, var(place))),
                Port::In(_) => {}
            }
        }
        let helpers = if index == 0 { 0 } else { pick(b.rng, &[0, 0, 0, 1, 1, 2]) };
        let mut calls: Vec<_> = smaller.into_iter().map(Some).chain(vec![None; helpers]).collect();
        b.rng.shuffle(&mut calls);
        let peers: Vec<_> = self.functions.iter().filter(|peer| peer.argument == ty).collect();
        while let Some(call) = calls.pop() {
            let callee = if chance(b.rng, 65) { &self.functions[index] } else { pick(b.rng, &peers) };
            match call {
                Some(argument) => b.call(callee, argument, calls.is_empty()),
                None => b.call_earlier(index, calls.is_empty()),
            }
        }
        b.finish()
    }

    /// Calls some functions on arguments of this size, and puts all their results in one root.
    fn net(&self, rng: &mut Rng, size: i64) -> Net {
        let p = &self.prelude;
        let mut b = self.builder(rng, Scope::new([PortKind::Plain], 0));
        for (index, function) in self.functions.iter().enumerate().rev() {
            if index + 1 == self.functions.len() || b.rng.bool() {
                let makers =
                    [(Type::List, p.list), (Type::Tree, p.tree), (Type::Nat, p.nat), (Type::Chain, p.chain)];
                let maker = makers.into_iter().find(|maker| maker.0 == function.argument);
                let size = Term::Int(size);
                let argument = maker.map_or(size, |(_, maker)| b.body.apply(maker, &[], size));
                b.call(function, argument, false);
            }
        }
        b.wanted.push((Type::Bag, var(0)));
        Net { roots: 1, steps: b.finish() }
    }
}

fn case(rng: &mut Rng, shape: Shape) -> Case {
    let mut program = Program::default();
    let (prelude, mut rules) = Prelude::new(&mut program, || shape.shared > 0 && chance(rng, shape.shared));
    // Few types make for more calls whose ports fit together.
    let types: Vec<_> = (0..rng.usize(1..4)).map(|_| pick(rng, shape.types)).chain([Type::Int]).collect();
    let arguments: Vec<_> = types
        .iter()
        .copied()
        .filter(|ty| !matches!(ty, Type::Float | Type::Text | Type::Array | Type::Bag))
        .collect();
    let mut functions = vec![];
    for index in 0..rng.usize(1..5) {
        let mut ports = vec![];
        for port in 0..rng.usize(1..=shape.most_ports) {
            let ty = pick(rng, &types);
            ports.push(if port == 0 || rng.bool() { Port::Out(ty) } else { Port::In(ty) });
        }
        rng.shuffle(&mut ports);
        let symbol = program.declare(SymbolInfo::new(format!("f{index}"), ports.len() as u32)).unwrap();
        functions.push(Function { symbol, argument: pick(rng, &arguments), ports });
    }
    let library = Library { shape, prelude, functions };
    (0..library.functions.len()).for_each(|index| rules.extend(library.rules(rng, index)));
    let redefined = rng.usize(..library.functions.len());
    let redefined = chance(rng, 20).then(|| library.rules(rng, redefined));

    // The largest size that fits the budget: small for call trees, and deep for loops.
    let sized = |size| {
        let net = library.net(&mut rng.clone(), size);
        let mut case = Case::single(program.clone(), rules.clone(), net, shape.budget);
        case.stages.extend(redefined.clone().map(|rules| Stage { rules, ..case.stages[0].clone() }));
        case
    };
    let larger = [4, 7, 12, 40, 300, 3000, 40_000].into_iter().map(sized);
    larger.take_while(|case| !expected(case).is_cut(case)).last().unwrap_or_else(|| sized(2))
}

const ALL: &[Type] = &[Type::Int, Type::Float, Type::List, Type::Tree, Type::Nat, Type::Chain, Type::Bag];
const USUAL: Shape =
    Shape { types: ALL, most_ports: 5, knots: 0, risk: 0, shared: 0, copies: 8, budget: 3000 };
const COUNTED: Shape = Shape { shared: 100, copies: 40, ..USUAL };

#[test]
fn recursion_on_integers() {
    check("integers", 30, 300, |rng| case(rng, Shape { types: &[Type::Int, Type::Float], ..USUAL }));
}

#[test]
fn recursion_on_data() {
    check("data", 50, 300, |rng| case(rng, USUAL));
}

#[test]
fn counted_data_that_is_shared_heavily() {
    check("counted", 60, 300, |rng| case(rng, COUNTED));
}

#[test]
fn shared_and_linear_data_inside_each_other() {
    check("mixed", 40, 300, |rng| case(rng, Shape { shared: 50, copies: 25, ..USUAL }));
}

#[test]
fn strings_and_arrays_that_are_sometimes_shared() {
    let types = &[Type::Text, Type::Array, Type::Array, Type::List];
    check("sequences", 30, 300, |rng| {
        let (shared, risk) = (pick(rng, &[0, 100]), pick(rng, &[0, 0, 0, 3]));
        case(rng, Shape { types, shared, risk, copies: 25, ..USUAL })
    });
}

#[test]
fn data_that_flows_in_circles() {
    check("knots", 30, 100, |rng| case(rng, Shape { knots: 10, ..USUAL }));
}

#[test]
fn calls_that_fail() {
    check("failures", 30, 100, |rng| case(rng, Shape { risk: 6, ..USUAL }));
}

#[test]
fn more_ports_than_registers() {
    check("ports", 12, 300, |rng| case(rng, Shape { most_ports: 20, ..USUAL }));
}

/// Long enough to fill the native stack, to share work unforced, and to compile in mid-run.
#[test]
fn long_runs() {
    check("long", 4, 10_000, |rng| case(rng, Shape { budget: 300_000, ..USUAL }));
}

#[test]
fn long_runs_on_counted_data() {
    check("long-counted", 4, 10_000, |rng| case(rng, Shape { budget: 300_000, ..COUNTED }));
}
