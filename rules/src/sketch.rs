//! The builder: it writes rules and nets so that they read as they do on paper.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;

use crate::machine::Machine;
use crate::{
    Binary, Body, Expr, Malformed, Net, Op, Pattern, PortKind, Program, Role, Rule, Step, Symbol, SymbolInfo,
    Var,
};

/// What a port holds. In most front ends, a term is something else.
pub type Port = crate::Term;

/// Fails if a symbol or a rule is not well-formed.
pub type Declared<T = ()> = Result<T, Malformed>;

/// What takes symbols and rules: a machine, or a program that has none yet.
pub trait Rules {
    /// Adds a symbol.
    fn symbol(&mut self, info: SymbolInfo) -> Declared<Symbol>;
    /// Adds a rule, replacing any for the same pair.
    fn insert(&mut self, rule: Rule) -> Declared;
}

impl<M: Machine> Rules for M {
    fn symbol(&mut self, info: SymbolInfo) -> Declared<Symbol> {
        self.declare(info)
    }

    fn insert(&mut self, rule: Rule) -> Declared {
        self.define(rule)
    }
}

impl Rules for Program {
    fn symbol(&mut self, info: SymbolInfo) -> Declared<Symbol> {
        self.declare(info)
    }

    fn insert(&mut self, rule: Rule) -> Declared {
        self.define(rule)
    }
}

/// A pattern with a known number of variables.
pub struct Side<const N: usize>(pub Pattern);

/// Takes an agent apart.
pub fn agent<const N: usize>(symbol: Symbol, ports: [PortKind; N]) -> Side<N> {
    Side(Pattern::agent(symbol, ports))
}

/// Takes apart an agent whose ports may hold anything.
pub fn plain<const N: usize>(symbol: Symbol) -> Side<N> {
    agent(symbol, [PortKind::Plain; N])
}

/// Binds an agent or a number as it is.
pub fn whole(symbol: Symbol, kind: PortKind) -> Side<1> {
    Side(Pattern::whole(symbol, kind))
}

/// Binds an integer.
pub fn int() -> Side<1> {
    Side(Pattern::int())
}

impl dyn Rules + '_ {
    /// Declares an agent that consumes what it meets.
    pub fn function(&mut self, name: impl Into<String>, arity: usize) -> Declared<Symbol> {
        self.symbol(SymbolInfo::new(name, arity as u32).with_role(Role::Function))
    }

    /// Declares an agent that is built and passed around.
    pub fn data(&mut self, name: impl Into<String>, arity: usize) -> Declared<Symbol> {
        self.symbol(SymbolInfo::new(name, arity as u32).with_role(Role::Data))
    }

    /// Declares data that is counted by reference.
    pub fn shared(&mut self, name: impl Into<String>, arity: usize) -> Declared<Symbol> {
        self.symbol(SymbolInfo::new(name, arity as u32).shared())
    }

    /// Defines a rule that counts once.
    pub fn rule<const L: usize, const R: usize>(
        &mut self,
        left: Side<L>,
        right: Side<R>,
        body: impl FnOnce(&Sketch, [Port; L], [Port; R]),
    ) -> Declared {
        self.insert(fixed_rule(left, right, body))
    }

    /// Defines a rule that does not count, such as one whose use depends on the schedule.
    pub fn silent_rule<const L: usize, const R: usize>(
        &mut self,
        left: Side<L>,
        right: Side<R>,
        body: impl FnOnce(&Sketch, [Port; L], [Port; R]),
    ) -> Declared {
        self.insert(fixed_rule(left, right, body).with_weight(0))
    }
}

/// A rule whose `body` is given a known number of variables for each pattern.
pub fn fixed_rule<const L: usize, const R: usize>(
    left: Side<L>,
    right: Side<R>,
    body: impl FnOnce(&Sketch, [Port; L], [Port; R]),
) -> Rule {
    use std::array::from_fn;
    rule(left.0, right.0, |sketch, left, right| body(sketch, from_fn(|i| left[i]), from_fn(|i| right[i])))
}

/// A rule whose `body` is given the variables of each pattern.
pub fn rule(left: Pattern, right: Pattern, body: impl FnOnce(&Sketch, &[Port], &[Port])) -> Rule {
    let Ok(rule) = try_rule(left, right, |sketch, left, right| {
        body(sketch, left, right);
        Ok::<_, Infallible>(())
    });
    rule
}

/// As [`rule`], for a body that can fail.
pub fn try_rule<E>(
    left: Pattern,
    right: Pattern,
    body: impl FnOnce(&Sketch, &[Port], &[Port]) -> Result<(), E>,
) -> Result<Rule, E> {
    let (sketch, head) = Sketch::with_head(left.ports.len() + right.ports.len());
    let (left_ports, right_ports) = head.split_at(left.ports.len());
    body(&sketch, left_ports, right_ports)?;
    Ok(Rule::new(left, right, sketch.finish()))
}

/// The steps of a rule whose head has so many variables, as a [`HostRule`](crate::HostRule) gives them.
pub fn steps(head: usize, body: impl FnOnce(&Sketch, &[Port])) -> Vec<Step> {
    let (sketch, head) = Sketch::with_head(head);
    body(&sketch, &head);
    sketch.finish()
}

/// A net whose `body` is given its roots.
pub fn net<const N: usize>(body: impl FnOnce(&Sketch, [Port; N])) -> Net {
    Net { roots: N as u32, steps: steps(N, |sketch, roots| body(sketch, std::array::from_fn(|i| roots[i]))) }
}

/// A test whose true case is being written. It is for front ends that keep a stack of their own, or that
/// number their own variables. Others use [`Sketch::when`].
#[must_use = "a test has no other case until it is ended"]
pub struct OpenTest(usize);

impl OpenTest {
    /// Adds a test. The steps that follow are its true case.
    pub fn begin(steps: &mut Vec<Step>, guard: Expr) -> Self {
        steps.push(Step::Test { guard, otherwise: 0 });
        Self(steps.len() - 1)
    }

    /// The steps that follow are the other case.
    pub fn end(self, steps: &mut [Step]) {
        let next = steps.len() as u32;
        let Step::Test { otherwise, .. } = &mut steps[self.0] else {
            unreachable!("these steps have the test")
        };
        *otherwise = next;
    }
}

/// The steps of a rule or net. Methods take `&self` so that calls can nest.
#[derive(Default)]
pub struct Sketch {
    steps: RefCell<Vec<Step>>,
    body: RefCell<Body>,
    variables: Cell<u32>,
    roots: u32,
    /// What ends this path in place of its body.
    ending: Cell<Option<Step>>,
}

impl Sketch {
    fn with_head(count: usize) -> (Self, Vec<Port>) {
        let head = (0..count as u32).map(|var| Port::Var(Var(var))).collect();
        (Self { variables: Cell::new(count as u32), ..Self::default() }, head)
    }

    /// Starts a net, and gives its one root.
    pub fn net() -> (Self, Port) {
        Self::net_with(0)
    }

    /// Starts a net that has this many roots after its first, and gives the first.
    pub fn net_with(inputs: u32) -> (Self, Port) {
        (Self { roots: 1 + inputs, variables: Cell::new(1 + inputs), ..Self::default() }, Port::Var(Var(0)))
    }

    /// Ends a net.
    pub fn into_net(self) -> Net {
        Net { roots: self.roots, steps: self.finish() }
    }

    /// A new wire. Each is used twice.
    pub fn wire(&self) -> Port {
        self.body.borrow_mut().wire()
    }

    /// Several new wires.
    pub fn wires<const N: usize>(&self) -> [Port; N] {
        [(); N].map(|()| self.wire())
    }

    /// A new agent.
    pub fn agent(&self, symbol: Symbol, ports: impl AsRef<[Port]>) -> Port {
        self.body.borrow_mut().agent(symbol, ports.as_ref().iter().copied())
    }

    /// `left ~ right`
    pub fn link(&self, left: Port, right: Port) {
        self.body.borrow_mut().link(left, right);
    }

    /// `partner ~ symbol(ports)`
    pub fn give(&self, partner: Port, symbol: Symbol, ports: impl AsRef<[Port]>) {
        self.link(partner, self.agent(symbol, ports));
    }

    /// `symbol(ports) ~ partner`
    pub fn put(&self, symbol: Symbol, ports: impl AsRef<[Port]>, partner: Port) {
        self.link(self.agent(symbol, ports), partner);
    }

    /// `symbol(result, inputs) ~ partner`, for a new wire `result`.
    pub fn call(&self, symbol: Symbol, inputs: impl AsRef<[Port]>, partner: Port) -> Port {
        let result = self.wire();
        self.put(symbol, [&[result], inputs.as_ref()].concat(), partner);
        result
    }

    /// A local number.
    pub fn local(&self, ops: Vec<Op>) -> Port {
        self.steps.borrow_mut().push(Step::Let(Expr(ops)));
        Port::Var(Var(self.variables.replace(self.variables.get() + 1)))
    }

    /// A local number: `left op right`.
    pub fn compute(&self, left: Port, op: Binary, right: Port) -> Port {
        self.local(vec![operand(left), operand(right), Op::Binary(op)])
    }

    /// Makes `then` the whole body if the comparison holds. What is sketched afterwards is the other case.
    pub fn when<T>(&self, left: Port, op: Binary, right: Port, then: impl FnOnce() -> T) -> T {
        self.when_true(vec![operand(left), operand(right), Op::Binary(op)], then)
    }

    /// As [`when`](Self::when), for any guard that is not 0.
    pub fn when_true<T>(&self, guard: Vec<Op>, then: impl FnOnce() -> T) -> T {
        let (test, variables) =
            (OpenTest::begin(&mut self.steps.borrow_mut(), Expr(guard)), self.variables.get());
        let result = then();
        self.end_path();
        self.variables.set(variables);
        test.end(&mut self.steps.borrow_mut());
        result
    }

    /// The agents of this path that are in no port and no link.
    pub fn unused_agents(&self) -> Vec<Port> {
        let body = self.body.borrow();
        let mut unused: Vec<_> =
            (0..body.agents().len() as u32).map(|index| Some(Port::Agent(index))).collect();
        for port in body.terms() {
            if let Port::Agent(index) = port {
                unused[index as usize] = None;
            }
        }
        unused.into_iter().flatten().collect()
    }

    /// Leaves the pair stuck on this path.
    pub fn fail(&self, code: u32) {
        self.ending.set(Some(Step::Fail(code)));
    }

    /// Sets the pair aside for the host on this path.
    pub fn request(&self, code: u32) {
        self.ending.set(Some(Step::Request(code)));
    }

    fn end_path(&self) {
        let body = self.body.take();
        self.steps.borrow_mut().push(self.ending.take().unwrap_or(Step::Build(body)));
    }

    fn finish(self) -> Vec<Step> {
        self.end_path();
        self.steps.into_inner()
    }
}

/// A variable or an integer, in arithmetic.
pub fn operand(port: Port) -> Op {
    match port {
        Port::Var(var) => Op::Var(var),
        Port::Int(n) => Op::Int(n),
        Port::Wire(_) | Port::Agent(_) => unreachable!("arithmetic is on numbers"),
    }
}
