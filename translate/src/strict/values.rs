//! The values in a finished net.

use netknit_rules::Number;
use netknit_rules::machine::{AgentView, Limits, View};
use typed_arena::Arena;

use super::Unit;
use super::agents::Agent;
use super::blocks::{Atom, BlockId};
use super::lower::Binding;
use super::session::Session;
use super::specialise::{KnownId, Value};
use crate::data::Flat;
use crate::diagnostic::Failure;
use crate::staging::Assembled;
use crate::term::operations::sequence_shape;
use crate::term::{ConstructorId, Format, Hidden, Notation, Printed, Shape, Tree, Values, VarId};

/// A code value as source, and what it carries from an earlier stage.
type Code<A> = (Assembled, Vec<View<A>>);

struct Heap<'a, A> {
    session: &'a Session<'a>,
    codes: &'a Arena<Code<A>>,
}

#[derive(Clone)]
enum Held<'a, A> {
    Net(View<A>),
    /// A constant that closures use without capturing it.
    Constant(ConstructorId),
    /// A function that this closure uses without capturing it. The closure has its variables.
    Known(KnownId, A),
    Code(&'a Code<A>),
    Name(&'a str),
}

impl Session<'_> {
    pub fn print<A: AgentView>(
        &self,
        root: View<A>,
        format: Format,
        limits: Limits,
    ) -> Result<Printed, Failure> {
        let codes = Arena::new();
        let heap = Heap { session: self, codes: &codes };
        self.compiled.main.tree.print_as(&heap, heap.hold(root), format, limits)
    }

    /// The constructor that an agent is, if no program can write it.
    pub fn hidden(&self, agent: impl AgentView) -> Option<Hidden> {
        let Agent::Data(constructor) = self.agents.meaning(agent.symbol())? else { return None };
        let notation = self.unit_of(agent.symbol()).tree[constructor].notation;
        if let Notation::Hidden(hidden) = notation { Some(hidden) } else { None }
    }
}

impl<'a, A: AgentView> Heap<'a, A> {
    fn hold(&self, view: View<A>) -> Held<'a, A> {
        let View::Agent(agent) = view else { return Held::Net(view) };
        match self.session.hidden(agent) {
            Some(Hidden::Code) => {
                let (listing, values) = self.session.list(agent);
                Held::Code(self.codes.alloc((self.session.assemble(&listing, None), values)))
            }
            _ => Held::Net(view),
        }
    }

    /// The unit of a closure, and its block.
    fn code_of(&self, closure: A) -> Option<(&'a Unit, BlockId)> {
        let Agent::Closure(block) = self.session.agents.meaning(closure.symbol())? else { return None };
        Some((self.session.unit_of(closure.symbol()), block))
    }

    /// What a closure holds for a variable of the specialised program.
    fn held(&self, closure: A, var: VarId) -> Option<Held<'a, A>> {
        let (unit, block) = self.code_of(closure)?;
        let Binding::Value(atom) = unit.bindings[var.index()] else { return None };
        let local = match atom {
            Atom::Local(local) => local,
            Atom::Int(n) => return Some(Held::Net(View::Number(Number::Int(n)))),
            Atom::Float(x) => return Some(Held::Net(View::Number(Number::Float(x)))),
            Atom::Constant(constructor) => return Some(Held::Constant(constructor)),
            Atom::Free(_) => return None,
        };
        let route = unit.blocks.frames.route(block, local);
        let outermost = route.first().map_or(local, |&(frame, _)| frame);
        let port = closure.port(unit.blocks[block].inputs[1..].binary_search(&outermost).ok()?);
        let fetch = |frame, &(_, port)| {
            if let View::Agent(frame) = frame { Some(A::port(frame, port)) } else { None }
        };
        route.iter().try_fold(port, fetch).map(|value| self.hold(value))
    }
}

impl<'a, A: AgentView + 'a> Values for Heap<'a, A> {
    type Value = Held<'a, A>;

    fn shape(&self, value: &Self::Value) -> Shape<Self::Value> {
        let agent = match *value {
            Held::Constant(constructor) => return Shape::Data(constructor, vec![]),
            Held::Code((code, _)) => return Shape::Function(code.tree.root()),
            Held::Known(known, closure) => {
                return Shape::Function(self.session.unit_of(closure.symbol()).scopes.known_source(known).0);
            }
            Held::Name(name) => return Shape::Name(name.into()),
            Held::Net(View::Number(number)) => return Shape::Number(number),
            Held::Net(View::Agent(agent)) => agent,
            Held::Net(View::Wire(_)) => unreachable!("a finished program leaves no loose wire"),
        };
        let unit = self.session.unit_of(agent.symbol());
        match self.session.agents.meaning(agent.symbol()) {
            _ if let Some(shape) = sequence_shape(agent, |element| self.hold(element)) => shape,
            _ if self.session.hidden(agent) == Some(Hidden::Function) => Shape::Text("<function>".into()),
            Some(Agent::Data(constructor)) => {
                let fields =
                    (0..unit.tree[constructor].arity as usize).map(|index| self.hold(agent.port(index)));
                Shape::Data(constructor, fields.collect())
            }
            Some(Agent::Closure(block)) if let Some((lambda, _)) = unit.source(block) => {
                Shape::Function(lambda)
            }
            _ => unreachable!("a finished program leaves only data and closures"),
        }
    }

    fn numbers(&self, value: &Self::Value) -> Option<Flat> {
        let Held::Net(View::Agent(array)) = *value else { return None };
        Flat::of_array(array, array.length()?).ok()
    }

    fn captured(&self, function: &Self::Value, var: VarId) -> Option<Self::Value> {
        let closure = match *function {
            Held::Net(View::Agent(closure)) | Held::Known(_, closure) => closure,
            Held::Code((code, values)) => {
                let value = code
                    .params
                    .binary_search_by_key(&var, |param| param.0)
                    .map(|at| values[code.params[at].1]);
                return Some(value.map_or(Held::Name(code.tree.var_name(var)), |value| self.hold(value)));
            }
            _ => return None,
        };
        let (unit, block) = self.code_of(closure)?;
        if unit.quotes.binds(var) {
            return Some(Held::Name(unit.tree.var_name(var)));
        }
        let (_, scope) = match *function {
            Held::Known(known, _) => unit.scopes.known_source(known),
            _ => unit.source(block)?,
        };
        match unit.scopes.find(scope, var)? {
            Value::Var(var) => self.held(closure, var),
            Value::Known(known) => Some(Held::Known(known, closure)),
        }
    }

    fn source<'s>(&'s self, function: &Self::Value) -> Option<&'s Tree> {
        match *function {
            Held::Code((code, _)) => Some(&code.tree),
            Held::Net(View::Agent(closure)) | Held::Known(_, closure) => {
                Some(&self.session.unit_of(closure.symbol()).tree)
            }
            _ => None,
        }
    }
}
