//! The full normal form of a pure term: each closure is applied to a variable, and read again.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::machine::{AgentView, View};
use netknit_rules::sketch::{self, Port, agent, fixed_rule, operand, plain};
use netknit_rules::{Binary, Malformed, Number, Op, Pattern, Symbol};

use super::Compiled;
use super::agents::Agent;
use super::blocks::BlockId;
use super::emit::Emitter;
use crate::lambda::{self, Names, Writer};
use crate::term::NameId;

impl Emitter<'_> {
    /// Applying `head` is stuck, and gives `stuck(head, argument)`.
    pub(super) fn define_stuck(&mut self, head: Symbol, stuck: Symbol) -> Result<(), Malformed> {
        let apply = self.fixed(Agent::Apply)?;
        let arity = self.agents.program.symbol(apply).arity;
        let left = Pattern::agent(apply, [Plain, Plain, Int].into_iter().take(arity as usize));
        let fields = self.agents.program.symbol(head).arity;
        self.agents.define(sketch::rule(left, Pattern::plain(head, fields), |s, ports, fields| {
            s.put(stuck, [s.agent(head, fields), ports[1]], ports[0]);
        }))
    }

    /// The rules for variables and stuck applications.
    pub(super) fn define_neutrals(&mut self) -> Result<(), Malformed> {
        let [read, free, level] =
            [self.fixed(Agent::Read)?, self.fixed(Agent::Free)?, self.fixed(Agent::Level)?];
        let [stuck, index] = [self.fixed(Agent::Stuck)?, self.fixed(Agent::Index)?];
        [free, level, stuck].into_iter().try_for_each(|head| self.define_stuck(head, stuck))?;

        let (reading, minus) = (|| agent(read, [Plain, Int]), Op::Binary(Binary::Sub));
        let rules = [
            fixed_rule(reading(), agent(free, [Int]), |s, [out, _], [name]| s.put(free, [name], out)),
            fixed_rule(reading(), agent(level, [Int]), |s, [out, depth], [binder]| {
                s.put(index, [s.local(vec![operand(depth), operand(binder), minus, Op::Int(1), minus])], out);
            }),
            fixed_rule(reading(), plain(stuck), |s, [out, depth], [function, argument]| {
                let parts: [_; 2] = s.wires();
                s.put(stuck, parts, out);
                s.put(read, [parts[0], depth], function);
                s.put(read, [parts[1], depth], argument);
            }),
        ];
        rules.into_iter().try_for_each(|rule| self.agents.define(rule))
    }

    pub(super) fn define_reading(&mut self, closure: Symbol, block: BlockId) -> Result<(), Malformed> {
        let [read, apply, level] =
            [self.fixed(Agent::Read)?, self.fixed(Agent::Apply)?, self.fixed(Agent::Level)?];
        let abstraction = self.fixed(Agent::Abstraction)?;
        let inputs = &self.blocks[block].inputs;
        let name = Port::Int(self.tree.vars[inputs[0] as usize].0.into());
        let (left, right) =
            (Pattern::agent(read, [Plain, Int]), Pattern::plain(closure, inputs.len() as u32 - 1));
        self.agents.define(sketch::rule(left, right, |s, ports, captured| {
            let (out, depth, [value, normal]) = (ports[0], ports[1], s.wires());
            let (function, variable) = (s.agent(closure, captured), s.agent(level, [depth]));
            s.put(abstraction, [name, normal], out);
            s.put(apply, [value, variable], function);
            s.put(read, [normal, s.compute(depth, Binary::Add, Port::Int(1))], value);
        }))
    }
}

impl Compiled {
    /// What `read` gave, if it is whole.
    pub(super) fn normal_form<A: AgentView>(&self, root: View<A>) -> Option<lambda::Term> {
        let (mut writer, mut names, mut stack) = (Writer::default(), Names::default(), vec![root]);
        while let Some(view) = stack.pop() {
            let View::Agent(agent) = view else { return None };
            let number =
                || if let View::Number(Number::Int(n)) = agent.port(0) { Some(n as u32) } else { None };
            let mut name = || Some(names.intern(self.main.tree.name(NameId(number()?))));
            match self.agents.meaning(agent.symbol())? {
                Agent::Index => writer.var(number()?),
                Agent::Free => writer.free(name()?),
                Agent::Abstraction => {
                    writer.lam(name()?);
                    stack.push(agent.port(1));
                }
                Agent::Stuck => {
                    writer.app();
                    stack.extend([agent.port(1), agent.port(0)]);
                }
                _ => return None,
            }
        }
        Some(writer.finish(names))
    }
}
