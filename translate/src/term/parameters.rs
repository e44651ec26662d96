//! Inputs whose values come after the program is compiled: those that are large, or that change from run to run.
//!
//! The tree is then a function of its inputs, the last outermost. It is compiled for samples, and
//! runs with any values that have the same kinds and the same constructors beyond its own.

use netknit_rules::machine::{Machine, Root};
use netknit_rules::{Malformed, Number, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constructor::Constructors;
use super::kinds::Kinds;
use super::{ConstructorId, Expr, ExprId, Notation, Tree, VarId};
use crate::data::{Form, Input};
use crate::diagnostic::{Diagnostic, Failure};

/// What a program was told of its inputs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Parameters {
    /// Of each input.
    kinds: Vec<Kinds>,
    /// Those that an input can hold.
    constructors: FxHashMap<Form, ConstructorId>,
    /// The named ones that only the samples brought. Each fixes an arity, so other inputs must bring it too.
    brought: FxHashSet<ConstructorId>,
    allows_sequences: bool,
    /// If the program runs just once: for each input, data outside the program with the same kinds in all its parts.
    pub(super) outlines: Vec<ExprId>,
}

fn kinds(input: &Input) -> Kinds {
    match input.number() {
        Some(Number::Int(_)) => Kinds::INT,
        Some(Number::Float(_)) => Kinds::FLOAT,
        None => Kinds::ANY,
    }
}

impl Tree {
    /// Makes a program whose names are not yet resolved a function of inputs like these. If there
    /// are `outlines`, it takes only inputs with their types.
    pub(super) fn bind_parameters(
        &mut self,
        samples: &[Input],
        outlines: &[Input],
        named: &mut Constructors,
    ) -> Result<(), Box<Diagnostic>> {
        let own = self.constructors().count();
        for sample in samples {
            self.constructors_of(sample, named)?;
            let function = Expr::Lambda(self.add_var(&sample.name), self.root);
            self.root = self.add(function, sample.span);
        }
        let mut parameters = Parameters {
            kinds: samples.iter().map(kinds).collect(),
            allows_sequences: self.has_sequences,
            outlines: outlines
                .iter()
                .map(|outline| self.literal(outline, named))
                .collect::<Result<_, _>>()?,
            ..Parameters::default()
        };
        for (id, found) in self.constructors().filter(|(_, found)| !samples.is_empty() && !found.open) {
            let form = match found.notation {
                Notation::Boolean(truth) => Form::Bool(truth),
                Notation::Nil => Form::Nil,
                Notation::Cons => Form::Cons,
                Notation::Tuple => Form::Tuple(found.arity as usize),
                Notation::Record => Form::Record(self.labels(id).into()),
                Notation::Named(name) => {
                    parameters.brought.extend((id.index() >= own).then_some(id));
                    Form::Agent(self.name(name).into(), found.arity as usize)
                }
                Notation::Applied | Notation::Hidden(_) => continue,
            };
            parameters.constructors.insert(form, id);
        }
        self.parameters = parameters;
        Ok(())
    }

    /// Whether it is a function of inputs that each run is given.
    pub fn has_parameters(&self) -> bool {
        self.parameters.count() > 0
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
        let mut all: Vec<_> = self.constructors.values().copied().collect();
        all.sort_unstable_by_key(|id| id.index());
        all
    }

    /// Whether the program can run with these inputs.
    pub fn admit(&self, inputs: &[Input]) -> bool {
        let held = inputs.iter().flat_map(Input::forms).map(|(form, _)| self.constructors.get(form).copied());
        self.outlines.is_empty()
            && inputs.iter().map(kinds).eq(self.kinds.iter().copied())
            && (self.allows_sequences || !inputs.iter().any(Input::has_sequences))
            && held.collect::<Option<FxHashSet<_>>>().is_some_and(|held| held.is_superset(&self.brought))
    }

    /// Puts an admitted input in a machine, with the given symbol for each constructor.
    pub fn plug(
        &self,
        machine: &mut impl Machine,
        input: &Input,
        symbol: impl Fn(ConstructorId) -> Option<Symbol>,
    ) -> Result<Root, Failure> {
        let symbols = input.forms().iter().map(|(form, _)| symbol(*self.constructors.get(form)?));
        let symbols =
            symbols.collect::<Option<Vec<_>>>().ok_or(Malformed::Broken("an input has an unknown agent"))?;
        input.put(machine, &symbols)
    }
}
