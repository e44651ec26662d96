//! Statements such as `@shared Node;`, which say something of an agent before it is used.

use netknit_rules::{Role, Symbol, SymbolInfo};
use rustc_hash::FxHashMap;

use super::agents::Agents;
use super::builtin;
use super::notation::{CONS, TUPLE};
use super::syntax::{Declared, Property, Subject};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

/// In `@shared`, this word stands for the list cell, and for the program's own agent of that name.
pub(super) const LIST_CELL: &str = "Cons";

/// What has been said of one agent.
#[derive(Default, Clone)]
pub(super) struct Properties {
    /// Where it was declared shared.
    pub shared: Option<Span>,
    role: Option<Role>,
    outputs: Option<u64>,
    /// Its rules count as no interaction.
    pub is_uncounted: bool,
}

#[derive(Default)]
pub(super) struct Declarations {
    named: FxHashMap<Box<str>, Properties>,
    tuples: FxHashMap<u32, Properties>,
}

impl Declarations {
    pub fn of(&self, info: &SymbolInfo) -> Option<&Properties> {
        match info.name.as_str() {
            TUPLE => self.tuples.get(&info.arity),
            CONS => self.named.get(LIST_CELL).filter(|properties| properties.shared.is_some()),
            name => self.named.get(name),
        }
    }

    /// An agent as it is to be declared.
    pub fn apply(&self, info: SymbolInfo) -> SymbolInfo {
        match self.of(&info) {
            None => info,
            Some(properties) if properties.shared.is_some() => info.shared(),
            Some(&Properties { role, outputs, .. }) => {
                SymbolInfo { role: role.unwrap_or(info.role), outputs, ..info }
            }
        }
    }
}

impl Agents<'_> {
    /// Notes one item of a declaration.
    pub fn note(
        &mut self,
        source: &Source,
        property: Property,
        item: &Declared,
    ) -> Result<(), Box<Diagnostic>> {
        let name = source.slice(item.span);
        let table = &mut *self.table;
        let (is_used, first) = match item.subject {
            Subject::Tuple(size) => (table.tuples.contains_key(&size), None),
            Subject::Agent(_) => match table.named.get(name) {
                Some(&(_, first)) => (true, first),
                None => (property == Property::Shared && name == LIST_CELL && table.list.is_some(), None),
            },
        };
        if property == Property::Shared && builtin::NAMES.contains(&name) && name != "Int" {
            let message = format!("the built-in agent `{name}` cannot be shared");
            return Err(Diagnostic::error(message).at(item.span).into());
        }
        let properties = match item.subject {
            Subject::Tuple(size) => table.declarations.tuples.entry(size).or_default(),
            Subject::Agent(_) => table.declarations.named.entry(name.into()).or_default(),
        };
        if is_used && !(property == Property::Shared && properties.shared.is_some()) {
            let message =
                format!("`{}` must come before the first use of `{}`", property.word(), shorten(name));
            let error = Diagnostic::error(message).at(item.span).help("move it to the top of the program");
            return Err(Box::new(match first {
                Some(first) => error.label(first, "first used here"),
                None => {
                    error.note("an earlier statement has used it, or has used a built-in agent that does")
                }
            }));
        }
        match (property, item.subject) {
            (Property::Shared, _) => _ = properties.shared.get_or_insert(item.span),
            (Property::Data, _) => properties.role = Some(Role::Data),
            (Property::Function, Subject::Agent(outputs)) => {
                (properties.role, properties.outputs) = (Some(Role::Function), outputs);
            }
            (Property::Function, Subject::Tuple(_)) => {}
            (Property::Uncounted, _) => properties.is_uncounted = true,
        }
        Ok(())
    }

    /// The error for a rule that would copy or erase a shared agent in a way of its own.
    pub fn refuse_for_shared(&self, sides: [Symbol; 2], head: Span) -> Option<Diagnostic> {
        let [left, right] = sides.map(|side| self.book.program().symbol(side));
        [(left, right), (right, left)].into_iter().find_map(|(agent, other)| {
            let declared = self.table.declarations.of(agent)?.shared.filter(|_| other.generic.is_some())?;
            let error =
                Diagnostic::error(format!("a shared agent cannot have its own rule with `{}`", other.name));
            Some(error.label(head, "the rule").label(declared, "declared shared here").note(
                "copying or erasing a shared agent only changes a count, so this rule would never fire",
            ))
        })
    }

    /// Whether a rule with these sides counts as an interaction.
    pub fn is_counted(&self, sides: [Symbol; 2]) -> bool {
        let properties = |symbol| self.table.declarations.of(self.book.program().symbol(symbol));
        !sides.into_iter().filter_map(properties).any(|said| said.is_uncounted)
    }
}
