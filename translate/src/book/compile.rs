//! A book as agents and rules. Each agent is declared when a body first needs it.

use std::collections::VecDeque;
use std::sync::Arc;

use netknit_rules::PortKind::Plain;
use netknit_rules::sketch::{self, fixed_rule, plain, whole};
use netknit_rules::{
    self as rules, Body, Generic, Malformed, Net, Pattern, Program, Role, Rule, Step, Symbol, SymbolInfo,
};
use rustc_hash::FxHashMap;

use super::emit::Draft;
use super::evaluate::State;
use super::shape::{self, Class};
use super::{Book, Form, Graph, Node, Term, calls, counting, labels};
use crate::diagnostic::Failure;

/// After this much work, and so much more for each node of the book, trees stay single nodes.
const WORK: usize = 1 << 18;
const WORK_PER_NODE: usize = 8;

const SINGLES: [(Form, &str); 6] = [
    (Form::Lambda, "Con"),
    (Form::Apply, "app"),
    (Form::Split, "split"),
    (Form::Copy, "Dup"),
    (Form::Operate, "opr"),
    (Form::Switch, "swi"),
];

/// A book as rules and a net.
#[derive(Debug)]
pub struct Compiled {
    pub(super) book: Book,
    pub(super) program: Program,
    pub(super) net: Net,
    pub(super) agents: Agents,
    /// Whether its constructors are [counted](counting).
    pub(super) is_counted: bool,
}

#[derive(Debug)]
pub(super) struct Agents {
    pub era: Symbol,
    /// A DUP that has entered a function.
    pub labelled: Symbol,
    /// The tree that each agent stands for. That of a reference is just the reference.
    pub shapes: FxHashMap<Symbol, Arc<Graph>>,
    pub symbols: FxHashMap<Arc<Graph>, Symbol>,
    /// `call(arguments, result) ~ 0`, by definition and number of arguments.
    pub calls: FxHashMap<(u32, usize), Symbol>,
}

impl Agents {
    pub fn single(&self, form: Form) -> Symbol {
        self.symbols[&shape::single(form)]
    }
}

enum Job {
    Call(u32, usize),
    /// A rule that is worked out for a likely pair.
    Meet(Symbol, Symbol),
    /// The rules of a reference.
    Expand(Symbol, u32),
    /// The rules that turn a tree back into its top node.
    Unfuse(Symbol),
}

pub(super) struct Compiler<'a> {
    pub book: &'a Book,
    recursive: &'a [bool],
    pub program: Program,
    pub agents: Agents,
    pub entries: FxHashMap<(u32, usize), Option<Arc<Body>>>,
    constructors: Vec<Symbol>,
    matches: Vec<Symbol>,
    /// What only unlikely pairs need is done last, when work may have run out.
    likely: VecDeque<Job>,
    unlikely: VecDeque<Job>,
    /// These must be newer than the wildcards of references, to come before them.
    wildcards: Vec<Rule>,
    pub work: usize,
    most_work: usize,
}

/// Translates a book.
pub fn compile(book: Book) -> Result<Compiled, Failure> {
    let (recursive, mut program) = (calls::recursive(&book), Program::default());
    let era = program.declare(SymbolInfo::new("Eraser", 0).with_generic(Generic::Erase))?;
    let labelled = program.declare(labels::labelled())?;
    let shapes = FxHashMap::from_iter([(labelled, Arc::new(shape::single(Form::Copy)))]);
    let (symbols, calls, entries, constructors, matches, likely, unlikely, wildcards) = Default::default();
    let mut compiler = Compiler {
        book: &book,
        recursive: &recursive,
        agents: Agents { era, labelled, shapes, symbols, calls },
        work: 0,
        most_work: WORK + WORK_PER_NODE * book.definitions.iter().map(|one| one.net.size()).sum::<usize>(),
        program,
        entries,
        constructors,
        matches,
        likely,
        unlikely,
        wildcards,
    };
    compiler.define_singles()?;
    let main = compiler.call(book.main, 0)?;
    compiler.define_all()?;
    compiler.define_labels()?;
    let Compiler { mut program, agents, constructors, .. } = compiler;
    let net = sketch::net(|s, [root]| s.put(main, [root], rules::Term::Int(0)));
    let constructors = constructors.into_iter().collect();
    let survey = counting::survey(&program, &net, &agents, &constructors);
    if survey.as_ref().is_some_and(|survey| !survey.copies_functions) {
        labels::keep_out_of_native_code(&mut program, agents.labelled)?;
    }
    let is_counted = survey.is_some_and(|survey| survey.may_count);
    if is_counted {
        program = counting::counted(&program, &constructors)?;
    }
    Ok(Compiled { book, program, net, agents, is_counted })
}

impl<'a> Compiler<'a> {
    pub fn state(&self) -> State<'a> {
        State::new(self.book, self.recursive)
    }

    pub fn may_fuse(&self) -> bool {
        self.work < self.most_work
    }

    fn name(&self, definition: u32) -> String {
        self.book[definition]
            .name
            .chars()
            .take(64)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect()
    }

    fn declare(&mut self, shape: Graph, info: SymbolInfo) -> Result<Symbol, Malformed> {
        let (symbol, shape) = (self.program.declare(info)?, Arc::new(shape));
        self.agents.shapes.insert(symbol, Arc::clone(&shape));
        self.agents.symbols.insert(shape, symbol);
        Ok(symbol)
    }

    pub fn call(&mut self, definition: u32, arguments: usize) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.agents.calls.get(&(definition, arguments)) {
            return Ok(known);
        }
        let info = SymbolInfo::new(format!("call_{}", self.name(definition)), arguments as u32 + 1);
        let symbol = self
            .program
            .declare(SymbolInfo { outputs: Some(1 << arguments), ..info.with_role(Role::Function) })?;
        self.agents.calls.insert((definition, arguments), symbol);
        self.likely.push_back(Job::Call(definition, arguments));
        Ok(symbol)
    }

    pub fn reference(&mut self, definition: u32) -> Result<Symbol, Malformed> {
        let shape = Graph { root: Term::Ref(definition), ..Graph::default() };
        if let Some(&known) = self.agents.symbols.get(&shape) {
            return Ok(known);
        }
        let symbol = self.declare(
            shape,
            SymbolInfo::new(format!("Ref_{}", self.name(definition)), 0).with_role(Role::Data),
        )?;
        self.likely.push_back(Job::Expand(symbol, definition));
        let net = &self.book[definition].net;
        if shape::constructor(self.book, &net.nodes, net.root).is_some_and(|(_, fields)| fields.is_empty()) {
            self.add_constructor(symbol);
        }
        Ok(symbol)
    }

    fn add_constructor(&mut self, symbol: Symbol) {
        self.constructors.push(symbol);
        let matches = if self.may_fuse() { &self.matches[..] } else { &[] };
        self.work += matches.len();
        self.likely.extend(matches.iter().map(|&other| Job::Meet(other, symbol)));
    }

    pub fn shape(&mut self, shape: Graph, class: Class) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.agents.symbols.get(&shape) {
            return Ok(known);
        }
        let (kinds, outputs) = shape::ports(&shape);
        let stem = match class {
            Class::Constructor => "Data",
            Class::Match => "match",
            _ => "number",
        };
        let name =
            shape.references().next().map_or(self.agents.symbols.len().to_string(), |used| self.name(used));
        let role = if class == Class::Constructor { Role::Data } else { Role::Function };
        let info = SymbolInfo::new(format!("{stem}_{name}"), kinds.len() as u32).with_role(role);
        let symbol = self.declare(shape, SymbolInfo { outputs: Some(outputs), ..info })?;
        self.unlikely.push_back(Job::Unfuse(symbol));
        match class {
            Class::Constructor => {
                self.likely.push_back(Job::Meet(self.agents.single(Form::Apply), symbol));
                self.add_constructor(symbol);
            }
            Class::Match => {
                self.matches.push(symbol);
                self.work += self.constructors.len();
                self.likely.extend(self.constructors.iter().map(|&other| Job::Meet(symbol, other)));
            }
            _ => self.likely.push_back(Job::Meet(symbol, Symbol::INT)),
        }
        Ok(symbol)
    }

    /// Puts an agent or a number into a net, with the next variables on its ports.
    fn side(&self, state: &mut State, symbol: Symbol) -> (Pattern, Term) {
        let Some(shape) = self.agents.shapes.get(&symbol) else {
            return (Pattern::int(), Term::Unknown { var: state.take_vars(1), held_by: None });
        };
        let kinds = shape::ports(shape).0;
        let first = state.take_vars(kinds.len());
        (Pattern::agent(symbol, kinds), state.instantiate(shape, first))
    }

    fn define_singles(&mut self) -> Result<(), Malformed> {
        let mut singles = vec![];
        for (form, name) in SINGLES {
            let (shape, info) = (shape::single(form), SymbolInfo::new(name, 2));
            let info = match form {
                Form::Lambda => info.with_role(Role::Data),
                Form::Copy => info.with_generic(Generic::Copy { inner: None }),
                _ => SymbolInfo { outputs: Some(shape::ports(&shape).1), ..info.with_role(Role::Function) },
            };
            singles.push((self.declare(shape, info)?, form));
        }
        for (index, &(a, form)) in singles.iter().enumerate() {
            if form != Form::Copy {
                self.meet(a, Symbol::INT)?;
            }
            for &(b, other) in &singles[index..] {
                if form.kind() == other.kind() {
                    self.meet(a, b)?;
                } else if form != Form::Copy && other != Form::Copy {
                    self.program.define(commutation(a, b))?;
                }
            }
        }
        Ok(())
    }

    fn define_all(&mut self) -> Result<(), Malformed> {
        while let Some(job) = self.likely.pop_front().or_else(|| self.unlikely.pop_front()) {
            match job {
                Job::Call(definition, arguments) => {
                    let mut state = self.applied(definition, arguments);
                    state.take_vars(1);
                    let call = Pattern::agent(
                        self.agents.calls[&(definition, arguments)],
                        vec![Plain; arguments + 1],
                    );
                    let rule = Rule::new(call, Pattern::int(), self.steps(state)?);
                    self.program.define(rule.with_place(self.book[definition].span.start))?;
                }
                // An OPR that holds a number has no other way to combine it.
                Job::Meet(a, b) if self.may_fuse() || b == Symbol::INT => self.meet(a, b)?,
                Job::Meet(..) => {}
                Job::Expand(symbol, definition) => self.define_reference(symbol, definition)?,
                Job::Unfuse(symbol) => self.define_unfusing(symbol)?,
            }
        }
        std::mem::take(&mut self.wildcards).into_iter().try_for_each(|rule| self.program.define(rule))
    }

    fn meet(&mut self, a: Symbol, b: Symbol) -> Result<(), Malformed> {
        let mut state = self.state();
        let [(left, a_root), (right, b_root)] = [a, b].map(|symbol| self.side(&mut state, symbol));
        state.link(a_root, b_root);
        let place = self.agents.shapes[&a].references().next().map_or(0, |used| self.book[used].span.start);
        let rule = Rule::new(left, right, self.steps(state)?);
        self.program.define(rule.with_place(place))
    }

    fn define_reference(&mut self, symbol: Symbol, definition: u32) -> Result<(), Malformed> {
        let (own, era, expand) = (Pattern::agent(symbol, []), self.agents.era, self.call(definition, 0)?);
        for (form, _) in SINGLES {
            let single = self.agents.single(form);
            let steps = match form {
                Form::Copy if self.book[definition].is_safe => continue,
                Form::Copy => vec![Step::Request(definition)],
                Form::Apply => {
                    let mut state = self.state();
                    let (_, application) = self.side(&mut state, single);
                    state.calls.push((definition, application));
                    self.steps(state)?
                }
                _ => expansion(Pattern::plain(single, 2), symbol, expand).steps,
            };
            let rule = Rule::new(Pattern::agent(single, [Plain; 2]), own.clone(), steps);
            self.program.define(rule.with_place(self.book[definition].span.start))?;
        }
        let vanish =
            fixed_rule(plain(symbol), whole(Symbol::ANY, Plain), |s, [], [other]| s.put(era, [], other));
        self.program.define(Rule { cold: true, ..vanish })
    }

    fn define_unfusing(&mut self, symbol: Symbol) -> Result<(), Malformed> {
        let (copy, is_copyable) =
            (self.agents.single(Form::Copy), shape::is_copyable(self.book, &self.agents.shapes[&symbol]));
        // A DUP has a rule for everything, which would come before the wildcard.
        for partner in [Symbol::ANY, copy].into_iter().take(if is_copyable { 1 } else { 2 }) {
            let mut state = self.state();
            let (own, _) = self.side(&mut state, symbol);
            let (other, rest) = match partner {
                Symbol::ANY => (Pattern::whole(partner, Plain), Term::Outer(state.take_vars(1))),
                _ => self.side(&mut state, partner),
            };
            let Node { form, ports } = state.nodes[0];
            self.work += state.nodes.len();
            let mut draft = Draft::new(state);
            let ports = [self.term(&mut draft, ports[0])?, self.term(&mut draft, ports[1])?];
            let rest = self.term(&mut draft, rest)?;
            let top = draft.body.agent(self.agents.single(form), ports);
            draft.body.link(top, rest);
            let rule = Rule::new(own, other, draft.finish()).with_weight(0);
            self.wildcards.push(Rule { cold: partner == Symbol::ANY, ..rule });
        }
        Ok(())
    }
}

/// The rule that sends a node to a fresh copy of the definition that a reference stands for.
pub(super) fn expansion(node: Pattern, reference: Symbol, expand: Symbol) -> Rule {
    let symbol = node.symbol;
    sketch::rule(node, Pattern::plain(reference, 0), |s, ports, _| {
        s.put(expand, [s.agent(symbol, ports)], rules::Term::Int(0));
    })
}

fn commutation(a: Symbol, b: Symbol) -> Rule {
    fixed_rule(plain(a), plain(b), |s, [a1, a2], [b1, b2]| {
        let [w, x, y, z] = s.wires();
        for (symbol, ports, partner) in [(b, [w, x], a1), (b, [y, z], a2), (a, [w, y], b1), (a, [x, z], b2)] {
            s.put(symbol, ports, partner);
        }
    })
}
