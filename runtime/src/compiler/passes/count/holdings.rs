//! What a function holds at one point of a path.
//!
//! The fields of an opened node are *borrowed* from it, and cost nothing, for as long as it lives.
//! A field is loaded when it is first needed.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::compiler::ir::{Owner, Spare, Statement, TakeApart, Var};
use crate::rules::Symbol;

/// Whether a variable is needed from here on.
pub(super) type Live<'a> = &'a dyn Fn(Var) -> bool;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    /// The function must pass it on or release it.
    Owned {
        is_unique: bool,
    },
    /// The caller keeps it alive.
    Lent,
    Field {
        node: Var,
        slot: usize,
        is_loaded: bool,
    },
    /// It is borrowed from this array.
    Element(Var),
}

#[derive(Clone)]
struct Opened {
    symbol: Symbol,
    is_shared: bool,
    fields: Rc<[Var]>,
}

/// A variable without a status needs no counting, or is gone.
#[derive(Clone, Default)]
pub(super) struct Holdings {
    statuses: FxHashMap<Var, Status>,
    /// Those that are owned, oldest first.
    owned: Vec<Var>,
    opened: FxHashMap<Var, Opened>,
    /// Each array with an element that was read from it.
    elements: Vec<(Var, Var)>,
}

impl Holdings {
    pub(super) fn status(&self, var: Var) -> Option<Status> {
        self.statuses.get(&var).copied()
    }

    pub(super) fn own(&mut self, var: Var) {
        self.statuses.insert(var, Status::Owned { is_unique: false });
        self.owned.push(var);
    }

    pub(super) fn borrow_from_caller(&mut self, var: Var) {
        self.statuses.insert(var, Status::Lent);
    }

    pub(super) fn forget(&mut self, var: Var) {
        if let Some(Status::Owned { .. }) = self.statuses.remove(&var) {
            self.owned.retain(|&other| other != var);
        }
    }

    pub(super) fn set_unique(&mut self, var: Var, is_unique: bool) {
        if let Some(status @ Status::Owned { .. }) = self.statuses.get_mut(&var) {
            *status = Status::Owned { is_unique };
        }
    }

    pub(super) fn open(&mut self, node: Var, symbol: Symbol, is_shared: bool, fields: &[Var]) {
        for (slot, &field) in (usize::from(is_shared)..).zip(fields) {
            self.statuses.insert(field, Status::Field { node, slot, is_loaded: false });
        }
        self.opened.insert(node, Opened { symbol, is_shared, fields: fields.into() });
    }

    pub(super) fn borrow_element(&mut self, array: Var, element: Var) {
        self.statuses.insert(element, Status::Element(array));
        self.elements.push((array, element));
    }

    /// The variable, and each node that it is borrowed through.
    pub(super) fn ancestors(&self, var: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(Some(var), |&var| match self.status(var) {
            Some(Status::Field { node, .. } | Status::Element(node)) => Some(node),
            _ => None,
        })
    }

    /// Whether the caller keeps it alive, or it needs no counting.
    pub(super) fn is_lent(&self, var: Var) -> bool {
        self.ancestors(var).all(|var| !matches!(self.status(var), Some(Status::Owned { .. })))
    }

    pub(super) fn owner(&self, var: Var) -> Owner {
        match self.status(var) {
            Some(Status::Owned { .. }) | None => Owner::Variable,
            Some(Status::Field { node, slot, .. }) if !self.is_lent(var) => {
                let is_owned = matches!(self.status(node), Some(Status::Owned { .. }));
                Owner::Field { node, slot, is_exclusive: is_owned || !self.opened[&node].is_shared }
            }
            Some(_) => Owner::Caller,
        }
    }

    pub(super) fn load(&mut self, field: Var, out: &mut Vec<Statement>) {
        if let Some(Status::Field { node, slot, is_loaded: false }) = self.status(field) {
            self.load(node, out);
            out.push(Statement::Load { field, node, slot });
            self.statuses.insert(field, Status::Field { node, slot, is_loaded: true });
        }
    }

    /// The fields or elements that are still borrowed from a node.
    fn borrowed(&self, node: Var) -> Vec<Var> {
        let fields = self.opened.get(&node).into_iter().flat_map(|opened| opened.fields.iter().copied());
        let elements = self.elements.iter().filter(|&&(array, _)| array == node).map(|&(_, element)| element);
        let is_borrowed =
            |&part: &Var| matches!(self.status(part), Some(Status::Field { .. } | Status::Element(_)));
        fields.chain(elements).filter(is_borrowed).collect()
    }

    fn is_needed(&self, var: Var, live: Live<'_>) -> bool {
        live(var) || self.borrowed(var).into_iter().any(|field| self.is_needed(field, live))
    }

    /// Ahead of passing a node on: takes a handle on each part of it that is still needed.
    pub(super) fn rescue_fields(&mut self, node: Var, live: Live<'_>, out: &mut Vec<Statement>) {
        for field in self.borrowed(node) {
            if live(field) {
                self.load(field, out);
                out.push(Statement::Retain(field));
                self.own(field);
            } else {
                self.rescue_fields(field, live, out);
            }
        }
    }

    /// Gives up all that is owned and not needed.
    pub(super) fn drop_dead(&mut self, live: Live<'_>, out: &mut Vec<Statement>) {
        while let Some(&node) = self.owned.iter().find(|&&var| !live(var)) {
            let is_unique = self.status(node) == Some(Status::Owned { is_unique: true });
            let Some(Opened { symbol, is_shared, fields }) = self.opened.get(&node).cloned() else {
                self.rescue_fields(node, live, out);
                self.forget(node);
                out.push(Statement::Release(node));
                continue;
            };
            let (mut kept, mut dropped) = (vec![], vec![]);
            for field in self.borrowed(node) {
                // A node that was opened is taken apart in turn, since its memory may serve again.
                if self.is_needed(field, live)
                    || (self.opened.contains_key(&field) && (is_unique || !is_shared))
                {
                    self.load(field, out);
                    kept.push(field);
                } else if let Some(Status::Field { slot, .. }) = self.status(field) {
                    dropped.push(slot);
                }
            }
            self.forget(node);
            kept.iter().for_each(|&field| self.own(field));
            let spare = Spare { node, symbol, is_sure: is_unique || !is_shared };
            out.push(Statement::TakeApart(TakeApart {
                spare,
                fields: fields.to_vec(),
                kept,
                dropped,
                is_reused: false,
            }));
        }
    }
}
