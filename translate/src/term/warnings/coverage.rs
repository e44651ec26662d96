//! Which arms of a match can be reached, and which values reach none.
//!
//! The values are split by the head of one part at a time, as in Maranget's "Warnings for pattern
//! matching". That can take exponential time, so a match that passes a budget gets no warnings.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::{ConstructorId, Expr, ExprId, Notation, Pattern, PatternId, Tree, quote, quote_label};

/// The columns and rows that one match may copy, and more for each arm.
const BUDGET: usize = 20_000;
const BUDGET_PER_ARM: usize = 200;
/// The most heads that are shown of a missing value.
const LONGEST_EXAMPLE: usize = 40;

pub(super) struct Families<'a> {
    tree: &'a Tree,
    /// The declaration of each constructor that has one.
    declarations: FxHashMap<ConstructorId, usize>,
    /// If so, a value has the type that its patterns have.
    is_typed: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Head<'a> {
    Any,
    Constructor(ConstructorId),
    Int(i64),
    String(&'a str),
    /// With every label that some row names.
    Record(Vec<&'a str>),
}

#[derive(Clone)]
struct Row {
    arm: usize,
    /// The next is last. `None` fits anything.
    columns: Vec<Option<PatternId>>,
    /// It takes every value that fits those.
    is_sure: bool,
}

/// Some of the values, and the rows that they may fit.
struct Split<'a> {
    rows: Vec<Row>,
    /// Their heads so far in prefix order, if they are of the types that the patterns suggest.
    example: Option<Vec<Head<'a>>>,
}

impl<'a> Families<'a> {
    pub fn of(tree: &'a Tree) -> Self {
        // The program's own declarations come first, and hold.
        let all = tree.declarations.iter().enumerate().rev();
        let declarations = all
            .flat_map(|(index, one)| one.variants().iter().map(move |variant| (variant.constructor, index)));
        Self { tree, declarations: declarations.collect(), is_typed: tree.declares_types() }
    }

    pub fn check(&self, span: Span, arms: &[(PatternId, ExprId)]) -> Vec<Diagnostic> {
        let tree = self.tree;
        let row = |(arm, &(pattern, body))| Row {
            arm,
            columns: vec![Some(pattern)],
            is_sure: !matches!(tree[body], Expr::Guard(..)),
        };
        let mut pending =
            vec![Split { rows: arms.iter().enumerate().map(row).collect(), example: Some(vec![]) }];
        let (mut reached, mut missing) = (vec![false; arms.len()], vec![]);
        let mut budget = BUDGET + BUDGET_PER_ARM * arms.len();
        while let Some(mut split) = pending.pop() {
            let is_done = |row: &Row| {
                row.columns
                    .iter()
                    .all(|column| column.is_none_or(|part| matches!(tree[part], Pattern::Var(_))))
            };
            let done = split.rows.iter().take_while(|row| is_done(row));
            let sure = done.clone().position(|row| row.is_sure);
            let count = sure.map_or(done.count(), |index| index + 1);
            split.rows.drain(..count).for_each(|row| reached[row.arm] = true);
            if sure.is_none() && split.rows.is_empty() {
                missing.extend(split.example.filter(|heads| heads.iter().any(|head| self.is_declared(head))));
            } else if sure.is_none() && self.split(split, &mut pending, &mut budget).is_none() {
                return vec![];
            }
        }
        let unreached = arms.iter().zip(reached).filter(|(_, reached)| !reached).map(|(&(pattern, _), _)| {
            let warning = Diagnostic::warning("this arm is never reached");
            warning.label(tree.patterns[pattern.index()].1, "earlier arms take every value that it fits")
        });
        let mut examples: Vec<_> =
            missing.iter().rev().take(3).map(|heads| format!("`{}`", self.write(heads))).collect();
        examples.extend((missing.len() > 3).then(|| "others".into()));
        let missing = format!("this has no case for {}", examples.join(" or "));
        unreached.chain((!examples.is_empty()).then(|| Diagnostic::warning(missing).at(span))).collect()
    }

    fn is_declared(&self, head: &Head) -> bool {
        matches!(head, Head::Constructor(id) if self.declarations.contains_key(id))
    }

    /// Every head that a value of the same type can have, if they can be listed.
    fn family(&self, head: &Head<'a>) -> Option<Vec<Head<'a>>> {
        let id = match *head {
            Head::Constructor(id) => id,
            Head::Record(_) => return Some(vec![head.clone()]),
            _ => return None,
        };
        let all = match self.tree[id].notation {
            Notation::Boolean(_) => vec![ConstructorId::FALSE, ConstructorId::TRUE],
            Notation::Nil | Notation::Cons => vec![ConstructorId::NIL, ConstructorId::CONS],
            Notation::Tuple => vec![id],
            _ => self.tree.declarations[*self.declarations.get(&id)?]
                .variants()
                .iter()
                .map(|one| one.constructor)
                .collect(),
        };
        Some(all.into_iter().map(Head::Constructor).collect())
    }

    fn arity(&self, head: &Head) -> usize {
        match head {
            Head::Constructor(id) => self.tree[*id].arity as usize,
            Head::Record(labels) => labels.len(),
            _ => 0,
        }
    }

    /// The rows, each with the pattern in its next column, which is no alternative and no variable.
    fn next_column(&self, mut rows: Vec<Row>, budget: &mut usize) -> Option<Vec<(Row, Option<&'a Pattern>)>> {
        let mut opened = vec![];
        rows.reverse();
        while let Some(mut row) = rows.pop() {
            *budget = budget.checked_sub(1 + row.columns.len())?;
            match row.columns.pop()?.map(|pattern| &self.tree[pattern]) {
                Some(Pattern::Or(_, alternatives)) => {
                    *budget = budget.checked_sub(alternatives.len() * row.columns.len())?;
                    for &(alternative, _) in alternatives.iter().rev() {
                        rows.push(Row { columns: [&row.columns[..], &[Some(alternative)]].concat(), ..row });
                    }
                }
                pattern => opened.push((row, pattern.filter(|pattern| !matches!(pattern, Pattern::Var(_))))),
            }
        }
        Some(opened)
    }

    /// `None` once the budget is spent.
    fn split(
        &self,
        Split { rows, mut example }: Split<'a>,
        pending: &mut Vec<Split<'a>>,
        budget: &mut usize,
    ) -> Option<()> {
        let rows = self.next_column(rows, budget)?;
        let records = rows.iter().filter_map(|(_, pattern)| {
            if let Some(Pattern::Record(fields)) = pattern { Some(fields) } else { None }
        });
        let mut labels: Vec<&str> = records.flatten().map(|(label, _)| &**label).collect();
        labels.sort_unstable();
        labels.dedup();
        example = example.filter(|_| self.is_typed || labels.is_empty());
        let rows = rows.into_iter().map(|(row, pattern)| match pattern {
            // Without types, nothing says which records have which fields.
            Some(Pattern::Record(_)) if !self.is_typed => (Row { is_sure: false, ..row }, None),
            _ => (row, pattern),
        });
        let rows: Vec<_> = rows.collect();
        let head = |pattern: &'a Pattern| match pattern {
            Pattern::Construct(id, _) => Head::Constructor(*id),
            Pattern::Int(n) => Head::Int(*n),
            Pattern::String(text) => Head::String(text),
            _ => Head::Record(labels.clone()),
        };
        let mut groups: BTreeMap<_, Vec<Row>> =
            rows.iter().filter_map(|row| Some((head(row.1?), vec![]))).collect();
        let mut others = vec![];
        for (mut row, pattern) in rows {
            let Some(pattern) = pattern else {
                for (head, group) in &mut groups {
                    *budget = budget.checked_sub(1 + row.columns.len() + self.arity(head))?;
                    group.push(Row {
                        columns: [&row.columns[..], &vec![None; self.arity(head)]].concat(),
                        ..row
                    });
                }
                others.push(row);
                continue;
            };
            if let Pattern::Record(fields) = pattern {
                *budget = budget.checked_sub(labels.len() * fields.len())?;
                let part =
                    |label: &&str| fields.iter().find(|field| *field.0 == **label).map(|field| field.1);
                row.columns.extend(labels.iter().rev().map(part));
            } else {
                row.columns.extend(pattern.parts().into_iter().rev().map(Some));
            }
            groups.get_mut(&head(pattern))?.push(row);
        }
        let with = |heads: Vec<Head<'a>>| {
            let mut longer = example.clone()?;
            longer.extend(heads.into_iter().take(LONGEST_EXAMPLE - longer.len()));
            Some(longer)
        };
        let family = groups.keys().next().and_then(|head| self.family(head));
        let absent: Vec<_> =
            family.iter().flatten().filter(|head| !groups.contains_key(head)).take(4).cloned().collect();
        *budget = budget.checked_sub(family.as_ref().map_or(0, Vec::len))?;
        if family.is_none() || (absent.is_empty() && !self.is_typed) {
            pending.push(Split {
                rows: others.clone(),
                example: with(vec![Head::Any]).filter(|_| family.is_none()),
            });
        }
        // The absent heads all meet the same rows, so one example will do unless there are none.
        for head in absent.into_iter().take(if others.is_empty() { usize::MAX } else { 1 }) {
            let fields = vec![Head::Any; self.arity(&head)];
            pending.push(Split { rows: others.clone(), example: with([vec![head], fields].concat()) });
        }
        pending.extend(groups.into_iter().map(|(head, rows)| Split { rows, example: with(vec![head]) }));
        Some(())
    }

    /// A pattern, from its first heads in prefix order.
    fn write(&self, heads: &[Head]) -> String {
        let mut heads = heads.iter();
        // What comes before each part still to write, and whether it is an argument. `None` is only text.
        let (mut text, mut places) = (String::new(), vec![(String::new(), Some(false))]);
        while let Some((before, place)) = places.pop() {
            text += &before;
            let Some(is_argument) = place else { continue };
            let head = heads.next().unwrap_or(&Head::Any);
            let notation =
                if let Head::Constructor(id) = head { Some(self.tree[*id].notation) } else { None };
            let (open, close) = match (head, notation) {
                (Head::Record(_), _) => ("{", "}"),
                (_, Some(Notation::Tuple)) => ("(", ")"),
                _ if is_argument && self.arity(head) > 0 => ("(", ")"),
                _ => ("", ""),
            };
            text += open;
            text += &match (head, notation) {
                (Head::Any, _) => "_".into(),
                (Head::Int(n), _) => n.to_string(),
                (Head::String(string), _) => quote(string),
                (_, Some(Notation::Boolean(value))) => value.to_string(),
                (_, Some(Notation::Nil)) => "[]".into(),
                (_, Some(Notation::Named(name))) => self.tree.name(name).into(),
                _ => String::new(),
            };
            places.push((close.into(), None));
            places.extend((0..self.arity(head)).rev().map(|index| {
                let comma = if index == 0 { "" } else { ", " };
                match (head, notation) {
                    (Head::Record(labels), _) => {
                        (format!("{comma}{} = ", quote_label(labels[index])), Some(false))
                    }
                    (_, Some(Notation::Tuple)) => (comma.into(), Some(false)),
                    (_, Some(Notation::Cons)) => {
                        (if index == 0 { "" } else { " :: " }.into(), Some(index == 0))
                    }
                    _ => (" ".into(), Some(true)),
                }
            }));
        }
        text
    }
}
