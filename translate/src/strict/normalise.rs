//! The full normal form of a pure term: each closure is applied to a variable, and read again.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::machine::{AgentView, View};
use netknit_rules::{Binary, Expr, Malformed, Number, Op, Pattern, Rule, Step, Symbol, Term, Var};

use super::Compiled;
use super::agents::Agent;
use super::blocks::BlockId;
use super::emit::Emitter;
use crate::lambda::{self, Names, Writer};
use crate::sketch::{build, send};
use crate::term::NameId;

impl Emitter<'_> {
    /// Applying `head` is stuck, and gives `stuck(head, argument)`.
    pub(super) fn define_stuck(&mut self, head: Symbol, stuck: Symbol) -> Result<(), Malformed> {
        let apply = self.fixed(Agent::Apply)?;
        let arity = self.agents.program.symbol(apply).arity;
        let left = Pattern::agent(apply, [Plain, Plain, Int].into_iter().take(arity as usize));
        let fields = self.agents.program.symbol(head).arity;
        let step = build(|body, [out, argument]| {
            let function = body.agent(head, (arity..arity + fields).map(|var| Term::Var(Var(var))));
            send(body, stuck, [function, argument], out);
        });
        self.agents.define(Rule::new(left, Pattern::agent(head, (0..fields).map(|_| Plain)), vec![step]))
    }

    fn define_read(&mut self, partner: Pattern, steps: Vec<Step>) -> Result<(), Malformed> {
        let read = Pattern::agent(self.fixed(Agent::Read)?, [Plain, Int]);
        self.agents.define(Rule::new(read, partner, steps))
    }

    /// The rules for variables and stuck applications.
    pub(super) fn define_neutrals(&mut self) -> Result<(), Malformed> {
        let [read, free, level] =
            [self.fixed(Agent::Read)?, self.fixed(Agent::Free)?, self.fixed(Agent::Level)?];
        let [stuck, index] = [self.fixed(Agent::Stuck)?, self.fixed(Agent::Index)?];
        [free, level, stuck].into_iter().try_for_each(|head| self.define_stuck(head, stuck))?;

        let same = build(|body, [out, _, name]| send(body, free, [name], out));
        self.define_read(Pattern::agent(free, [Int]), vec![same])?;

        let minus = Op::Binary(Binary::Sub);
        let between = [Op::Var(Var(1)), Op::Var(Var(2)), minus, Op::Int(1), minus];
        let variable = build(|body, [out, _, _, n]| send(body, index, [n], out));
        self.define_read(Pattern::agent(level, [Int]), vec![Step::Let(Expr(between.into())), variable])?;

        let both = build(|body, [out, depth, function, argument]| {
            let parts = [body.wire(), body.wire()];
            send(body, stuck, parts, out);
            send(body, read, [parts[0], depth], function);
            send(body, read, [parts[1], depth], argument);
        });
        self.define_read(Pattern::agent(stuck, [Plain, Plain]), vec![both])
    }

    pub(super) fn define_reading(&mut self, closure: Symbol, block: BlockId) -> Result<(), Malformed> {
        let [read, apply, level] =
            [self.fixed(Agent::Read)?, self.fixed(Agent::Apply)?, self.fixed(Agent::Level)?];
        let abstraction = self.fixed(Agent::Abstraction)?;
        let inputs = &self.blocks[block].inputs;
        let name = Term::Int(self.tree.vars[inputs[0] as usize].0.into());
        let captured = 2..inputs.len() as u32 + 1;
        let deeper = Step::Let(Expr(vec![Op::Var(Var(1)), Op::Int(1), Op::Binary(Binary::Add)]));
        let step = build(|body, [out, depth]| {
            let (value, normal) = (body.wire(), body.wire());
            let function = body.agent(closure, captured.clone().map(|var| Term::Var(Var(var))));
            let variable = body.agent(level, [depth]);
            send(body, abstraction, [name, normal], out);
            send(body, apply, [value, variable], function);
            send(body, read, [normal, Term::Var(Var(captured.end))], value);
        });
        self.define_read(Pattern::agent(closure, captured.map(|_| Plain)), vec![deeper, step])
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
