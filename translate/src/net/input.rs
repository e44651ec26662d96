//! Data as a net.

use netknit_rules::{Body, Expr, Net, Number, Op, Step, Symbol, Term, Var};

use super::agents::Agents;
use super::notation::{FALSE, TRUE, is_agent_name};
use crate::data::{Form, Input, Piece};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::source::Span;

/// The net that links its one root to the data, for printing.
pub(super) fn net_of(input: &Input, symbols: &[Symbol]) -> Result<Net, Failure> {
    let (mut body, mut steps) = (Body::default(), vec![]);
    let term = input.fold(|piece| {
        Ok(match piece {
            Piece::Number(Number::Int(n)) => Term::Int(n),
            Piece::Number(Number::Float(x)) => {
                steps.push(Step::Let(Expr(vec![Op::Float(x)])));
                Term::Var(Var(steps.len() as u32))
            }
            Piece::Form(form, ports) => body.agent(symbols[form], ports),
            Piece::Str(_) | Piece::Array(_) => {
                let error = Diagnostic::error("the net language has no way to write a string or an array");
                return Err(Failure::refused(error.at(input.span)));
            }
        })
    })?;
    body.link(Term::Var(Var(0)), term);
    steps.push(Step::Build(body));
    Ok(Net { roots: 1, steps })
}

impl Agents<'_> {
    /// The agent of each form of an input. New ones are declared.
    pub(super) fn symbols_of(&mut self, input: &Input) -> Result<Vec<Symbol>, Failure> {
        if input.has_floats() {
            self.allow_floats()?;
        }
        let symbol = |(form, span): &(Form, Span)| match *form {
            Form::Bool(truth) => self.of_data(if truth { TRUE } else { FALSE }, 0, Span::default()),
            Form::Nil => Ok(self.list()?.nil),
            Form::Cons => Ok(self.list()?.cons),
            Form::Tuple(arity) => Ok(self.tuple(arity as u32)?),
            Form::Agent(ref name, arity) => self.of_data(name, arity, *span),
            Form::Record(_) => {
                let error = Diagnostic::error("the net language has no records").at(*span);
                Err(Failure::refused(error.help(r#"give `--input` agents, such as `{"Point": [1, 2]}`"#)))
            }
        };
        input.forms().iter().map(symbol).collect()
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
