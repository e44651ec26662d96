//! One line of text for each step.

use std::ops::ControlFlow;

use netknit_rules::machine::Root;
use netknit_rules::{Program, Symbol, SymbolInfo};
use rustc_hash::FxHashMap;

use super::state::{Equation, State};
use super::store::{Binding, Value};

/// The most bytes of the equation, and of each of the five parts of the state, before `...`.
const WIDTH: usize = 160;
/// The most names that are searched for entries of Γ and φ, which bounds the time for a line.
const NAMES: usize = 1024;

/// Takes the lines of a trace. A closure that takes a line is one.
pub trait Tracer {
    /// Gets a step's name, the equation that it popped, and the state after it, with tabs between
    /// and no line end. Breaking stops the run as if it were cancelled.
    ///
    /// Beside the paper's steps there are `I.wait` and `I.wake`, for a pair that needs a number,
    /// and `III.loop`, for a closed wire.
    fn line(&mut self, line: &str) -> ControlFlow<()>;

    /// How to write an agent.
    fn spelling(&self, _symbol: Symbol, info: &SymbolInfo) -> Spelling {
        Spelling::prefix(info)
    }
}

impl<F: FnMut(&str) -> ControlFlow<()>> Tracer for F {
    fn line(&mut self, line: &str) -> ControlFlow<()> {
        self(line)
    }
}

/// The text around and between the ports of an agent.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Spelling {
    /// Before the first port.
    pub open: String,
    /// Between two ports.
    pub separator: &'static str,
    /// After the last port.
    pub close: &'static str,
}

impl Spelling {
    /// `A(x,y)`, or `A` without ports.
    pub fn prefix(info: &SymbolInfo) -> Self {
        let (open, close) = if info.arity == 0 { ("", "") } else { ("(", ")") };
        Self { open: format!("{}{open}", info.name), separator: ",", close }
    }
}

pub(super) struct Trace {
    tracer: Box<dyn Tracer>,
    /// The labels of the names that are roots, each with its root.
    labels: FxHashMap<u32, (usize, String)>,
}

#[derive(Clone, Copy)]
enum Piece {
    Text(&'static str),
    Term(Value),
}

fn binary(left: Value, sign: &'static str, right: Value) -> Vec<Piece> {
    vec![Piece::Term(left), Piece::Text(sign), Piece::Term(right)]
}

fn names(state: &State) -> impl Iterator<Item = (u32, Binding)> {
    state.store.names.iter().take(NAMES).map(|(id, name)| (id as u32, name.binding))
}

fn environment(state: &State) -> impl Iterator<Item = Vec<Piece>> {
    names(state).filter_map(|(x, binding)| match binding {
        Binding::Bound(term) => Some(binary(Value::Name(x), " ↦ ", term)),
        _ => None,
    })
}

fn connections(state: &State) -> impl Iterator<Item = Vec<Piece>> {
    names(state).filter_map(|(x, binding)| match binding {
        Binding::Connected(y) if x < y => Some(binary(Value::Name(x), " ↔ ", Value::Name(y))),
        _ => None,
    })
}

impl Trace {
    pub fn new(tracer: Box<dyn Tracer>) -> Self {
        Self { tracer, labels: FxHashMap::default() }
    }

    pub fn label(&mut self, root: &Root, term: Value, label: &str) {
        if let Value::Name(name) = term {
            self.labels.insert(name, (root.0, label.to_owned()));
        }
    }

    pub fn forget(&mut self, root: &Root, term: Value) {
        if let Value::Name(name) = term
            && self.labels.get(&name).is_some_and(|(owner, _)| *owner == root.0)
        {
            self.labels.remove(&name);
        }
    }

    pub fn equation(&self, program: &Program, state: &State, (left, right): Equation) -> String {
        self.list(program, state, &mut std::iter::once(binary(left, " = ", right)))
    }

    /// The first `most` entries of Γ, and those of φ.
    pub fn maps(&self, program: &Program, state: &State, most: usize) -> [Vec<String>; 2] {
        let entry = |pieces| self.list(program, state, &mut std::iter::once(pieces));
        [
            environment(state).take(most).map(entry).collect(),
            connections(state).take(most).map(entry).collect(),
        ]
    }

    pub fn emit(&mut self, program: &Program, state: &State, step: &str, equation: &str) -> ControlFlow<()> {
        let list = |items: &mut dyn Iterator<Item = Vec<Piece>>| self.list(program, state, items);
        let mut parts = [
            list(&mut environment(state)),
            list(&mut connections(state)),
            list(&mut state.interface.iter().map(|(_, &term)| vec![Piece::Term(term)])),
            list(&mut state.errors.iter().map(|stuck| binary(stuck.left, " = ", stuck.right))),
            list(&mut state.code.iter().rev().map(|&(left, right)| binary(left, " = ", right))),
        ];
        for (index, part) in parts.iter_mut().enumerate() {
            if index < 2 && state.store.names.len() > NAMES && !part.ends_with("...") {
                part.push_str("...");
            } else if part.is_empty() {
                part.push('-');
            }
        }
        self.tracer.line(&format!("{step}\t{equation}\t({})", parts.join(" | ")))
    }

    /// Writes items with commas between, and cuts them at [`WIDTH`].
    fn list(&self, program: &Program, state: &State, items: &mut dyn Iterator<Item = Vec<Piece>>) -> String {
        let mut text = String::new();
        for mut pending in items {
            if !text.is_empty() {
                text.push_str(", ");
            }
            pending.reverse();
            while let Some(piece) = pending.pop() {
                match piece {
                    Piece::Text(piece) => text.push_str(piece),
                    Piece::Term(term) => text += &self.head(program, state, term, &mut pending),
                }
                if text.len() > WIDTH {
                    text.truncate(text.floor_char_boundary(WIDTH));
                    return text + "...";
                }
            }
        }
        text
    }

    /// The text that a term starts with. The rest goes on `pending`.
    fn head(&self, program: &Program, state: &State, term: Value, pending: &mut Vec<Piece>) -> String {
        match term {
            Value::Name(name) => self.labels.get(&name).map_or_else(|| format!("_{name}"), |l| l.1.clone()),
            Value::Int(n) => n.to_string(),
            Value::Float(x) => format!("{x:?}"),
            Value::Hole(_) => "?".to_owned(),
            _ if let Some(text) = state.store.text(term) => {
                format!("{:?}", &text[..text.floor_char_boundary(WIDTH)])
            }
            Value::Atom(symbol) | Value::Agent(symbol, _) | Value::Shared(symbol, _) => {
                let spelling = match symbol {
                    Symbol::ARRAY => Spelling { open: "[|".into(), separator: ",", close: "|]" },
                    _ => self.tracer.spelling(symbol, program.symbol(symbol)),
                };
                pending.push(Piece::Text(spelling.close));
                for (index, &port) in state.store.ports(program, term).iter().take(WIDTH).enumerate().rev() {
                    pending.push(Piece::Term(port));
                    pending.extend((index > 0).then_some(Piece::Text(spelling.separator)));
                }
                spelling.open
            }
        }
    }
}
