//! Free variables, for closure conversion.

use rustc_hash::FxHashMap;

/// How a piece gets a variable that it needs and does not define.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Supply {
    Captured,
    /// From another variable, which has a greater number and is defined once.
    Through(u32),
    /// It goes without.
    Refused,
}

/// Works out what each piece of code must be handed: what it uses, or needs for the code that it
/// starts, and does not define. Pieces and variables are numbered by the caller.
///
/// Pieces may start each other in cycles. The time is in proportion to the answer.
#[derive(Debug, Clone, Default)]
pub struct Captures {
    /// (variable, whether this is a use, piece)
    mentions: Vec<(u32, bool, u32)>,
    /// (piece, a piece that starts it)
    starts: Vec<(u32, u32)>,
}

impl Captures {
    /// The most captures in one program.
    pub const LIMIT: usize = 1 << 25;

    /// `piece` binds `var`, for itself and the code that it starts.
    pub fn define(&mut self, piece: u32, var: u32) {
        self.mentions.push((var, false, piece));
    }

    /// `piece` uses `var` directly.
    pub fn read(&mut self, piece: u32, var: u32) {
        self.mentions.push((var, true, piece));
    }

    /// `piece` calls `other`, or makes a closure of it.
    pub fn start(&mut self, piece: u32, other: u32) {
        self.starts.push((other, piece));
    }

    /// The variables that each of `pieces` captures, in order. `None` if they pass [`LIMIT`](Self::LIMIT).
    pub fn solve(self, pieces: usize) -> Option<Vec<Vec<u32>>> {
        self.solve_with(pieces, |_, _, _| Supply::Captured)
    }

    /// How many times variables are mentioned.
    pub(crate) fn size(&self) -> usize {
        self.mentions.len()
    }

    /// As [`solve`](Self::solve). `supply` gets a piece, a variable, and how many the piece has captured.
    pub(crate) fn solve_with(
        mut self,
        pieces: usize,
        mut supply: impl FnMut(u32, u32, usize) -> Supply,
    ) -> Option<Vec<Vec<u32>>> {
        self.mentions.sort_unstable();
        self.starts.sort_unstable();
        self.starts.dedup();
        let mut starters = vec![&self.starts[..0]; pieces];
        for group in self.starts.chunk_by(|a, b| a.0 == b.0) {
            starters[group[0].0 as usize] = group;
        }
        let (mut captured, mut total) = (vec![vec![]; pieces], 0);
        // The last variable that each piece was seen to have. Definitions sort first, so they stop the walk.
        let mut has = vec![None; pieces];
        let (mut stack, mut later) = (vec![], FxHashMap::<u32, Vec<u32>>::default());
        for &(var, is_use, piece) in &self.mentions {
            if is_use {
                stack.push(piece);
            } else {
                has[piece as usize] = Some(var);
                stack.extend(later.remove(&var).into_iter().flatten());
            }
            while let Some(piece) = stack.pop() {
                if has[piece as usize].replace(var) == Some(var) {
                    continue;
                }
                match supply(piece, var, captured[piece as usize].len()) {
                    Supply::Captured => {
                        captured[piece as usize].push(var);
                        total += 1;
                        stack.extend(starters[piece as usize].iter().map(|&(_, starter)| starter));
                    }
                    Supply::Through(other) => later.entry(other).or_default().push(piece),
                    Supply::Refused => stack.clear(),
                }
            }
            if total > Self::LIMIT {
                return None;
            }
        }
        Some(captured)
    }
}
