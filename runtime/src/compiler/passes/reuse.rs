//! Builds new nodes in the memory of those that were taken apart, and leaves unchanged fields alone.

use rustc_hash::FxHashMap;

use crate::compiler::ir::{Atom, Block, End, Field, Function, Make, Spare, Statement, Var};
use crate::heap::class_of;
use crate::rules::{Program, Symbol};
use crate::word::node_size;

/// For each size class, the most nodes that one path makes.
type Demand = FxHashMap<usize, usize>;

#[derive(Clone)]
struct Held {
    spare: Spare,
    class: usize,
    /// What each slot still holds.
    slots: Vec<Option<Var>>,
}

pub(in crate::compiler) fn reuse(program: &Program, function: &mut Function) {
    Reuser { program, reserved: vec![] }.block(&mut function.body, vec![], false);
}

/// A test may put a value in place of a wire or a future, after which the spares hold a stale word.
fn may_change(held: &mut [Held], reserved: &mut [(usize, Vec<Held>)], var: Var) {
    let spares = held.iter_mut().chain(reserved.iter_mut().flat_map(|(_, reserved)| reserved));
    spares.flat_map(|spare| &mut spare.slots).for_each(|slot| _ = slot.take_if(|held| *held == var));
}

struct Reuser<'a> {
    program: &'a Program,
    /// For each join that the path is heading for, the spares that its body will get.
    reserved: Vec<(usize, Vec<Held>)>,
}

impl Reuser<'_> {
    fn class(&self, symbol: Symbol) -> usize {
        class_of(node_size(symbol, self.program.symbol(symbol)))
    }

    /// What the usual paths make, from these statements on, up to a jump.
    fn demand(&self, statements: &[Statement], end: &End) -> Demand {
        let mut demand = Demand::default();
        for inner in end.blocks() {
            for (class, nodes) in self.demand(&inner.statements, &inner.end) {
                let most = demand.entry(class).or_default();
                *most = if matches!(end, End::Join { .. }) { *most + nodes } else { nodes.max(*most) };
            }
        }
        for statement in statements {
            if let Statement::Make(make) = statement {
                *demand.entry(self.class(make.symbol)).or_default() += 1;
            }
        }
        demand
    }

    /// Takes out the spares that `demand` has a use for.
    fn claim(held: &mut Vec<Held>, mut demand: Demand) -> Vec<Held> {
        let is_wanted = |spare: &mut Held| {
            demand.get_mut(&spare.class).filter(|nodes| **nodes > 0).map(|nodes| *nodes -= 1).is_some()
        };
        held.extract_if(.., is_wanted).collect()
    }

    fn free_unwanted(
        &self,
        held: &mut Vec<Held>,
        statements: &[Statement],
        end: &End,
        out: &mut Vec<Statement>,
    ) {
        if !held.is_empty() {
            let wanted = Self::claim(held, self.demand(statements, end));
            out.extend(std::mem::replace(held, wanted).into_iter().map(|held| Statement::Free(held.spare)));
        }
    }

    fn block(&mut self, block: &mut Block, mut held: Vec<Held>, mut is_attempting: bool) {
        let (mut statements, mut out) = (std::mem::take(&mut block.statements), vec![]);
        if !is_attempting {
            self.free_unwanted(&mut held, &statements, &block.end, &mut out);
        }
        for place in 0..statements.len() {
            let mut statement = std::mem::replace(&mut statements[place], Statement::Poll);
            let rest = &statements[place + 1..];
            match &mut statement {
                Statement::Attempt { fallback, .. } => {
                    self.block(fallback, held.clone(), false);
                    is_attempting = true;
                }
                Statement::TakeApart(part) => {
                    let class = self.class(part.spare.symbol);
                    let demand = self.demand(rest, &block.end).get(&class).copied().unwrap_or(0);
                    part.is_reused = held.iter().filter(|held| held.class == class).count() < demand;
                    let header = self.program.symbol(part.spare.symbol).shared.then_some(None);
                    let slots = header.into_iter().chain(part.fields.iter().copied().map(Some)).collect();
                    held.extend(part.is_reused.then_some(Held { spare: part.spare, class, slots }));
                }
                Statement::Check(subject, _) => may_change(&mut held, &mut self.reserved, subject.var),
                Statement::Make(make) => self.place(make, &mut held),
                _ => {}
            }
            let has_committed = matches!(statement, Statement::Commit(_));
            out.push(statement);
            if has_committed {
                is_attempting = false;
                self.free_unwanted(&mut held, rest, &block.end, &mut out);
            }
        }

        if let End::Switch { subject, .. } = block.end {
            may_change(&mut held, &mut self.reserved, subject.var);
        }
        let mut freed = vec![];
        match &mut block.end {
            End::Join { label, scope, body, .. } => {
                self.reserved
                    .push((*label, Self::claim(&mut held, self.demand(&body.statements, &body.end))));
                self.block(scope, held, is_attempting);
                let (_, reserved) = self.reserved.pop().unwrap_or_default();
                self.block(body, reserved, false);
            }
            End::Jump(label, _) => {
                let passed = self.reserved.iter().rev().take_while(|(other, _)| other != label);
                freed = passed.flat_map(|(_, reserved)| reserved).cloned().chain(held).collect();
            }
            End::Return(_) | End::Tail { .. } => {
                freed =
                    self.reserved.iter().flat_map(|(_, reserved)| reserved).cloned().chain(held).collect();
            }
            end => {
                end.blocks_mut().into_iter().for_each(|inner| self.block(inner, held.clone(), is_attempting))
            }
        }
        out.extend(freed.into_iter().map(|held| Statement::Free(held.spare)));
        block.statements = out;
    }

    /// Gives a new node the spare that holds most of its fields already.
    fn place(&self, make: &mut Make, held: &mut Vec<Held>) {
        let first = usize::from(self.program.symbol(make.symbol).shared);
        let unchanged = |held: &Held, slot: usize, field: Field| {
            held.slots.get(slot).copied().flatten().filter(|&var| field == Field::Atom(Atom::Var(var)))
        };
        let merit = |held: &Held| {
            (first..).zip(&make.fields).filter_map(|(slot, &field)| unchanged(held, slot, field)).count()
        };
        let fitting = (0..held.len()).filter(|&index| held[index].class == self.class(make.symbol));
        let Some(best) = fitting.max_by_key(|&index| merit(&held[index])) else { return };
        let best = held.remove(best);
        for (slot, field) in (first..).zip(&mut make.fields) {
            *field = unchanged(&best, slot, *field).map_or(*field, Field::Unchanged);
        }
        make.spare = Some(best.spare);
    }
}
