//! Numbers that are used several times, and have not arrived yet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Action, Atom, Blocks, Local, Statement};
use super::kinds::Kinds;
use super::path::Path;

/// How many more operands may go into new blocks. Without them, bodies use `Dup` instead.
pub(super) struct Gatherer {
    fuel: usize,
}

impl Gatherer {
    pub fn new(blocks: &Blocks) -> Self {
        Self { fuel: 100_000 + 16 * (blocks.kinds.len() + blocks.blocks.len()) }
    }

    /// Moves the users of a number that is still to come, and has several, into an agent that waits for it.
    pub fn gather(
        &mut self,
        blocks: &mut Blocks,
        path: &Path,
        statements: &mut Vec<Statement>,
        result: Atom,
    ) {
        // Neither a frame nor the next turn of a loop may wait for such a number.
        if path.late.is_some() || statements.iter().any(|statement| matches!(statement.action, Action::Pack))
        {
            return;
        }
        let mut users = FxHashMap::<Local, Vec<usize>>::default();
        let mut demanded = FxHashSet::default();
        for (index, statement) in statements.iter().enumerate() {
            demanded.extend(statement.demands().iter().map(|demand| demand.local));
            statement
                .locals()
                .filter(|local| !path.numbers.contains_key(local))
                .for_each(|local| users.entry(local).or_default().push(index));
        }
        let is_number = |local: Local| demanded.contains(&local) || blocks.kinds[local as usize].is_number();
        let mut shared: Vec<_> = users
            .iter()
            .filter(|(local, users)| users.len() > 1 && is_number(**local))
            .map(|(&local, users)| (users[0], local))
            .collect();
        shared.sort_unstable();
        let mut slots: Vec<_> = std::mem::take(statements).into_iter().map(Some).collect();
        for (_, number) in shared {
            let Some(region) = self.region(blocks, number, result, &slots, &users) else { continue };
            let members: Vec<_> = region.members.iter().filter_map(|&index| slots[index].take()).collect();
            let local = region.output.unwrap_or_else(|| blocks.local(Kinds::INT));
            let call =
                blocks.outline(path.owner, members, local, region.output.map_or(Atom::Int(0), Atom::Local));
            let last = region.members[region.members.len() - 1];
            for input in call.locals() {
                users.entry(input).or_default().push(last);
            }
            slots[last] = Some(call);
        }
        *statements = slots.into_iter().flatten().collect();
    }

    /// The statements that depend on `number`, as far as the first point where they give just one value.
    fn region(
        &mut self,
        blocks: &Blocks,
        number: Local,
        result: Atom,
        slots: &[Option<Statement>],
        users: &FxHashMap<Local, Vec<usize>>,
    ) -> Option<Region> {
        let (mut queue, mut members) = (BinaryHeap::new(), vec![]);
        // The values of the region that are used outside it, each with its last user.
        let mut open = BinaryHeap::new();
        let (mut value, mut uses) = (number, 0);
        loop {
            let live =
                || users.get(&value).into_iter().flatten().copied().filter(|&user| slots[user].is_some());
            queue.extend(live().map(Reverse));
            let last = if result == Atom::Local(value) { Some(usize::MAX) } else { live().max() };
            open.extend(last.map(|last| Reverse((last, value))));
            if let Some(&newest) = members.last() {
                while open.peek().is_some_and(|&Reverse((last, _))| last <= newest) {
                    open.pop();
                }
                let output = open.peek().map(|&Reverse((_, local))| local);
                // Code that can be seen must be whole, so a quote does not wait apart from its `Code`.
                let is_quote = output.is_some_and(|local| blocks.kinds[local as usize] == Kinds::QUOTE);
                if open.len() <= 1 && output != Some(number) && !is_quote {
                    return (uses > 1).then_some(Region { members, output });
                }
            }
            let next = std::iter::from_fn(|| queue.pop()).find(|next| Some(&next.0) > members.last())?.0;
            let statement = slots[next].as_ref()?;
            self.fuel = self.fuel.checked_sub(1 + statement.operands.len())?;
            uses += statement.locals().filter(|&local| local == number).count();
            members.push(next);
            value = statement.local;
        }
    }
}

struct Region {
    /// In order.
    members: Vec<usize>,
    output: Option<Local>,
}
