//! Keeps the number of captured variables in proportion to the program.
//!
//! Where too many would be captured, they are packed into *frames* as they are bound, and full sets
//! of frames into further frames. Code captures the few outermost, and fetches what it uses.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Action, Atom, BlockId, Blocks, Code, Local, Statement};
use super::kinds::Kinds;

/// The ports of a frame.
pub(super) const FRAME: usize = 8;

/// The packed variables that are in scope, from the outermost: each is a variable, or a frame, with
/// the number of variables in it.
type Held = Arc<Vec<(Local, u32)>>;

#[derive(Debug, Default)]
pub(super) struct Frames {
    /// At the start of each block.
    held: Vec<Held>,
    members: FxHashMap<Local, [Local; FRAME]>,
    /// How many packed variables are bound around each, or around the first in a frame.
    positions: FxHashMap<Local, u32>,
}

impl Frames {
    /// Adds the statements that pack `crowded`.
    pub fn pack(blocks: &mut Blocks, crowded: &FxHashSet<Local>) -> Self {
        let mut frames = Self { held: vec![Held::default(); blocks.blocks.len()], ..Self::default() };
        let (mut inner, mut fields) = (vec![vec![]; blocks.blocks.len()], FxHashMap::default());
        for (id, block) in blocks.blocks.iter().enumerate().rev() {
            match (&*block.code, block.scope) {
                (Code::Run(..), Some((outer, at))) => inner[outer as usize].push((at as usize, id)),
                (Code::Case(_, arms, _), _) => {
                    fields.extend(arms.iter().map(|arm| (arm.body as usize, arm.fields.clone())));
                }
                _ => {}
            }
        }
        // A block comes after the one that it is written in.
        for (id, mut inner) in inner.into_iter().enumerate() {
            let mut bound = blocks.blocks[id].inputs.clone();
            bound.extend(fields.remove(&id).unwrap_or_default());
            let Some(Code::Run(statements, _)) = Arc::get_mut(&mut blocks.blocks[id].code) else { continue };
            let (mut held, mut rest) = (Arc::clone(&frames.held[id]), std::mem::take(statements).into_iter());
            inner.sort_by_key(|&(at, _)| std::cmp::Reverse(at));
            for position in 0.. {
                for local in bound.drain(..).filter(|local| crowded.contains(local)) {
                    frames.hold(Arc::make_mut(&mut held), local, statements, &mut blocks.kinds);
                }
                while let Some((_, block)) = inner.pop_if(|&mut (at, _)| at <= position) {
                    frames.held[block] = Arc::clone(&held);
                }
                let Some(statement) = rest.next() else { break };
                bound.push(statement.local);
                statements.push(statement);
            }
        }
        frames
    }

    fn hold(
        &mut self,
        held: &mut Vec<(Local, u32)>,
        local: Local,
        code: &mut Vec<Statement>,
        kinds: &mut Vec<Kinds>,
    ) {
        self.positions.insert(local, held.iter().map(|&(_, size)| size).sum());
        held.push((local, 1));
        while let Some(&last) = held.last_chunk::<FRAME>().filter(|last| last[0].1 == last[FRAME - 1].1) {
            let (frame, members) = (kinds.len() as Local, last.map(|(member, _)| member));
            kinds.push(Kinds::OTHER);
            code.push(Statement {
                local: frame,
                action: Action::Pack,
                operands: members.map(Atom::Local).into(),
            });
            self.positions.insert(frame, self.positions[&members[0]]);
            self.members.insert(frame, members);
            held.truncate(held.len() - FRAME);
            held.push((frame, last[0].1 * FRAME as u32));
        }
    }

    /// The frames that lead to `local` at the start of `block`, from the outermost, each with a port.
    pub fn route(&self, block: BlockId, local: Local) -> Vec<(Local, usize)> {
        self.search(block, local).unwrap_or_default()
    }

    fn search(&self, block: BlockId, local: Local) -> Option<Vec<(Local, usize)>> {
        let (mut offset, mut route) = (*self.positions.get(&local)?, vec![]);
        let is_in =
            |&&(_, size): &&(Local, u32)| offset.checked_sub(size).map(|rest| offset = rest).is_none();
        let &(mut holder, mut size) = self.held.get(block as usize)?.iter().find(is_in)?;
        while holder != local {
            size /= FRAME as u32;
            let (members, port) = (self.members.get(&holder)?, (offset / size.max(1)) as usize);
            route.push((holder, port));
            (holder, offset) = (members[port], offset % size);
        }
        Some(route)
    }
}
