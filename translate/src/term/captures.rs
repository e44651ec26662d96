//! Free variables, for closure conversion.

/// Works out what each piece of code must be handed: what it uses, or needs for the code that it
/// starts, and does not define. Pieces and variables are numbered by the caller.
///
/// Pieces may start each other in cycles. The time is in proportion to the answer.
#[derive(Debug, Default)]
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
    pub fn solve(mut self, pieces: usize) -> Option<Vec<Vec<u32>>> {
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
        let mut stack = vec![];
        for &(var, is_use, piece) in &self.mentions {
            if is_use {
                stack.push(piece);
            } else {
                has[piece as usize] = Some(var);
            }
            while let Some(piece) = stack.pop() {
                if has[piece as usize].replace(var) != Some(var) {
                    captured[piece as usize].push(var);
                    total += 1;
                    stack.extend(starters[piece as usize].iter().map(|&(_, starter)| starter));
                }
            }
            if total > Self::LIMIT {
                return None;
            }
        }
        Some(captured)
    }
}
