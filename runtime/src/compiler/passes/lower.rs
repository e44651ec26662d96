//! An agent's rules as one function. It switches on the partner, and every call in it parks.

use std::sync::Arc;

use crate::compiler::analysis::graph::compilable_size;
use crate::compiler::analysis::modes::{Modes, is_handle};
use crate::compiler::analysis::plan::{Action, Plan};
use crate::compiler::analysis::typing;
use crate::compiler::ir::{
    Atom, Block, Call, End, Field, Function, Kind, Make, Owner, Shape, Statement, Subject, Target, Var,
    Variant, Wanted,
};
use crate::compiler::thresholds::LARGEST_FUNCTION;
use crate::rules::{
    self, Expr, Op, Operation, Pattern, PortKind, Primitive, Program, Rule, Step, Symbol, Term,
};
use crate::word::Word;

/// A function as its rules say. Its variant has what callers make sure of.
pub(in crate::compiler) struct Source {
    pub(in crate::compiler) function: Function,
    pub(in crate::compiler) size: usize,
    /// With a wildcard rule: the partners, in order, that it leaves alone and that have no rule here.
    pub(in crate::compiler) exceptions: Option<Vec<Symbol>>,
}

/// A rule, from the side of the function that owns it.
struct Case {
    rule: Arc<Rule>,
    /// Whether the function is the rule's right pattern.
    is_flipped: bool,
}

impl Case {
    fn find(program: &Program, function: Symbol, partner: Symbol) -> Option<Self> {
        let (rule, is_flipped) = match partner {
            Symbol::ANY => program
                .exact_rule(function, partner)
                .map(|rule| (Arc::clone(rule), rule.left.symbol == partner))?,
            _ => program.lookup(function, partner)?,
        };
        Some(Self { rule, is_flipped })
    }

    /// The patterns of the function and of its partner, each with its first variable.
    fn sides(&self) -> [(&Pattern, usize); 2] {
        let (left, right) = ((&self.rule.left, 0), (&self.rule.right, self.rule.left.ports.len()));
        if self.is_flipped { [right, left] } else { [left, right] }
    }
}

/// Holds the rules for those of `partners` that can be compiled, in their order, and the wildcard rule.
pub(in crate::compiler) fn lower(
    program: &Program,
    modes: &Modes,
    symbol: Symbol,
    partners: &[Symbol],
) -> Source {
    let shapes: Vec<_> = inputs(program, modes, symbol).into_iter().map(Shape::Whole).collect();
    let takes_linear = shapes[0] == Shape::Whole(Kind::Term);
    let mut lowering = Lowering { program, modes, symbol, kinds: vec![], params: vec![], size: 0 };
    lowering.params = shapes.iter().map(|_| lowering.var(Kind::Term)).collect();
    let mut arms: Vec<_> =
        partners.iter().filter_map(|&partner| Some((partner, lowering.case(partner)?))).collect();

    // A generic agent's own rule comes before its wildcard, for every partner.
    let otherwise = program.symbol(symbol).generic.is_none().then(|| lowering.case(Symbol::ANY)).flatten();
    let exceptions = otherwise.as_ref().map(|_| {
        let linear = modes.overriding_linear.iter().filter(|_| takes_linear || !modes.is_counted);
        let mut rivals: Vec<_> =
            modes.partners(symbol).iter().chain(&modes.overriding_handles).chain(linear).copied().collect();
        rivals.sort_unstable();
        rivals.dedup();
        rivals.retain(|&rival| rival != Symbol::ANY && arms.iter().all(|(partner, _)| *partner != rival));
        rivals.retain(|&rival| outranks_wildcard(program, symbol, rival));
        rivals
    });
    arms.extend(exceptions.iter().flatten().map(|&partner| (partner, Block::default())));

    let Lowering { kinds, params, size, .. } = lowering;
    // The list of exceptions leaves out linear agents in a program that has none as values.
    let check = (exceptions.is_some() && modes.is_counted)
        .then(|| Statement::Check(subject(params[0]), Wanted::Handle));
    let end = End::Switch { subject: subject(params[0]), arms, otherwise: otherwise.map(Box::new) };
    let function = Function {
        variant: Variant { symbol, shapes, lent: 0 },
        is_entry: false,
        params,
        outputs: modes.outputs(symbol).count_ones() as usize,
        kinds,
        body: Block { statements: check.into_iter().collect(), end },
    };
    Source { function, size, exceptions }
}

fn outranks_wildcard(program: &Program, function: Symbol, partner: Symbol) -> bool {
    let cases = Case::find(program, function, Symbol::ANY).zip(Case::find(program, function, partner));
    let is_wildcard = cases.is_some_and(|(wildcard, case)| {
        Arc::ptr_eq(&wildcard.rule, &case.rule) && wildcard.is_flipped == case.is_flipped
    });
    partner.is_internal() || !is_wildcard
}

/// What every rule of a function asks of its partner and of each input port. In a program whose
/// values are all handles, a call does not start on an input that has not arrived.
pub(in crate::compiler) fn inputs(program: &Program, modes: &Modes, function: Symbol) -> Vec<Kind> {
    let info = program.symbol(function);
    let ports: Vec<_> = (0..info.arity as usize).filter(|&port| !modes.is_output(function, port)).collect();
    let plain = if modes.is_counted { Kind::Handle } else { Kind::Term };
    let kind = |kind| match kind {
        PortKind::Plain => plain,
        PortKind::Int => Kind::Int,
        PortKind::Float => Kind::Float,
        PortKind::Number | PortKind::Handle => Kind::Handle,
    };
    let partners = modes.partners(function).iter().filter(|_| info.generic.is_none());
    let owned =
        partners.filter(|&&partner| partner == Symbol::ANY || modes.owner(function, partner).0 == function);
    let mut common: Option<Vec<Kind>> = None;
    for case in owned.filter_map(|&partner| Case::find(program, function, partner)) {
        let [(own, first), (partner, second)] = case.sides();
        for head in typing::versions(&case.rule, modes.has_floats).into_iter().filter(|_| !own.whole) {
            let principal = match partner.symbol {
                Symbol::INT => Kind::Int,
                Symbol::FLOAT => Kind::Float,
                Symbol::ANY => kind(head[second]),
                symbol if program.symbol(symbol).shared => Kind::Handle,
                _ => plain,
            };
            let kinds = [principal].into_iter().chain(ports.iter().map(|port| kind(head[first + port])));
            common = Some(match common {
                Some(common) => kinds.zip(common).map(|(a, b)| a.join(b)).collect(),
                None => kinds.collect(),
            });
        }
    }
    common.unwrap_or_else(|| vec![Kind::Term; 1 + ports.len()])
}

fn subject(var: Var) -> Subject {
    Subject { var, is_handle: false, owner: Owner::Variable }
}

struct Lowering<'a> {
    program: &'a Program,
    modes: &'a Modes,
    symbol: Symbol,
    kinds: Vec<Kind>,
    params: Vec<Var>,
    size: usize,
}

/// A variable of a rule: its word, and its bits if it is a float.
#[derive(Clone, Copy)]
struct Bound {
    word: Var,
    float: Option<Var>,
}

impl Lowering<'_> {
    fn var(&mut self, kind: Kind) -> Var {
        self.kinds.push(kind);
        Var(self.kinds.len() as u32 - 1)
    }

    fn case(&mut self, partner: Symbol) -> Option<Block> {
        let case = Case::find(self.program, self.symbol, partner)?;
        let [(own, first), (pattern, second)] = case.sides();
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            (0..own.ports.len()).partition(|&port| self.modes.is_output(self.symbol, port));
        let versions = typing::versions(&case.rule, self.modes.has_floats);
        let size = compilable_size(&case.rule)? * versions.len();
        let has_plain_outputs = outputs.iter().all(|&port| own.ports[port] == PortKind::Plain);
        if own.whole || pattern.symbol != partner || !has_plain_outputs || self.size + size > LARGEST_FUNCTION
        {
            return None;
        }
        self.size += size + 4;

        // Output ports have no term, and keep this stand-in.
        let node = self.params[0];
        let mut words = vec![node; own.ports.len() + pattern.ports.len()];
        inputs.iter().zip(&self.params[1..]).for_each(|(port, &param)| words[first + port] = param);
        let mut statements = vec![];
        if !pattern.whole && !pattern.ports.is_empty() {
            let kind = if self.program.symbol(partner).shared { Kind::Handle } else { Kind::Term };
            let fields: Vec<_> = pattern.ports.iter().map(|_| self.var(kind)).collect();
            words[second..second + fields.len()].copy_from_slice(&fields);
            statements.push(Statement::Open { node, symbol: partner, fields });
        }
        let outputs: Vec<_> = outputs.into_iter().map(|port| first + port).collect();
        let mut block = self.versions(&case.rule, &words, &outputs, versions);
        block.statements.splice(..0, statements);
        Some(block)
    }

    /// Tells the versions apart by the first variable on which they differ.
    fn versions(
        &mut self,
        rule: &Rule,
        words: &[Var],
        outputs: &[usize],
        versions: Vec<Vec<PortKind>>,
    ) -> Block {
        if let Some(var) =
            (0..words.len()).find(|&var| versions.iter().any(|head| head[var] != versions[0][var]))
        {
            let (ints, floats) = versions.into_iter().partition(|head| head[var] == PortKind::Int);
            let arms = [(Symbol::INT, ints), (Symbol::FLOAT, floats)]
                .map(|(symbol, versions)| (symbol, self.versions(rule, words, outputs, versions)));
            return End::Switch { subject: subject(words[var]), arms: arms.into(), otherwise: None }.into();
        }
        let mut statements = vec![];
        let mut scope = vec![];
        for (&word, &kind) in words.iter().zip(&versions[0]) {
            let wanted = match kind {
                PortKind::Plain => None,
                PortKind::Int => Some(Wanted::Int),
                PortKind::Float => Some(Wanted::Float),
                PortKind::Number | PortKind::Handle => Some(Wanted::Value),
            };
            statements.extend(wanted.map(|wanted| Statement::Check(subject(word), wanted)));
            let float = (kind == PortKind::Float).then(|| self.var(Kind::Float));
            statements.extend(float.map(|float| Statement::Unbox { float, word }));
            scope.push(Bound { word, float });
        }
        self.steps(rule, 0, scope, outputs, statements)
    }

    /// `inputs` are the site and the operands. Returns the result.
    fn operation(&mut self, operation: Operation, inputs: Vec<Atom>, statements: &mut Vec<Statement>) -> Var {
        let kind = match operation {
            Operation::Size | Operation::Byte | Operation::Compare | Operation::Length => Kind::Int,
            Operation::Get => Kind::Handle,
            _ => Kind::Term,
        };
        let result = self.var(kind);
        if kind != Kind::Term {
            statements.extend([Statement::Read(operation, inputs[1..].into(), result), Statement::Commit(1)]);
            return result;
        }
        if let (Operation::Set, &[_, index, _, array]) = (operation, &inputs[..]) {
            // Reading the old element tests the index.
            statements.push(Statement::Read(Operation::Get, vec![index, array], self.var(Kind::Handle)));
        }
        statements.extend([Statement::Commit(1), Statement::Operate(operation, inputs, result)]);
        result
    }

    /// The decision tree from `place`, after `statements`.
    fn steps(
        &mut self,
        rule: &Rule,
        mut place: usize,
        mut scope: Vec<Bound>,
        outputs: &[usize],
        mut statements: Vec<Statement>,
    ) -> Block {
        let end = loop {
            match &rule.steps[place] {
                Step::Let(expr) => {
                    let Some((expr, is_float)) = translate(expr, &scope) else { break End::Fail };
                    let result = self.var(if is_float { Kind::Float } else { Kind::Int });
                    statements.push(Statement::Compute(result, expr));
                    let word = if is_float { self.var(Kind::Handle) } else { result };
                    statements.extend(is_float.then_some(Statement::Box { word, float: result }));
                    scope.push(Bound { word, float: is_float.then_some(result) });
                    place += 1;
                }
                Step::Test { guard, otherwise } => {
                    let Some((condition, false)) = translate(guard, &scope) else { break End::Fail };
                    let [then, otherwise] = [place + 1, *otherwise as usize]
                        .map(|place| Box::new(self.steps(rule, place, scope.clone(), outputs, vec![])));
                    break End::If { condition, then, otherwise };
                }
                Step::Build(body) => {
                    statements.push(Statement::Commit(rule.weight.into()));
                    let plan = Plan::new(self.modes, self.symbol, body, outputs);
                    let (wires, agents) =
                        (vec![None; plan.graph.wires as usize], vec![None; plan.graph.agents.len()]);
                    let statements = &mut statements;
                    break Builder { lowering: self, plan: &plan, scope: &scope, statements, wires, agents }
                        .body();
                }
                Step::Primitive(Primitive::Operate(Operation::Fail)) => break End::Fail,
                &Step::Primitive(Primitive::Operate(operation)) => {
                    let inputs = scope[1..].iter().map(|bound| Atom::Var(bound.word)).collect();
                    break End::Return(vec![Atom::Var(self.operation(operation, inputs, &mut statements))]);
                }
                &Step::Primitive(primitive) => {
                    let inputs = scope.iter().enumerate().filter(|(var, _)| !outputs.contains(var));
                    let args = inputs.map(|(_, bound)| Atom::Var(bound.word)).collect();
                    let results: Vec<_> = outputs.iter().map(|_| self.var(Kind::Term)).collect();
                    let end = End::Return(results.iter().copied().map(Atom::Var).collect());
                    statements.extend([Statement::Commit(0), Statement::Primitive(primitive, args, results)]);
                    break end;
                }
                Step::Fail(_) | Step::Request(_) | Step::Host(_) => break End::Fail,
            }
        };
        Block { statements, end }
    }
}

/// An expression over the function's variables, and whether it gives a float.
fn translate(expr: &Expr, scope: &[Bound]) -> Option<(Expr, bool)> {
    let is_float = typing::gives_float(expr, |var| scope[var.index()].float.is_some())?;
    let rename = |&op| match op {
        Op::Var(var) => Op::Var(rules::Var(scope[var.index()].float.unwrap_or(scope[var.index()].word).0)),
        _ => op,
    };
    Some((Expr(expr.0.iter().map(rename).collect()), is_float))
}

/// Makes the statements of one body.
struct Builder<'a, 'b> {
    lowering: &'a mut Lowering<'b>,
    plan: &'a Plan,
    scope: &'a [Bound],
    statements: &'a mut Vec<Statement>,
    /// The result that a wire stands for, or the end of a real one that is still to be used.
    wires: Vec<Option<Var>>,
    agents: Vec<Option<Atom>>,
}

impl Builder<'_, '_> {
    fn body(mut self) -> End {
        for action in &self.plan.actions {
            let statement = match action {
                Action::Link(a, b) => Statement::Link(self.term(*a), self.term(*b)),
                Action::Call(call) => {
                    let args = call.inputs.iter().map(|&term| self.term(term)).collect();
                    let results: Vec<_> =
                        call.outputs.iter().map(|_| self.lowering.var(Kind::Term)).collect();
                    call.outputs
                        .iter()
                        .zip(&results)
                        .for_each(|(&wire, &result)| self.wires[wire] = Some(result));
                    let target = Target::Agent { symbol: call.function, is_miss: false };
                    Statement::Call(Call { target, args, is_consumer: false, is_producer: false }, results)
                }
            };
            self.statements.push(statement);
        }
        End::Return(self.plan.graph.ends.iter().map(|&end| self.term(end)).collect())
    }

    /// It recurses only as deep as a compiled body is large.
    fn term(&mut self, term: Term) -> Atom {
        match term {
            Term::Var(var) => Atom::Var(self.scope[var.index()].word),
            Term::Int(n) => Atom::Const(Word::int(n)),
            Term::Wire(wire) => Atom::Var(self.wires[wire as usize].unwrap_or_else(|| {
                let ends = [(); 2].map(|()| self.lowering.var(Kind::Term));
                self.statements.push(Statement::Wire(ends));
                self.wires[wire as usize] = Some(ends[1]);
                ends[0]
            })),
            Term::Agent(index) => {
                let built = self.agents[index as usize].unwrap_or_else(|| self.agent(index as usize));
                *self.agents[index as usize].insert(built)
            }
        }
    }

    fn agent(&mut self, index: usize) -> Atom {
        let (symbol, ports) = &self.plan.graph.agents[index];
        if ports.is_empty() {
            return Atom::Const(Word::constant(*symbol));
        }
        let is_shared = is_handle(self.lowering.program, *symbol);
        let mut fields = vec![];
        for &port in ports {
            let mut field = self.term(port);
            if let Some(term) =
                field.var().filter(|term| is_shared && self.lowering.kinds[term.index()] == Kind::Term)
            {
                let handle = self.lowering.var(Kind::Handle);
                self.statements.push(Statement::Capture { handle, term });
                field = Atom::Var(handle);
            }
            fields.push(Field::Atom(field));
        }
        let node = self.lowering.var(if is_shared { Kind::Handle } else { Kind::Term });
        self.statements.push(Statement::Make(Make { node, symbol: *symbol, fields, spare: None }));
        Atom::Var(node)
    }
}
