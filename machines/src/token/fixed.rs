//! The passes-only and jumping machines, which never change the graph.
//!
//! They differ in how the token gets back from a variable to its argument. One retraces its path,
//! from a signature that records it. The other saves its whole environment at each `D`, and jumps.

use std::fmt;
use std::mem::take;

use netknit_rules::machine::Stop;
use netknit_translate::lambda::Term;

use super::cells::{Cells, Symbol, Tree};
use super::graph::{Graph, Kind, Link, NodeId};
use super::machine::{Direction, Label, Position, Stats, TokenMachine, Transition, show_stack};
use super::output::Output;
use crate::meter::Meter;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Discipline {
    Passes,
    Jumps,
}

/// An entry of the computation stack S.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Computation {
    /// The path goes through a body.
    Apply,
    /// The path goes through an argument.
    Argument,
}

impl fmt::Display for Computation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Apply => "@",
            Self::Argument => "A",
        })
    }
}

pub(super) struct Fixed {
    graph: Graph,
    discipline: Discipline,
    position: Position,
    computations: Vec<Computation>,
    cells: Cells,
    boxes: Tree,
    environment: Tree,
    stats: Stats,
}

impl Fixed {
    pub fn new(graph: Graph, discipline: Discipline) -> Self {
        Self {
            stats: Stats { peak_graph: graph.size() as u64 + graph.door_count(), ..Stats::default() },
            graph,
            discipline,
            position: Position::up(Link::ROOT),
            computations: vec![],
            cells: Cells::default(),
            boxes: Tree::NIL,
            environment: Tree::NIL,
        }
    }

    /// The node that the token faces.
    #[inline]
    fn facing(&self) -> (NodeId, Kind) {
        let Position { link, doors, direction } = self.position;
        let (node, at_door) = match direction {
            Direction::Up => (self.graph.target(link), doors < self.graph.doors(link)),
            Direction::Down if doors > 0 => (self.graph.target(link), true),
            Direction::Down => (link.source(), false),
        };
        (node, if at_door { Kind::Door } else { self.graph.kind(node) })
    }

    #[inline]
    fn pass(&mut self, node: NodeId, kind: Kind, meter: &mut Meter) -> Result<Label, Stop> {
        meter.step()?;
        let mut label = Label::Pass;
        self.position = match self.position.direction {
            Direction::Up => self.up(node, kind, &mut label),
            Direction::Down => self.down(node, kind),
        };
        meter.spend(1, self.bytes())?;
        Ok(label)
    }

    #[inline]
    fn up(&mut self, node: NodeId, kind: Kind, label: &mut Label) -> Position {
        let link = self.position.link;
        // With B empty the token will not come this way again, so nothing is recorded.
        let records = self.discipline == Discipline::Passes && self.boxes != Tree::NIL;
        match kind {
            Kind::Application(_) => self.computations.push(Computation::Apply),
            Kind::Lambda if self.graph.kind(link.source()) == Kind::Variable => {
                self.computations.push(Computation::Argument);
                return Position::down(self.graph.input(node));
            }
            Kind::Lambda => match self.computations.pop() {
                Some(Computation::Argument) => return Position::down(self.graph.variable(node).output(0)),
                _ => *label = Label::Beta,
            },
            Kind::Dereliction => {
                let entry = match self.discipline {
                    Discipline::Passes => self.cells.make(Symbol::Star, Tree::NIL, Tree::NIL),
                    Discipline::Jumps => {
                        let saved = self.cells.share(&self.environment);
                        self.cells.make(Symbol::Closure(link), saved, Tree::NIL)
                    }
                };
                self.cells.push(&mut self.boxes, entry);
            }
            Kind::Bang => {
                let entry = self.cells.pop(&mut self.boxes);
                self.cells.push(&mut self.environment, entry);
            }
            Kind::Door => {
                let entry = self.cells.pop(&mut self.environment);
                if records {
                    self.record(Symbol::Pair, entry);
                } else {
                    self.cells.release(entry);
                }
                return Position { doors: self.position.doors + 1, ..self.position };
            }
            Kind::Variable if records => self.record(Symbol::Input(link), Tree::NIL),
            Kind::Variable => {}
            Kind::Root | Kind::Substitution => unreachable!("no link of a fixed graph leads to {kind:?}"),
        }
        Position::up(node.output(0))
    }

    #[inline]
    fn down(&mut self, node: NodeId, kind: Kind) -> Position {
        match kind {
            Kind::Application(_) if self.position.link.port() == 1 => {
                self.computations.push(Computation::Argument);
                return Position::up(node.output(0));
            }
            Kind::Application(_) => {
                if self.computations.pop() == Some(Computation::Argument) {
                    return Position::up(node.output(1));
                }
            }
            Kind::Lambda => self.computations.push(Computation::Apply),
            Kind::Dereliction => {
                let star = self.cells.pop(&mut self.boxes);
                self.cells.release(star);
            }
            Kind::Bang => {
                let entry = self.cells.pop(&mut self.environment);
                if self.discipline == Discipline::Jumps {
                    return self.jump(entry);
                }
                self.cells.push(&mut self.boxes, entry);
            }
            Kind::Door => {
                let (_, entry) = self.retrace();
                self.cells.push(&mut self.environment, entry);
                return Position { doors: self.position.doors - 1, ..self.position };
            }
            Kind::Variable => {
                let (Symbol::Input(link), _) = self.retrace() else {
                    unreachable!("a `C` recorded its input")
                };
                return Position { doors: self.graph.doors(link), ..Position::down(link) };
            }
            Kind::Root | Kind::Substitution => unreachable!("the token never goes down to {kind:?}"),
        }
        Position::down(self.graph.input(node))
    }

    fn jump(&mut self, closure: Tree) -> Position {
        let (Symbol::Closure(link), saved, _) = self.cells.open(closure) else {
            unreachable!("a jumping token holds only closures")
        };
        let left = std::mem::replace(&mut self.environment, saved);
        self.cells.release(left);
        Position::down(link)
    }

    /// Wraps the top of B in one more symbol.
    #[inline]
    fn record(&mut self, symbol: Symbol, second: Tree) {
        let top = self.cells.pop(&mut self.boxes);
        let top = self.cells.make(symbol, top, second);
        self.cells.push(&mut self.boxes, top);
    }

    /// Undoes [`record`](Self::record).
    #[inline]
    fn retrace(&mut self) -> (Symbol, Tree) {
        let top = self.cells.pop(&mut self.boxes);
        let (symbol, top, second) = self.cells.open(top);
        self.cells.push(&mut self.boxes, top);
        (symbol, second)
    }

    #[inline]
    fn bytes(&self) -> usize {
        self.graph.bytes() + self.cells.bytes() + self.computations.len()
    }

    /// Sends the token from a variable to its argument, out through the last `doors` of its link.
    fn probe(
        &mut self,
        link: Link,
        doors: u32,
        environment: Tree,
        meter: &mut Meter,
    ) -> Result<Subterm, Stop> {
        self.environment = environment;
        self.position = Position { doors: self.graph.doors(link) - doors, ..Position::up(link) };
        let mut left_binder = false;
        while !(left_binder && self.computations.is_empty()) {
            let (node, kind) = self.facing();
            self.pass(node, kind, meter)?;
            left_binder |= kind == Kind::Lambda;
        }
        Ok(Subterm { link: self.position.link, depth: 0, environment: take(&mut self.environment) })
    }
}

/// A part of the result that is still to be read.
struct Subterm {
    link: Link,
    /// The binders that have been read since `environment` was found.
    depth: u32,
    environment: Tree,
}

impl TokenMachine for Fixed {
    #[inline]
    fn step(&mut self, meter: &mut Meter) -> Result<Option<Transition>, Stop> {
        let (node, kind) = self.facing();
        if kind == Kind::Bang && self.position.direction == Direction::Up && self.boxes == Tree::NIL {
            return Ok(None);
        }
        let label = self.pass(node, kind, meter)?;
        let stacks = [
            self.computations.len() as u64,
            self.cells.size(&self.boxes),
            self.cells.size(&self.environment),
        ];
        self.stats.peak_token = self.stats.peak_token.max(stacks.into_iter().fold(0, u64::saturating_add));
        self.stats.steps += 1;
        self.stats.passes += 1;
        self.stats.beta += u64::from(label == Label::Beta);
        Ok(Some(Transition { label, kind, node }))
    }

    fn read_back(&mut self, meter: &mut Meter) -> Result<Term, Stop> {
        let (position, environment) = (self.position, take(&mut self.environment));
        let mut out = Output::new(self.graph.names(), self.bytes());
        let mut pending =
            vec![Subterm { link: position.link, depth: 0, environment: self.cells.share(&environment) }];
        while let Some(Subterm { link, mut depth, environment }) = pending.pop() {
            let node = self.graph.target(link);
            let kind = self.graph.kind(node);
            match kind {
                Kind::Variable if self.graph.doors(link) >= depth => {
                    pending.push(self.probe(link, self.graph.doors(link) - depth, environment, meter)?);
                    continue;
                }
                Kind::Variable => out.var(self.graph.doors(link), self.graph.name(node), meter)?,
                Kind::Application(_) => out.app(meter)?,
                Kind::Lambda => {
                    depth += 1;
                    out.lam(self.graph.name(self.graph.variable(node)), meter)?;
                }
                _ => {}
            }
            for port in (0..kind.outputs()).rev() {
                pending.push(Subterm {
                    link: node.output(port),
                    depth,
                    environment: self.cells.share(&environment),
                });
            }
            self.cells.release(environment);
        }
        (self.position, self.environment) = (position, environment);
        Ok(out.finish())
    }

    fn stats(&self) -> Stats {
        self.stats
    }

    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn position(&self) -> Position {
        self.position
    }

    fn stacks(&self) -> String {
        let [boxes, environment] = [&self.boxes, &self.environment].map(|stack| self.cells.show(stack));
        format!("S={} B={boxes} E={environment}", show_stack(&self.computations))
    }
}
