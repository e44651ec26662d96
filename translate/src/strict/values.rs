//! The values in a finished net.

use netknit_rules::Number;
use netknit_rules::machine::{AgentView, View};
use typed_arena::Arena;

use super::agents::Agent;
use super::blocks::Atom;
use super::lower::Binding;
use super::session::Session;
use crate::diagnostic::Failure;
use crate::staging::Assembled;
use crate::term::{ConstructorId, Format, Hidden, Notation, Shape, Tree, Values, VarId};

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
    Code(&'a Code<A>),
    Name(&'a str),
}

impl Session<'_> {
    pub fn print<A: AgentView>(&self, root: View<A>, format: Format) -> Result<String, Failure> {
        let codes = Arena::new();
        let heap = Heap { session: self, codes: &codes };
        self.compiled.main.tree.print_as(&heap, heap.hold(root), format)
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
}

impl<'a, A: AgentView + 'a> Values for Heap<'a, A> {
    type Value = Held<'a, A>;

    fn shape(&self, value: &Self::Value) -> Shape<Self::Value> {
        let agent = match *value {
            Held::Constant(constructor) => return Shape::Data(constructor, vec![]),
            Held::Code((code, _)) => return Shape::Function(code.tree.root()),
            Held::Name(name) => return Shape::Name(name.into()),
            Held::Net(View::Number(number)) => return Shape::Number(number),
            Held::Net(View::Agent(agent)) => agent,
            Held::Net(View::Wire(_)) => unreachable!("a finished program leaves no loose wire"),
        };
        let unit = self.session.unit_of(agent.symbol());
        match self.session.agents.meaning(agent.symbol()) {
            _ if self.session.hidden(agent) == Some(Hidden::Function) => Shape::Text("<function>".into()),
            Some(Agent::Data(constructor)) => {
                let fields =
                    (0..unit.tree[constructor].arity as usize).map(|index| self.hold(agent.port(index)));
                Shape::Data(constructor, fields.collect())
            }
            Some(Agent::Closure(block)) if let Some(lambda) = unit.blocks[block].lambda => {
                Shape::Function(lambda)
            }
            _ => unreachable!("a finished program leaves only data and closures"),
        }
    }

    fn captured(&self, function: &Self::Value, var: VarId) -> Option<Self::Value> {
        let closure = match *function {
            Held::Net(View::Agent(closure)) => closure,
            Held::Code((code, values)) => {
                let value = code
                    .params
                    .binary_search_by_key(&var, |param| param.0)
                    .map(|at| values[code.params[at].1]);
                return Some(value.map_or(Held::Name(code.tree.var_name(var)), |value| self.hold(value)));
            }
            _ => return None,
        };
        let Agent::Closure(block) = self.session.agents.meaning(closure.symbol())? else { return None };
        let unit = self.session.unit_of(closure.symbol());
        let atom = match unit.bindings[var.index()] {
            Binding::Value(atom) if !unit.quotes.binds(var) => atom,
            _ => return Some(Held::Name(unit.tree.var_name(var))),
        };
        Some(self.hold(match atom {
            Atom::Local(local) => closure.port(unit.blocks[block].inputs[1..].binary_search(&local).ok()?),
            Atom::Int(n) => View::Number(Number::Int(n)),
            Atom::Float(x) => View::Number(Number::Float(x)),
            Atom::Constant(constructor) => return Some(Held::Constant(constructor)),
            Atom::Free(_) => return None,
        }))
    }

    fn source<'s>(&'s self, function: &Self::Value) -> Option<&'s Tree> {
        match *function {
            Held::Code((code, _)) => Some(&code.tree),
            Held::Net(View::Agent(closure)) => Some(&self.session.unit_of(closure.symbol()).tree),
            _ => None,
        }
    }
}
