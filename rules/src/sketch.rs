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

fn fixed_rule<const L: usize, const R: usize>(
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
    let count = (left.ports.len() + right.ports.len()) as u32;
    let head: Vec<_> = (0..count).map(|var| Port::Var(Var(var))).collect();
    let sketch = Sketch { variables: Cell::new(count), ..Sketch::default() };
    let (left_ports, right_ports) = head.split_at(left.ports.len());
    body(&sketch, left_ports, right_ports)?;
    Ok(Rule::new(left, right, sketch.finish()))
}

/// The steps of a rule or net. Methods take `&self` so that calls can nest.
#[derive(Default)]
pub struct Sketch {
    steps: RefCell<Vec<Step>>,
    body: RefCell<Body>,
    variables: Cell<u32>,
    roots: u32,
    failure: Cell<Option<u32>>,
}

impl Sketch {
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
        let (at, variables) = (self.steps.borrow().len(), self.variables.get());
        self.steps.borrow_mut().push(Step::Fail(0));
        let result = then();
        self.end_path();
        self.variables.set(variables);
        let mut steps = self.steps.borrow_mut();
        let guard = Expr(vec![operand(left), operand(right), Op::Binary(op)]);
        steps[at] = Step::Test { guard, otherwise: steps.len() as u32 };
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
        self.failure.set(Some(code));
    }

    fn end_path(&self) {
        let body = self.body.take();
        self.steps.borrow_mut().push(self.failure.take().map_or(Step::Build(body), Step::Fail));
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
