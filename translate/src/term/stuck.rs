//! Run-time errors, with the values that caused them. Every strategy words them alike.

use std::marker::PhantomData;

use netknit_rules::machine::{AgentView, ArithmeticError, Cause, Fault, Machine, View};
use netknit_rules::{Number, Operation, Symbol};

use super::{ConstructorId, Domain, Hidden, Misuse, Notation, Shape, Tree, Values, VarId, quote};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

/// About how many elements of a list or an array are shown. Each level of nesting halves it.
const SHOWN: usize = 8;
/// Stands for what is not shown, or has not been computed.
const GAP: &str = "…";

/// An error, and a few words on its values.
pub(crate) struct Complaint {
    span: Span,
    is_division: bool,
    message: String,
    label: String,
}

impl Complaint {
    /// With no values.
    pub fn new(span: Span, misuse: Misuse) -> Self {
        let is_division = misuse == Misuse::DivisionByZero;
        Self { span, is_division, message: misuse.to_string(), label: String::new() }
    }

    /// For the arithmetic at a site, if that is what failed.
    pub fn of_arithmetic((span, misuse): (Span, Misuse), cause: Cause) -> Option<Self> {
        let Cause::Arithmetic { error, operands, .. } = cause else { return None };
        let kind = |number| if let Number::Int(_) = number { "an integer" } else { "a float" };
        let by_zero = error == ArithmeticError::DivisionByZero;
        let label = match operands {
            [Some(a), Some(b)] if kind(a) == kind(b) => format!("it got {a} and {b}"),
            [Some(a), Some(b)] => format!("it got {} and {}: {a} and {b}", kind(a), kind(b)),
            [Some(a), None] => format!("it got {}: {a}", kind(a)),
            [None, _] => String::new(),
        };
        Some(Self { label, ..Self::new(span, if by_zero { Misuse::DivisionByZero } else { misuse }) })
    }

    /// The one that comes first in the source, so that the order of discovery does not show.
    pub fn first(all: impl Iterator<Item = Self>) -> Diagnostic {
        let first = all.min_by(|a, b| a.rank().cmp(&b.rank()));
        first.map_or_else(
            || Diagnostic::error("the program is stuck"),
            |first| Diagnostic::error(first.message).label(first.span, first.label),
        )
    }

    fn rank(&self) -> impl Ord {
        (self.span, self.is_division, &self.message, &self.label)
    }
}

/// Reads the values in stuck pairs.
pub(crate) struct Witness<'a, A> {
    tree: &'a Tree,
    /// The constructor that a symbol stands for, and the tree that has it.
    constructor: &'a dyn Fn(Symbol) -> Option<(&'a Tree, ConstructorId)>,
    agents: PhantomData<A>,
}

impl<'a, A: AgentView> Witness<'a, A> {
    pub fn new(tree: &'a Tree, constructor: &'a dyn Fn(Symbol) -> Option<(&'a Tree, ConstructorId)>) -> Self {
        Self { tree, constructor, agents: PhantomData }
    }

    /// For a value that a site cannot take.
    pub fn of_value(&self, (span, misuse): (Span, Misuse), value: View<A>) -> Complaint {
        let label = match (misuse, value) {
            // What is stuck in a comparison of data is its verdict, and not a value of the program.
            _ if misuse.is_of_verdict() => String::new(),
            (_, View::Wire(_)) => String::new(),
            // This operator takes either kind of number, so its other operand is known to be of the other.
            (Misuse::Operand(operator), View::Number(number))
                if operator.signature().0 == Domain::Number && operator.arity() == 2 =>
            {
                let kind = if let Number::Int(_) = number { "integer" } else { "float" };
                format!("it got an integer and a float: the {kind} is {number}")
            }
            (Misuse::NoMatchWithin, _) => format!("a part of it is {}", self.describe(value)),
            _ => format!("it got {}", self.describe(value)),
        };
        Complaint { label, ..Complaint::new(span, misuse) }
    }

    /// For a stuck [`Operation`], which carries its site.
    pub fn of_operation<M: Machine<Agent<'a> = A>>(
        &self,
        machine: &'a M,
        fault: &Fault,
        site: impl Fn(usize) -> (Span, Misuse),
    ) -> Option<Complaint> {
        let (a, b) = (machine.view(&fault.left), machine.view(&fault.right));
        let (operation, agent, last) = [(a, b), (b, a)].into_iter().find_map(|(function, last)| {
            let View::Agent(agent) = function else { return None };
            Some((Operation::of(agent.symbol())?, agent, last))
        })?;
        let View::Number(Number::Int(index)) = agent.port(1) else { return None };
        let (span, misuse) = site(index as usize);
        if let (Operation::Fail, View::Agent(message)) = (operation, last)
            && let Some(message) = message.text()
        {
            return Some(Complaint { message: message.into(), ..Complaint::new(span, misuse) });
        }
        let others = (1..operation.operands().len()).map(|operand| agent.port(1 + operand));
        // What is stored can be anything, and may not have come yet.
        let is_stored = |place| (operation, place) == (Operation::Set, 1);
        let shown = others.chain([last]).enumerate().filter(|&(place, _)| !is_stored(place));
        let mut words: Vec<_> = shown.filter_map(|(_, operand)| self.measure(operand)).collect();
        let last = words.pop()?;
        let all = if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) };
        Some(Complaint { label: format!("it got {all}"), ..Complaint::new(span, misuse) })
    }

    /// An operand, with the size that an index is held against.
    fn measure(&self, value: View<A>) -> Option<String> {
        Some(match value {
            View::Wire(_) => return None,
            View::Number(number) => number.to_string(),
            View::Agent(agent) if agent.symbol().is_internal() => return None,
            View::Agent(agent) => match (agent.text(), agent.length()) {
                (Some(text), _) => format!("{} of size {}", quote(&shorten(text)), text.len()),
                (_, Some(length)) => format!("an array of length {length}"),
                _ => self.describe(value),
            },
        })
    }

    /// The kind of a value, and its start.
    fn describe(&self, value: View<A>) -> String {
        let kind = match value {
            View::Number(Number::Int(_)) => "an integer".into(),
            View::Number(Number::Float(_)) => "a float".into(),
            View::Agent(agent) if agent.symbol() == Symbol::STRING => "a string".into(),
            View::Agent(agent) if agent.symbol() == Symbol::ARRAY => "an array".into(),
            View::Agent(agent) if let Some((tree, id)) = self.written(agent) => match tree[id].notation {
                Notation::Boolean(value) => return format!("`{value}`"),
                Notation::Nil => return "the empty list".into(),
                Notation::Hidden(_) => return "code".into(),
                Notation::Cons => "a list".into(),
                Notation::Tuple => format!("a tuple of {}", tree[id].arity),
                Notation::Record => "a record".into(),
                Notation::Applied => "a constructor with fields".into(),
                Notation::Named(name) => {
                    let kind = format!("the constructor `{}`", shorten(tree.name(name)));
                    if tree[id].arity == 0 {
                        return kind;
                    }
                    kind
                }
            },
            _ => return "a function".into(),
        };
        match self.tree.print(self, (Some(value), SHOWN)) {
            start if start == GAP => kind,
            start => format!("{kind}: {start}"),
        }
    }

    /// The constructor of an agent, as the program wrote it.
    fn written(&self, agent: A) -> Option<(&'a Tree, ConstructorId)> {
        let (tree, id) = (self.constructor)(agent.symbol())?;
        Some((tree, if let Notation::Hidden(Hidden::Twin(source)) = tree[id].notation { source } else { id }))
    }
}

impl<A: AgentView> Values for Witness<'_, A> {
    /// A value or a gap, and how much of it to show.
    type Value = (Option<View<A>>, usize);

    fn shape(&self, &(value, room): &Self::Value) -> Shape<Self::Value> {
        let gap = || Shape::Name(GAP.into());
        let agent = match value {
            Some(View::Number(number)) => return Shape::Number(number),
            Some(View::Agent(agent)) => agent,
            _ => return gap(),
        };
        if let Some(text) = agent.text() {
            return Shape::String(shorten(text).into());
        }
        if let Some(length) = agent.length() {
            let element = |index| ((index < room).then(|| agent.port(index)), room / 2);
            return Shape::Array((0..length.min(room + 1)).map(element).collect());
        }
        let Some((tree, id)) = (self.constructor)(agent.symbol()) else { return gap() };
        let arity = tree[id].arity as usize;
        match tree[id].notation {
            Notation::Hidden(_) => gap(),
            _ if room == 0 && arity > 0 => gap(),
            Notation::Cons => {
                Shape::Data(id, vec![(Some(agent.port(0)), room / 2), (Some(agent.port(1)), room - 1)])
            }
            _ => Shape::Data(id, (0..arity).map(|port| (Some(agent.port(port)), room / 2)).collect()),
        }
    }

    fn captured(&self, _: &Self::Value, _: VarId) -> Option<Self::Value> {
        None
    }
}
