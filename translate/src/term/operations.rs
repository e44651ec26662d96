//! Strings and arrays as every strategy has them: the operations of the rules, and their errors.

use netknit_rules::machine::{AgentView, Fault, Machine, View};
use netknit_rules::{Number, Operation, Role, SymbolInfo};

use super::{Builtin, Misuse, Shape, quote};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

impl Builtin {
    /// What does it, once [`Tree::expand_equality`](super::Tree::expand_equality) has run.
    pub(crate) fn operation(self) -> Operation {
        match self {
            Self::StringSize => Operation::Size,
            Self::StringByte => Operation::Byte,
            Self::StringSlice => Operation::Substring,
            Self::StringAppend => Operation::Append,
            Self::StringConcat => Operation::Join,
            Self::StringCompare => Operation::Compare,
            Self::StringOfChar => Operation::Character,
            Self::StringOfNumber => Operation::Numeral,
            Self::StringParseFloat => Operation::ParseFloat,
            Self::StringLower => Operation::Lower,
            Self::StringUpper => Operation::Upper,
            Self::ArrayMake => Operation::Make,
            Self::ArrayLength => Operation::Length,
            Self::ArrayGet => Operation::Get,
            Self::ArraySet => Operation::Set,
            Self::ArraySlice => Operation::Slice,
            Self::ArrayConcat => Operation::Concat,
            Self::Fail => Operation::Fail,
            Self::Trace => Operation::Trace,
            Self::Compare | Self::View => unreachable!("it has been expanded"),
        }
    }
}

/// The agent that [`Operation::Spell`] turns into this string.
pub(crate) fn literal(text: &str) -> SymbolInfo {
    SymbolInfo::new(text, 0).with_role(Role::Data)
}

/// The shape of an agent, if it is a string or an array.
pub(crate) fn sequence_shape<A: AgentView, V>(agent: A, hold: impl Fn(View<A>) -> V) -> Option<Shape<V>> {
    let array = || Some(Shape::Array((0..agent.length()?).map(|index| hold(agent.port(index))).collect()));
    agent.text().map(|text| Shape::String(text.into())).or_else(array)
}

/// An operation that is stuck. Of several, the least is reported, so the schedule does not show.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Misfit {
    /// The message of a `fail`.
    Failed(String),
    /// The operands, in words.
    Operands(String),
}

impl Misfit {
    /// With the site of the operation. `describe` names an agent that is no string or array.
    pub fn of<'a, M: Machine>(
        machine: &'a M,
        fault: &Fault,
        describe: impl Fn(M::Agent<'a>) -> String,
    ) -> Option<(usize, Self)> {
        let (a, b) = (machine.view(&fault.left), machine.view(&fault.right));
        let (operation, agent, last) = [(a, b), (b, a)].into_iter().find_map(|(function, last)| {
            let View::Agent(agent) = function else { return None };
            Some((Operation::of(agent.symbol())?, agent, last))
        })?;
        let View::Number(Number::Int(site)) = agent.port(1) else { return None };
        if let (Operation::Fail, View::Agent(message)) = (operation, last)
            && let Some(message) = message.text()
        {
            return Some((site as usize, Self::Failed(message.into())));
        }
        let others = (1..operation.operands().len()).map(|operand| agent.port(1 + operand));
        // What is stored can be anything, and may not have come yet.
        let is_stored = |place| (operation, place) == (Operation::Set, 1);
        let shown = others.chain([last]).enumerate().filter(|&(place, _)| !is_stored(place));
        let mut words: Vec<_> = shown.filter_map(|(_, operand)| in_words(operand, &describe)).collect();
        let last = words.pop()?;
        let all = if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) };
        Some((site as usize, Self::Operands(all)))
    }

    pub fn diagnostic(self, span: Span, misuse: Misuse) -> Diagnostic {
        match self {
            Self::Failed(message) => Diagnostic::error(message).at(span),
            Self::Operands(words) => {
                Diagnostic::error(misuse.to_string()).label(span, format!("it got {words}"))
            }
        }
    }
}

fn in_words<A: AgentView>(value: View<A>, describe: impl Fn(A) -> String) -> Option<String> {
    Some(match value {
        View::Wire(_) => return None,
        View::Number(number) => number.to_string(),
        View::Agent(agent) if agent.symbol().is_internal() => return None,
        View::Agent(agent) => match (agent.text(), agent.length()) {
            (Some(text), _) => format!("{} of size {}", quote(&shorten(text)), text.len()),
            (_, Some(length)) => format!("an array of length {length}"),
            _ => describe(agent),
        },
    })
}
