//! Programs with numbers and data under `lazy`: their results and their errors.
//!
//! `Show(out)` evaluates all of a value, and leaves a tree of `Shown(shape, parts)` to print.

use std::cell::Cell;
use std::marker::PhantomData;

use netknit_rules::PortKind::{Handle, Int, Plain};
use netknit_rules::machine::{AgentView, Cause, Fault, Limits, Machine, View};
use netknit_rules::{Net, Number, Program, Symbol};
use rustc_hash::FxHashMap;

use super::base::{Run, consumer, fields};
use super::code::{Code, Node, Piece, Var};
use super::emit::{Emitter, Key};
use super::lower::lower;
use super::sequences;
use crate::data::{Flat, Input};
use crate::diagnostic::{Diagnostic, Failure};
use crate::lambda::sketch::{Declared, Port, Rules, agent, plain, rule, whole};
use crate::run::{install, start};
use crate::source::Span;
use crate::term::stuck::{Complaint, Witness};
use crate::term::{Captures, ConstructorId, ExprId, Format, Misuse, Printed, Shape, Tree, Values, VarId};

/// A program that is not a pure term, as a call-by-need net.
#[derive(Debug)]
pub struct LazyProgram {
    tree: Tree,
    program: Program,
    net: Net,
    /// The symbol of each constructor that an input can hold.
    data: FxHashMap<ConstructorId, Symbol>,
    sites: Vec<(Span, Misuse)>,
    /// The symbols whose second port is a site, and whether what they meet is a value of the program.
    sited: FxHashMap<Symbol, bool>,
    /// The constructor of each symbol that is data.
    constructors: FxHashMap<Symbol, ConstructorId>,
    /// What the first port of a `Shown` stands for.
    forms: Vec<Form>,
}

#[derive(Debug)]
enum Form {
    Data(ConstructorId),
    Array,
    /// A function, and the variables that its parts are the values of.
    Function(ExprId, Vec<Var>),
    /// A function that holds a value of a `let rec`, which may be endless.
    Unprintable(ExprId),
}

impl LazyProgram {
    /// Translates a program, which must not be pure.
    pub fn new(mut tree: Tree) -> Result<Self, Failure> {
        let mut program = Program::default();
        let rules: &mut dyn Rules = &mut program;
        let code = lower(&mut tree)?;
        let Some(captures) = code.captures() else {
            let message =
                format!("functions and thunks can capture at most {} variables in all", Captures::LIMIT);
            return Err(Failure::refused(Diagnostic::error(message)));
        };
        let (run, app, show) = (Run::new(rules)?, rules.function("App", 3)?, rules.function("Show", 1)?);
        run.forced_by(rules, consumer(app, &[Plain, Int], 1))?;
        run.forced_by(rules, consumer(show, &[Plain], 0))?;
        rules.rule(plain(show), whole(Symbol::ANY, Handle), |s, [out], [number]| s.link(out, number))?;

        let mut emitter = Emitter::new(rules, (&code, &captures), run, vec![app], Some(&tree));
        let applied = emitter.symbol(Key::Data(ConstructorId::APPLIED))?;
        let constructors = tree.parameters.constructors().into_iter();
        let data =
            constructors.map(|id| Ok((id, emitter.symbol(Key::Data(id))?))).collect::<Declared<_>>()?;
        let net = emitter.net(|s, root, function| {
            let inputs =
                (1..=tree.parameters.count() as u32).rev().map(|root| Port::Var(netknit_rules::Var(root)));
            s.put(
                show,
                [root],
                inputs.fold(function, |function, input| s.call(app, [Port::Int(0), input], function)),
            );
        })?;
        let (mut sited, mut values) = (FxHashMap::from_iter([(app, true)]), vec![]);
        for &(key, symbol) in &emitter.declared {
            match key {
                Key::Primitive(_) | Key::Unmatched | Key::Fail => _ = sited.insert(symbol, key != Key::Fail),
                Key::Data(constructor) => values.push((symbol, Form::Data(constructor))),
                Key::Piece(piece) => values.extend(
                    function(&tree, &code, piece, emitter.captured(piece)).map(|form| (symbol, form)),
                ),
                Key::Literal(_) | Key::Drop => {}
            }
        }
        for &(symbol, ref form) in &values {
            if matches!(*form, Form::Data(constructor) if tree[constructor].open) {
                rules.rule(
                    agent(app, [Plain, Int, Handle]),
                    whole(symbol, Handle),
                    |s, [r, _, argument], [data]| {
                        s.put(applied, [data, argument], r);
                    },
                )?;
            }
        }
        values.extend(tree.has_sequences.then_some((Symbol::ARRAY, Form::Array)));
        define_showing(rules, &tree, show, &values)?;
        let constructor = |(symbol, form): &(Symbol, Form)| {
            if let Form::Data(id) = form { Some((*symbol, *id)) } else { None }
        };
        let constructors = values.iter().filter_map(constructor).collect();
        let forms = values.into_iter().map(|(_, form)| form).collect();
        Ok(Self { tree, program, net, data, sites: code.sites, sited, constructors, forms })
    }

    /// The symbols and rules.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The net that starts the program. Its first root gets the result, and any others are its inputs.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// The place of the site that an operation carries.
    pub fn site(&self, site: usize) -> Option<Span> {
        Some(self.sites.get(site)?.0)
    }

    /// Whether it can run with these inputs, on a new machine or that of its last run.
    pub fn admits(&self, inputs: &[Input]) -> bool {
        self.tree.parameters.admit(inputs)
    }

    /// Runs it on a new machine, and gives the result as text.
    pub fn run<M: Machine>(&self, machine: &mut M) -> Result<String, Failure> {
        Ok(self.run_as(machine, &[], Format::Source)?.to_string())
    }

    /// As [`run`](Self::run), with inputs that it [admits](Self::admits), and the result in this format.
    pub fn run_as<M: Machine>(
        &self,
        machine: &mut M,
        inputs: &[Input],
        format: Format,
    ) -> Result<Printed, Failure> {
        install(&self.program, machine)?;
        let plug = |input| self.tree.parameters.plug(machine, input, |id| self.data.get(&id).copied());
        let inputs = inputs.iter().map(plug).collect::<Result<_, _>>()?;
        let root = start(machine, &self.net, inputs)?;
        machine.reduce().map_err(|stop| Failure::from_stop(stop, || vec![self.first_error(machine)]))?;
        let printed = self.print(machine.view(&root), format, machine.limits());
        machine.discard(vec![root]);
        printed
    }

    fn print<A: AgentView>(
        &self,
        result: View<A>,
        format: Format,
        limits: Limits,
    ) -> Result<Printed, Failure> {
        let shown = Shown { program: self, error: Cell::new(None), agents: PhantomData };
        let printed = self.tree.print_as(&shown, result, format, limits);
        shown.error.take().map_or(printed, |error| Err(Failure::runtime(error)))
    }

    fn first_error(&self, machine: &mut impl Machine) -> Diagnostic {
        let faults = machine.take_faults();
        Complaint::first(faults.iter().filter_map(|fault| self.explain(machine, fault)))
    }

    fn explain(&self, machine: &impl Machine, fault: &Fault) -> Option<Complaint> {
        let constructor = |symbol| Some((&self.tree, *self.constructors.get(&symbol)?));
        let witness = Witness::new(&self.tree, &constructor);
        if let Some(complaint) = witness.of_operation(machine, fault, |site| self.sites[site]) {
            return Some(complaint);
        }
        let (a, b) = (machine.view(&fault.left), machine.view(&fault.right));
        let (agent, meets_value, partner) =
            [(a, b), (b, a)].into_iter().find_map(|(function, partner)| {
                let View::Agent(agent) = function else { return None };
                Some((agent, *self.sited.get(&agent.symbol())?, partner))
            })?;
        let site = self.sites[index(agent.port(1))?];
        Some(match fault.cause {
            Cause::Arithmetic { .. } => Complaint::of_arithmetic(site, fault.cause)?,
            Cause::Port { var, .. } => witness.of_value(site, agent.port(var.index())),
            _ if meets_value => witness.of_value(site, partner),
            _ => Complaint::new(site.0, site.1),
        })
    }
}

fn index<A>(view: View<A>) -> Option<usize> {
    if let View::Number(Number::Int(n)) = view { n.try_into().ok() } else { None }
}

/// How a piece prints, if it is a closure.
fn function(tree: &Tree, code: &Code, piece: Piece, captured: &[Var]) -> Option<Form> {
    let Piece::Delayed(id) = piece else { return None };
    let lambda = tree.expr_at(id as usize).filter(|_| matches!(code.node(id), Node::Lambda(..)))?;
    // The only variables that lowering adds and closures capture are knots.
    let holds_knot = captured.iter().any(|&var| var as usize >= tree.var_count());
    Some(if holds_knot { Form::Unprintable(lambda) } else { Form::Function(lambda, captured.to_vec()) })
}

fn define_showing(rules: &mut dyn Rules, tree: &Tree, show: Symbol, values: &[(Symbol, Form)]) -> Declared {
    let mut by_size = FxHashMap::default();
    for (index, &(symbol, ref form)) in (0..).zip(values) {
        let (value, size) = match *form {
            Form::Data(id) => (fields(symbol, tree[id].arity as usize), tree[id].arity as usize),
            Form::Function(_, ref captured) => (fields(symbol, captured.len()), captured.len()),
            Form::Array => {
                sequences::define_showing(rules, show, index)?;
                continue;
            }
            Form::Unprintable(_) => (whole(symbol, Handle).0, 0),
        };
        let shown = match by_size.get(&size) {
            Some(&shown) => shown,
            None => rules.data(format!("Shown{size}"), 1 + size)?,
        };
        by_size.insert(size, shown);
        rules.insert(rule(consumer(show, &[Plain], 0), value, |s, out, parts| {
            let parts = parts[..size].iter().map(|&part| s.call(show, [], part));
            s.put(shown, [Port::Int(index)].into_iter().chain(parts).collect::<Vec<_>>(), out[0]);
        }))?;
    }
    Ok(())
}

/// The result in a finished net, and why it cannot be printed, if so.
struct Shown<'a, A> {
    program: &'a LazyProgram,
    error: Cell<Option<Diagnostic>>,
    agents: PhantomData<A>,
}

impl<A: AgentView> Shown<'_, A> {
    fn form(&self, value: View<A>) -> Option<(A, &Form)> {
        let View::Agent(agent) = value else { return None };
        Some((agent, &self.program.forms[index(agent.port(0))?]))
    }
}

impl<A: AgentView> Values for Shown<'_, A> {
    type Value = View<A>;

    fn shape(&self, &value: &View<A>) -> Shape<View<A>> {
        let tree = &self.program.tree;
        if let View::Agent(agent) = value
            && let Some(text) = agent.text()
        {
            return Shape::String(text.into());
        }
        let error = match (value, self.form(value)) {
            (_, Some((agent, Form::Array))) => return Shape::Array(sequences::shown_elements(agent)),
            (View::Number(number), _) => return Shape::Number(number),
            (_, Some((agent, &Form::Data(id)))) => {
                return Shape::Data(id, (1..=tree[id].arity as usize).map(|port| agent.port(port)).collect());
            }
            (_, Some((_, &Form::Function(lambda, _)))) => return Shape::Function(lambda),
            (_, Some((_, &Form::Unprintable(lambda)))) => Diagnostic::error(
                "the result cannot be printed: this function in it uses data that `let rec` defines",
            )
            .at(tree.span(lambda)),
            (_, None) => Diagnostic::error("a value that `let rec` defines is needed to compute itself"),
        };
        self.error.set(Some(error));
        Shape::Text(String::new())
    }

    fn numbers(&self, &value: &View<A>) -> Option<Flat> {
        let is_text = matches!(value, View::Agent(agent) if agent.text().is_some());
        let Some((array, Form::Array)) = (!is_text).then(|| self.form(value))? else { return None };
        Flat::gather(sequences::shown_elements(array).into_iter()).ok()
    }

    fn captured(&self, &function: &View<A>, var: VarId) -> Option<View<A>> {
        let (agent, Form::Function(_, captured)) = self.form(function)? else { return None };
        Some(agent.port(1 + captured.binary_search(&(var.index() as Var)).ok()?))
    }
}
