//! Calls whose arguments are constructors in plain sight.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Draft, Reshaper};
use crate::strict::blocks::{Action, Atom, BlockId, Blocks, Code, End, Local, Statement};
use crate::strict::kinds::Kinds;
use crate::term::{ConstructorId, Test};

/// How many constructors deep one call is looked into, and how many blocks into its callee.
const DEPTH: usize = 16;

/// A variant of `callee` that is given the fields of its input `at`, and builds that input itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Rebuild {
    callee: BlockId,
    at: usize,
    constructor: ConstructorId,
    fields: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Field {
    /// It is also the argument at this position.
    Shared(usize),
    Passed(Kinds),
    /// It is passed as the variable that a match in the callee has for it, so that match is skipped.
    Matched(Local),
}

type Built = FxHashMap<Local, (ConstructorId, Vec<Atom>)>;

impl Reshaper {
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
        let mut positions = 0..call.operands.len();
        let visible = |at: usize| built.get(&call.operands[at].local()?);
        positions.clone().find_map(visible)?;
        self.spend(positions.len()).then_some(())?;
        let passed: FxHashSet<_> = call.locals().filter(|&local| !is_ready(local)).collect();
        let overlaps = |at: usize| visible(at).is_some_and(|(_, fields)| reaches(fields, built, &passed));
        let inputs = &blocks[callee].inputs;
        let mut principal = None;
        if let Code::Case(subject, arms, otherwise) = &*blocks[blocks.peel(callee)].code
            && let Some(at) = inputs.iter().position(|input| input == subject)
            && let Some((constructor, fields)) = visible(at)
        {
            // The arm is known, so call it. That pays if it is an agent anyway, or saves a copy.
            self.spend(arms.len()).then_some(())?;
            let arm = arms.iter().find(|arm| arm.test == Test::Constructor(*constructor));
            let target = blocks.peel(arm.map_or(*otherwise, |arm| arm.body));
            if matches!(*blocks[target].code, Code::Case(..)) || overlaps(at) {
                let names = arm.iter().flat_map(|arm| &arm.fields).zip(fields);
                let values: FxHashMap<_, _> = inputs.iter().zip(&call.operands).chain(names).collect();
                call.operands = blocks[target].inputs.iter().map(|input| *values[input]).collect();
                call.action = Action::Call(target);
                return Some(());
            }
            principal = Some(at);
        }

        let (at, shape) = if let Some(at) = positions.clone().find(|&at| overlaps(at)) {
            // An argument and a part of it would need a copy.
            let fields = &visible(at)?.1;
            self.spend(call.operands.len() * fields.len()).then_some(())?;
            let shape = |&field: &Atom| {
                let position = call.operands.iter().position(|&atom| atom.local().is_some() && atom == field);
                position.map_or_else(|| Field::Passed(blocks.kinds_of(field)), Field::Shared)
            };
            (at, fields.iter().map(shape).collect())
        } else if self.made(callee) {
            return None;
        } else {
            positions.find_map(|at| {
                let (constructor, _) = visible(at).filter(|_| Some(at) != principal)?;
                Some((at, self.matched_fields(blocks, callee, inputs[at], *constructor)?))
            })?
        };
        let (constructor, fields) = visible(at)?;
        let rebuild = Rebuild { callee, at, constructor: *constructor, fields: shape };
        let passed =
            fields.iter().zip(&rebuild.fields).filter(|(_, shape)| !matches!(shape, Field::Shared(_)));
        call.operands.remove(at);
        call.operands.extend(passed.map(|(&field, _)| field));
        call.action = Action::Call(*self.rebuilders.entry(rebuild).or_insert_with_key(|key| key.add(blocks)));
        Some(())
    }

    /// The fields of an arm for `constructor`, if `block` soon matches on `input`.
    fn matched_fields(
        &mut self,
        blocks: &Blocks,
        block: BlockId,
        input: Local,
        constructor: ConstructorId,
    ) -> Option<Vec<Field>> {
        let mut stack = vec![block];
        for _ in 0..DEPTH {
            match &*blocks[stack.pop()?].code {
                Code::Run(statements, end) => {
                    self.spend(statements.len()).then_some(())?;
                    stack.extend(if let End::Goto(next) = *end { Some(next) } else { None });
                }
                Code::If(_, then, otherwise) => stack.extend([*then, *otherwise]),
                Code::Case(subject, arms, _) => {
                    self.spend(arms.len()).then_some(())?;
                    let arm = arms.iter().find(|arm| arm.test == Test::Constructor(constructor));
                    if let Some(arm) = arm.filter(|arm| *subject == input && !arm.fields.is_empty()) {
                        return Some(arm.fields.iter().map(|&field| Field::Matched(field)).collect());
                    }
                    stack.extend(arms.iter().map(|arm| arm.body));
                }
                Code::Fail(_) => {}
            }
        }
        None
    }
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

impl Rebuild {
    fn add(&self, blocks: &mut Blocks) -> BlockId {
        let mut inputs = blocks[self.callee].inputs.clone();
        let field = |field: &Field| {
            let local = match *field {
                Field::Shared(position) => return Atom::Local(inputs[position]),
                Field::Passed(kinds) => blocks.local(kinds),
                Field::Matched(local) => local,
            };
            inputs.push(local);
            Atom::Local(local)
        };
        let operands = self.fields.iter().map(field).collect();
        let build = Statement {
            local: inputs.remove(self.at),
            action: Action::Construct(self.constructor),
            operands,
        };
        blocks.add(blocks[self.callee].owner, inputs, Code::Run(vec![build], End::Goto(self.callee)))
    }
}
