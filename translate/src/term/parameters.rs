//! Inputs whose values come after the program is compiled, so that it can run again with others.
//!
//! The tree is then a function of its inputs, the last outermost. It is compiled for samples, and
//! runs with any values that have the same kinds and the same constructors beyond its own.

use netknit_rules::machine::{Machine, Root};
use netknit_rules::{Body, Expr as Formula, Malformed, Net, Number, Op, Step, Symbol, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::kinds::Kinds;
use super::parser::Constructors;
use super::{ConstructorId, Expr, Notation, Tree, VarId};
use crate::data::{Input, Piece, Value};
use crate::diagnostic::Diagnostic;

/// The name of every tuple, among those of constructors.
const TUPLE: &str = "()";

/// What a program was told of its inputs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Parameters {
    /// Of each input.
    kinds: Vec<Kinds>,
    /// Those that an input can hold, lists and booleans apart, by name.
    constructors: FxHashMap<Box<str>, Vec<(usize, ConstructorId)>>,
    /// The named ones that only the samples brought. Each fixes an arity, so other inputs must bring it too.
    brought: FxHashSet<ConstructorId>,
}

fn kinds(input: &Input) -> Kinds {
    match input.value() {
        Value::Int(_) => Kinds::INT,
        Value::Float(_) => Kinds::FLOAT,
        _ => Kinds::ANY,
    }
}

impl Tree {
    /// Makes a program whose names are not yet resolved a function of inputs like these.
    pub(super) fn bind_parameters(
        &mut self,
        samples: &[Input],
        named: &mut Constructors,
    ) -> Result<(), Box<Diagnostic>> {
        let own = self.constructors().count();
        for sample in samples {
            sample.fold(|piece| match piece {
                Piece::Tuple(members) => Ok(_ = self.tuple(members.len() as u32)),
                Piece::Agent(kind, _) => self.named(kind, named).map(drop),
                _ => Ok(()),
            })?;
            let function = Expr::Lambda(self.add_var(&sample.name), self.root);
            self.root = self.add(function, sample.span);
        }
        let mut parameters =
            Parameters { kinds: samples.iter().map(kinds).collect(), ..Parameters::default() };
        for (id, found) in self.constructors().filter(|(_, found)| !samples.is_empty() && !found.open) {
            let name = match found.notation {
                Notation::Tuple => TUPLE,
                Notation::Named(name) => {
                    parameters.brought.extend((id.index() >= own).then_some(id));
                    self.name(name)
                }
                _ => continue,
            };
            parameters.constructors.entry(name.into()).or_default().push((found.arity as usize, id));
        }
        self.parameters = parameters;
        Ok(())
    }

    /// Takes away the functions of the inputs. Returns their variables, in the order of the inputs.
    pub(crate) fn take_parameters(&mut self) -> Vec<(VarId, Kinds)> {
        let mut variables = vec![];
        for kinds in self.parameters.kinds.clone().into_iter().rev() {
            let Expr::Lambda(var, body) = self[self.root] else {
                unreachable!("each input has its function")
            };
            self.root = body;
            variables.push((var, kinds));
        }
        variables.reverse();
        variables
    }
}

impl Parameters {
    pub fn count(&self) -> usize {
        self.kinds.len()
    }

    /// Every constructor that an input can hold. Each needs a symbol.
    pub fn constructors(&self) -> Vec<ConstructorId> {
        let built_in = [ConstructorId::FALSE, ConstructorId::TRUE, ConstructorId::NIL, ConstructorId::CONS];
        let others = self.constructors.values().flatten().map(|&(_, id)| id);
        let mut all: Vec<_> = built_in.into_iter().filter(|_| self.count() > 0).chain(others).collect();
        all.sort_unstable_by_key(|id| id.index());
        all
    }

    fn find(&self, name: &str, arity: usize) -> Option<ConstructorId> {
        self.constructors.get(name)?.iter().find(|known| known.0 == arity).map(|known| known.1)
    }

    /// Whether the program can run with these inputs.
    pub fn admit(&self, inputs: &[Input]) -> bool {
        let mut brought = FxHashSet::default();
        let is_known = |part: &Value| match part {
            Value::Tuple(members) => self.find(TUPLE, members.len()).is_some(),
            Value::Agent(name, ports) => {
                let found = self.find(name, ports.len());
                brought.extend(found.filter(|id| self.brought.contains(id)));
                found.is_some()
            }
            _ => true,
        };
        inputs.iter().map(kinds).eq(self.kinds.iter().copied())
            && inputs.iter().flat_map(|input| input.value().pre_order()).all(is_known)
            && brought.len() == self.brought.len()
    }

    /// Puts an admitted input in a machine, with the given symbol for each constructor.
    pub fn plug(
        &self,
        machine: &mut impl Machine,
        input: &Input,
        symbol: impl Fn(ConstructorId) -> Option<Symbol>,
    ) -> Result<Root, Malformed> {
        let (mut body, mut steps) = (Body::default(), vec![]);
        let symbol =
            |id: Option<_>| id.and_then(&symbol).ok_or(Malformed::Broken("an input has an unknown agent"));
        let term = input.fold(|piece| {
            Ok(match piece {
                Piece::Number(Number::Int(n)) => Term::Int(n),
                Piece::Number(Number::Float(x)) => {
                    steps.push(Step::Let(Formula(vec![Op::Float(x)])));
                    Term::Var(Var(steps.len() as u32))
                }
                Piece::Bool(truth) => body.agent(symbol(Some(ConstructorId::boolean(truth)))?, []),
                Piece::Tuple(members) => body.agent(symbol(self.find(TUPLE, members.len()))?, members),
                Piece::Agent(kind, ports) => body.agent(symbol(self.find(kind.name, kind.arity))?, ports),
                Piece::List(elements) => {
                    let (nil, cons) = (symbol(Some(ConstructorId::NIL))?, symbol(Some(ConstructorId::CONS))?);
                    let end = body.agent(nil, []);
                    elements.into_iter().rfold(end, |tail, head| body.agent(cons, [head, tail]))
                }
            })
        })?;
        body.link(Term::Var(Var(0)), term);
        steps.push(Step::Build(body));
        crate::run::start(machine, &Net { roots: 1, steps }, vec![])
    }
}
