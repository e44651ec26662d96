//! Data as a net.

use netknit_rules::{Body, Expr, Net, Number, Op, Step, Symbol, Term, Var};

use super::agents::Agents;
use super::notation::{FALSE, TRUE, is_agent_name};
use crate::data::{Input, Piece};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::source::Span;

impl Agents<'_> {
    /// The net that links its one root to the data, or to a `wrapper` agent that holds the data.
    pub(super) fn net_of(&mut self, input: &Input, wrapper: Option<Symbol>) -> Result<Net, Failure> {
        let (mut body, mut steps) = (Body::default(), vec![]);
        let term = input.fold(|piece| {
            Ok::<_, Failure>(match piece {
                Piece::Number(Number::Int(n)) => Term::Int(n),
                Piece::Number(Number::Float(x)) => {
                    self.allow_floats()?;
                    steps.push(Step::Let(Expr(vec![Op::Float(x)])));
                    Term::Var(Var(steps.len() as u32))
                }
                Piece::Bool(truth) => {
                    body.agent(self.of_data(if truth { TRUE } else { FALSE }, 0, Span::default())?, [])
                }
                Piece::Tuple(members) => body.agent(self.tuple(members.len() as u32)?, members),
                Piece::Agent(kind, ports) => {
                    body.agent(self.of_data(kind.name, kind.arity, kind.span)?, ports)
                }
                Piece::List(elements) => {
                    let list = self.list()?;
                    let end = body.agent(list.nil, []);
                    elements.into_iter().rfold(end, |tail, head| body.agent(list.cons, [head, tail]))
                }
            })
        })?;
        let term = wrapper.map_or(term, |wrapper| body.agent(wrapper, [term]));
        body.link(Term::Var(Var(0)), term);
        steps.push(Step::Build(body));
        Ok(Net { roots: 1, steps })
    }

    /// The agent of this name, which is declared if it is new.
    pub(super) fn of_data(&mut self, name: &str, arity: usize, span: Span) -> Result<Symbol, Failure> {
        match self.find(name)? {
            Some((symbol, _)) if self.arity(symbol) as usize == arity => Ok(symbol),
            Some((symbol, first)) => {
                Err(Failure::refused(self.clash(name, arity as u32, span, symbol, first)))
            }
            None if is_agent_name(name) => Ok(self.declare(name, arity as u32, span)?),
            None => {
                let error = Diagnostic::error(format!("{:?} cannot be the name of an agent", shorten(name)));
                Err(Failure::refused(
                    error.at(span).note("a name is a word that starts with a letter, and no reserved one"),
                ))
            }
        }
    }
}
