//! A piece of net: the right-hand side of a rule, or a whole statement.

use super::{PortKind, Program, Step, Symbol, Var};

/// What a port holds, or one side of a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Term {
    /// A port of the rule's head, or a local number.
    Var(Var),
    /// One end of a new wire, from [`Body::wire`]. Each is used exactly twice.
    Wire(u32),
    /// An integer that fits in 63 bits.
    Int(i64),
    /// A new agent, from [`Body::agent`]. Each is used exactly once, but a shared agent or an
    /// agent without ports at least once.
    Agent(u32),
}

/// Agents and links. An agent's ports hold only agents that were added before it.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Body {
    wires: u32,
    /// Each agent's symbol, and where its ports end in `ports`.
    agents: Vec<(Symbol, u32)>,
    ports: Vec<Term>,
    links: Vec<(Term, Term)>,
}

impl Body {
    /// Makes a wire.
    pub fn wire(&mut self) -> Term {
        self.wires += 1;
        Term::Wire(self.wires - 1)
    }

    /// Makes an agent.
    pub fn agent(&mut self, symbol: Symbol, ports: impl IntoIterator<Item = Term>) -> Term {
        self.ports.extend(ports);
        self.agents.push((symbol, self.ports.len() as u32));
        Term::Agent(self.agents.len() as u32 - 1)
    }

    /// Joins two terms.
    pub fn link(&mut self, left: Term, right: Term) {
        self.links.push((left, right));
    }

    /// How many wires were made.
    pub fn wires(&self) -> u32 {
        self.wires
    }

    /// The symbol and ports of `Term::Agent(index)`.
    pub fn agent_at(&self, index: u32) -> (Symbol, &[Term]) {
        let start = index.checked_sub(1).map_or(0, |before| self.agents[before as usize].1);
        let (symbol, end) = self.agents[index as usize];
        (symbol, &self.ports[start as usize..end as usize])
    }

    /// Every agent, in the order made.
    pub fn agents(&self) -> impl ExactSizeIterator<Item = (Symbol, &[Term])> {
        (0..self.agents.len() as u32).map(|index| self.agent_at(index))
    }

    /// Every link, in the order made.
    pub fn links(&self) -> &[(Term, Term)] {
        &self.links
    }

    /// Every use of a term, in a port or a link.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let sides = self.links.iter().flat_map(|&(left, right)| [left, right]);
        self.ports.iter().copied().chain(sides)
    }

    /// Whether a term is sure to be a handle. `head` has the kinds of the rule's first variables.
    pub fn is_handle(&self, program: &Program, head: &[PortKind], term: Term) -> bool {
        match term {
            Term::Var(var) => head.get(var.index()) != Some(&PortKind::Plain),
            Term::Int(_) => true,
            Term::Wire(_) => false,
            Term::Agent(index) => {
                let (symbol, ports) = self.agent_at(index);
                ports.is_empty() || program.symbol(symbol).shared
            }
        }
    }

    /// The number of uses of terms, as a measure of size.
    pub fn size(&self) -> usize {
        self.ports.len() + 2 * self.links.len()
    }
}

/// Agents and links to add to a machine: the right-hand side of a rule that has no pair.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Net {
    /// The first variables stand for this many roots, which the caller supplies. Each is used once.
    pub roots: u32,
    /// As in [`Rule::steps`](super::Rule::steps), with only `Let`, `Test`, `Build` and `Fail`.
    pub steps: Vec<Step>,
}
