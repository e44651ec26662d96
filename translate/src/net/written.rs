//! A rule as the user wrote it, with its patterns still nested.

use netknit_rules::{Number, Pattern, PortKind, Rule, Step, Symbol, Var};

use crate::source::Span;

/// What a pattern asks of one place.
#[derive(Debug, Clone)]
pub enum Match {
    /// A name for what is there.
    Bind(Var, PortKind),
    /// This number.
    Literal(Number),
    /// With the part in each port.
    Agent(Symbol, Vec<usize>),
}

impl Match {
    /// The kind of number that it asks for, or else `Plain`.
    pub(super) fn kind(&self) -> PortKind {
        match self {
            Self::Bind(_, kind) => *kind,
            Self::Literal(Number::Int(_)) => PortKind::Int,
            Self::Literal(Number::Float(_)) => PortKind::Float,
            Self::Agent(..) => PortKind::Plain,
        }
    }

    /// Whether it takes whatever comes, and so need not wait.
    pub(super) fn is_free(&self) -> bool {
        matches!(self, Self::Bind(_, PortKind::Plain))
    }
}

/// One place in a pattern.
#[derive(Debug, Clone)]
pub struct Part {
    /// What must be there.
    pub asks: Match,
    /// Where that was written.
    pub span: Span,
}

/// Where each agent and link of a body was written.
#[derive(Debug, Clone, Default)]
pub(super) struct Places {
    pub agents: Vec<Span>,
    pub links: Vec<Span>,
}

/// A rule as it was written.
#[derive(Debug, Clone)]
pub struct Written {
    /// An agent comes after the parts in its ports.
    pub parts: Vec<Part>,
    /// The part of each side, and the symbol that it meets the other with.
    pub sides: [(usize, Symbol); 2],
    /// How many variables the parts bind. Local numbers follow them.
    pub variables: usize,
    /// Its guards and bodies.
    pub steps: Vec<Step>,
    /// For each body, in order.
    pub(super) places: Vec<Places>,
    pub(super) weight: u8,
    /// The two sides.
    pub head: Span,
    /// The whole statement.
    pub text: Span,
}

/// Whether a side with this symbol is bound whole, by one variable.
pub(super) fn is_whole(symbol: Symbol) -> bool {
    symbol <= Symbol::FLOAT
}

impl Written {
    /// What its sides meet each other with.
    pub fn symbols(&self) -> [Symbol; 2] {
        self.sides.map(|(_, symbol)| symbol)
    }

    /// The parts that the variables of a plain rule would stand for on one side.
    pub(super) fn ports(&self, side: usize) -> &[usize] {
        let (root, _) = &self.sides[side];
        match &self.parts[*root].asks {
            Match::Agent(_, ports) => ports,
            _ => std::slice::from_ref(root),
        }
    }

    /// The parts for both sides.
    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.ports(0).iter().chain(self.ports(1)).copied()
    }

    /// Whether it has no literal and no nesting.
    pub fn is_plain(&self) -> bool {
        self.columns().all(|part| matches!(self.parts[part].asks, Match::Bind(..)))
    }

    /// A plain one as the engines take it.
    pub(super) fn rule(&self) -> Rule {
        let [left, right] = [0, 1].map(|side| {
            let ports = self.ports(side).iter().map(|&part| self.parts[part].asks.kind()).collect();
            Pattern { symbol: self.sides[side].1, ports, whole: is_whole(self.sides[side].1) }
        });
        Rule::new(left, right, self.steps.clone()).with_weight(self.weight)
    }

    pub(super) fn literals(&self) -> usize {
        self.parts.iter().filter(|part| matches!(part.asks, Match::Literal(_))).count()
    }

    /// The side that is a wildcard or `num x`, with its kind.
    pub(super) fn open_side(&self) -> Option<(usize, PortKind)> {
        let side = self.sides.iter().position(|&(_, symbol)| symbol == Symbol::ANY)?;
        Some((side, self.parts[self.sides[side].0].asks.kind()))
    }

    /// The same rule, with its [open side](Self::open_side) only for [`Symbol::INT`] or [`Symbol::FLOAT`].
    pub(super) fn narrowed(&self, side: usize, number: Symbol) -> Self {
        let mut narrow = self.clone();
        narrow.sides[side].1 = number;
        if let Match::Bind(_, kind) = &mut narrow.parts[self.sides[side].0].asks {
            *kind = if number == Symbol::INT { PortKind::Int } else { PortKind::Float };
        }
        narrow
    }

    pub(super) fn swapped(&self) -> Self {
        Self { sides: [self.sides[1], self.sides[0]], ..self.clone() }
    }
}
