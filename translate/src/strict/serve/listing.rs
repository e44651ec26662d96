//! Reads code out of the net.

use netknit_rules::Number;
use netknit_rules::machine::{AgentView, View};
use rustc_hash::FxHashMap;

use super::start::Hole;
use crate::staging::{self, Assembled, Carried, Token};
use crate::strict::Unit;
use crate::strict::pieces::Serial;
use crate::strict::session::Session;
use crate::term::Hidden;

impl Session<'_> {
    fn unit(&self, serial: Serial) -> &Unit {
        self.pieces.live.get(&serial).map_or(&self.compiled.main, |piece| &piece.unit)
    }

    /// The listing of a `Code` agent, and the values that it carries. Those may still be on their way.
    pub fn list<A: AgentView>(&self, code: A) -> (Vec<Token>, Vec<View<A>>) {
        let (mut listing, mut values, mut stamps) = (vec![], vec![], FxHashMap::default());
        // The parts of the quotes that have been begun. The next is last.
        let mut parts = vec![code.port(0)];
        while let Some(mut view) = parts.pop() {
            let (unit, bracket) = loop {
                let View::Agent(agent) = view else { unreachable!("code waits for its splices") };
                if let Some(Hidden::Quote(bracket)) = self.hidden(agent) {
                    break (self.pieces.owner(agent.symbol()).map_or(0, |(serial, _)| serial), bracket);
                }
                parts.push(agent.port(1));
                view = agent.port(0);
            };
            listing.push(Token::Quote { unit, bracket });
            let template = &self.unit(unit).quotes.templates[bracket as usize];
            for part in parts.drain(parts.len() - template.stamps.len()..).rev() {
                let View::Number(Number::Int(stamp)) = part else {
                    unreachable!("a stamp waits for nothing")
                };
                let next = stamps.len() as u32;
                listing.push(Token::Stamp(*stamps.entry(stamp).or_insert(next)));
            }
            for value in parts.drain(parts.len() - template.values.len()..).rev() {
                listing.push(Token::Value(match value {
                    View::Number(Number::Int(_)) => Carried::Int,
                    View::Number(Number::Float(_)) => Carried::Float,
                    _ => Carried::Other,
                }));
                values.push(value);
            }
        }
        (listing, values)
    }

    /// `constants` has the bits of the numbers that the code carries, if they are to be written in.
    pub fn assemble(&self, listing: &[Token], constants: Option<&[u64]>) -> Assembled {
        staging::assemble(listing, constants, &|serial| (&self.unit(serial).tree, &self.unit(serial).quotes))
    }

    /// The shape of listed code in the net.
    pub(super) fn holes(&self, listing: &[Token]) -> Vec<Hole> {
        let hole = |token: &Token| match *token {
            Token::Quote { unit, bracket } => {
                let template = &self.unit(unit).quotes.templates[bracket as usize];
                Hole::Quote(template.stamps.len() + template.values.len() + template.splices.len())
            }
            Token::Stamp(_) => Hole::Stamp,
            Token::Value(_) => Hole::Value,
        };
        listing.iter().map(hole).collect()
    }
}
