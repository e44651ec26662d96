//! The rules that ask for code to be run, and the net that hands it the values that it carries.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::sketch::{self, agent, fixed_rule, plain};
use netknit_rules::{Malformed, Net, Term};

use crate::staging::Constructors;
use crate::strict::agents::Agent;
use crate::strict::emit::Emitter;
use crate::term::{Hidden, Notation, VarId};

/// A part of code in the net, in prefix order.
pub(super) enum Hole {
    /// With the number of its own parts.
    Quote(usize),
    Stamp,
    Value,
}

impl Emitter<'_> {
    /// If the program runs code: the rules for that, and every agent that pieces share.
    pub fn define_running(&mut self, constructors: Option<Constructors>) -> Result<(), Malformed> {
        let (Some(run), Some(Constructors { code, fill })) = (self.agents.find(Agent::Run), constructors)
        else {
            return Ok(());
        };
        let is_shared = |notation| !matches!(notation, Notation::Hidden(Hidden::Quote(_)));
        let data = self.tree.constructors().filter(|(_, found)| is_shared(found.notation));
        for agent in data.map(|(id, _)| Agent::Data(id)).chain([Agent::Apply, Agent::Copy, Agent::Erase]) {
            self.fixed(agent)?;
        }
        let [code, fill] = [self.fixed(Agent::Data(code))?, self.fixed(Agent::Data(fill))?];
        let [ran, open, split] =
            [self.fixed(Agent::Ran)?, self.fixed(Agent::Open)?, self.fixed(Agent::Split)?];
        let running = || agent(run, [Plain, Int]);
        let rules = [
            fixed_rule(running(), plain(code), |s, _, [_]| s.request(0)),
            fixed_rule(running(), plain(ran), |s, [out, _], [result]| s.link(out, result)),
            fixed_rule(plain(open), plain(code), |s, [out], [quote]| s.link(out, quote)),
            fixed_rule(plain(split), plain(fill), |s, [a, b], [quote, part]| {
                s.link(a, quote);
                s.link(b, part);
            }),
        ];
        rules.into_iter().try_for_each(|rule| self.agents.define(rule))
    }

    /// Defines the rules of a piece. Its net mirrors the code, so as to take out the values of `params`.
    pub(super) fn piece(&mut self, holes: &[Hole], params: &[(VarId, usize)]) -> Result<Net, Malformed> {
        let (main, principal) = self.main()?;
        let [ran, open, split] =
            [self.fixed(Agent::Ran)?, self.fixed(Agent::Open)?, self.fixed(Agent::Split)?];
        let erase = self.fixed(Agent::Erase)?;
        Ok(sketch::net(|s, [run, code]| {
            let mut inputs: Vec<_> = params.iter().map(|_| s.wire()).collect();
            let mut wanted = params.iter().map(|param| param.1).zip(inputs.iter().copied()).rev().peekable();
            let mut position = holes.iter().filter(|hole| matches!(hole, Hole::Value)).count();
            // What takes each part apart. `None` is for one that holds nothing of use.
            let mut takers: Vec<Option<Term>> = vec![];
            for hole in holes.iter().rev() {
                let taker = match *hole {
                    Hole::Stamp => None,
                    Hole::Value => {
                        position -= 1;
                        wanted.next_if(|&(at, _)| at == position).map(|(_, wire)| wire)
                    }
                    Hole::Quote(parts) => takers.drain(takers.len() - parts..).rfold(None, |quote, part| {
                        quote.or(part)?;
                        let ports = [quote, part].map(|taker| taker.unwrap_or_else(|| s.agent(erase, [])));
                        Some(s.agent(split, ports))
                    }),
                };
                takers.push(taker);
            }
            let taker = takers[0].unwrap_or_else(|| s.agent(erase, []));
            s.put(open, [taker], code);
            let partner = principal.map_or(Term::Int(0), |at| inputs.remove(at));
            s.put(ran, [s.call(main, inputs, partner)], run);
        }))
    }
}
