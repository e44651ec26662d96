//! The interactions of each round, and the speed-up that they allow.

/// With more rounds than this, neighbours are counted together.
const MOST_SPANS: usize = 1 << 20;
/// What it costs to spread one round over workers, in interactions. `docs/profile.md` checks it.
const BURDEN: f64 = 32.0;

/// The number of pairs that fire in each round.
#[derive(Debug, Clone, Default)]
pub struct Rounds {
    counts: Vec<u64>,
    /// Each count is of 2 to this power of rounds.
    shift: u32,
    depth: u64,
}

/// Some rounds in a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    /// How many.
    pub rounds: u64,
    /// Their interactions.
    pub interactions: u64,
}

impl Span {
    /// The mean of its rounds.
    pub fn width(self) -> f64 {
        self.interactions as f64 / self.rounds as f64
    }
}

impl Rounds {
    /// Counts one interaction in a round, from 0.
    #[inline]
    pub(super) fn count(&mut self, round: u64) {
        if round >= self.depth {
            self.depth = round + 1;
            if (round >> self.shift) as usize >= MOST_SPANS {
                self.counts = self.counts.chunks(2).map(|pair| pair.iter().sum()).collect();
                self.shift += 1;
            }
            self.counts.resize((round >> self.shift) as usize + 1, 0);
        }
        self.counts[(round >> self.shift) as usize] += 1;
    }

    /// The number of rounds.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// All interactions.
    pub fn work(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The run in at most `most` spans, which are equally long but for the last.
    pub fn spans(&self, most: usize) -> impl Iterator<Item = Span> {
        let joined = self.counts.len().div_ceil(most.max(1)).max(1);
        let length = (joined as u64) << self.shift;
        (0..).zip(self.counts.chunks(joined)).map(move |(index, counts)| Span {
            rounds: length.min(self.depth - index * length),
            interactions: counts.iter().sum(),
        })
    }

    /// The speed-up on this many cores if every interaction took the same time, and sharing took none.
    pub fn ideal_speed_up(&self, cores: u64) -> f64 {
        self.speed_up(cores, 0.0)
    }

    /// The same where sharing has a cost, so that a narrow round stays on one core.
    pub fn expected_speed_up(&self, cores: u64) -> f64 {
        self.speed_up(cores, BURDEN)
    }

    fn speed_up(&self, cores: u64, burden: f64) -> f64 {
        let time = |Span { rounds, interactions }| {
            let shared = interactions.div_ceil(cores).max(rounds) as f64 + burden * rounds as f64;
            shared.min(interactions as f64)
        };
        if self.depth == 0 { 1.0 } else { self.work() as f64 / self.spans(MOST_SPANS).map(time).sum::<f64>() }
    }
}
