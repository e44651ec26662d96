//! Rewrites the statements of one rule body, so that it copies as little as it can.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Action, Atom, BlockId, Blocks, Code, End, Local, Statement};
use super::kinds::Kinds;
use crate::term::{ConstructorId, Test, VarId};

/// How many constructors deep one call is looked into.
const DEPTH: usize = 16;

/// A field of an argument that the callee builds for itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Field {
    /// It is also the argument at this position.
    Shared(usize),
    Passed(Kinds),
}

/// Makes the blocks that the rewrites call.
pub(super) struct Reshaper {
    /// By callee, the position of an argument, and its shape.
    rebuilders: FxHashMap<(BlockId, usize, ConstructorId, Vec<Field>), BlockId>,
    /// The first block that is not from the source.
    first_new: BlockId,
    /// How many more operands may go into new blocks. Without them, bodies use `Dup` instead.
    fuel: usize,
}

/// The statements of a body that are not yet computed, and what it gives.
pub(super) struct Draft<'a> {
    pub statements: Vec<Statement>,
    pub result: Atom,
    pub owner: Option<VarId>,
    /// Whether the rule has this number at hand.
    pub is_ready: &'a dyn Fn(Local) -> bool,
}

type Built = FxHashMap<Local, (ConstructorId, Vec<Atom>)>;

impl Reshaper {
    pub fn new(blocks: &Blocks) -> Self {
        let fuel = 100_000 + 16 * (blocks.kinds.len() + blocks.blocks.len());
        Self { rebuilders: FxHashMap::default(), first_new: blocks.blocks.len() as BlockId, fuel }
    }

    /// Whether this made `block`.
    pub fn made(&self, block: BlockId) -> bool {
        block >= self.first_new
    }

    fn spend(&mut self, amount: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(amount);
        self.fuel > 0
    }

    /// Improves the calls whose arguments are built in this body.
    pub fn see_through_constructors(&mut self, blocks: &mut Blocks, draft: &mut Draft) {
        let mut built = Built::default();
        let calls =
            draft.statements.iter().rposition(|statement| matches!(statement.action, Action::Call(_)));
        for statement in &mut draft.statements[..calls.map_or(0, |last| last + 1)] {
            if let Action::Construct(constructor) = statement.action {
                built.insert(statement.local, (constructor, statement.operands.clone()));
            }
            for _ in 0..DEPTH {
                if self.improve_call(blocks, statement, &built, draft.is_ready).is_none() {
                    break;
                }
            }
        }
    }

    fn improve_call(
        &mut self,
        blocks: &mut Blocks,
        call: &mut Statement,
        built: &Built,
        is_ready: &dyn Fn(Local) -> bool,
    ) -> Option<()> {
        let Action::Call(callee) = call.action else { return None };
        let visible = |at: usize| built.get(&call.operands[at].local()?);
        (0..call.operands.len()).find_map(visible)?;
        let passed: FxHashSet<_> = call.locals().filter(|&local| !is_ready(local)).collect();
        let overlaps = |at: usize| visible(at).is_some_and(|(_, fields)| reaches(fields, built, &passed));
        let inputs = &blocks[callee].inputs;
        if let Code::Case(subject, arms, otherwise) = &*blocks[blocks.peel(callee)].code
            && let Some(at) = inputs.iter().position(|input| input == subject)
            && let Some((constructor, fields)) = visible(at)
        {
            // The arm is known, so call it. That pays if it is an agent anyway, or saves a copy.
            let arm = arms.iter().find(|arm| arm.test == Test::Constructor(*constructor));
            let target = blocks.peel(arm.map_or(*otherwise, |arm| arm.body));
            if matches!(*blocks[target].code, Code::Case(..)) || overlaps(at) {
                self.spend(inputs.len() + arms.len()).then_some(())?;
                let names = inputs
                    .iter()
                    .zip(&call.operands)
                    .chain(arm.iter().flat_map(|arm| &arm.fields).zip(fields));
                let values: FxHashMap<_, _> = names.collect();
                call.operands = blocks[target].inputs.iter().map(|input| *values[input]).collect();
                call.action = Action::Call(target);
                return Some(());
            }
        }
        // An argument and a part of it would need a copy. Pass the parts, for the callee to rebuild it.
        let at = (0..call.operands.len()).find(|&at| overlaps(at))?;
        let (constructor, fields) = visible(at)?;
        self.spend(call.operands.len() * fields.len()).then_some(())?;
        let shape = |&field: &Atom| match call
            .operands
            .iter()
            .position(|&atom| atom.local().is_some() && atom == field)
        {
            Some(position) => Field::Shared(position),
            None => Field::Passed(blocks.kinds_of(field)),
        };
        let shape: Vec<_> = fields.iter().map(shape).collect();
        call.operands.remove(at);
        call.operands.extend(
            fields.iter().zip(&shape).filter(|pair| matches!(pair.1, Field::Passed(_))).map(|pair| *pair.0),
        );
        let entry = self.rebuilders.entry((callee, at, *constructor, shape));
        call.action =
            Action::Call(*entry.or_insert_with_key(|key| rebuilder(blocks, callee, at, key.2, &key.3)));
        Some(())
    }

    /// Moves the users of a number that is still to come, and has several, into an agent that waits for it.
    pub fn wait_for_shared_numbers(&mut self, blocks: &mut Blocks, draft: &mut Draft) {
        let mut users = FxHashMap::<Local, Vec<usize>>::default();
        let mut demanded = FxHashSet::default();
        for (index, statement) in draft.statements.iter().enumerate() {
            demanded.extend(statement.demands().iter().map(|demand| demand.local));
            statement
                .locals()
                .filter(|&local| !(draft.is_ready)(local))
                .for_each(|local| users.entry(local).or_default().push(index));
        }
        let is_number = |local: Local| demanded.contains(&local) || blocks.kinds[local as usize].is_number();
        let mut shared: Vec<_> = users
            .iter()
            .filter(|(local, users)| users.len() > 1 && is_number(**local))
            .map(|(&local, users)| (users[0], local))
            .collect();
        shared.sort_unstable();
        let mut slots: Vec<_> = std::mem::take(&mut draft.statements).into_iter().map(Some).collect();
        for (_, number) in shared {
            let Some(region) = self.region(number, draft.result, &slots, &users) else { continue };
            let statements: Vec<_> = region.members.iter().filter_map(|&index| slots[index].take()).collect();
            let local = region.output.unwrap_or_else(|| blocks.local(Kinds::INT));
            let call = outline(
                blocks,
                draft.owner,
                statements,
                local,
                region.output.map_or(Atom::Int(0), Atom::Local),
            );
            let last = region.members[region.members.len() - 1];
            for input in call.locals() {
                users.entry(input).or_default().push(last);
            }
            slots[last] = Some(call);
        }
        draft.statements = slots.into_iter().flatten().collect();
    }

    /// The statements that depend on `number`, as far as the first point where they give just one value.
    fn region(
        &mut self,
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
                if open.len() <= 1 && output != Some(number) {
                    return (uses > 1).then_some(Region { members, output });
                }
            }
            let next = std::iter::from_fn(|| queue.pop()).find(|next| Some(&next.0) > members.last())?.0;
            let statement = slots[next].as_ref()?;
            self.spend(1 + statement.operands.len()).then_some(())?;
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

/// Whether one of `wanted` is among `fields`, or inside them.
fn reaches(fields: &[Atom], built: &Built, wanted: &FxHashSet<Local>) -> bool {
    let mut stack = vec![fields];
    for _ in 0..DEPTH {
        for local in stack.pop().unwrap_or_default().iter().take(4 * DEPTH).filter_map(|field| field.local())
        {
            if wanted.contains(&local) {
                return true;
            }
            stack.extend(built.get(&local).map(|(_, fields)| &fields[..]));
        }
    }
    false
}

/// A block that builds the input of `callee` at `at`, and goes on as `callee`.
fn rebuilder(
    blocks: &mut Blocks,
    callee: BlockId,
    at: usize,
    constructor: ConstructorId,
    shape: &[Field],
) -> BlockId {
    let mut inputs = blocks[callee].inputs.clone();
    let field = |field: &Field| match *field {
        Field::Shared(position) => Atom::Local(inputs[position]),
        Field::Passed(kinds) => {
            let local = blocks.local(kinds);
            inputs.push(local);
            Atom::Local(local)
        }
    };
    let operands = shape.iter().map(field).collect();
    let statement = Statement { local: inputs.remove(at), action: Action::Construct(constructor), operands };
    blocks.add(blocks[callee].owner, inputs, Code::Run(vec![statement], End::Goto(callee)))
}

/// Makes a block of `statements`, and returns a call that puts its `result` in `local`.
pub(super) fn outline(
    blocks: &mut Blocks,
    owner: Option<VarId>,
    statements: Vec<Statement>,
    local: Local,
    result: Atom,
) -> Statement {
    let (mut seen, mut inputs) = (FxHashSet::default(), vec![]);
    for statement in &statements {
        inputs.extend(statement.locals().filter(|&input| seen.insert(input)));
        seen.insert(statement.local);
    }
    let block = blocks.add(owner, inputs, Code::Run(statements, End::Return(result)));
    blocks.call(local, block)
}

/// Drops the data and closures that nothing uses, such as a matched value that is not needed again.
pub(super) fn drop_unused(draft: &mut Draft) {
    let mut used: FxHashSet<_> = draft.result.local().into_iter().collect();
    draft.statements.reverse();
    draft.statements.retain(|statement| {
        let inert = matches!(statement.action, Action::Construct(_) | Action::Close(_));
        let kept = !inert || used.contains(&statement.local);
        used.extend(statement.locals().filter(|_| kept));
        kept
    });
    draft.statements.reverse();
}
